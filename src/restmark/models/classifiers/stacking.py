"""Judge, weigh and calibrate members by their held-out scores, `(..., people, outputs)`.

Few people give noisy estimates, so each step is smooth and pulled towards a cautious answer.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import nnls

from restmark.models.classifiers.numerics import balanced_weights, softmax

# The members' correlations count half at this many people, and more with more.
_PRIOR_PEOPLE = 50
# Scores that seem useless still rank people, with probabilities next to even.
_LEAST_SLOPE = 0.01
_TINY = 1e-12


class Judge(ABC):
    """The steps of the ensemble that depend on what is predicted."""

    targets: np.ndarray
    """What the members regress on, `(people, outputs)`, with a mean of 0."""

    def __init__(self, contrast: np.ndarray, weights: np.ndarray) -> None:
        """Take the scores that would be perfect, `(people, outputs)`, and weights that sum to 1."""
        self._weights = weights
        self._contrast = contrast / (np.sqrt(weights @ (contrast**2).sum(axis=1)) or 1)
        # Unequal weights tell as much as this many people with equal ones.
        self._n_effective = 1 / (weights @ weights)
        # Of a separation at chance. The 2 is there because any two people each enter the other's
        # held-out score, which ties the scores together.
        self._standard_error = np.sqrt(2 / (self._n_effective * max(contrast.shape[1] - 1, 1)))

    def separation(self, scores: np.ndarray) -> np.ndarray:
        """Return signal over noise, `(...)`. For two classes it is half of Cohen's d."""
        signal, _, spread = self._split(scores)
        return signal / spread

    def weigh(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights of `(members, people, classes)`, and their factors for raw scores.

        The weights, which sum to 1, are a discriminant analysis of the members with none below 0.
        Each member's separation is first lessened by its standard error, so that one at chance
        mostly gets nothing. Where all are at chance, they weigh the same.
        """
        signal, noise, spread = self._split(scores)
        merit = signal / spread - self._standard_error
        noise = (noise * np.sqrt(self._weights)[:, None]).reshape(len(scores), -1) / spread[:, None]
        correlations = noise @ noise.T / (1 + _PRIOR_PEOPLE / self._n_effective)
        np.fill_diagonal(correlations, 1)
        weights = _solve_non_negative(correlations, merit)
        if not weights.any():
            weights = np.ones(len(scores))
        weights /= weights.sum()
        return weights, weights / spread

    @abstractmethod
    def calibrate(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the slope, and offsets `(outputs,)`, that turn scores into predictions."""

    def size(self, scores: np.ndarray) -> float:
        """Return the root mean square of `(people, classes)` about their centre."""
        centred = scores - self._weights @ scores
        return float(np.sqrt(self._weights @ (centred**2).sum(axis=1))) + _TINY

    def _trust(self, scores: np.ndarray) -> float:
        """The share of the separation that chance would not give (positive-part James–Stein)."""
        return 1 - (self._standard_error / max(self.separation(scores), self._standard_error)) ** 2

    def _split(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the size of the part that follows the labels, the rest, and the rest's size."""
        # With the people last, NumPy's inner loops are long.
        scores, contrast = np.ascontiguousarray(scores.mT), self._contrast.T.copy()
        centred = scores - (scores @ self._weights)[..., None]
        signal = np.tensordot(centred, self._weights * contrast, axes=2)
        noise = centred - signal[..., None, None] * contrast
        variance = (noise**2 @ self._weights).sum(axis=-1)
        # The floor keeps the rounding noise of a member without features from being blown up.
        return signal, noise.mT, np.sqrt(variance + _TINY)


class Stacker(Judge):
    """For the classes `y`, `(people,)`. Every class counts equally throughout."""

    def __init__(self, y: np.ndarray) -> None:
        self._indicators = np.eye(y.max() + 1)[y]
        super().__init__(self._indicators - 1 / (y.max() + 1), balanced_weights(y) / len(y))
        targets = self._indicators / self._indicators.mean(axis=0)
        self.targets = targets - targets.mean(axis=1, keepdims=True)

    def calibrate(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the slope, and offsets `(classes,)`, that turn `(people, classes)` into logits.

        This is Platt's scaling, whose softened targets keep a few well-parted people from giving
        certainty. The logits are then shrunk, to offset the choices made on the same scores.
        """
        n_people, n_classes = scores.shape
        doubt = 1 / (self._n_effective / n_classes + 2)
        goals = np.where(self._indicators, 1 - doubt, doubt / (n_classes - 1))
        centre, size = self._weights @ scores, self.size(scores)
        design = np.empty((n_people, n_classes, n_classes + 1))
        design[:, :, 0], design[:, :, 1:] = (scores - centre) / size, np.eye(n_classes)
        point = _fit_logits(design, goals, self._weights[:, None])
        point *= self._trust(scores)
        if point[0] < _LEAST_SLOPE:
            point = _LEAST_SLOPE * np.eye(len(point))[0]
        slope = float(point[0] / size)
        return slope, point[1:] - slope * centre


class NumberStacker(Judge):
    """For the numbers `y`, `(people,)`. A separation is then r / √(1 - r²)."""

    def __init__(self, y: np.ndarray) -> None:
        self._mean, self._sd = y.mean(), y.std()
        super().__init__((y - self._mean)[:, None], np.full(len(y), 1 / len(y)))
        self.targets = self._contrast

    def calibrate(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the line of least squares, shrunk towards the mean as `Stacker` shrinks logits."""
        size = self.size(scores)
        correlation = self._split(scores)[0] / size
        slope = float(max(correlation * self._trust(scores), _LEAST_SLOPE) * self._sd / size)
        return slope, self._mean - slope * scores.mean(axis=0)


def _solve_non_negative(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Minimise w'Mw / 2 - w'v over w ≥ 0, for a positive definite M."""
    root = np.linalg.cholesky(matrix)
    return nnls(root.T, np.linalg.solve(root, vector))[0]


def _fit_logits(design: np.ndarray, goals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the point whose logits `design @ point` best give `goals`, by Newton's method.

    `design` is `(people, classes, parameters)`, and `weights` is `(people, 1)`.
    """

    def loss(point: np.ndarray) -> float:
        return -np.sum(weights * goals * np.log(softmax(design @ point) + 1e-300))

    flat = design.reshape(-1, design.shape[2])
    point = np.zeros(design.shape[2])
    least = loss(point)
    for _ in range(50):
        p = softmax(design @ point)
        expected = np.einsum("ik,ikj->ij", p, design)
        hessian = (flat.T * (weights * p).ravel()) @ flat - expected.T @ (weights * expected)
        gradient = (weights * (p - goals)).ravel() @ flat
        # The ridge fixes the offsets' common level, which the probabilities don't feel.
        step = np.linalg.solve(hessian + 1e-9 * np.eye(len(point)), gradient)
        if gradient @ step < 1e-10:
            break
        while (tried := loss(point - step)) > least + _TINY:
            step /= 2
        point, least = point - step, tried
    return point
