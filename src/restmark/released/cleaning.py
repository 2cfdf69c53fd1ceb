"""Cleaning's steps as they were before a person could overrule them."""

from collections.abc import Sequence

import numpy as np

from restmark.cleaning.ica import Artefacts, decompose
from restmark.cleaning.settings import CleaningSettings


def find_artefacts(
    data: np.ndarray, sites: Sequence[str], sfreq: float, settings: CleaningSettings, seed: int
) -> Artefacts:
    """Return the components that `decompose` takes for artefacts."""
    found = decompose(data, sites, sfreq, settings, seed)
    return found.artefacts(data, found.automatic)
