"""Zero-phase filtering, resampling and the analytic signal, all from one FFT.

Only NumPy is used: importing scipy.signal takes longer than filtering a recording.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

Gain = Callable[[np.ndarray], np.ndarray]
Span = tuple[int, int]

ORDER = 4
NOTCH_WIDTH_HZ = 2.0
# Long enough for a 0.5 Hz edge to ring down before the FFT wraps around.
PAD_S = 8.0
_SAMPLES_AT_ONCE = 2**21


def butterworth(low_hz: float | None, high_hz: float | None, sfreq: float) -> Gain:
    """Return the gain of a digital fourth-order Butterworth filter run forwards and backwards.

    An edge that is None, or a high edge at or past the Nyquist frequency, is left open.
    """

    def warp(hz: np.ndarray | float) -> np.ndarray:
        return np.tan(np.pi * np.clip(np.asarray(hz) / sfreq, 1e-12, 0.5 - 1e-12))

    def gain(hz: np.ndarray) -> np.ndarray:
        warped = warp(hz)
        if high_hz is None or high_hz >= sfreq / 2:
            distance = warp(low_hz or 0.0) / warped
        elif low_hz is None:
            distance = warped / warp(high_hz)
        else:
            low, high = warp(low_hz), warp(high_hz)
            distance = (warped**2 - low * high) / (warped * (high - low))
        return 1 / (1 + distance ** (2 * ORDER))

    return gain


def notch(mains_hz: Sequence[float], sfreq: float) -> Gain:
    """Return the gain of Butterworth band-stops at each mains frequency and its harmonics."""
    half = NOTCH_WIDTH_HZ / 2
    lines = {line for hz in mains_hz for line in np.arange(hz, sfreq / 2 + half, hz)}
    stops = [butterworth(line - half, line + half, sfreq) for line in sorted(lines)]

    def gain(hz: np.ndarray) -> np.ndarray:
        total = np.ones_like(hz)
        for stop in stops:
            total *= 1 - stop(hz)
        return total

    return gain


def resampled_spans(segments: Sequence[Span], sfreq: float, new_sfreq: float) -> list[Span]:
    """Return where `segments` lie in the output of `filter_segments`."""
    ratio = _ratio(sfreq, new_sfreq)
    stops = np.cumsum([int((stop - start) * ratio) for start, stop in segments]).tolist()
    return list(zip([0, *stops], stops, strict=False))


def filter_segments(
    data: np.ndarray,
    segments: Sequence[Span],
    sfreq: float,
    gain: Gain,
    new_sfreq: float | None = None,
    analytic: bool = False,
) -> np.ndarray:
    """Filter and resample each segment of `data` (channels, samples) alone, and join them.

    Each segment loses its mean. Returns (channels, new samples) as float32, or as complex64 if
    `analytic`.
    """
    return FilterBank(data, segments, sfreq, new_sfreq or sfreq, 0).filtered(gain, analytic)


class FilterBank:
    """Does as `filter_segments` for several filters, and keeps up to `most_kept` of the spectra."""

    def __init__(
        self,
        data: np.ndarray,
        segments: Sequence[Span],
        sfreq: float,
        new_sfreq: float,
        most_kept: int = _SAMPLES_AT_ONCE,
    ) -> None:
        self._data, self._segments, self._sfreq = data, segments, sfreq
        self._ratio = _ratio(sfreq, new_sfreq)
        self._spans = resampled_spans(segments, sfreq, new_sfreq)
        self._spectra: dict[tuple[Span, int], np.ndarray] = {}
        self._room = most_kept

    def filtered(self, gain: Gain, analytic: bool = False) -> np.ndarray:
        """Return (channels, new samples) as float32, or as complex64 if `analytic`."""
        shape = len(self._data), self._spans[-1][1] if self._spans else 0
        out = np.empty(shape, np.complex64 if analytic else np.float32)
        for (start, stop), (first, last) in zip(self._segments, self._spans, strict=True):
            self._filter((start, stop), out[:, first:last], gain)
        return out

    def _filter(self, segment: Span, out: np.ndarray, gain: Gain) -> None:
        data, sfreq, ratio = self._data[:, slice(*segment)], self._sfreq, self._ratio
        # Padding in whole periods of the ratio keeps the first sample on both time grids.
        period = ratio.denominator
        before = period * -int(-PAD_S * sfreq // period)
        total = period * _fast_length(-(-(data.shape[1] + 2 * before) // period))
        new_total, new_before = int(total * ratio), int(before * ratio)
        n_bins = (min(total, new_total) + 1) // 2
        weights = gain(np.arange(n_bins) * sfreq / total) * (new_total / total)
        if is_analytic := np.iscomplexobj(out):
            weights[1:] *= 2
        step = max(1, _SAMPLES_AT_ONCE // total)
        for first in range(0, len(data), step):
            spectrum = self._spectra.get((segment, first))
            if spectrum is None:
                block = data[first : first + step].astype(np.float64)
                spectrum = np.fft.rfft(_pad(block, before, total))[:, :n_bins]
                if spectrum.size <= self._room:
                    self._room -= spectrum.size
                    self._spectra[segment, first] = spectrum = spectrum.copy()
            filtered = (np.fft.ifft if is_analytic else np.fft.irfft)(spectrum * weights, new_total)
            out[first : first + step] = filtered[:, new_before : new_before + out.shape[1]]


def _pad(block: np.ndarray, before: int, total: int) -> np.ndarray:
    """Extend by odd reflection as SciPy's filtfilt does, fading out so that the ends meet."""
    after = total - before - block.shape[1]
    block = block - block.mean(axis=1, keepdims=True)
    padded = np.pad(block, ((0, 0), (before, after)), mode="reflect", reflect_type="odd")
    fade = np.sin(np.linspace(0, np.pi / 2, before // 2)) ** 2
    padded[:, : len(fade)] *= fade
    padded[:, -len(fade) :] *= fade[::-1]
    return padded


def _ratio(sfreq: float, new_sfreq: float) -> Fraction:
    return Fraction(new_sfreq / sfreq).limit_denominator(10_000)


def _fast_length(least: int) -> int:
    """Return the smallest product of twos, threes and fives that is at least `least`."""
    odd_parts = (3**threes * 5**fives for threes in range(6) for fives in range(4))
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in odd_parts)
