"""Family-wise control: clusters of neighbouring features, judged against shuffled labels.

Over sites and frequencies this is the test of Maris and Oostenveld (2007), and over connections
the network-based statistic of Zalesky et al. (2010).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse, special

from restmark.statistics.neighbours import Layout
from restmark.statistics.shuffles import N_SHUFFLES, Shuffles, share_at_least
from restmark.statistics.welch import in_parts

_DEALS = 1 + N_SHUFFLES


def cluster_test(values: np.ndarray, layouts: Sequence[Layout], shuffles: Shuffles) -> pd.DataFrame:
    """Return `p_fwe` and `cluster` for each feature of `values` (rows, features).

    Where the labels matter to no feature, the chance that any cluster of any layout gets
    p_fwe ≤ 0.05 is at most 5%. Clusters are numbered from 1, the surest first. A feature that is
    in none has no number and a p_fwe of 1. Both are NaN where the labels cannot be shuffled.
    """
    if not shuffles.can_test:
        return pd.DataFrame(np.nan, range(values.shape[1]), ["p_fwe", "cluster"])
    p_fwe, rank, mass, cluster = _judged(values, layouts, shuffles, by_signs=False)
    if not shuffles.is_even:
        # Shuffles allow for skew and flips for unlike covariances, so a cluster must pass both.
        p_fwe = np.maximum(p_fwe, _judged(values, layouts, shuffles, by_signs=True)[0])
    order = np.lexsort((-mass, rank, p_fwe))
    numbers = pd.factorize(cluster[order])[0] + 1
    cluster[order] = np.where(numbers > 0, numbers, np.nan)
    return pd.DataFrame({"p_fwe": p_fwe, "cluster": cluster})


def _judged(
    values: np.ndarray, layouts: Sequence[Layout], shuffles: Shuffles, by_signs: bool
) -> tuple[np.ndarray, ...]:
    """Return for each feature its cluster's p, rank within its layout, mass and some number."""
    mass, cluster = np.full((2, values.shape[1]), np.nan)
    # A network's mass dwarfs a patch's, so each is first ranked among its own layout's shuffles.
    rank, best_ranks = np.ones(values.shape[1]), np.ones(_DEALS)
    for layout in layouts:
        own, strengths = layout.columns, _strengths(values, layout, shuffles, by_signs)
        largest, mass[own], number = _clusters(strengths, layout)
        cluster[own] = own[0] + number * values.shape[1]
        rank[own] = share_at_least(largest, mass[own])
        best_ranks = np.minimum(best_ranks, share_at_least(largest, largest))
    return np.searchsorted(np.sort(best_ranks), rank, side="right") / _DEALS, rank, mass, cluster


def _strengths(
    values: np.ndarray, layout: Layout, shuffles: Shuffles, by_signs: bool
) -> sparse.csr_array:
    """Return (deals, features): t, or the root of F, where it passes the threshold.

    It is exactly the paired t, and the t of two groups with one size and variance.
    """
    q, freedom = shuffles.n_tested, shuffles.freedom
    least = np.sqrt(freedom * special.betaincinv(q / 2, (freedom - q) / 2, 1 - layout.threshold))
    parts = []
    # Small parts stay in the processor's cache.
    for part in in_parts(len(layout.columns), max(len(values), 4 * _DEALS * q**2)):
        roots = shuffles.statistics(values[:, layout.columns[part]], by_signs=by_signs)
        at, width = np.flatnonzero(np.abs(roots) > np.float32(least)), roots.shape[1]
        starts = np.searchsorted(at, width * np.arange(_DEALS + 1))
        parts.append(sparse.csr_array((roots.ravel()[at], at % width, starts), shape=roots.shape))
    strengths = sparse.hstack(parts, format="csr", dtype=np.float64)
    unexplained = (1 - strengths.data**2 / freedom).clip(1e-3)
    strengths.data *= np.sqrt((freedom - q) / (q * freedom * unexplained))
    return strengths


def _clusters(
    strengths: sparse.csr_array, layout: Layout
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each deal's largest mass, and each feature's true mass and cluster."""
    n_features = strengths.shape[1]
    largest, observed, numbers = np.zeros(_DEALS), np.zeros(n_features), np.full(n_features, np.nan)
    for part in in_parts(_DEALS, n_features):
        own = strengths[part].tocoo()
        if not own.nnz:
            continue
        deal, feature = own.coords
        cluster = layout.clusters(deal, feature, own.data > 0)
        mass = np.bincount(cluster, np.abs(own.data))[cluster]
        np.maximum.at(largest[part], deal, mass)
        is_true = part.start + deal == 0
        observed[feature[is_true]], numbers[feature[is_true]] = mass[is_true], cluster[is_true]
    return largest, observed, numbers
