"""Covariance matrices as vectors in the tangent space of the affine-invariant metric.

pyRiemann gives the same numbers, but importing it takes far longer than fitting the ensemble.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

# In µV². It keeps the logarithm finite for a band without any power.
_LEAST_POWER = 1e-30
_LEAST_SHRINKAGE = 1e-3


def shrunk_matrices(triangles: np.ndarray, shrinkage: float) -> np.ndarray:
    """Unpack `(..., c(c + 1)/2)` to `(..., c, c)`, and mix in a multiple of the identity.

    Without this, a direction that ICA or a reference emptied would have a logarithm of rounding
    noise, far larger than any difference between groups.
    """
    size = math.isqrt(2 * triangles.shape[-1])
    rows, columns = np.triu_indices(size)
    position = np.empty((size, size), dtype=np.intp)
    position[rows, columns] = position[columns, rows] = np.arange(len(rows))
    matrices = triangles[..., position].astype(np.float64, order="C")
    power = np.maximum(np.trace(matrices, axis1=-2, axis2=-1) / size, _LEAST_POWER)
    return (1 - shrinkage) * matrices + shrinkage * power[..., None, None] * np.eye(size)


def mean_whitener(matrices: np.ndarray) -> np.ndarray:
    """Return M^(-1/2), `(..., c, c)`, for the log-Euclidean mean M of `(people, ..., c, c)`."""
    return _spectral(_log(matrices).mean(axis=0), lambda values: np.exp(-values / 2))


def mean_whiteners(triangles: np.ndarray, shrinkages: Sequence[float]) -> list[np.ndarray]:
    """Return `mean_whitener` of `shrunk_matrices` at each shrinkage, which moves no eigenvector."""
    values, vectors = np.linalg.eigh(shrunk_matrices(triangles, 0))
    power = np.maximum(values.mean(axis=-1, keepdims=True), _LEAST_POWER)
    logs = (_compose(vectors, _floored_log((1 - s) * values + s * power)) for s in shrinkages)
    return [_spectral(own.mean(axis=0), lambda values: np.exp(-values / 2)) for own in logs]


def tangent_vectors(matrices: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """Map `(..., c, c)` to `(..., c(c + 1)/2)`; a vector's length is the distance from the mean."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    logs = _log(whitener @ matrices @ whitener)
    return logs[..., rows, columns] * np.where(rows == columns, 1, math.sqrt(2))


def to_logarithms(triangles: np.ndarray) -> np.ndarray:
    """Map covariances `(..., c(c + 1)/2)` to their matrix logarithms, packed alike."""
    return _packed(_log(shrunk_matrices(triangles, _LEAST_SHRINKAGE)))


def from_logarithms(triangles: np.ndarray) -> np.ndarray:
    """Undo `to_logarithms`, but for its slight shrinkage. Any values give a covariance."""
    return _packed(_spectral(shrunk_matrices(triangles, 0), np.exp))


def _packed(matrices: np.ndarray) -> np.ndarray:
    rows, columns = np.triu_indices(matrices.shape[-1])
    return matrices[..., rows, columns]


def _log(matrices: np.ndarray) -> np.ndarray:
    return _spectral(matrices, _floored_log)


def _floored_log(values: np.ndarray) -> np.ndarray:
    # Rounding can leave an eigenvalue below 0 where the shrinkage is tiny.
    return np.log(np.maximum(values, 1e-14 * values[..., -1:]))


def _spectral(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply a function to the eigenvalues of symmetric `(..., c, c)`."""
    values, vectors = np.linalg.eigh(matrices)
    return _compose(vectors, function(values))


def _compose(vectors: np.ndarray, values: np.ndarray) -> np.ndarray:
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)
