# restmark: how well resting-state EEG tells patients from controls, and what differs.

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.snakefile).resolve().parent


configfile: ROOT / "config" / "config.yaml"


include: "workflow/rules/plan.smk"
include: "workflow/rules/internals.smk"
include: "workflow/rules/files.smk"
include: "workflow/rules/launch.smk"
include: "workflow/rules/cluster.smk"
include: "workflow/rules/job.smk"
include: "workflow/rules/demo.smk"
include: "workflow/rules/recordings.smk"
include: "workflow/rules/cohort.smk"
include: "workflow/rules/training.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/hooks.smk"


rule all:
    """Every table and figure, and the report."""
    default_target: True
    input:
        rules.feature_table.output,
        rules.describe.output,
        rules.audit.output,
        rules.provenance.output,
        study_tables,
        rules.report.output,


rule clean_eeg:
    """Clean every recording, and say who is included."""
    input:
        rules.admit.output.table,


rule features:
    """Each person's features."""
    input:
        rules.admit.output.table,
        rules.feature_table.output,


rule evaluate:
    """Every model's scores and held-out predictions."""
    input:
        rules.admit.output.table,
        rules.results.output,


rule bundles:
    """Each study's headline model, trained on everyone, for `restmark predict`."""
    input:
        lambda wildcards: [f"{RESULTS}/bundles/{name}.npz" for name in or_stop(PLAN.bundled)()],
