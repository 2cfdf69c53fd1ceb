"""How large a gap between the groups a quiet check could have missed, in words.

That is the gap which the check finds four times in five, between the smallest group and the rest.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special, stats

POWER = 0.8
_ANY = "a gap of almost any size, with so few people"


def in_numbers(sizes: Sequence[int], alpha: float, least_auc: float) -> str:
    """Name the gap for a rank test of groups of these sizes, which ignores AUCs below a least."""
    auc = max(least_auc, least_detectable_auc(sizes, alpha))
    return f"a gap up to an AUC of about {auc:.2f}" if auc < 0.99 else _ANY


def in_counts(table: np.ndarray, alpha: float, least_v: float) -> str:
    """Name the gap for a χ² test of counts (groups, levels), which ignores Vs below a least."""
    n, (n_groups, n_levels) = table.sum(), table.shape
    if min(n_groups, n_levels) < 2:
        return _ANY
    needed = _noncentrality((n_groups - 1) * (n_levels - 1), alpha)
    v = max(least_v, math.sqrt(needed / (n * (min(table.shape) - 1))))
    if n_levels > 2:
        return f"a gap up to a Cramér's V of about {v:.2f}" if v < 1 else _ANY
    level, group = table[:, 0].sum() / n, table.sum(axis=1).min() / n
    gap = v * math.sqrt(level * (1 - level) / (group * (1 - group)))
    points = f"{100 * gap:.0f}" if gap >= 0.02 else f"{100 * gap:.1f}"
    return f"a gap of up to about {points} percentage points" if max(v, gap) < 1 else _ANY


def least_detectable_auc(sizes: Sequence[int], alpha: float) -> float:
    """Return the AUC that Kruskal and Wallis's test finds with `POWER`, by Noether's formula."""
    n, fewest = sum(sizes), min(sizes)
    variance = (n + 1) / (12 * fewest * (n - fewest))
    return 0.5 + math.sqrt(_noncentrality(len(sizes) - 1, alpha) * variance)


def _noncentrality(df: int, alpha: float) -> float:
    return float(special.chndtrinc(stats.chi2.isf(alpha, df), df, 1 - POWER))
