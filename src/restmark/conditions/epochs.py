"""A recording's epochs in one band and condition, from its files."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from restmark.cleaning.result import load_signal
from restmark.conditions.cutting import signal_during
from restmark.errors import RestmarkError
from restmark.features.epochs import BandEpochs
from restmark.features.settings import BandSettings
from restmark.io.plain import from_plain
from restmark.io.storage import read_archive
from restmark.signal.spans import Spans


def cut_epochs(signal: Path, band: BandSettings, during_s: Spans | None) -> BandEpochs | None:
    """Cut a clean signal, within a condition's time if there is one; None if it was unusable."""
    clean = load_signal(signal)
    if clean is None:
        return None
    clean = clean.at(band.sites, band.own_average)
    return BandEpochs(clean if during_s is None else signal_during(clean, during_s), band)


def read_epochs(path: Path, signal: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return a band's manifest and arrays. Epochs that were not kept are cut from `signal`."""
    manifest, arrays = read_archive(path, "epochs")
    if not manifest or "epochs" in arrays:
        return manifest, arrays
    band = from_plain(BandSettings, manifest["settings"])
    cut = cut_epochs(signal, band, manifest["during_s"] and tuple(map(tuple, manifest["during_s"])))
    if cut is None or source_of(cut) != manifest["source"]:
        raise RestmarkError(
            f"{path} is of an earlier cleaning, and its epochs were not kept. Run the target "
            "`features` with this study to bring it up to date."
        )
    return manifest, arrays | {"epochs": cut.real}


def source_of(cut: BandEpochs) -> int:
    """Return a checksum of what decides the epochs, besides the band's settings."""
    signal = np.ascontiguousarray(cut.signal.data)
    return zlib.crc32(cut.starts.data, zlib.crc32(signal.data))
