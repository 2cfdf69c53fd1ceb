# With `conditions`, the other rules work under conditions/<name>/. These cut, pair and join.


if PLAN.parts:

    use rule job as cut with:
        """Judge the part of one recording that lies in one condition."""
        input:
            f"{RECORDING}/clean_raw.fif",
            signal=f"{RECORDING}/clean.npz",
            whole=f"{RECORDING}/quality.json",
        output:
            quality=f"{ANALYSIS}/recordings/{{recording}}/quality.json",
        log:
            f"{ANALYSIS_LOGS}/cut/{{recording}}.log",
        group:
            batch("recordings")
        conda:
            "../../envs/features.yaml"
        params:
            request=lambda wildcards: requests.cut(plan_of(wildcards), wildcards.recording),

    use rule job as roll_call with:
        """List every recording with its verdict, and who is in each condition."""
        input:
            [f"{RESULTS}/demo/participants.tsv"] if PLAN.roster.synthetic else [],
            qualities=lambda wildcards: of_every_recording(PLAN, "quality.json"),
            of_conditions=[f"{plan.results}/cohort/recordings.json" for plan in CONDITIONS],
        output:
            table=f"{RESULTS}/tables/subjects.tsv",
            conditions=f"{RESULTS}/tables/conditions.tsv",
            recordings=f"{RESULTS}/cohort/recordings.json",
        log:
            f"{LOGS}/roll_call.log",
        localrule: True
        conda:
            "../../envs/report.yaml"
        params:
            request=lambda wildcards: requests.roll_call(PLAN),

    use rule job as join with:
        """Put the conditions' rows of one table together."""
        input:
            parts=lambda wildcards: [
                f"{plan.results}/tables/{wildcards.table}.tsv"
                for plan in plans_with(wildcards.table)
            ],
        output:
            table=f"{RESULTS}/tables/{{table}}.tsv",
        log:
            f"{LOGS}/join/{{table}}.log",
        wildcard_constraints:
            table=r"(?!(?:subjects|conditions)\.)[\w/-]+",
        localrule: True
        conda:
            "../../envs/report.yaml"
        params:
            request=lambda wildcards: request(
                "join", conditions=tuple(plan.condition for plan in plans_with(wildcards.table))
            ),

    use rule bundle as bundle_of_condition with:
        output:
            bundle=f"{RESULTS}/bundles/{{condition}}/{{study}}.npz",
        log:
            f"{ANALYSIS_LOGS}/bundle/{{study}}.log",


if COMPARISONS:

    use rule job as pair with:
        """Find the people who are in both conditions of a comparison."""
        input:
            sides=lambda wildcards: [
                f"{side.results}/cohort/{wildcards.document}.json" for side in sides_of(wildcards)
            ],
        output:
            document=f"{COHORT}/{{document}}.json",
        log:
            f"{ANALYSIS_LOGS}/pair/{{document}}.log",
        wildcard_constraints:
            condition="|".join(plan.analysis.folder for plan in COMPARISONS),
            document="enrolled|people|recordings",
        localrule: True
        conda:
            "../../envs/report.yaml"
        params:
            request=lambda wildcards: requests.pair(PLAN, plan_of(wildcards)),

    ruleorder: pair > enrol > admit
