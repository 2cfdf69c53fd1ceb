"""Labels as chance might have dealt them, and each feature's statistic under every deal."""

from functools import cached_property

import numpy as np
from scipy import sparse

N_SHUFFLES = 999
_ROUNDING = 1e-5
_EVEN = 0.95
"""Two groups keep this share of their freedom if one is a quarter larger than the other."""


class Shuffles:
    """The true labels, and then `N_SHUFFLES` others.

    A unit's people with one label are averaged into one case. Cases swap labels within blocks: a
    unit with several labels is a block, and the other units of a hospital are one. So a person's
    two conditions swap with each other, which flips the sign of their difference.

    Args:
        label: each row's group or condition, numbered from 0.
        unit: a number that a row shares with those of which it is not independent.
        hospital: a number for where each row was recorded.
    """

    def __init__(
        self, label: np.ndarray, unit: np.ndarray, hospital: np.ndarray | int = 0, seed: int = 0
    ) -> None:
        case, of_case, block, home = _blocks(label, unit, hospital)
        # A block with one label has nothing to swap, and no difference to show.
        first = np.unique(block, return_index=True)[1]
        kept = np.flatnonzero(np.isin(block, block[of_case != of_case[first][block]]))
        kept = kept[np.argsort(block[kept], kind="stable")]
        self._block = np.unique(block[kept], return_inverse=True)[1]
        self._to_cases, self._to_blocks = averager(case)[kept], averager(self._block)
        self.n_tested = int(label.max())
        sizes = np.bincount(self._block)[self._block]
        self._unshrunk = (sizes / (sizes - 1)).astype(np.float32)
        members = np.eye(self.n_tested + 1)[of_case[kept]]
        terms = self._centred(members[:, 1:])
        self.freedom = 0.0
        """What the squared statistic reaches at most, roughly; less for groups of unequal size."""
        if not len(kept) or np.linalg.matrix_rank(terms) < self.n_tested:
            return
        # How much each case (columns) weighs in the test, by its label (rows).
        weights = members.T * (np.linalg.qr(terms).Q ** 2).sum(axis=1)
        self.freedom = self.n_tested**2 / float((weights**2 @ self._unshrunk).sum())
        self._freedoms = (weights.sum(axis=1) ** 2 / (weights**2 @ self._unshrunk)).tolist()

        random = np.random.default_rng(seed)
        keys = random.random((1 + N_SHUFFLES, len(kept)))
        keys[0] = np.arange(len(kept)) / len(kept)
        order = np.argsort(keys + self._block, axis=1)
        self._terms = [term.astype(np.float32)[order] for term in terms.T]
        self._weights = [own.astype(np.float32)[order] for own in weights]
        self._random, self._home = random, home[kept]

    @property
    def can_test(self) -> bool:
        """False where hospitals or families leave a group with too few to be compared with."""
        return self.freedom > self.n_tested + 0.5

    @property
    def is_even(self) -> bool:
        """Whether there are two labels, which are about as frequent in each block.

        Only then do shuffles hold for groups whose features are not correlated alike.
        """
        most = len(self._block) - self._block[-1] - 1
        return self.n_tested == 1 and self.freedom > _EVEN * most

    def statistics(self, values: np.ndarray, by_signs: bool = False) -> np.ndarray:
        """Return (deals, features): the root of a robust score test's χ², signed for two labels.

        Its error comes from each case's own square, so that it has much the same distribution
        whether or not the groups' variances are equal. It is 0 for a feature that does not vary.
        A value that is NaN adds nothing under any label. Call it only if `can_test`.

        With `by_signs`, everyone keeps their label, and a deal flips the sign of each unit's
        distance from the mean. That keeps each group's own covariance, but not its skew.
        """
        exists = np.isfinite(values)
        known = np.where(exists, values, 0).astype(np.float64)
        if exists.all():
            centred = self._centred(self._to_cases @ (known - known[0]))
        else:
            centred = self._centred_where(known, exists)
        largest = np.abs(centred).max(axis=0)
        varies = largest > 1e-10 * np.abs(known).max(axis=0)
        scaled = (centred / np.where(varies, largest, np.inf)).astype(np.float32)
        squares = scaled**2 * self._unshrunk[:, None]

        scores = [term @ scaled for term in (self._flipped if by_signs else self._terms)]
        # A sign changes no square, so all flips have the true labels' error.
        deals = slice(1 if by_signs else None)
        terms = [term[deals] for term in self._terms]
        errors = [
            [(term * other) @ squares for other in terms[: at + 1]] for at, term in enumerate(terms)
        ]
        whitened = _whitened(scores, errors)
        roots = whitened[0] if self.n_tested == 1 else np.sqrt(sum(each**2 for each in whitened))
        return roots / np.sqrt(1 + roots**2 * self._unsteadiness(squares, deals))

    @cached_property
    def _flipped(self) -> list[np.ndarray]:
        """The true labels' terms, (deals, cases), with a random sign for each unit."""
        shape = 1 + N_SHUFFLES, self._home.max() + 1
        signs = self._random.choice(np.array([-1, 1], np.float32), shape)[:, self._home]
        # Centring shrinks the cases. A family gets that back by changing its sign as a whole.
        signs *= np.where(np.bincount(self._home)[self._home] > 1, 1, np.sqrt(self._unshrunk))
        signs[0] = 1
        return [signs * term[0] for term in self._terms]

    def _unsteadiness(self, squares: np.ndarray, deals: slice) -> np.ndarray:
        """Return by how much one over Satterthwaite's degrees of freedom exceeds its usual value.

        An error that rests on one small, variable group is unsteady, and gives the true labels
        longer tails than the shuffles. Left so, networks raised false alarms in 10% of cohorts.
        """
        parts = [own[deals] @ squares for own in self._weights]
        spread = sum(part**2 / freedom for part, freedom in zip(parts, self._freedoms, strict=True))
        return np.maximum(spread / np.maximum(sum(parts) ** 2, 1e-30) - 1 / self.freedom, 0)

    def _centred(self, columns: np.ndarray) -> np.ndarray:
        return columns - (self._to_blocks @ columns)[self._block]

    def _centred_where(self, values: np.ndarray, exists: np.ndarray) -> np.ndarray:
        """Centre the cases that have a value among themselves, and give the others 0."""
        shares = self._to_cases @ exists
        cases, has = self._to_cases @ values / np.maximum(shares, 1e-30), shares > 0
        means = self._to_blocks @ cases / np.maximum(self._to_blocks @ has, 1e-30)
        return (cases - means[self._block]) * has


