"""Cut one recording's epochs in one band, and compute their features."""

import importlib
import logging
from functools import cache
from pathlib import Path

from restmark.cleaning.result import load_signal
from restmark.features.epochs import BandEpochs
from restmark.features.extraction import extract
from restmark.features.registry import FAMILIES
from restmark.features.settings import BandSettings
from restmark.io.parquet import write_columns
from restmark.io.storage import write_archive

log = logging.getLogger(__name__)


def preload(band: BandSettings) -> None:
    """Load the code of the band's features."""
    for name in band.features:
        _load(FAMILIES[name].module)


def run(signal: Path, epochs: Path, features: Path, band: BandSettings) -> None:
    """Write both files; they hold nothing if the recording was unusable."""
    clean = load_signal(signal)
    if clean is None:
        write_archive(epochs, "epochs", {}, {})
        write_columns(features, {})
        return
    cut = BandEpochs(clean, band)
    log.info("%d epochs kept, %d lost to artefacts", len(cut.starts), cut.n_rejected)
    names, values = extract(cut)
    manifest = {"settings": band, "sites": clean.sites, "unit": "uV", "n_rejected": cut.n_rejected}
    # The cohort's steps take the features from here: Parquet costs 50 µs a column to read.
    arrays = {"epochs": cut.real, "start_s": cut.starts / band.sfreq, "features": values}
    write_archive(epochs, "epochs", manifest | {"feature_names": names}, arrays)
    write_columns(features, dict(zip(names, values.T, strict=True)))


@cache
def _load(name: str) -> None:
    module = importlib.import_module(name)
    if hasattr(module, "warm_up"):
        module.warm_up()
