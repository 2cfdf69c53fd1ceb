"""How much memory and time a job asks a cluster for, from the size of its input.

The constants are fitted to the peak memory and CPU time of jobs on one core, which are listed in
docs/development/resources.md. Sizes come from the headers, since the inputs do not exist yet.
"""

import math
from dataclasses import dataclass
from functools import cache

from restmark.evaluation.chance import MAX_FOLDS, MAX_ROWS
from restmark.evaluation.curve_limits import CURVE_FOLDS, CURVE_SHARES
from restmark.evaluation.mapping import MAX_POINTS
from restmark.evaluation.trial import Recipe
from restmark.features.settings import BandSettings
from restmark.plan.run import Plan, TrialName
from restmark.plan.sizes import count_epochs, count_features, count_sites, input_width
from restmark.prediction.norms import MAX_PEOPLE
from restmark.recordings.regions import REGIONS

FITTING_JOBS = frozenset(
    {"train", "permute", "learning_curve", "explain", "grid", "epoch_map", "bundle"}
)

IMPORTS_S = 5
"""The part of a fitting job's time that is not its fits."""

_MEMORY_MARGIN, _TIME_MARGIN = 1.25, 3
# A cluster's job also starts Snakemake twice, and imports from a shared disk.
_START_MB, _START_S = 300, 90
# Queues refuse a job that asks for too long, and a network's retry goes on from its checkpoint.
_LONGEST_MINUTES = 12 * 60
_SHORT_S = 60

# For each value of input, where a model's line does not say: a forest's, and torch's own layers'.
_MICROSECONDS = {"classifier": 12, "network": 4}

# A cohort's job: MB and seconds at the least, then for each recording, for each hour of signal,
# and for each million values in the table of people's mean features.
_COHORT_JOBS = {
    "gather": ((200, 2), (0.01, 0.03), (0.1, 0.3), (12, 0)),
    "duplicates": ((100, 1), (0.02, 0.005), (1.5, 0.05), (0, 0)),
    "score": ((200, 2), (0.1, 0.01), (2, 0.05), (0, 0)),
    "figures": ((500, 60), (0.1, 0.02), (0, 0), (60, 2)),
}
_OTHER_COHORT_JOB = ((250, 5), (0.1, 0.01), (0, 0), (60, 2))


@dataclass(frozen=True)
class Use:
    """What a job is expected to take. It asks for more, and for twice as much on each retry."""

    megabytes: float
    seconds: float

    def mem_mb(self, attempt: int) -> int:
        """Return the memory to ask for."""
        return math.ceil(_START_MB + _MEMORY_MARGIN * self.megabytes) << (attempt - 1)

    def runtime(self, attempt: int) -> int:
        """Return the minutes to ask for."""
        minutes = math.ceil((_START_S + _TIME_MARGIN * self.seconds) / 60)
        return min(minutes, _LONGEST_MINUTES) << (attempt - 1)

    @property
    def is_short(self) -> bool:
        """Whether a submission of its own would be mostly waiting and starting."""
        return self.seconds < _SHORT_S


def of_recording(plan: Plan, job: str, key: str, band: BandSettings | None = None) -> Use:
    """Size a job on one recording: simulating it, cleaning it, or one of its bands."""
    header = plan.roster.headers[key]
    n_sites = count_sites(plan, band)
    working_millions = min(header.sfreq, plan.config.cleaning.max_sfreq) * header.duration_s / 1e6
    if band is None:
        read = len(header.sites) * header.sfreq * header.duration_s / 1e6
        cleaned = max(len(header.sites), n_sites) * working_millions
        ica_s = len(header.sites) * min(header.duration_s, 300) / 1000 if job == "clean" else 0
        return Use(450 + 4 * read + 24 * cleaned, 5 + 0.1 * read + ica_s)
    cut = n_sites * count_epochs(header.duration_s, band) * band.n_times / 1e6
    features = count_epochs(header.duration_s, band) * count_features(band, n_sites) / 1e6
    megabytes = 250 + 4 * n_sites * working_millions + 26 * cut + 8 * features
    return Use(megabytes, 2 + 0.35 * cut)


@cache
def of_cohort(plan: Plan, job: str) -> Use:
    """Size a job that goes through every recording or person once."""
    n_recordings = len(plan.roster.listed)
    n_features = sum(count_features(band, count_sites(plan, band)) for band in plan.bands.values())
    sizes = (1, n_recordings, plan.total_duration_s / 3600, n_recordings * n_features / 1e6)
    costs = list(zip(sizes, _COHORT_JOBS.get(job, _OTHER_COHORT_JOB), strict=True))
    megabytes, seconds = (sum(size * cost[at] for size, cost in costs) for at in (0, 1))
    if job == "gather" and plan.roster.candidates:
        # It holds one person's rows three times over.
        longest_s = max(header.duration_s for header in plan.roster.headers.values())
        values = (
            count_epochs(longest_s, b) * input_width(b, count_sites(plan, b))
            for b in plan.bands.values()
        )
        megabytes += 12 * max(values) / 1e6
    return Use(megabytes, seconds)