def share_at_least(deals: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return the share of `deals` that reach each of `observed`, counting near ties as ties."""
    return 1 - np.searchsorted(np.sort(deals), observed * (1 - _ROUNDING)) / len(deals)


def cases_of(label: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each case's first row, and each row's case: its unit's people with its label."""
    return np.unique(unit * (label.max() + 1) + label, return_index=True, return_inverse=True)[1:]


def _blocks(
    label: np.ndarray, unit: np.ndarray, hospital: np.ndarray | int
) -> tuple[np.ndarray, ...]:
    """Return each row's case, and each case's label, block and unit, all numbered from 0."""
    unit, hospital = np.unique(unit, return_inverse=True)[1], hospital + 0 * label
    first, case = cases_of(label, unit)
    home, least, most = unit[first], hospital[first], hospital[first]
    # Relatives from two hospitals swap only with others from the same two.
    np.minimum.at(least, case, hospital)
    np.maximum.at(most, case, hospital)
    mixed = np.where(np.bincount(home)[home] > 1, home, -1)
    block = np.unique(np.column_stack([mixed, least, most]), return_inverse=True, axis=0)[1]
    return case, label[first], block, home


def averager(sets: np.ndarray) -> sparse.csr_array:
    """Return the (sets, rows) matrix that takes the mean of each set."""
    sizes, rows = np.bincount(sets), np.arange(len(sets))
    return sparse.csr_array((1 / sizes[sets], (sets, rows)), shape=(len(sizes), len(sets)))


def _whitened(scores: list[np.ndarray], errors: list[list[np.ndarray]]) -> list[np.ndarray]:
    """Divide scores by the Cholesky factor of their covariance, given as its lower triangle.

    NumPy's own would take a million tiny matrices one by one, and stop at a singular one.
    """
    floors = [_ROUNDING * row[-1] for row in errors]
    for at, floor in enumerate(floors):
        deviation = np.sqrt(np.where(errors[at][at] > floor, errors[at][at], np.inf))
        scores[at] /= deviation
        for later in range(at + 1, len(scores)):
            errors[later][at] /= deviation
            scores[later] -= errors[later][at] * scores[at]
            for between in range(at + 1, later + 1):
                errors[later][between] -= errors[later][at] * errors[between][at]
    return scores
