"""Look a model's scores up in the results tables."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from restmark.evaluation.scheme import HELD_OUT_PEOPLE
from restmark.features.settings import WHOLE_PASSBAND
from restmark.io.frames import where

PROTOCOLS = {
    "subject": "people held out",
    "site": "sites held out",
    "segment": "epochs split (inflated)",
    "segment_shuffled": "epochs split, diagnoses shuffled",
}
"""Each protocol in a few words, in the order in which they are shown."""


class Variant(NamedTuple):
    """One model on one band under one protocol: the columns that name it in every table."""

    study: str
    contrast: str
    model: str
    protocol: str
    band: str = WHOLE_PASSBAND

    @property
    def level(self) -> str:
        """What is counted: people where they are held out, and else epochs, as the papers do."""
        return "subject" if self.protocol in HELD_OUT_PEOPLE else "epoch"

    def estimate(
        self, results: pd.DataFrame, metric: str = "balanced_accuracy", level: str | None = None
    ) -> "Estimate | None":
        """Return a score from results.tsv, or None if it was not run or is undefined."""
        rows = where(results, **self._asdict(), level=level or self.level, metric=metric)
        return Estimate.of(rows.iloc[0]) if rows.value.notna().any() else None


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Any, column: str = "value") -> "Estimate":
        """Read it from a row that has `ci_low` and `ci_high`."""
        return cls(*(pd.to_numeric(row[name]) for name in (column, "ci_low", "ci_high")))

    def __str__(self) -> str:
        return f"{self.value:z.2f} ({self.interval})"

    @property
    def interval(self) -> str:
        """The interval in words."""
        return f"{self.low:z.2f} to {self.high:z.2f}"
