"""How long a run's jobs usually take.

`resources` gives what a job must not exceed. These are typical figures for one core of a recent
server, fitted to the logs of real runs; docs/outputs.md compares them with those runs.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from restmark.features.registry import FAMILIES
from restmark.features.settings import BandSettings
from restmark.plan import resources
from restmark.plan.disk import disk_of
from restmark.plan.run import Plan, TrialName
from restmark.plan.sizes import count_sites, epochs_of

STAGES = {
    "Simulating": ("simulate",),
    "Cleaning": ("clean",),
    "Features": ("cut", "band"),
    "Cohort": ("enrol", "admit", "pair", "roll_call", "duplicates", "gather", "feature_table"),
    "Models": ("folds", "score", *sorted(resources.FITTING_JOBS)),
    "Statistics": (),
    "Report": ("figures", "report"),
}
"""The jobs of each stage, in the order of a run. Any other is one of the statistics."""

_STAGE_OF = {job: stage for stage, jobs in STAGES.items() for job in jobs}
# Snakemake's start and the libraries' imports; then for each job, in Snakemake and in the worker.
_START_S, _SCHEDULING_S, _WORKER_S = 10, 0.009, 0.003
# The share of its upper bound that a job usually takes.
_OF_KERNEL_MODELS = {"train": 0.2, "bundle": 0.2, "learning_curve": 0.12}
_OF_KERNEL_REFITS, _OF_OTHER_MODELS, _OF_COHORT_JOBS = 0.07, 0.6, 0.04


@dataclass(frozen=True)
class Estimate:
    """What a whole run takes, if nothing of it is there yet."""

    cpu_s: float
    wall_s: float
    disk_bytes: float
    inodes: int
    """Its files and folders."""


def stage_of(job: str) -> str:
    """Return the stage that a job belongs to."""
    return _STAGE_OF.get(job, "Statistics")


def of_run(plan: Plan, cores: int) -> Estimate:
    """Add up the jobs of the target `all`."""
    seconds: dict[str, list[float]] = {stage: [] for stage in STAGES}
    for job, job_s in _jobs(plan):
        seconds[stage_of(job)].append(job_s)
    cpu_s = sum(map(sum, seconds.values()))
    wall_s = sum(side_by_side_s(own, cores) for own in seconds.values())
    return Estimate(_START_S + cpu_s, _START_S + wall_s, *disk_of(plan, plan.config.keep_epochs))


def side_by_side_s(seconds: list[float], cores: int) -> float:
    """Return the time that jobs take together. Snakemake starts them one at a time."""
    return max(sum(seconds) / cores, _SCHEDULING_S * len(seconds), *seconds)


def of_recording(plan: Plan, job: str, key: str, band: BandSettings | None = None) -> float:
    """Return the seconds of a job on one recording."""
    header = plan.roster.headers[key]
    if band:
        cut = count_sites(plan, band) * epochs_of(plan, key, band) * band.n_times / 1e6
        return _started(0.005 + 0.04 * max(1, len(band.features)) * cut)
    read = len(header.sites) * header.sfreq * header.duration_s / 1e6
    if job != "clean":
        return _started(0.3 * read if job == "simulate" else 0.01)
    cleaning = plan.config.cleaning
    samples = min(header.duration_s, 300) * min(header.sfreq, cleaning.max_sfreq)
    has_ica = cleaning.ica != "none" and len(header.sites) >= 8
    n_components = has_ica * min(len(header.sites), 40)
    return _started(0.03 + 0.2 * read + n_components * (0.006 + 0.3 * samples / 1e6))


@cache
def of_fitting(plan: Plan, job: str, name: TrialName) -> float:
    """Return the seconds of one of `resources.FITTING_JOBS`. A network may well stop earlier."""
    share = _OF_OTHER_MODELS
    if name.model in ("svm", "ensemble"):
        share = _OF_KERNEL_MODELS.get(job, _OF_KERNEL_REFITS)
    at_most_s = resources.of_fitting(plan, job, name).seconds
    return _started(0.03 + share * (at_most_s - resources.IMPORTS_S))


@cache
def of_cohort(plan: Plan, job: str) -> float:
    """Return the seconds of a job that goes through every recording or person once."""
    seconds = _OF_COHORT_JOBS * resources.of_cohort(plan, job).seconds
    if job == "figures":
        families = [name for study in plan.studies.values() for name in study.features]
        drawn = len(plan.names) + 2 * sum(FAMILIES[name].tabulated for name in families)
        seconds += drawn * sum(max(1, len(each.contrasts) - 1) for each in plan.scored)
    return _started(seconds)


def _started(seconds: float) -> float:
    return seconds + _SCHEDULING_S + _WORKER_S


def _jobs(plan: Plan) -> Iterator[tuple[str, float]]:
    """Yield the name and seconds of each job that counts."""
    for key in plan.roster.headers:
        for job in ("clean", "simulate") if plan.roster.synthetic else ("clean",):
            yield job, of_recording(plan, job, key)
    for part in [each for each in plan.parts.values() if not each.is_paired] or [plan]:
        for key in part.roster.candidates:
            yield from [("cut", of_recording(part, "cut", key))] * bool(plan.parts)
            yield from (("band", of_recording(part, "band", key, b)) for b in plan.bands.values())
    for part in plan.scored:
        for job in (*STAGES["Cohort"], *["gather"] * len(plan.bands), *["results"] * 6):
            yield job, of_cohort(plan, job)
        yield from _fits(part)
    yield "figures", of_cohort(plan, "figures")


def _fits(plan: Plan) -> Iterator[tuple[str, float]]:
    jobs = Counter({("train", name): t.scheme.n_splits for name, t in plan.trials.items()})
    jobs.update(("permute", plan.of_outcome(outcome)[0]) for outcome in plan.outcomes)
    for study_name in plan.names:
        study, headline = plan.studies[study_name], plan.headline(study_name, "subject")
        is_alone = not plan.is_paired
        wanted = {
            "permute": study_name == plan.names[0] and study.permutations,
            "learning_curve": is_alone and plan.has_learning_curve(study_name),
            "explain": is_alone and plan.is_explained(study_name),
            "epoch_map": is_alone and "map" in study.analyses,
            "grid": is_alone and study.grid,
        }
        jobs.update((job, headline) for job in wanted if headline and wanted[job])
    for (job, name), count in jobs.items():
        yield from [(job, of_fitting(plan, job, name))] * count
    yield from [("score", of_cohort(plan, "score"))] * len(plan.trials)
