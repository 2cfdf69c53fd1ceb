"""Fuzzy entropy and the phase lag index as families of features."""

import numpy as np

from restmark.features import connectivity as _connectivity
from restmark.features import entropy as _entropy
from restmark.features.epochs import BandEpochs


def entropy(epochs: BandEpochs) -> np.ndarray:
    """The fuzzy entropy of each site (Shen et al. 2022, eq. 3–8)."""
    return _entropy.fuzzy_entropy(epochs.real)


def connectivity(epochs: BandEpochs) -> np.ndarray:
    """The phase lag index of each pair of sites (Shen et al. 2022, eq. 9 and 10)."""
    return _connectivity.phase_lag_index(epochs.analytic)


def warm_up() -> None:
    """Load the compiled kernels."""
    _entropy.warm_up()
    _connectivity.warm_up()
