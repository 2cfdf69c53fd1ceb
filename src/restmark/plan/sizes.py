"""How large a band's epochs and features will be, from the headers alone."""

from restmark.features.family import BY_FREQUENCY
from restmark.features.registry import FAMILIES
from restmark.features.settings import BandSettings
from restmark.plan.run import Plan
from restmark.signal.spans import length_s


def count_sites(plan: Plan, band: BandSettings | None) -> int:
    """Count a band's sites, or with none, all that are cleaned."""
    preparation = plan.roster.preparation
    return len((band.sites or preparation.montage) if band else preparation.widened.montage)


def count_epochs(duration_s: float, band: BandSettings) -> float:
    """Count the epochs that fit into this time, if none is rejected."""
    return max(1, duration_s / (band.epoch_s * (1 - band.overlap)))


def epochs_of(plan: Plan, key: str, band: BandSettings) -> float:
    """Count those of one recording, within the plan's condition if it has one."""
    duration_s = plan.roster.headers[key].duration_s
    if plan.analysis:
        duration_s = length_s(plan.roster.during_s(plan.roster.candidates[key]))
    return count_epochs(duration_s, band)


def count_features(band: BandSettings, n_sites: int) -> int:
    """Count the features of one epoch, roughly."""
    total = 0
    for name in band.features:
        family = FAMILIES[name]
        n_bands = band.highest_hz if family.kind in BY_FREQUENCY else len(band.sub_bands) or 1
        total += round(n_bands * n_sites * ((n_sites + 1) / 2 if family.pairwise else 1))
    return total


def input_width(band: BandSettings, n_sites: int) -> int:
    """Return the values in one row of a model's input: features, or else an epoch's samples."""
    return count_features(band, n_sites) or n_sites * band.n_times
