# The cohort: who is in it, and their rows side by side.


use rule job as enrol with:
    """Judge each cleaned recording, and so decide whom the models learn from."""
    input:
        qualities=lambda wildcards: of_every_recording(plan_of(wildcards), "quality.json"),
    output:
        people=f"{COHORT}/enrolled.json",
    log:
        f"{ANALYSIS_LOGS}/enrol.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: requests.enrol(plan_of(wildcards)),


use rule job as admit with:
    """List everyone with their verdict, and with what only describes them."""
    input:
        [f"{RESULTS}/demo/participants.tsv"] if PLAN.roster.synthetic else [],
        qualities=lambda wildcards: of_every_recording(plan_of(wildcards), "quality.json"),
        enrolled=f"{COHORT}/enrolled.json",
    output:
        table=f"{TABLES}/subjects.tsv",
        people=f"{COHORT}/people.json",
        recordings=f"{COHORT}/recordings.json",
    log:
        f"{ANALYSIS_LOGS}/admit.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: requests.admit(plan_of(wildcards)),


use rule job as duplicates with:
    """Find the same signal under two ids."""
    input:
        signatures=lambda wildcards: of_every_recording(
            plan_of(wildcards), "signature.npz", RESULTS
        ),
        people=f"{COHORT}/enrolled.json",
    output:
        duplicates=f"{COHORT}/duplicates.json",
    log:
        f"{ANALYSIS_LOGS}/duplicates.log",
    group:
        batch("cohort", if_short="duplicates")
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: request("duplicates"),


use rule job as gather with:
    """Join one band's epochs or features for everyone included."""
    input:
        unpack(signals_to_cut),
        parts=band_files,
        people=f"{COHORT}/enrolled.json",
    output:
        values=f"{COHORT}/{{study}}/{{band}}.f32",
        index=f"{COHORT}/{{study}}/{{band}}.npz",
    log:
        f"{ANALYSIS_LOGS}/gather/{{study}}/{{band}}.log",
    group:
        batch("cohort", if_short="gather")
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: requests.gather(PLAN, band_of(wildcards)),


use rule job as feature_table with:
    """Write each person's mean features."""
    input:
        # Studies without features are here too, so that the target `features` cuts their epochs.
        indexes=of_bands(ANALYSIS, PLAN.bands, ".npz"),
        people=f"{COHORT}/enrolled.json",
    output:
        table=f"{TABLES}/features.tsv",
    log:
        f"{ANALYSIS_LOGS}/feature_table.log",
    group:
        batch("cohort", if_short="feature_table")
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: request("feature_table"),
