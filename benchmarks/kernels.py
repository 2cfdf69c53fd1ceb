"""Compare the feature kernels and the classifiers with their peers, on one core.

Run `python -m benchmarks.kernels [NAME...]` from the repository's root. All data are synthetic.
"""

import os

# The libraries read these as they load.
for _variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_variable}_NUM_THREADS"] = "1"

import argparse  # noqa: E402
import warnings  # noqa: E402
from collections.abc import Iterator  # noqa: E402
from dataclasses import dataclass  # noqa: E402
from functools import partial  # noqa: E402

import numpy as np  # noqa: E402
from scipy import signal  # noqa: E402
from scipy.spatial.distance import pdist  # noqa: E402

from benchmarks.timing import best_time, timed  # noqa: E402
from restmark.evaluation.mapping import MAX_POINTS, draw_map  # noqa: E402
from restmark.features import fuzzy_entropy, phase_lag_index  # noqa: E402
from restmark.models import build  # noqa: E402


@dataclass(frozen=True)
class Comparison:
    """One row of the table."""

    task: str
    peer: str
    ours_s: float
    peer_s: float
    target: float | None
    agreement: str

    def row(self) -> str:
        """Return the row in Markdown."""
        ratio = self.peer_s / self.ours_s
        verdict = "met" if ratio >= (self.target or 0) else "missed"
        target = f"{self.target:g}×, {verdict}" if self.target else "none"
        times = [_duration(self.ours_s), _duration(self.peer_s), f"{ratio:.1f}×"]
        return f"| {' | '.join([self.task, self.peer, *times, target, self.agreement])} |"


def entropy() -> Iterator[Comparison]:
    """Time fuzzy entropy against EntropyHub and a version on SciPy's `pdist`."""
    from EntropyHub import FuzzEn

    def by_hub(x: np.ndarray) -> float:
        return FuzzEn(x, m=2, Fx="default", r=((0.2 * x.std()) ** 2 / np.log(2), 2))[0][-1]

    def by_pdist(x: np.ndarray) -> float:
        means = []
        for length in (2, 3):
            windows = np.lib.stride_tricks.sliding_window_view(x, length)[: len(x) - 2]
            distances = pdist(windows - windows.mean(axis=1, keepdims=True), "chebyshev")
            means.append(np.exp(-np.log(2) * (distances / (0.2 * x.std())) ** 2).mean())
        return np.log(means[0] / means[1])

    epochs = _epochs(50)
    ours = fuzzy_entropy(epochs)
    ours_s = best_time(lambda: fuzzy_entropy(epochs), 7) / ours.size
    for name, peer, n_epochs, target in [
        ("EntropyHub", by_hub, 2, 250),
        ("SciPy `pdist`", by_pdist, 10, 10),
    ]:
        run = partial(np.apply_along_axis, peer, 2, epochs[:n_epochs])
        theirs = run()
        peer_s, agreement = best_time(run) / theirs.size, _within(ours[:n_epochs], theirs)
        yield Comparison("Fuzzy entropy, 400 samples", name, ours_s, peer_s, target, agreement)


def connectivity() -> Iterator[Comparison]:
    """Time the phase lag index against the sine of the difference of angles."""

    def by_angles(epochs: np.ndarray) -> np.ndarray:
        phase = np.angle(epochs if np.iscomplexobj(epochs) else signal.hilbert(epochs))
        first, second = np.triu_indices(epochs.shape[1], 1)
        return np.abs(np.sign(np.sin(phase[:, first] - phase[:, second])).mean(axis=2))

    real = _epochs(200)
    single = real.astype(np.float32)
    for epochs in (real, signal.hilbert(real), single, signal.hilbert(single)):
        agreement = _within(phase_lag_index(epochs), by_angles(epochs))
        ours_s = best_time(partial(phase_lag_index, epochs), 7) / len(epochs)
        peer_s = best_time(partial(by_angles, epochs)) / len(epochs)
        task = f"Phase lag index, 16 × 400, {epochs.dtype}"
        yield Comparison(task, "NumPy angles", ours_s, peer_s, 15, agreement)


def svm() -> Iterator[Comparison]:
    """Time fitting and predicting at the size of the paper's 80/20 hold-out."""
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    x, y, x_test, _ = _hold_out(14_400, 110)
    peer = make_pipeline(StandardScaler(), SVC(class_weight="balanced"))
    ours_s, ours = timed(lambda: _fit_and_predict("svm", x, y, x_test))
    peer_s, theirs = timed(lambda: peer.fit(x, y).predict(x_test))
    agreement = f"{(ours == theirs).sum():,} of {len(ours):,} predictions equal"
    yield Comparison("SVM, 14,400 × 110", "scikit-learn `SVC`", ours_s, peer_s, 2.5, agreement)


