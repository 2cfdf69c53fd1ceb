"""A support vector machine with a radial basis kernel."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC

from restmark.models.classifiers.epoch_classifier import EpochClassifier, draw_rows
from restmark.models.classifiers.numerics import (
    balanced_weights,
    inverse_root,
    rbf_kernel,
    row_blocks,
    softmax,
)
from restmark.models.classifiers.selection import Selection

_TILE_ROWS = 512
_LEAST_EIGENVALUE = 0.01


@dataclass(eq=False, repr=False)
class SupportVectorMachine(EpochClassifier):
    """scikit-learn's `SVC(class_weight="balanced", break_ties=True)`, with the kernel by BLAS.

    The kernel takes 8 bytes × rows². Above `max_rows`, a least-squares machine on Nyström
    features takes over, whose time is linear in the rows and whose memory does not grow with them.
    Either gives a decision value for each pair of classes, positive for the pair's first class.
    """

    name = "svm"
    max_rows: int = 16_000
    c: float = 1.0
    gamma: float = 1.0
    landmarks: int = 2_000

    def _learn(
        self, x: np.ndarray, y: np.ndarray, selection: Selection, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        gamma, c = self.gamma / len(selection.columns), self.c
        if len(x) <= self.max_rows:
            support, dual, intercept = _solve_exactly(selection.apply(x), y, gamma, c)
        else:
            support = selection.apply(x[draw_rows(y, self.landmarks, rng)])
            dual, intercept = _solve_on_landmarks(x, y, selection, support, gamma, c)
        return {"support": support, "dual": dual, "intercept": intercept, "gamma": np.array(gamma)}

    def rough_state(self) -> dict[str, np.ndarray]:
        """Return the state with its support vectors in half precision."""
        return self.state() | {"support": self._arrays["support"].astype(np.float16)}

    def _probabilities(self, z: np.ndarray) -> np.ndarray:
        support, dual = np.asarray(self._arrays["support"], float), self._arrays["dual"]
        gamma, n_classes = float(self._arrays["gamma"]), int(self._arrays["n_classes"])
        decisions = self._arrays["intercept"] + np.concatenate(
            [rbf_kernel(z[rows], support, gamma) @ dual for rows in row_blocks(len(z), len(dual))]
        )
        first, second = (np.eye(n_classes)[side] for side in np.triu_indices(n_classes, 1))
        margins = decisions @ (first - second)
        if n_classes == 2:
            return softmax(margins)
        votes = (decisions >= 0) @ first + (decisions < 0) @ second
        # Margins are squeezed to under a third of a vote, so that they only break ties.
        return softmax(votes + margins / (3 * (np.abs(margins) + 1)))


def _solve_exactly(
    z: np.ndarray, y: np.ndarray, gamma: float, c: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return support vectors, their coefficients `(vectors, pairs)` and intercepts `(pairs,)`."""
    # libsvm sorts rows by class. Sorted already, the kernel is read in the order of memory.
    order = np.argsort(y, kind="stable")
    z, y = z[order], y[order]
    with config_context(assume_finite=True):
        machine = SVC(C=c, kernel="precomputed", class_weight="balanced", cache_size=100)
        machine.fit(_symmetric_kernel(z, gamma), y)

    classes, n_classes = y[machine.support_], len(machine.classes_)
    dual = np.zeros((len(classes), len(machine.intercept_)))
    for pair, (first, second) in enumerate(combinations(range(n_classes), 2)):
        dual[classes == first, pair] = machine.dual_coef_[second - 1, classes == first]
        dual[classes == second, pair] = machine.dual_coef_[first, classes == second]
    # scikit-learn turns libsvm's signs round when there are two classes.
    sign = -1 if n_classes == 2 else 1
    return z[machine.support_], sign * dual, sign * machine.intercept_


def _symmetric_kernel(z: np.ndarray, gamma: float) -> np.ndarray:
    """Return the kernel `(rows, rows)`, computing one triangle in tiles that fit the cache."""
    kernel = np.empty((len(z), len(z)))
    tiles = [slice(start, start + _TILE_ROWS) for start in range(0, len(z), _TILE_ROWS)]
    for done, rows in enumerate(tiles):
        for columns in tiles[done:]:
            tile = rbf_kernel(z[rows], z[columns], gamma)
            kernel[rows, columns] = tile
            kernel[columns, rows] = tile.T
    return kernel


def _solve_on_landmarks(
    x: np.ndarray,
    y: np.ndarray,
    selection: Selection,
    landmarks: np.ndarray,
    gamma: float,
    c: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return coefficients `(landmarks, pairs)` and intercepts `(pairs,)`, in one pass over `x`.

    Each pair minimises |w|² + c Σ weight (f(x) ∓ 1)², for which sums over each class suffice.
    """
    inner = rbf_kernel(landmarks, landmarks, gamma)
    is_distinct = _is_above(inner, _LEAST_EIGENVALUE * max(c, 1))
    # Single precision is twice as fast, and its rounding is small beside such a penalty.
    dtype = np.float32 if is_distinct else np.float64
    # Sums about a value near the mean lose fewer digits.
    origin = inner.mean(axis=0).astype(dtype)
    weights = balanced_weights(y)
    totals, sums, grams = [], [], []
    for label in range(y.max() + 1):
        rows = np.flatnonzero(y == label)
        total, gram = np.zeros(len(landmarks)), np.zeros((len(landmarks), len(landmarks)))
        for block in row_blocks(len(rows), max(len(landmarks), x.shape[1])):
            kernel = rbf_kernel(selection.apply(x[rows[block]]), landmarks, gamma, dtype)
            kernel -= origin
            total += kernel.sum(axis=0, dtype=np.float64)
            gram += kernel.T @ kernel
        totals.append(weights[rows].sum())
        sums.append(weights[rows[0]] * total)
        grams.append(weights[rows[0]] * gram)

    whiten = None if is_distinct else inverse_root(inner)
    duals, intercepts = [], []
    for first, second in combinations(range(len(totals)), 2):
        # The two classes weigh the same, so the targets' mean is 0.
        total_weight = totals[first] + totals[second]
        mean = (sums[first] + sums[second]) / total_weight
        matrix = grams[first] + grams[second] - total_weight * np.outer(mean, mean) + inner / c
        difference = sums[first] - sums[second]
        if whiten is None:
            duals.append(np.linalg.solve(matrix, difference))
        else:
            duals.append(whiten @ np.linalg.solve(whiten.T @ matrix @ whiten, difference @ whiten))
        intercepts.append(-(origin + mean) @ duals[-1])
    return np.column_stack(duals), np.array(intercepts)


def _is_above(matrix: np.ndarray, least: float) -> bool:
    """Say whether every eigenvalue of a symmetric matrix is above `least`."""
    try:
        np.linalg.cholesky((matrix - least * np.eye(len(matrix))).astype(np.float32))
    except np.linalg.LinAlgError:
        return False
    return True
