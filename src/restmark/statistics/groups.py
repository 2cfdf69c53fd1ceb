"""Group differences in features, one value for each person."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from restmark.evaluation.outcome import Contrast


def anova(samples: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return F and p of a one-way ANOVA down the first axis; NaN where nothing varies."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", (stats.DegenerateDataWarning, RuntimeWarning))
        result = stats.f_oneway(*samples)
    return result.statistic, result.pvalue


def fdr(p: np.ndarray) -> np.ndarray:
    """Adjust p-values by Benjamini and Hochberg's method, passing over NaN."""
    adjusted, known = np.full(len(p), np.nan), np.isfinite(p)
    adjusted[known] = stats.false_discovery_control(p[known])
    return adjusted


def compare_groups(values: np.ndarray, groups: np.ndarray, contrast: Contrast) -> pd.DataFrame:
    """Return a row for each feature of `values` (people, features).

    The effect size is Hedges' g of patients less controls, or η² with more than two groups.
    """
    samples = [values[groups == group].astype(np.float64) for group in contrast.groups]
    f, p = anova(samples)
    means = [sample.mean(axis=0) for sample in samples]
    within = sum(
        ((sample - mean) ** 2).sum(axis=0) for sample, mean in zip(samples, means, strict=True)
    )
    freedom = sum(map(len, samples)) - len(samples)
    table = pd.DataFrame(np.transpose(means), columns=contrast.groups).add_prefix("mean_")
    with np.errstate(invalid="ignore", divide="ignore"):
        if len(samples) == 2:
            correction = 1 - 3 / (4 * freedom - 1)
            table["effect_size"] = correction * (means[1] - means[0]) / np.sqrt(within / freedom)
        else:
            table["effect_size"] = 1 / (1 + freedom / (f * (len(samples) - 1)))
    measure = "hedges_g" if len(samples) == 2 else "eta_squared"
    return table.assign(contrast=contrast.name, effect_measure=measure, f=f, p=p, p_fdr=fdr(p))