@cache
def of_fitting(plan: Plan, job: str, name: TrialName) -> Use:
    """Size one of `FITTING_JOBS`, as if every recording were trained on to the last pass."""
    trial, study = plan.trials[name], plan.studies[name.study]
    bands = [plan.bands[each] for each in plan.input_bands(name.study, name.band)]
    width = sum(input_width(band, count_sites(plan, band)) for band in bands)
    rows = count_epochs(plan.total_duration_s, bands[0])
    if study.whole_recordings:
        rows = len(plan.roster.candidates)
    whole = _fit(trial.recipe, rows, width)
    one = _fit(trial.recipe, rows if trial.recipe.training else min(rows, MAX_ROWS), width)
    if job == "permute":
        # The ensemble keeps its kernels, and solves again for each shuffle.
        refits = study.permutations * (0.05 if trial.recipe.model == "ensemble" else 1)
        return Use(whole.megabytes, IMPORTS_S + MAX_FOLDS * (1 + refits) * one.seconds)
    if job == "learning_curve":
        return Use(whole.megabytes, IMPORTS_S + CURVE_FOLDS * sum(CURVE_SHARES) * one.seconds)
    if job == "explain":
        refits = 3 + len(study.bands) + len(REGIONS) + len(study.features)
        return Use(whole.megabytes + one.megabytes, IMPORTS_S + CURVE_FOLDS * refits * one.seconds)
    if job == "grid" and (grid := study.grid):
        candidates = math.prod(map(len, grid.options.values()))
        passes = candidates * grid.epochs * min(1, grid.max_rows / rows)
        passes += grid.finalists * len(grid.final_batch_sizes) * max(grid.final_epochs)
        return Use(whole.megabytes, IMPORTS_S + whole.seconds * passes / study.max_epochs)
    the_map = Use(150, IMPORTS_S + min(rows, MAX_POINTS) / 400)
    if job == "epoch_map":
        return Use(whole.megabytes + the_map.megabytes, the_map.seconds + rows * width / 1e7)
    if job == "bundle":
        # Its centiles measure one recording at a time, of a few groups' people.
        header = max(plan.roster.headers.values(), key=lambda each: each.duration_s)
        n_sites = count_sites(plan, bands[0])
        minutes = min(plan.total_duration_s, 3 * MAX_PEOPLE * header.duration_s) / 60
        one_mb = 0.02 * n_sites * header.duration_s
        whole = Use(whole.megabytes + one_mb, whole.seconds + minutes * n_sites / 200)
    if job == "bundle" and "map" in study.analyses:
        return Use(whole.megabytes + the_map.megabytes, whole.seconds + the_map.seconds)
    # The bands of a classifier's job add up to its whole input once more.
    return Use(whole.megabytes, IMPORTS_S + whole.seconds * min(2, len(trial.bands)))


def threads_for(run: Plan, plan: Plan, job: str, name: TrialName, cores: int) -> int:
    """Share one machine's cores among the networks of a run's `train` or `bundle` jobs.

    `plan` is the run's, or that of the job's condition. A short fit keeps to one thread, since a
    job with more has to import the libraries for itself.
    """
    most = plan.trials[name].recipe.spec.max_threads
    if most == 1 or plan.studies[name.study].features or of_fitting(plan, job, name).is_short:
        return 1
    return max(1, min(most, cores // _count_networks(run, job)))


@cache
def _count_networks(run: Plan, job: str) -> int:
    if job == "bundle":
        headlines = [run.studies[name].spec(run.studies[name].headline) for name in run.names]
        return len(run.of_groups()) * sum(spec.kind == "network" for spec in headlines)
    trials = (trial for plan in run.scored for trial in plan.trials.values())
    return sum(trial.scheme.n_splits for trial in trials if trial.recipe.training)


def _fit(recipe: Recipe, rows: float, width: int) -> Use:
    per_row_mb = 200 * rows / 1e6  # owners, labels and splits of all rows
    microseconds = recipe.spec.microseconds or _MICROSECONDS[recipe.spec.kind]
    if training := recipe.training:
        # What a layer computes it mostly keeps for the backward pass.
        batch_mb = 350 * microseconds * min(rows, training.batch_size) * width / 1e6
        seconds = microseconds * training.max_epochs * rows * width / 1e6
        return Use(550 + batch_mb + per_row_mb, seconds)
    rows = min(rows, recipe.max_training_rows or rows)
    options = {**recipe.spec.options, **recipe.options}
    kernel_mb = 0.0
    if recipe.model == "svm":
        kernel_mb = 8 * min(rows, options["max_rows"]) ** 2 / 1e6
    elif recipe.model == "ensemble":
        kernel_mb = 48 * rows * min(rows, options["landmarks"]) / 1e6
    millions = rows * width / 1e6
    seconds = microseconds * millions + kernel_mb / 200
    return Use(350 + 24 * millions + kernel_mb + per_row_mb, seconds)
