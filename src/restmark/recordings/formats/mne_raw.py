"""Turn one of MNE's Raw objects into a Source."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import mne
import numpy as np

from restmark.recordings.source import Channel, Gap, Source, marks_gap, parsing, spans


@contextmanager
def quietly(format_name: str) -> Iterator[None]:
    """Wrap a call to MNE, whose log can quote the patient's fields."""
    with parsing(format_name), mne.use_log_level("critical"), redirect_stdout(io.StringIO()):
        yield


def source_of(raw: mne.io.BaseRaw, format_name: str) -> Source:
    """Describe `raw`, whose last sample is read to prove that the file is whole."""
    sfreq, n_samples = float(raw.info["sfreq"]), int(raw.n_times)
    with quietly(format_name):
        kinds = raw.get_channel_types()
        if n_samples:
            raw.get_data(start=n_samples - 1)

    def blocks(picks: list[int]) -> Iterator[np.ndarray]:
        for start, stop in spans(n_samples, len(kinds)):
            with quietly(format_name):
                block = raw.get_data(picks, start, stop)
            yield block

    def gaps() -> list[Gap]:
        return [
            (mark["onset"] - raw.first_time, mark["duration"])
            for mark in raw.annotations
            if marks_gap(mark["description"])
        ]

    channels = [
        Channel(label, sfreq, "V", kind == "eeg", label in raw.info["bads"])
        for label, kind in zip(raw.ch_names, kinds, strict=True)
    ]
    mains_hz = raw.info["line_freq"]
    duration_s = n_samples / sfreq if sfreq > 0 else 0.0
    return Source(
        format_name, channels, duration_s, blocks, gaps,
        float(mains_hz) if mains_hz in (50, 60) else None,
    )  # fmt: skip
