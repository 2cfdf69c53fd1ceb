"""Choose features by one-way ANOVA, and standardise them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from restmark.models.classifiers.numerics import row_blocks

FALLBACK_FEATURES = 10


@dataclass(frozen=True)
class Selection:
    """The chosen columns, with their means and standard deviations in the training rows."""

    columns: np.ndarray
    mean: np.ndarray
    sd: np.ndarray

    def apply(self, x: np.ndarray) -> np.ndarray:
        """Map `(rows, features)` to standardised `(rows, chosen features)` in float64."""
        chosen = np.take(x, self.columns, axis=1).astype(np.float64, copy=False)
        chosen -= self.mean
        chosen /= self.sd
        return chosen


def select(
    x: np.ndarray, y: np.ndarray, p_limit: float, units: np.ndarray | None = None
) -> tuple[Selection, bool]:
    """Keep the columns of `(rows, features)` with p < `p_limit`; a limit of 1 keeps all that vary.

    With `units`, the test takes one mean for each unit. Where nothing passes, the ten columns with
    the least p are kept, and the second result is true.
    """
    means, variances = _class_moments(x, np.zeros_like(y))
    mean, sd = x[0] + means[0], np.sqrt(variances[0])
    p = anova_p(x, y) if units is None else anova_p(*_unit_means(x, y, units))
    passed = (sd > 0) & ((p < p_limit) | (p_limit == 1))
    fallback = not passed.any()
    if fallback:
        passed[np.lexsort((sd == 0, p))[:FALLBACK_FEATURES]] = True
    columns = np.flatnonzero(passed)
    return Selection(columns, mean[columns], np.where(sd > 0, sd, 1.0)[columns]), fallback


def anova_p(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return each column's one-way ANOVA p-value, `(features,)`; 1 where there is no test."""
    counts = np.bincount(y)
    means, variances = _class_moments(x, y)
    between = counts @ (means - counts @ means / len(y)) ** 2
    df_between, df_within = len(counts) - 1, len(y) - len(counts)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = between * df_within / (counts @ variances * df_between)
    return np.nan_to_num(fdtrc(df_between, df_within, ratio), nan=1.0)


def _class_moments(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each class's mean of `x - x[0]` and its variance, both `(classes, features)`."""
    counts = np.bincount(y)
    moments = np.zeros((2, len(counts), x.shape[1]))
    for block in row_blocks(*x.shape):
        # The shift guards the variance against cancellation, and makes a constant's exactly 0.
        shifted = np.subtract(x[block], x[0], dtype=np.float64)
        shares = (y[block] == np.arange(len(counts))[:, None]) / counts[:, None]
        moments[0] += shares @ shifted
        moments[1] += shares @ np.square(shifted, out=shifted)
    return moments[0], np.maximum(moments[1] - moments[0] ** 2, 0)


def _unit_means(x: np.ndarray, y: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean row and the class of each unit; one with two classes counts in both."""
    keys = units * (y.max() + 1) + y
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    means = [np.subtract(x[rows], x[0], dtype=np.float64).mean(axis=0) for rows in groups]
    return np.array(means), y[[rows[0] for rows in groups]]
