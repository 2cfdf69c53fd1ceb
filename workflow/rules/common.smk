# The plan of the run, and what the rules ask of it.

import functools
import json
import os
import sys

from snakemake.settings.enums import Quietness

if (ROOT / "src" / "restmark").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

from restmark.errors import RestmarkError
from restmark.models import MODELS
from restmark.plan import handover, requests, resources
from restmark.plan.run import Block, Plan, TrialName


def or_stop(function):
    """Make bad input end the run with its message, which Snakemake would bury in a traceback."""

    @functools.wraps(function)
    def guarded(*arguments):
        try:
            return function(*arguments)
        except RestmarkError as error:
            print(f"restmark: {error}", file=sys.stderr, flush=True)
            sys.stdout.flush()
            os._exit(1)

    return guarded


@or_stop
def make_plan():
    source = ", ".join(map(os.path.relpath, workflow.overwrite_configfiles or []))
    return Plan(config, source or "config", cache=CACHE)


CACHE = Path(".snakemake") / "restmark"
PLAN = (workflow.remote_exec and handover.received()) or make_plan()
RESULTS = PLAN.results
LOGS = f"{RESULTS}/logs"
TABLES = f"{RESULTS}/tables"
COHORT = f"{RESULTS}/cohort"
RECORDING = f"{RESULTS}/recordings/{{recording}}"
SCHEME = "{study}/{contrast}/{protocol}"
TRIAL = f"{SCHEME}/{{model}}/{{band}}"

# All rules run this. `script:` would import Snakemake in each job, which takes longer than a
# band's work. The request goes by a pipe because a cohort's is too long for a command line.
RUN_JOB = (
    "printf '%s\\n' {params.job!a:q} {params.call[files]:q}"
    " | {params.call[command]:q} {threads} {log:q}"
)
# Snakemake checks a batch by walking all that lies upstream of it, once for each pair of its jobs.
SMALL_COHORT = 200
HAS_OWN_ENVIRONMENTS = bool(workflow.deployment_settings.deployment_method)
JOB_SCRIPT = str(ROOT / "workflow" / "scripts" / "job.py")


wildcard_constraints:
    recording=r"[\w-]+",
    study=r"[\w-]+",
    band=r"[A-Za-z0-9]+",
    contrast=r"[\w-]+",
    protocol=r"\w+",
    model=r"\w+",
    fold=r"\d+",


def call(wildcards, input, output):
    """Return the command that runs a job, and its files by name. Neither can cause a rerun."""

    def named(files):
        return {k: [v] if isinstance(v, str) else list(v) for k, v in files.items()}

    return {
        "command": ["python" if HAS_OWN_ENVIRONMENTS else sys.executable, JOB_SCRIPT],
        "files": json.dumps({"inputs": named(input), "outputs": named(output)}),
    }


@or_stop
def trials():
    """Only evaluation asks for these, so only it needs two groups and enough people."""
    return PLAN.trials


def block_of(wildcards):
    return Block(wildcards.study, wildcards.band)


def trial_name(wildcards):
    """Return the trial that the wildcards name, or else their study's headline trial."""
    trials()
    if "model" in wildcards.keys():
        return TrialName(*(wildcards[field] for field in TrialName._fields))
    return PLAN.headline(wildcards.study, wildcards.get("protocol"))


def trial_of(wildcards):
    return trials()[trial_name(wildcards)]


def of_every_recording(name):
    return [f"{RESULTS}/recordings/{key}/{name}" for key in PLAN.roster.candidates]


def of_blocks(blocks, suffix):
    return [f"{COHORT}/{block.study}/{block.band}{suffix}" for block in blocks]


def trial_files(wildcards):
    """Name the rows and folds that a trial's model is fitted on."""
    name = trial_name(wildcards)
    blocks = PLAN.blocks(name.study, name.band)
    return {
        "values": of_blocks(blocks, ".f32"),
        "indexes": of_blocks(blocks, ".npz"),
        "folds": f"{RESULTS}/folds/{SCHEME.format(**name._asdict())}.tsv",
    }


