# The cohort: who is in it, and their rows side by side.


rule admit:
    """Say who is included, and who is not and why."""
    input:
        qualities=lambda wildcards: of_every_recording("quality.json"),
        demo=demo_table,
    output:
        table=f"{TABLES}/subjects.tsv",
        people=f"{COHORT}/people.json",
        recordings=f"{COHORT}/recordings.json",
    log:
        f"{LOGS}/admit.log",
    localrule: True
    conda:
        "../../envs/features.yaml"
    threads: 1
    resources:
        mem_mb=memory_of("admit"),
        runtime=runtime_of("admit"),
    params:
        job=lambda wildcards: requests.admit(PLAN),
        call=call,
    shell:
        RUN_JOB


rule enrol:
    """List the same people for the models, without what only describes them."""
    input:
        qualities=lambda wildcards: of_every_recording("quality.json"),
    output:
        people=f"{COHORT}/enrolled.json",
    log:
        f"{LOGS}/enrol.log",
    localrule: True
    conda:
        "../../envs/features.yaml"
    threads: 1
    resources:
        mem_mb=memory_of("admit"),
        runtime=runtime_of("admit"),
    params:
        job=lambda wildcards: requests.enrol(PLAN),
        call=call,
    shell:
        RUN_JOB


rule duplicates:
    """Find the same signal under two ids."""
    input:
        signatures=lambda wildcards: of_every_recording("signature.npz"),
        people=f"{COHORT}/enrolled.json",
    output:
        duplicates=f"{COHORT}/duplicates.json",
    log:
        f"{LOGS}/duplicates.log",
    group:
        batch("cohort", if_short="duplicates")
    conda:
        "../../envs/features.yaml"
    threads: 1
    resources:
        mem_mb=memory_of("duplicates"),
        runtime=runtime_of("duplicates"),
    params:
        job=lambda wildcards: requests.job("duplicates"),
        call=call,
    shell:
        RUN_JOB


rule gather:
    """Join one band's epochs or features for everyone included."""
    input:
        parts=band_files,
        people=f"{COHORT}/enrolled.json",
    output:
        values=f"{COHORT}/{{study}}/{{band}}.f32",
        index=f"{COHORT}/{{study}}/{{band}}.npz",
    log:
        f"{LOGS}/gather/{{study}}/{{band}}.log",
    group:
        batch("cohort", if_short="gather")
    conda:
        "../../envs/features.yaml"
    threads: 1
    resources:
        mem_mb=memory_of("gather"),
        runtime=runtime_of("gather"),
    params:
        job=lambda wildcards: requests.gather(PLAN, block_of(wildcards)),
        call=call,
    shell:
        RUN_JOB


rule feature_table:
    """Write each person's mean features."""
    input:
        indexes=feature_indexes,
        people=f"{COHORT}/enrolled.json",
    output:
        table=f"{TABLES}/features.tsv",
    log:
        f"{LOGS}/feature_table.log",
    group:
        batch("cohort", if_short="feature_table")
    conda:
        "../../envs/features.yaml"
    threads: 1
    resources:
        mem_mb=memory_of("feature_table"),
        runtime=runtime_of("feature_table"),
    params:
        job=lambda wildcards: requests.job("feature_table"),
        call=call,
    shell:
        RUN_JOB
