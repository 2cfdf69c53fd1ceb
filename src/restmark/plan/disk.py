"""How much a run writes, from the headers alone. docs/outputs.md compares it with real runs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from restmark.features.registry import FAMILIES
from restmark.features.settings import BandSettings
from restmark.io.overlaps import REACH_BYTES
from restmark.plan.run import Plan, TrialName
from restmark.plan.sizes import count_epochs, count_features, count_sites, epochs_of, input_width

# A small file or a folder takes a whole block, and a large file wastes part of one.
_BYTES_PER_INODE = 4096
# Its log, and Snakemake's record of it.
_INODES_PER_JOB = 2
_OTHER_MODEL_BYTES = 2e6


class Written(NamedTuple):
    """Bytes, and the files and folders that hold them."""

    size: float
    inodes: int


def disk_of(plan: Plan, keep_epochs: bool) -> Written:
    """Add up what the target `all` leaves behind, with or without the epochs."""
    sizes, counts = zip(*_parts(plan, keep_epochs), strict=True)
    return Written(sum(sizes) + _BYTES_PER_INODE * sum(counts), sum(counts))


def _parts(plan: Plan, keep_epochs: bool) -> Iterator[Written]:
    montage, widened = plan.roster.preparation.montage, count_sites(plan, None)
    n_stored = widened + len(montage) * (widened > len(montage))
    for header in plan.roster.headers.values():
        samples = min(header.sfreq, plan.config.cleaning.max_sfreq) * header.duration_s
        yield Written(4 * n_stored * samples, 5 + _INODES_PER_JOB)
        if plan.roster.synthetic:
            yield Written(2 * len(header.sites) * samples, 1 + _INODES_PER_JOB)
    for part in [each for each in plan.parts.values() if not each.is_paired] or [plan]:
        n_folders = len(plan.studies) + bool(plan.parts) * (2 + _INODES_PER_JOB)
        yield Written(0, n_folders * len(part.roster.candidates))
        for band in plan.bands.values():
            per_epoch, per_recording = _band_bytes(part, band, keep_epochs)
            for key in part.roster.candidates:
                size = per_recording + per_epoch * epochs_of(part, key, band)
                yield Written(size, 1 + keep_epochs + _INODES_PER_JOB)
    for part in plan.scored:
        for name, trial in part.trials.items():
            is_kept = trial.is_headline and (keep_epochs or trial.recipe.training is not None)
            fit = Written(is_kept * _model_bytes(part, name), 2 + _INODES_PER_JOB)
            yield from [fit] * trial.scheme.n_splits
        # The tables, the figures and the report.
        yield Written(5e6 * (1 + len(part.contrasts)), 150 + 50 * len(part.contrasts))


def _band_bytes(plan: Plan, band: BandSettings, keep_epochs: bool) -> tuple[float, float]:
    """Return what a band's files take for each epoch, and besides for each recording."""
    n_sites = count_sites(plan, band)
    whole, n_features = 4 * n_sites * band.n_times, count_features(band, n_sites)
    is_deflated = whole - 4 * band.step <= REACH_BYTES
    signal = keep_epochs * (4 * n_sites * band.step if is_deflated else whole)
    # The cohort's data set holds the features once more, or else the epochs.
    if not n_features:
        return signal + whole, 0
    shown = tuple(name for name in band.features if not FAMILIES[name].is_wide_view)
    n_shown = keep_epochs * count_features(replace(band, features=shown), n_sites)
    values = 8 * n_features + 4 * n_shown
    # A column of Parquet has 110 bytes of header; each feature has a name and a person's mean.
    besides = 110 * n_shown + 12 * n_features
    return (signal, besides + values) if band.averaged else (signal + values, besides)


def _model_bytes(plan: Plan, name: TrialName) -> float:
    """A model with a kernel keeps some of its training rows, in half precision."""
    trial = plan.trials[name]
    if name.model not in ("svm", "ensemble"):
        return _OTHER_MODEL_BYTES
    bands = [plan.bands[each] for each in plan.input_bands(name.study, name.band)]
    width = sum(input_width(band, count_sites(plan, band)) for band in bands)
    options = {**trial.recipe.spec.options, **trial.recipe.options}
    rows = count_epochs(plan.total_duration_s, bands[0])
    if trial.recipe.whole_recordings:
        rows = len(plan.roster.candidates)
    if name.model == "ensemble":
        return 2 * width * (10 + min(0.9 * rows, options["landmarks"]))
    # About half of the features are selected, and half of the rows are support vectors.
    return width * (rows / 2 if rows <= options["max_rows"] else options["landmarks"])
