"""Independent components, and which of them to remove."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import mne
import numpy as np

from restmark.cleaning import picard
from restmark.cleaning.channels import as_raw
from restmark.cleaning.iclabel import LABELS, label_sources
from restmark.cleaning.settings import CleaningSettings
from restmark.recordings.positions import site_positions
from restmark.signal.spectra import in_band, welch

NOT_ARTEFACTS = ("brain", "other")
MIN_CHANNELS = 8
MAX_COMPONENTS = 40
MAX_ITERATIONS = 500
# An unmixing matrix of n components has n² entries, and each needs samples to pin it down.
SAMPLES_PER_WEIGHT = 10
# Directions this far below the largest hold only rounding, as after interpolation elsewhere.
RANK_TOLERANCE = 1e-6
MUSCLE_FAST_SHARE = 0.25
_OPTIONS_IN_MNE: dict[str, dict[str, float]] = {
    "picard": {"ortho": False, "extended": True, "tol": picard.TOLERANCE},
    "infomax": {"extended": True},
}


@dataclass(frozen=True)
class Artefacts:
    """The components to remove: the clean signal is `data - mixing @ unmixing @ data`."""

    n_components: int
    labels: tuple[str, ...]
    probabilities: tuple[float, ...]
    unmixing: np.ndarray
    """(artefacts, channels)"""
    mixing: np.ndarray
    """(channels, artefacts), in the recording's own reference."""
    note: str | None = None


@dataclass(frozen=True)
class Decomposition:
    """Every component of a recording, the largest first."""

    unmixing: np.ndarray
    """(components, channels)"""
    probabilities: np.ndarray
    """(components, `LABELS`)"""
    automatic: np.ndarray
    """Marks those that go unless a person decides otherwise."""
    note: str | None = None

    @property
    def of_artefacts(self) -> np.ndarray:
        """Each component's probability of being an artefact of any kind."""
        return _of_artefacts(self.probabilities).sum(axis=1)

    @property
    def labels(self) -> list[str]:
        """Each component's likeliest class; that of an automatic one is an artefact's."""
        own = np.where(
            self.automatic[:, None], _of_artefacts(self.probabilities), self.probabilities
        )
        return [LABELS[row.argmax()] for row in own]

    def artefacts(self, data: np.ndarray, chosen: np.ndarray) -> Artefacts:
        """Return the marked components of `data`, which is what was decomposed."""
        unmixing = self.unmixing[chosen]
        # Regressing the data on the sources gives their patterns in the recording's own reference,
        # with the part that the average reference hides.
        sources = unmixing @ data
        mixing = np.linalg.solve(sources @ sources.T, sources @ data.T).T
        labels = tuple(compress(self.labels, chosen))
        probabilities = tuple(self.of_artefacts[chosen].tolist())
        return Artefacts(len(chosen), labels, probabilities, unmixing, mixing, self.note)


def decompose(
    data: np.ndarray, sites: Sequence[str], sfreq: float, settings: CleaningSettings, seed: int
) -> Decomposition:
    """Decompose `data` (channels, samples; µV, high-passed at 1 Hz) and label the components."""
    n_channels = len(data)
    if settings.ica == "none":
        return _nothing(n_channels, None)
    centring = np.eye(n_channels) - 1 / n_channels
    referenced = centring @ data
    variances = np.linalg.eigvalsh(referenced @ referenced.T)
    rank = int((variances > RANK_TOLERANCE * variances[-1]).sum())
    if rank < MIN_CHANNELS - 1:
        return _nothing(n_channels, f"No ICA: it needs {MIN_CHANNELS} independent channels.")
    n_components = min(rank, MAX_COMPONENTS, int(np.sqrt(data.shape[1] / SAMPLES_PER_WEIGHT)))

    # FastICA's own iteration never settles on near-Gaussian components, and so turns a rounding in
    # the file into a different result. Picard-O solves the same problem and does settle.
    if settings.ica == "fastica":
        unmixing = picard.unmix(referenced, n_components, seed, MAX_ITERATIONS)
    else:
        unmixing = _unmix_in_mne(as_raw(referenced, sites, sfreq), n_components, settings.ica, seed)

    # Summing spares no component that is surely an artefact, though of an unsure kind.
    probabilities = label_sources(referenced, unmixing, site_positions(sites), sfreq)
    of_artefacts = _of_artefacts(probabilities)
    chosen = of_artefacts.sum(axis=1) >= settings.artefact_probability
    unmixing = unmixing @ centring
    muscle = chosen & (of_artefacts.argmax(axis=1) == LABELS.index("muscle"))
    chosen[muscle] = _is_broadband(unmixing[muscle] @ data, sfreq)
    return Decomposition(unmixing, probabilities, chosen)


def _unmix_in_mne(raw: mne.io.BaseRaw, n_components: int, method: str, seed: int) -> np.ndarray:
    ica = mne.preprocessing.ICA(
        n_components,
        method=method,
        fit_params=dict(_OPTIONS_IN_MNE[method]),
        max_iter=MAX_ITERATIONS,
        random_state=seed,
    )
    # MNE would warn of a filter that it was not told of. If the iterations run out, the
    # artefacts, which are all that is used, have long since settled.
    with warnings.catch_warnings(action="ignore"):
        ica.fit(raw, verbose="error")
    return ica.unmixing_matrix_ @ ica.pca_components_[:n_components]


def _of_artefacts(probabilities: np.ndarray) -> np.ndarray:
    return probabilities * [label not in NOT_ARTEFACTS for label in LABELS]


def _is_broadband(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark the sources that keep their power above 30 Hz, as muscle does.

    With few channels, ICLabel can take a rhythm under a single electrode for muscle.
    """
    hz, density = welch(sources, sfreq, round(sfreq / 2))
    fast = density[:, in_band(hz, (30, 46))].mean(axis=1)
    return fast >= MUSCLE_FAST_SHARE * density[:, in_band(hz, (8, 30))].mean(axis=1)


def _nothing(n_channels: int, note: str | None) -> Decomposition:
    unmixing, probabilities = np.zeros((0, n_channels)), np.zeros((0, len(LABELS)))
    return Decomposition(unmixing, probabilities, np.zeros(0, bool), note)
