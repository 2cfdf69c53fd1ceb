# One recording at a time. Nothing here knows a diagnosis.

# Without the epochs, the features' table stays only where it is asked for as a target.
if_kept = str if PLAN.config.keep_epochs else temp


use rule job as clean with:
    """Read one recording, mend its channels and remove its artefacts."""
    input:
        recording_files,
    output:
        fif=f"{RECORDING}/clean_raw.fif",
        signal=f"{RECORDING}/clean.npz",
        signature=f"{RECORDING}/signature.npz",
        quality=f"{RECORDING}/quality.json",
    log:
        f"{LOGS}/clean/{{recording}}.log",
    group:
        batch("recordings")
    conda:
        "../../envs/cleaning.yaml"
    params:
        request=lambda wildcards: requests.clean(PLAN, wildcards.recording),


use rule job as band with:
    """Filter one recording to one band, cut its epochs and compute their features."""
    input:
        f"{RECORDING}/clean_raw.fif",
        signal=f"{RECORDING}/clean.npz",
    output:
        epochs=f"{ANALYSIS}/recordings/{{recording}}/{{study}}/{{band}}.npz",
        features=if_kept(f"{ANALYSIS}/recordings/{{recording}}/{{study}}/{{band}}.parquet"),
    log:
        f"{ANALYSIS_LOGS}/band/{{study}}/{{band}}/{{recording}}.log",
    group:
        batch("recordings")
    conda:
        "../../envs/features.yaml"
    params:
        request=lambda wildcards: requests.band_of_recording(
            plan_of(wildcards), band_of(wildcards), wildcards.recording
        ),
