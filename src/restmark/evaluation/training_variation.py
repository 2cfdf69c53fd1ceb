"""How much more a cross-validated score varies than a fixed model's score on as many people.

Everyone is used twice: once to test, and in the other folds to train. Two people who happen to be
alike help to classify each other, so errors are not independent (Bengio and Grandvalet 2004, JMLR
5:1089). For a linear rule at chance, that doubles the variance of the mean margin. Nadeau and
Bengio's factor (2003, doi:10.1023/A:1024068626366) is about 2 for one cross-validation too. More
repeats reuse the same people, and so do not lower it.

The AUC follows the mean margin closely. A count of right answers shares only a part of its
variance with it, and that part is doubled. For normal margins and a score s = Φ(z), the part is
φ(z)² / (s (1 - s)): 2/π at chance, and less as the score nears 1, where few people lie close enough
to the boundary for training to move them across. That the AUC's excess fades alike is an
approximation, whose coverage benchmarks/error_rates measures.
"""

import math
from statistics import NormalDist

Interval = tuple[float, float]

OF_MARGINS = 2.0
OF_COUNTS = 1 + 2 / math.pi
OF_COMPARISONS = 1 + 10 / 9
"""Nadeau and Bengio's factor for ten folds. Which method is better is a question about every
cohort that they might learn from, so it also takes in how fitted models differ between those."""
OF_CHOICES = 1.25
"""A further factor at chance, for a model that weighs several members by their training scores.
Luck then picks the member too. On real features with shuffled labels, that raised the factors from
2.03 to 2.50 for the AUC, and from 1.73 to 2.06 for balanced accuracy."""


def variance_factor(metric: str, has_epochs: bool = False, score: float = 0.5) -> float:
    """Return the factor for a metric whose true value is `score`; it is largest at the default.

    The share of someone's epochs that are right follows their margin, as the AUC does.
    """
    at_chance = OF_MARGINS if metric == "auc" or has_epochs else OF_COUNTS
    return 1 + (at_chance - 1) * _shared(max(score, 0.5)) / _shared(0.5)


def _shared(score: float) -> float:
    """The squared correlation between a normal margin and whether it is above 0."""
    if not score < 1:
        return 0.0
    normal = NormalDist()
    return normal.pdf(normal.inv_cdf(score)) ** 2 / (score * (1 - score))


def widened(value: float, interval: Interval, factor: float) -> Interval:
    """Return an interval about `value` as it would be with `factor` times the variance."""
    low, high = (value + math.sqrt(factor) * (end - value) for end in interval)
    return low, high


def with_training(
    value: float, interval: Interval, metric: str, has_epochs: bool = False
) -> Interval:
    """Widen a fixed model's interval, each end by the factor for a true score that lay there."""
    low, high = (
        value + math.sqrt(variance_factor(metric, has_epochs, end)) * (end - value)
        for end in interval
    )
    return float(max(low, 0)), float(min(high, 1))


def with_choices(value: float, interval: Interval, chance: float) -> Interval:
    """Widen a cross-validated interval by `OF_CHOICES`, each end as far as it is near chance.

    For a true score z standard errors above chance, about 1 / (1 + z²) of the weights is luck.
    """
    error = (interval[1] - interval[0]) / (2 * NormalDist().inv_cdf(0.975))
    if not error > 0:
        return interval
    lucks = (1 / (1 + (max(end - chance, 0) / error) ** 2) for end in interval)
    low, high = (
        value + math.sqrt(1 + (OF_CHOICES - 1) * luck) * (end - value)
        for end, luck in zip(interval, lucks, strict=True)
    )
    return float(max(low, 0)), float(min(high, 1))
