"""Welch's power spectral density, in NumPy so that a band's job starts quickly."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def welch(
    signal: np.ndarray, sfreq: float, window_samples: int, fft_samples: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and the density (..., frequencies) of `signal` (..., samples).

    Hamming windows overlap by half and lose their mean; `fft_samples` pads them with zeros.
    """
    length = min(window_samples, signal.shape[-1])
    n_fft = fft_samples or window_samples
    window = np.hamming(length + 1)[:-1]
    pieces = sliding_window_view(signal, length, axis=-1)[..., :: length - length // 2, :]
    density = np.empty((*signal.shape[:-1], n_fft // 2 + 1))
    for index, piece in enumerate(pieces):
        spectrum = np.fft.rfft((piece - piece.mean(axis=-1, keepdims=True)) * window, n_fft)
        density[index] = (spectrum.real**2 + spectrum.imag**2).mean(axis=-2)
    density[..., 1 : (n_fft + 1) // 2] *= 2
    return np.fft.rfftfreq(n_fft, 1 / sfreq), density / (sfreq * (window**2).sum())


def in_band(hz: np.ndarray, band_hz: tuple[float, float]) -> np.ndarray:
    """Mark the bins from the low edge up to, not including, the high one, so bands tile."""
    return (hz >= band_hz[0] - 1e-9) & (hz < band_hz[1] - 1e-9)