def models_of(kind):
    """Return a wildcard's pattern for the classifiers or the networks."""
    return "|".join(name for name, spec in MODELS.items() if spec.kind == kind)


def use_of(job, wildcards):
    """Return the memory and time that a job is expected to take."""
    if "recording" in wildcards.keys():
        band = PLAN.bands[block_of(wildcards)] if job == "band" else None
        return resources.of_recording(PLAN, job, wildcards.recording, band)
    if job in resources.FITTING_JOBS:
        return resources.of_fitting(PLAN, job, trial_name(wildcards))
    return resources.of_cohort(PLAN, job)


def if_needed(resource):
    """Spare a dry run the resources that it would not print, which are a fifth of its time."""
    output = workflow.output_settings
    return 0 if output.dryrun and Quietness.RULES in (output.quiet or ()) else resource


def memory_of(job):
    return if_needed(lambda wildcards, attempt: use_of(job, wildcards).mem_mb(attempt))


def runtime_of(job):
    return if_needed(lambda wildcards, attempt: use_of(job, wildcards).runtime(attempt))


def batch(name, if_short=None):
    """Have a cluster submit jobs together; with `if_short`, only a small cohort's short ones.

    A dry run is spared the grouping, which Snakemake would otherwise work out for it.
    """

    def group(wildcards):
        if workflow.remote_exec:
            # Slurm's executor does not pass on `group-components`, and so would take its batch
            # apart and start Snakemake and a preloader for each part, one after another.
            workflow.group_settings.group_components = {name: sys.maxsize}
        if if_short and len(PLAN.roster.candidates) > SMALL_COHORT:
            return None
        return name if not if_short or use_of(if_short, wildcards).is_short else None

    return None if workflow.output_settings.dryrun else group


def recording_files(wildcards):
    candidate = PLAN.roster.candidates[wildcards.recording]
    if candidate.has_braces:
        return {}
    return {"recording": str(candidate.path), "sidecars": list(candidate.sidecars)}


def demo_table(wildcards):
    return [f"{RESULTS}/demo/participants.tsv"] if PLAN.roster.synthetic else []


def band_files(wildcards):
    return of_every_recording(f"{wildcards.study}/{wildcards.band}.npz")


def feature_indexes(wildcards):
    """Studies without features are here too, so that the target `features` cuts their epochs."""
    return of_blocks(PLAN.bands, ".npz")


def fold_files(wildcards):
    folder = f"{RESULTS}/folds/{TRIAL.format(**wildcards)}"
    folds = range(trial_of(wildcards).scheme.n_splits)
    return {
        "predictions": [f"{folder}/{fold}.parquet" for fold in folds],
        "models": [f"{folder}/{fold}.npz" for fold in folds],
    }


def score_files(wildcards):
    return [f"{RESULTS}/folds/{'/'.join(name)}/scores.npz" for name in trials()]


def first_folds(wildcards):
    """These exist only if enough of every group was included."""
    return f"{RESULTS}/folds/{'/'.join(next(iter(trials()))[:3])}.tsv"


def first_fold_model(wildcards):
    return f"{RESULTS}/folds/{'/'.join(trial_name(wildcards))}/0.npz"


def permutation_file(wildcards):
    study = PLAN.names[0]
    is_tested = trials() and PLAN.studies[study].permutations and PLAN.headline(study, "subject")
    return [f"{COHORT}/{study}/permutation.json"] if is_tested else []


def study_tables(wildcards):
    """Name the tables of the studies' own analyses: maps and grid searches."""
    files = []
    for name in PLAN.names if trials() else ():
        study = PLAN.studies[name]
        if "map" in study.analyses and PLAN.headline(name, "subject"):
            files += [
                f"{TABLES}/{name}/map_{table}.tsv" for table in ("epochs", "people", "severity")
            ]
        if study.grid:
            files += [f"{TABLES}/{name}/grid_{each}.tsv" for each in PLAN.config.protocols]
    return files