def bagging() -> Iterator[Comparison]:
    """Time the same networks, batches and passes, both in float32."""
    from sklearn.ensemble import BaggingClassifier
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    x, y, x_test, y_test = _hold_out(2_400, 110)
    x, x_test = (((part - x.mean(0)) / x.std(0)).astype(np.float32) for part in (x, x_test))
    options = build("bp_bagging").options
    network = MLPClassifier(
        (options["width"],) * options["layers"],
        batch_size=options["batch_size"],
        learning_rate_init=options["learning_rate"],
        max_iter=options["passes"],
    )
    peer = BaggingClassifier(
        network,
        options["networks"],
        max_samples=options["sample_share"],
        max_features=options["feature_share"],
        bootstrap=False,
        random_state=0,
    )
    _fit_and_predict("bp_bagging", x[:20], y[:20], x_test[:1])  # Loads the compiled loops.
    ours_s, ours = timed(lambda: _fit_and_predict("bp_bagging", x, y, x_test))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        peer_s, theirs = timed(lambda: peer.fit(x, y).predict(x_test))
    agreement = f"accuracy {(ours == y_test).mean():.3f}, peer {(theirs == y_test).mean():.3f}"
    task = "BP_Bagging, 2,400 × 110"
    yield Comparison(task, "scikit-learn bagged MLPs", ours_s, peer_s, 2, agreement)


def _epochs(count: int) -> np.ndarray:
    """Return noise of 4–30 Hz at 100 Hz, `(count, 16, 400)`."""
    band = signal.butter(4, [4, 30], "bandpass", fs=100, output="sos")
    noise = np.random.default_rng(0).normal(size=(count, 16, 400))
    return np.ascontiguousarray(signal.sosfiltfilt(band, noise))


def _hold_out(n_train: int, n_features: int) -> tuple[np.ndarray, ...]:
    """Return training and test rows and labels: epochs of 45 and 36 people who each differ."""
    rng = np.random.default_rng(0)
    people = rng.integers(81, size=n_train * 5 // 4)
    y = (people < 45).astype(int)
    x = rng.normal(size=(len(y), n_features)) + 0.4 * rng.normal(size=(81, n_features))[people]
    x += 0.2 * y[:, None]
    return x[:n_train], y[:n_train], x[n_train:], y[n_train:]


def umap() -> Iterator[Comparison]:
    """Time a process's first map, as a job meets it, and its second, against umap-learn."""
    from sklearn.datasets import make_classification
    from sklearn.manifold import trustworthiness

    x = make_classification(MAX_POINTS, 32, n_informative=6, n_redundant=26, random_state=0)[0]

    def by_library() -> np.ndarray:
        from umap import UMAP

        options = {"init": "pca", "random_state": 0, "n_jobs": 1, "compatibility_layout": True}
        return UMAP(**options).fit_transform(x)

    for which in ("first", "second"):
        (ours_s, ours), (peer_s, theirs) = timed(lambda: draw_map(x, 0).places), timed(by_library)
        kept = " and ".join(f"{trustworthiness(x, places):.3f}" for places in (ours, theirs))
        task = f"UMAP, {len(x):,} × 32, a process's {which}"
        yield Comparison(task, "umap-learn", ours_s, peer_s, None, f"trustworthiness {kept}")


def _fit_and_predict(name: str, x: np.ndarray, y: np.ndarray, x_test: np.ndarray) -> np.ndarray:
    """Predict with one of our classifiers, on all features, as its peer does."""
    names = [str(column) for column in range(x.shape[1])]
    model = build(name, selection_p=1.0).fit(x, y, np.arange(len(y)), names)
    return model.predict_proba(x_test).argmax(axis=1)


def _within(ours: np.ndarray, theirs: np.ndarray) -> str:
    return f"largest difference {np.abs(ours - theirs).max():.1g}"


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"


def main() -> None:
    """Print the table."""
    benchmarks = {run.__name__: run for run in (entropy, connectivity, svm, bagging, umap)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(benchmarks)}; default: all")
    names = parser.parse_args().names or list(benchmarks)
    if unknown := set(names) - set(benchmarks):
        parser.error(f"no benchmark {', '.join(sorted(unknown))}. Try {', '.join(benchmarks)}.")
    print("| task | peer | our time | peer's time | ratio | target | agreement |")
    print("|---|---|--:|--:|--:|---|---|")
    for name in names:
        for comparison in benchmarks[name]():
            print(comparison.row(), flush=True)


if __name__ == "__main__":
    main()
