"""Kernel ridge regression at many penalties, with leave-one-unit-out scores in closed form.

Regression on class indicators gives the directions of regularised discriminant analysis whatever
the classes' sizes. So it needs no class weights, and all that is costly is free of the labels.
"""

import numpy as np

from restmark.models.classifiers.numerics import inverse_root

N_PENALTIES = 9


class RidgePath:
    """The decomposition of one kernel, `(people, landmarks)`, ready for any targets."""

    def __init__(self, kernel: np.ndarray, landmarks: np.ndarray, units: np.ndarray) -> None:
        """Take the landmarks' row numbers, and each row's unit, numbered from 0."""
        n_people = len(kernel)
        self.kernel_mean = kernel.mean(axis=0)
        centred = kernel - self.kernel_mean
        if np.array_equal(landmarks, np.arange(n_people)):
            values, self._basis = _axes(centred - centred.mean(axis=1, keepdims=True), n_people)
            self._to_dual = self._basis / values
        else:
            whiten = inverse_root(kernel[landmarks])
            features = centred @ whiten
            values, vectors = _axes(features.T @ features, n_people)
            vectors /= np.sqrt(values)
            self._basis, self._to_dual = features @ vectors, whiten @ vectors

        # In units of the variance per person: from about the difference of the class means to
        # nearly no penalty. The strongest comes first, and so wins a tie.
        self.penalties = np.geomspace(n_people, 0.03, N_PENALTIES)
        self._gains = values / (values + self.penalties[:, None] * values.sum() / n_people)
        self._units = [(rows, self._inflation(rows)) for rows in _units_by_size(units)]

    def held_out_scores(self, targets: np.ndarray) -> np.ndarray:
        """Return each person's scores from a fit without their unit, `(penalties, people, k)`.

        `targets`, `(people, k)`, have a mean of 0. A score leaves out the fit's intercept, the
        mean target of the others: that leans away from the held-out person's own class, which
        would put a model that has learnt nothing below chance.
        """
        n_people = len(targets)
        # One product for all penalties reads the basis once.
        shrunk = self._gains[:, :, None] * (self._basis.T @ targets)
        residuals = targets - np.tensordot(shrunk, self._basis, axes=(1, 1)).swapaxes(1, 2)
        scores = np.empty(residuals.shape)
        for rows, inflation in self._units:
            own = targets[rows]
            intercepts = -own.sum(axis=1, keepdims=True) / (n_people - rows.shape[1])
            errors = np.einsum("puij,pujk->puik", inflation, residuals[:, rows])
            scores[:, rows] = own - errors - intercepts
        return scores

    def dual(self, targets: np.ndarray, penalty: int | np.ndarray) -> np.ndarray:
        """Return `(landmarks, k)`, which maps centred kernel rows to scores, fitted on everyone.

        `penalty` is the number of one for all targets, or of one for each.
        """
        return self._to_dual @ (self._gains[np.atleast_1d(penalty)].T * (self._basis.T @ targets))

    def _inflation(self, rows: np.ndarray) -> np.ndarray:
        """Return (I - H)⁻¹ of the hat matrix H within each unit, `(penalties, units, size, size)`.

        It turns a unit's residuals into those of a fit without that unit.
        """
        basis = self._basis[rows]
        if rows.shape[1] == 1:
            hats = (self._gains @ np.square(basis[:, 0]).T)[..., None, None]
        else:
            hats = np.array([(basis * gains) @ basis.swapaxes(1, 2) for gains in self._gains])
        return np.linalg.inv(np.eye(rows.shape[1]) - hats - 1 / len(self._basis))


def _axes(scatter: np.ndarray, n_people: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the eigenvalues that are more than rounding, and their vectors."""
    values, vectors = np.linalg.eigh(scatter)
    kept = values > 1e-9 * n_people
    return values[kept], vectors[:, kept]


def _units_by_size(units: np.ndarray) -> list[np.ndarray]:
    """Return row numbers, `(units, size)`, for each size of unit."""
    order = np.argsort(units, kind="stable")
    sizes = np.bincount(units)[units[order]]
    return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes)]
