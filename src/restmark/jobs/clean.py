"""Clean one recording."""

import logging
from functools import cache
from pathlib import Path

import mne
import numpy as np

from restmark.cleaning.decisions import Decisions
from restmark.cleaning.export import write_fif
from restmark.cleaning.pipeline import clean, clean_file
from restmark.cleaning.result import Quality, save_quality, save_signal
from restmark.cleaning.settings import CleaningSettings, Preparation
from restmark.errors import UnusableRecording
from restmark.io.storage import write_archive
from restmark.recordings import ReadOptions, Recording
from restmark.recordings.sites import TEN_TWENTY
from restmark.signal.spans import Spans

log = logging.getLogger(__name__)


@cache
def warm_up() -> None:
    """Clean a few seconds of noise, since MNE imports most of itself only on first use."""
    noise = np.random.default_rng(0).laplace(size=(8, 1000)).astype(np.float32)
    with mne.utils.use_log_level("error"):
        clean(
            Recording(noise, 100.0, TEN_TWENTY[:8], ((0, 1000),)),
            Preparation(ReadOptions(), CleaningSettings(), TEN_TWENTY[:9], 0),
        )


def run(
    recording: Path,
    fif: Path,
    signal: Path,
    signature: Path,
    quality: Path,
    preparation: Preparation,
    skipped_s: Spans = (),
    decisions: Decisions = (),
) -> None:
    """Write the clean signal and its quality record, or the reason why there is no signal."""
    try:
        cleaned = clean_file(recording, preparation, skipped_s, decisions)
    except UnusableRecording as problem:
        log.info("excluded: %s", problem)
        fif.touch()
        save_signal(signal, None)
        write_archive(signature, "signature", {}, {})
        save_quality(quality, Quality(problem=str(problem)))
        return
    found = cleaned.quality
    log.info("interpolated: %s", ", ".join(found.interpolated_sites) or "nothing")
    log.info("removed: %s", ", ".join(each.label for each in found.removed) or "nothing")
    write_fif(fif, cleaned.signal.wide or cleaned.signal)
    save_signal(signal, cleaned.signal, fif)
    write_archive(signature, "signature", {}, {"trace": cleaned.signature})
    save_quality(quality, found)
