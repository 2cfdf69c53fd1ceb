"""The multifeature analysis as a lab would script it: MNE, EntropyHub and scikit-learn."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import EntropyHub
import mne
import numpy as np
from mne_icalabel import label_components
from scipy import signal
from sklearn.feature_selection import SelectFpr
from sklearn.model_selection import StratifiedGroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

BANDS = ((4, 8), (8, 10), (10, 13), (13, 30))


def band_epochs(path: Path) -> list[np.ndarray]:
    """Clean a recording, and return its epochs in the passband and then in each band."""
    with warnings.catch_warnings(action="ignore"), mne.utils.use_log_level("error"):
        raw = mne.io.read_raw_edf(path, preload=True)
        raw.rename_channels(lambda name: name.removeprefix("EEG ")).set_montage("colin27_1020")
        raw.notch_filter(50).filter(1, 100).set_eeg_reference()
        ica = mne.preprocessing.ICA(len(raw.ch_names) - 1, random_state=0, max_iter=200).fit(raw)
        labels = label_components(raw, ica, "iclabel")["labels"]
        artefacts = [at for at, label in enumerate(labels) if label not in ("brain", "other")]
        ica.apply(raw, exclude=artefacts).resample(100)
        bands = (raw.copy().filter(*band, method="iir") for band in ((4, 30), *BANDS))
        return [mne.make_fixed_length_epochs(band, 4, overlap=2).get_data() for band in bands]


def epoch_features(wide: np.ndarray, bands: list[np.ndarray]) -> np.ndarray:
    """Return the 608 features of one epoch, given (channels, samples) in each band."""
    hz, power = signal.periodogram(wide, 100)
    first, second = np.triu_indices(len(wide), 1)
    features = []
    for (low, high), epoch in zip(BANDS, bands, strict=True):
        share = power[:, (hz >= low) & (hz < high)].mean(1) / power[:, (hz >= 4) & (hz < 30)].mean(
            1
        )
        entropy = [
            EntropyHub.FuzzEn(x, m=2, r=((0.2 * x.std()) ** 2 / np.log(2), 2))[0][-1] for x in epoch
        ]
        phase = np.angle(signal.hilbert(epoch))
        features += [share, entropy, np.abs(np.sign(np.sin(phase[first] - phase[second])).mean(1))]
    return np.concatenate(features)


def recording_features(path: str) -> np.ndarray:
    """Return (epochs, features)."""
    wide, *bands = band_epochs(Path(path))
    return np.array([epoch_features(own, [b[at] for b in bands]) for at, own in enumerate(wide)])


def analyse(paths: Sequence[str], groups: Sequence[str], folds: int, cores: int) -> float:
    """Go from the files to the accuracy on the epochs of held-out people."""
    with ProcessPoolExecutor(cores, initializer=threadpool_limits, initargs=(1,)) as pool:
        parts = list(pool.map(recording_features, paths))
    person = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    model = make_pipeline(SelectFpr(alpha=0.05), StandardScaler(), SVC())
    x, y = np.vstack(parts), np.array(groups)[person]
    return cross_val_score(model, x, y, groups=person, cv=StratifiedGroupKFold(folds)).mean()
