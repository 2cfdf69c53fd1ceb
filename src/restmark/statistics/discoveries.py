"""False discovery rates, checked against how often Welch's test errs on a cohort's own features.

Benjamini and Hochberg's method trusts p far into its tail, down to 0.05 over the number of
features. There Welch's test is too bold if one group is small, and features are skewed or vary
more in that group. Shuffling the groups shows by how much.
"""

import numpy as np
from scipy import sparse, special

from restmark.statistics.shuffles import N_SHUFFLES, averager, cases_of
from restmark.statistics.welch import in_parts

ALPHA = 0.05
EVEN = 1.25
"""In two groups whose sizes are within this ratio, skew cancels and nothing needs checking."""
_ROUNDING = 1e-6
_IN_CACHE = 16
"""Parts this much smaller than usual stay in the processor's cache, and so go faster."""


def needs_check(p_fdr: np.ndarray, label: np.ndarray, unit: np.ndarray) -> bool:
    """Say whether there is any discovery, in anything but two even groups."""
    sizes = np.bincount(label[cases_of(label, unit)[0]])
    return bool((p_fdr < ALPHA).any() and (len(sizes) > 2 or sizes.max() > EVEN * sizes.min()))


def checked_fdr(
    p: np.ndarray,
    p_fdr: np.ndarray,
    values: np.ndarray,
    label: np.ndarray,
    unit: np.ndarray,
    seed: int,
    covariates: np.ndarray | None = None,
) -> np.ndarray:
    """Return `p_fdr` as it is, unless shuffles show that over 5% of its discoveries are false.

    Each discovery's rate is then raised to what the shuffles show, and the other features' to no
    less than those. `values` are (people, features), and NaN where missing. Call it only if
    `needs_check`.
    """
    found, (first, case) = np.flatnonzero(p_fdr < ALPHA), cases_of(label, unit)
    found, tested = found[np.argsort(p[found])], np.flatnonzero(np.isfinite(p))
    terms = np.column_stack([np.ones(len(label)), *([] if covariates is None else covariates.T)])
    basis, to_cases = np.linalg.qr(terms).Q, averager(case)
    parts = [
        _residuals(values[:, tested[part]], basis, to_cases)
        for part in in_parts(
            len(tested), max(len(label), _IN_CACHE * (label.max() + 1) * N_SHUFFLES)
        )
    ]
    deals = Deals(label[first], _usual_deviations(parts, label[first]), seed)
    by_chance = sum(deals.count_at_most(cases, p[found]) for cases in parts)
    # The other discoveries are taken to differ, and so cannot pass by chance.
    may_be_false = 1 - (len(found) - 1) / len(tested)
    rates = np.minimum(may_be_false * by_chance / np.arange(1, len(found) + 1), 1)
    if rates[-1] < ALPHA:
        return p_fdr
    raised = np.maximum(p_fdr, rates[-1])
    raised[found] = np.maximum(p_fdr[found], np.minimum.accumulate(rates[::-1])[::-1])
    return raised


class Deals:
    """Cases dealt to the groups at random, each stretched to its new group's `deviation`."""

    def __init__(self, label: np.ndarray, deviation: np.ndarray, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.labels = random.permuted(np.tile(label, (N_SHUFFLES, 1)), axis=1)
        # A sample's mean is not the true one, and stretching turns its error into a difference.
        self.errors = random.standard_normal((N_SHUFFLES, 1), np.float32)
        self._members = np.array([self.labels == g for g in range(len(deviation))], np.float32)
        self._of_groups = deviation.astype(np.float32)[:, None, None]
        self._of_cases = self._of_groups[label, 0]

    def count_at_most(self, cases: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """Return how many of (cases, features) get a Welch's p within each limit, in the mean."""
        exists, q = np.isfinite(cases), len(self._members) - 1
        known = np.nan_to_num(_standardised(cases / self._of_cases))
        # Without gaps, one column gives every feature's counts.
        counted = (exists[:, :1] if exists.all() else exists).astype(np.float32)
        n, sums, squares = (self._members @ each for each in (counted, known, known**2))
        # A deal that leaves a group with under two values gives NaN, and is not counted.
        with np.errstate(invalid="ignore", divide="ignore"):
            means = sums / n
            weights = n * (n - 1) / self._of_groups**2 / (squares - sums * means).clip(_ROUNDING)
            means = (means + self.errors / np.sqrt(n.sum(axis=0))) * self._of_groups
            shares = weights / weights.sum(axis=0)
            wald = (weights * (means - (shares * means).sum(axis=0)) ** 2).sum(axis=0)
            # With infinite freedom p would be smaller, so most tests need go no further.
            near = np.flatnonzero(wald >= special.chdtri(q, limits.max()))
            deal, feature = np.divmod(near, wald.shape[1])
            n = np.broadcast_to(n, shares.shape)[:, deal, feature]
            a = ((1 - shares[:, deal, feature]) ** 2 / (n - 1)).sum(axis=0, dtype=np.float64)
            f = wald[deal, feature] / (q + 2 * a - 6 * a / (q + 2))
            p = special.fdtrc(q, q * (q + 2) / (3 * a), f)
        return np.searchsorted(np.sort(p), limits, side="right") / N_SHUFFLES


def _residuals(values: np.ndarray, basis: np.ndarray, to_cases: sparse.csr_array) -> np.ndarray:
    """Return (cases, features): what a fit without the groups leaves, or NaN where missing."""
    exists = np.isfinite(values)
    centred = np.where(exists, values - values.mean(0, np.float64, where=exists), 0)
    left = (centred - basis @ (basis.T @ centred)) * exists
    with np.errstate(invalid="ignore"):
        return _standardised(to_cases @ left / (to_cases @ exists)).astype(np.float32)


def _standardised(cases: np.ndarray) -> np.ndarray:
    centred = cases - np.nanmean(cases, axis=0)
    return centred / np.sqrt(np.nanmean(centred**2, axis=0)).clip(1e-30)


def _usual_deviations(parts: list[np.ndarray], label: np.ndarray) -> np.ndarray:
    """Return each group's SD over all features, as a multiple of the largest group's.

    None is taken as below 1. A small group that happens to lack the outliers looks steady, and
    that is just when Welch's test errs.
    """
    variances = np.zeros(label.max() + 1)
    for group in range(len(variances)):
        variances[group] = sum(np.nanvar(own[label == group], 0, ddof=1).sum() for own in parts)
    return np.sqrt(
        np.maximum(variances / variances[np.bincount(label).argmax()].clip(_ROUNDING), 1)
    )
