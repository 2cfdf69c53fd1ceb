"""ICLabel (Pion-Tonachini et al. 2019): mne-icalabel's network and features, made quick.

mne-icalabel draws each component's scalp map pixel by pixel, which is nine tenths of the time
that cleaning takes, and runs the network on every core. Here one matrix product gives all the
maps and the network keeps to one thread. A test holds the result to mne-icalabel's own.
"""

from functools import cache

import mne
import numpy as np
import onnxruntime

from restmark.cleaning import icalabel_internals as icalabel

LABELS = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
_PIXELS = 32
_HEAD_RADIUS = 0.5
_SCALE = np.float32(0.99)
_LAGS_PER_SECOND = 100


def label_components(raw: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> np.ndarray:
    """Return each component's probability of each of `LABELS`, (components, 7)."""
    patterns, _ = icalabel.patterns(ica)
    sources = icalabel.sources(raw, ica)
    spectra = icalabel.spectra(raw, ica, sources)
    if raw.info["sfreq"] < _LAGS_PER_SECOND:
        # From a slower signal, mne-icalabel makes one lag fewer than its network takes.
        raw = raw.copy().resample(_LAGS_PER_SECOND, verbose="error")
        sources = icalabel.sources(raw, ica)
    positions = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    inputs = icalabel.mirrored(
        _SCALE * _scalp_maps(positions, patterns),
        _SCALE * spectra,
        _SCALE * icalabel.autocorrelations(raw, ica, sources),
    )
    named = zip(("topo", "psds", "autocorr"), icalabel.for_onnx(*inputs), strict=True)
    return network().run(None, dict(named))[0]


@cache
def network() -> onnxruntime.InferenceSession:
    """Load the trained network."""
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(str(icalabel.WEIGHTS), options, ["CPUExecutionProvider"])


def _scalp_maps(positions: np.ndarray, patterns: np.ndarray) -> np.ndarray:
    """Spread `patterns` (channels, components) over the head by biharmonic splines.

    Returns (32, 32, 1, components), back to front down the rows, as EEGLAB's topoplot does.
    """
    right, front, up = positions.T
    radius = 0.5 - np.arctan2(up, np.hypot(right, front)) / np.pi
    radius *= _HEAD_RADIUS / np.clip(1.02 * radius.max(), 0.5, 1)
    electrodes = radius * np.exp(1j * np.arctan2(right, front))
    forward, sideways = (
        np.linspace(min(-_HEAD_RADIUS, part.min()), max(_HEAD_RADIUS, part.max()), _PIXELS)
        for part in (electrodes.real, electrodes.imag)
    )
    pixels = forward[:, None] + 1j * sideways

    def green(points: np.ndarray) -> np.ndarray:
        distance = np.abs(points[..., None] - electrodes)
        return distance**2 * (np.log(np.maximum(distance, 1e-12)) - 1)

    maps = green(pixels) @ np.linalg.lstsq(green(electrodes), patterns, rcond=-1)[0]
    maps[np.abs(pixels) > _HEAD_RADIUS] = 0
    return (maps / np.abs(maps).max(axis=(0, 1)))[:, :, None].astype(np.float32)
