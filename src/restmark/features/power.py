"""Features of the power spectrum."""

import numpy as np

from restmark.features.epochs import BandEpochs, Columns
from restmark.signal.spectra import in_band, welch

WELCH_SAMPLES = 100
_FLOOR = 1e-20


def relative_power(epochs: BandEpochs) -> Columns:
    """The band's share of the passband's power, over its share of the width.

    Shen et al. 2022, eq. 1 and 2: a flat spectrum gives 1 in every band.
    """
    band, passband = epochs.settings.band_hz, epochs.settings.passband_hz
    # The hull is the passband, unless the user's band lies outside it.
    wide = epochs.cut((min(band[0], passband[0]), max(band[1], passband[1])))
    power = np.abs(np.fft.rfft(wide)) ** 2
    hz = np.fft.rfftfreq(wide.shape[-1], 1 / epochs.settings.sfreq)
    total = np.maximum(power[..., in_band(hz, passband)].mean(axis=-1), _FLOOR)
    values = power[..., in_band(hz, band)].mean(axis=-1) / total
    return epochs.site_names("power", epochs.settings.name), values


def welch_power(epochs: BandEpochs) -> Columns:
    """Log10 of each band's mean Welch density in µV²/Hz (Wang et al. 2022, eq. 1–5)."""
    sfreq, bands = epochs.settings.sfreq, epochs.settings.sub_bands
    # Zero-padding to half-hertz bins leaves no band without one.
    hz, density = welch(epochs.real, sfreq, WELCH_SAMPLES, max(WELCH_SAMPLES, round(2 * sfreq)))
    powers = [density[..., in_band(hz, band)].mean(axis=-1) for band in bands.values()]
    names = [name for band in bands for name in epochs.site_names("welch", band)]
    return names, np.log10(np.maximum(np.hstack(powers), _FLOOR))


def log_spectrum(epochs: BandEpochs) -> Columns:
    """Log10 of the Welch density in µV²/Hz at each whole hertz of the passband."""
    sfreq, (low_hz, high_hz) = epochs.settings.sfreq, epochs.settings.passband_hz
    hz, density = welch(epochs.real, sfreq, round(sfreq))
    bins = np.flatnonzero((hz >= low_hz) & (hz <= high_hz))
    names = [name for index in bins for name in epochs.site_names("spectrum", f"{hz[index]:.0f}")]
    values = density[..., bins].transpose(0, 2, 1).reshape(len(density), len(names))
    return names, np.log10(np.maximum(values, _FLOOR))
