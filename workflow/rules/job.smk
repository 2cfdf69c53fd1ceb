# What all rules share.


rule job:
    """The pattern of the rules that follow. It is no target."""
    log:
        f"{LOGS}/job.log",
    threads: 1
    resources:
        mem_mb=asked_for(resources.Use.mem_mb),
        runtime=asked_for(resources.Use.runtime),
    run:
        run_job(**locals())
