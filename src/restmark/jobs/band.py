"""Cut one recording's epochs in one band, and compute their features."""

import logging
from functools import cache
from pathlib import Path
from typing import Any

from restmark.conditions.epochs import cut_epochs, source_of
from restmark.features.extraction import features_of, is_for_users, kept_for_cohort, measure
from restmark.features.settings import BandSettings
from restmark.io.npz import Overlapping
from restmark.io.parquet import write_columns
from restmark.io.storage import LEAN_VERSION, write_archive
from restmark.signal.spans import Spans

log = logging.getLogger(__name__)


def run(
    signal: Path,
    epochs: Path,
    features: Path,
    band: BandSettings,
    during_s: Spans | None = None,
    keep_epochs: bool = True,
) -> None:
    """Write both files; they hold nothing if the recording was unusable.

    `during_s` is the time of a condition, if the run has any.
    """
    cut = cut_epochs(signal, band, during_s)
    if cut is None:
        write_archive(epochs, "epochs", {}, {})
        write_columns(features, {})
        return
    log.info("%d epochs kept, %d lost to artefacts", len(cut.starts), cut.n_rejected)
    layout, values = measure(cut)
    sites = cut.signal.sites
    names, shown = _columns(tuple(layout), sites)
    manifest: dict[str, Any] = {"settings": band, "sites": sites, "unit": "uV"}
    manifest |= {"n_rejected": cut.n_rejected, "feature_names": names, "layout": layout}
    # The cohort's steps take the features from here: Parquet costs 50 µs a column to read.
    arrays = {"start_s": cut.starts / band.sfreq, "features": values} | kept_for_cohort(cut)
    if keep_epochs:
        kept = Overlapping(cut.real, band.step)
        write_archive(epochs, "epochs", manifest, {"epochs": kept, **arrays})
    else:
        manifest |= {"during_s": during_s, "source": source_of(cut)}
        write_archive(epochs, "epochs", manifest, arrays, LEAN_VERSION)
    by_column = values.T.copy()
    write_columns(features, {names[at]: by_column[at] for at in shown})


@cache
def _columns(
    layout: tuple[tuple[str, ...], ...], sites: tuple[str, ...]
) -> tuple[list[str], list[int]]:
    """Return the features' names, and the places of those that go into the table."""
    described = features_of(list(layout), sites)
    shown = [at for at, feature in enumerate(described) if is_for_users(feature)]
    return [feature.name for feature in described], shown
