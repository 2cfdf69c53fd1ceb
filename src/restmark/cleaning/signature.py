"""A recording's signature: the ups and downs of its power, by which copies are recognised."""

from collections.abc import Sequence

import numpy as np

from restmark.signal.filtering import Span, butterworth, filter_segments

SIGNATURE_HZ = 32.0
_WORKING_HZ = 128.0
_SMOOTHING_S = 0.06


def signature(data: np.ndarray, segments: Sequence[Span], sfreq: float) -> np.ndarray:
    """Return the mean log 2–20 Hz power of `data` (channels, samples), at `SIGNATURE_HZ`.

    Its shape does not depend on the unit, the reference, the channels' order, the sampling rate
    or where the recording was cropped. It is taken before ICA, which does depend on the crop.
    """
    band = filter_segments(data, segments, sfreq, butterworth(2, 20, _WORKING_HZ), _WORKING_HZ)
    if len(band) > 2:
        band -= band.mean(axis=0)
    kernel = np.exp(-0.5 * np.linspace(-4, 4, round(8 * _SMOOTHING_S * _WORKING_HZ)) ** 2)
    step = round(_WORKING_HZ / SIGNATURE_HZ)
    power = np.array(
        [np.convolve(row.astype(np.float64) ** 2, kernel, "valid")[::step] for row in band]
    )
    return np.log(power + 1e-40).mean(axis=0).astype(np.float32)
