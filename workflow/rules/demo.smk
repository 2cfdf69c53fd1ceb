# The synthetic cohort, which stands in when the config names no participants.


if PLAN.roster.synthetic:

    use rule job as simulate with:
        """Write one synthetic person's recording as EDF."""
        output:
            recording=f"{RESULTS}/demo/edf/{{recording}}.edf",
        log:
            f"{LOGS}/simulate/{{recording}}.log",
        group:
            batch("recordings")
        conda:
            "../../envs/cleaning.yaml"
        params:
            request=lambda wildcards: requests.simulate(PLAN, wildcards.recording),

    use rule job as list_demo with:
        """Write the synthetic cohort's participants table."""
        output:
            table=f"{RESULTS}/demo/participants.tsv",
        log:
            f"{LOGS}/list_demo.log",
        localrule: True
        conda:
            "../../envs/report.yaml"
        params:
            request=lambda wildcards: request("list_demo", roster=PLAN.roster.listed),
