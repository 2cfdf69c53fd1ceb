"""Epochs of a clean signal in one band: filtered while continuous, then cut."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from restmark.cleaning.result import CleanSignal
from restmark.features.settings import BandSettings
from restmark.signal.filtering import FilterBank, Span, butterworth, resampled_spans

Found = TypeVar("Found")


def epoch_starts(signal: CleanSignal, settings: BandSettings) -> tuple[np.ndarray, int]:
    """Return the first sample of each epoch at the study's rate, and how many more would fit
    if there were no artefacts.

    Each stretch between joins and artefacts is cut from its own start, so none is wasted. Every
    band of a study gets the same epochs.
    """
    length, step = settings.n_times, settings.step
    stretches = clean_stretches(signal, settings.sfreq)
    starts = [at for begin, end in stretches for at in range(begin, end - length + 1, step)]
    spans = resampled_spans(signal.segments, signal.sfreq, settings.sfreq)
    possible = sum(len(range(first, last - length + 1, step)) for first, last in spans)
    return np.array(starts, dtype=np.int64), max(0, possible - len(starts))


def clean_stretches(signal: CleanSignal, sfreq: float) -> list[Span]:
    """Return the start and stop, in samples at `sfreq`, of all between joins and artefacts."""
    spans = resampled_spans(signal.segments, signal.sfreq, sfreq)
    stretches = []
    for (start, stop), (first, last) in zip(signal.segments, spans, strict=True):
        origin_s, end_s = start / signal.sfreq, stop / signal.sfreq
        inside = [span for span in signal.artefacts_s if origin_s <= span[0] < end_s]
        edges = [first + round((s - origin_s) * sfreq) for span in inside for s in span]
        edges = [first, *edges, last]
        stretches += [(a, min(b, last)) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    return stretches


class BandEpochs:
    """What a family of features works on. Arrays are (epochs, channels, samples)."""

    def __init__(self, signal: CleanSignal, settings: BandSettings) -> None:
        self.signal = signal
        self.settings = settings
        self.starts, self.n_rejected = epoch_starts(signal, settings)
        self._shared: dict[Any, Any] = {}

    def shared(self, compute: Callable[["BandEpochs"], Found]) -> Found:
        """Return `compute(self)`, which is worked out once for all the families that ask."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    @cached_property
    def stretches(self) -> list[Span]:
        """The clean stretches that hold an epoch, as samples of `continuous`."""
        stretches = clean_stretches(self.signal, self.settings.sfreq)
        return [(begin, end) for begin, end in stretches if end - begin >= self.settings.n_times]

    @cached_property
    def analytic(self) -> np.ndarray:
        """The band's analytic signal, taken before cutting so that epochs have no edge effects."""
        return self.cut(self.settings.band_hz, analytic=True)

    @cached_property
    def real(self) -> np.ndarray:
        """The band's signal in µV."""
        return np.ascontiguousarray(self.analytic.real)

    def continuous(self, band_hz: tuple[float, float | None], analytic: bool = False) -> np.ndarray:
        """Return the uncut signal (channels, samples) in any band, at the study's rate."""
        return self._bank.filtered(butterworth(*band_hz, self.settings.sfreq), analytic)

    @cached_property
    def _bank(self) -> FilterBank:
        signal = self.signal
        return FilterBank(signal.data, signal.segments, signal.sfreq, self.settings.sfreq)

    def cut(self, band_hz: tuple[float, float], analytic: bool = False) -> np.ndarray:
        """Return the same epochs in any band."""
        data = self.continuous(band_hz, analytic)
        epochs = np.empty((len(self.starts), len(data), self.settings.n_times), data.dtype)
        for epoch, start in zip(epochs, self.starts, strict=True):
            epoch[:] = data[:, start : start + self.settings.n_times]
        return epochs
