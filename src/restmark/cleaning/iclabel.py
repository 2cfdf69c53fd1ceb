"""ICLabel (Pion-Tonachini et al. 2019): mne-icalabel's trained network, with quick features.

mne-icalabel draws each component's scalp map pixel by pixel, takes its spectra one by one, and runs
the network on every core. Here each feature is a few array operations, and the network keeps to
one thread. A test holds the result to mne-icalabel's own.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np
import onnxruntime
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal import resample_poly

from restmark.errors import RestmarkError
from restmark.signal.medians import median

LABELS = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
_WEIGHTS = "iclabel/network/assets/ICLabelNet.onnx"
_PIXELS = 32
_HEAD_RADIUS = 0.5
_SCALE = 0.99
_LAGS_PER_SECOND = _HIGHEST_HZ = 100
_NOTCH_DB = 5


def label_components(raw: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> np.ndarray:
    """Do as `label_sources` for a recording and its ICA in MNE."""
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    positions = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    data_uv = raw.get_data(picks=ica.ch_names) * 1e6
    return label_sources(data_uv, unmixing, positions, raw.info["sfreq"])


def label_sources(
    data_uv: np.ndarray, unmixing: np.ndarray, positions: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return each component's probability of each of `LABELS`, (components, 7)."""
    sources = unmixing @ data_uv
    maps = _scalp_maps(positions, np.linalg.pinv(unmixing)).transpose(3, 2, 0, 1)
    # The network takes the mean over a map's two signs and its mirror images.
    inputs = {
        "topo": np.concatenate([maps, -maps, maps[..., ::-1], -maps[..., ::-1]]),
        "psds": np.tile(_spectra(sources, sfreq), (4, 1))[:, None, None],
        "autocorr": np.tile(_autocorrelations(sources, sfreq), (4, 1))[:, None, None],
    }
    scaled = {name: (_SCALE * values).astype(np.float32) for name, values in inputs.items()}
    return network().run(None, scaled)[0]


@cache
def network() -> onnxruntime.InferenceSession:
    """Load the trained network."""
    # Importing the package takes longer than cleaning several recordings.
    package = find_spec("mne_icalabel")
    weights = Path(package.origin if package and package.origin else "").parent / _WEIGHTS
    if not weights.is_file():
        raise RestmarkError(
            f"mne-icalabel has no {_WEIGHTS}, which restmark relies on. "
            "Install restmark again, which brings the version that it was tested with."
        )
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(str(weights), options, ["CPUExecutionProvider"])


def _spectra(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the median spectrum of half-overlapping seconds at 1–100 Hz, scaled to at most 1."""
    length = min(sources.shape[1], int(sfreq))
    window, n_bins = np.hamming(length), min(int(sfreq // 2), _HIGHEST_HZ)
    power = np.array(
        [
            median(_power(_pieces(source, length) * window, length)[:, 1 : n_bins + 1], axis=0)
            for source in sources
        ]
    )
    power *= 2 / (sfreq * (window**2).sum())
    if n_bins == sfreq // 2:
        power[:, -1] /= 2
    # Twice the usual decibels, as the network was trained on.
    db = np.pad(20 * np.log10(power), ((0, 0), (0, _HIGHEST_HZ - n_bins)), mode="edge")
    for mains in (49, 59):
        beside = db[:, [mains - 1, mains + 1]]
        is_notched = beside.min(axis=1) - db[:, mains] > _NOTCH_DB
        db[is_notched, mains] = beside[is_notched].mean(axis=1)
    return db / np.abs(db).max(axis=1, keepdims=True)


def _autocorrelations(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Return those of half-overlapping pieces of 3 s, at lags of 10 ms to 1 s."""
    if sfreq < _LAGS_PER_SECOND:
        # From a slower signal, the resampling below would give one lag too few.
        sources = mne.filter.resample(sources, _LAGS_PER_SECOND, sfreq, npad="auto")
        sfreq = _LAGS_PER_SECOND
    second, length = int(sfreq), min(sources.shape[1], int(3 * sfreq))
    n_fft = fft.next_fast_len(length + second, real=True)
    power = [_power(_pieces(source, length), n_fft).mean(axis=0) for source in sources]
    lagged = fft.irfft(power, n_fft)[:, : second + 1]
    lagged /= lagged[:, :1] * np.maximum(length - np.arange(second + 1), 1) / length
    return resample_poly(lagged, _LAGS_PER_SECOND, second, axis=1)[:, 1:]


def _pieces(source: np.ndarray, length: int) -> np.ndarray:
    starts = np.ceil(np.arange(2 * (len(source) // length) - 1) * length / 2).astype(int)
    return sliding_window_view(source, length)[starts]


def _power(pieces: np.ndarray, n_fft: int) -> np.ndarray:
    spectrum = fft.rfft(pieces, n_fft)
    return spectrum.real**2 + spectrum.imag**2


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
