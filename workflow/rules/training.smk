# Folds, and the models fitted on them.

from restmark.models.networks.registry import NETWORKS

NETWORK = "|".join(NETWORKS)


include: "threads.smk"


use rule job as folds with:
    """Assign one outcome's people to folds."""
    input:
        people=f"{COHORT}/enrolled.json",
        duplicates=f"{COHORT}/duplicates.json",
    output:
        folds=f"{ANALYSIS}/folds/{SCHEME}.tsv",
    log:
        f"{ANALYSIS_LOGS}/folds/{SCHEME}.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: requests.folds(
            plan_of(wildcards), wildcards.study, wildcards.contrast, wildcards.protocol
        ),


use rule job as train with:
    """Fit one fold of one model, and predict its held-out part."""
    input:
        unpack(dataset_files),
        folds=folds_file,
    output:
        predictions=f"{ANALYSIS}/folds/{TRIAL}/{{fold}}.parquet",
        model=f"{ANALYSIS}/folds/{TRIAL}/{{fold}}.npz",
    log:
        f"{ANALYSIS_LOGS}/train/{TRIAL}/{{fold}}.log",
    wildcard_constraints:
        model=rf"(?!(?:{NETWORK})/)\w+",
    group:
        batch("fits", if_short="train")
    conda:
        "../../envs/models.yaml"
    params:
        request=lambda wildcards: requests.train(
            plan_of(wildcards), trial_name(wildcards), int(wildcards.fold)
        ),


# A rule of their own lets networks alone ask for a GPU or for threads.
use rule train as train_network with:
    wildcard_constraints:
        model=NETWORK,
    threads: spare_threads("train")


use rule job as score with:
    """Pool one model's folds into scores with intervals."""
    input:
        unpack(fold_files),
    output:
        scores=f"{ANALYSIS}/folds/{TRIAL}/scores.npz",
    log:
        f"{ANALYSIS_LOGS}/score/{TRIAL}.log",
    group:
        batch("scores", if_short="score")
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: request("score", lines=[], trial=trial_of(wildcards)),


use rule job as permute with:
    """Refit the headline model with people's labels shuffled."""
    input:
        unpack(dataset_files),
        folds=folds_file,
    output:
        test=f"{COHORT}/{{study}}/permutation.json",
    log:
        f"{ANALYSIS_LOGS}/permute/{{study}}.log",
    group:
        batch("fits", if_short="permute")
    conda:
        "../../envs/models.yaml"
    params:
        request=lambda wildcards: requests.fitting(
            "permute", trial_of(wildcards), count=PLAN.studies[wildcards.study].permutations
        ),


use rule job as learning_curve with:
    """Refit the headline model on growing shares of the training people."""
    input:
        unpack(dataset_files),
        folds=folds_file,
    output:
        table=f"{TABLES}/{{study}}/learning_curve.tsv",
    log:
        f"{ANALYSIS_LOGS}/learning_curve/{{study}}.log",
    group:
        batch("fits", if_short="learning_curve")
    conda:
        "../../envs/models.yaml"
    params:
        request=lambda wildcards: requests.fitting("learning_curve", trial_of(wildcards)),


use rule job as explain with:
    """Refit the headline model without each view, band and region, and find its patterns."""
    input:
        unpack(dataset_files),
        folds=folds_file,
        scores=two_group_score_files,
    output:
        reliance=f"{TABLES}/{{study}}/reliance.tsv",
        patterns=f"{TABLES}/{{study}}/patterns.tsv",
    log:
        f"{ANALYSIS_LOGS}/explain/{{study}}.log",
    conda:
        "../../envs/models.yaml"
    params:
        request=lambda wildcards: requests.explain(plan_of(wildcards), trial_name(wildcards)),


use rule job as grid with:
    """Search a network's options on validation data."""
    input:
        unpack(dataset_files),
        folds=folds_file,
    output:
        table=f"{TABLES}/{{study}}/grid_{{protocol}}.tsv",
    log:
        f"{ANALYSIS_LOGS}/grid/{{study}}/{{protocol}}.log",
    conda:
        "../../envs/models.yaml"
    params:
        request=lambda wildcards: requests.fitting(
            "grid", trial_of(wildcards), grid=PLAN.studies[wildcards.study].grid
        ),


use rule job as epoch_map with:
    """Lay epochs out by the first fold's network."""
    input:
        unpack(dataset_files),
        folds=folds_file,
        model=lambda wildcards: f"{plan_of(wildcards).results}/folds/{trial_name(wildcards).folder}/0.npz",
        people=f"{COHORT}/people.json",
    output:
        epochs=f"{TABLES}/{{study}}/map_epochs.tsv",
        places=f"{TABLES}/{{study}}/map_people.tsv",
        severity=f"{TABLES}/{{study}}/map_severity.tsv",
    log:
        f"{ANALYSIS_LOGS}/epoch_map/{{study}}.log",
    conda:
        "../../envs/models.yaml"
    params:
        request=lambda wildcards: requests.fitting("epoch_map", trial_of(wildcards)),


use rule job as bundle with:
    """Train a study's headline model on everyone, and save it with its preprocessing."""
    input:
        # These exist only if enough of every group was included.
        folds_file,
        unpack(dataset_files),
        unpack(signal_files),
        outcome_folds=bundled_folds,
        people=cohort_file("enrolled.json"),
        recordings=cohort_file("recordings.json"),
        duplicates=cohort_file("duplicates.json"),
    output:
        bundle=f"{RESULTS}/bundles/{{study}}.npz",
    log:
        f"{LOGS}/bundle/{{study}}.log",
    conda:
        "../../envs/models.yaml"
    threads: spare_threads("bundle")
    params:
        request=lambda wildcards: or_stop(requests.bundle)(
            plan_of(wildcards), trial_name(wildcards)
        ),
