"""Check the epochs that a caller gives to a feature."""

import numpy as np
from numpy.typing import ArrayLike


def as_epochs(epochs: ArrayLike, min_samples: int) -> np.ndarray:
    """Return `epochs` as an array, or raise `ValueError` if it is not a batch of epochs."""
    array = np.asarray(epochs)
    if array.ndim != 3:
        raise ValueError(
            f"epochs must have the shape (epochs, channels, samples), not {array.shape}. "
            "For a single epoch, pass epoch[None]."
        )
    if array.dtype.kind not in "biufc":
        raise ValueError(f"epochs must hold numbers, not {array.dtype}.")
    if array.shape[2] < min_samples:
        raise ValueError(f"an epoch needs at least {min_samples} samples, not {array.shape[2]}.")
    return array
