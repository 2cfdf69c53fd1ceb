"""Look scores up in the results tables. The Snakefile loads this, so it imports nothing heavy."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from restmark.evaluation.settings import HELD_OUT_PEOPLE
from restmark.features.settings import WHOLE_PASSBAND

Row = dict[str, str]

PROTOCOLS = {
    "subject": "people held out",
    "site": "sites held out",
    "segment": "epochs split (inflated)",
    "segment_shuffled": "epochs split, diagnoses shuffled",
}
"""Each protocol in a few words, in the order in which they are shown."""


class Table:
    """Rows of text, as `restmark.io.tables.read_table` gives them, that can be picked by value."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self.rows = list(rows)
        self._indexes: dict[tuple[str, ...], dict[tuple[str, ...], list[Row]]] = {}

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, **wanted: str) -> "Table":
        """Return the rows that have these values."""
        columns = tuple(wanted)
        if columns not in self._indexes:
            index = self._indexes[columns] = defaultdict(list)
            for row in self.rows:
                index[tuple(row[column] for column in columns)].append(row)
        return Table(self._indexes[columns].get(tuple(wanted.values()), ()))

    def distinct(self, column: str) -> list[str]:
        """Return a column's values in order of appearance, each once."""
        return list(dict.fromkeys(row[column] for row in self.rows))

    def numbers(self, column: str) -> list[float]:
        """Return a column as numbers."""
        return [number(row[column]) for row in self.rows]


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

    def rows(self, table: Table, **more: str) -> Table:
        """Return this variant's rows of a table."""
        return table.where(**self._asdict(), **more)

    def score(
        self, results: Table, metric: str = "balanced_accuracy", level: str | None = None
    ) -> "Estimate | None":
        """Return a score from results.tsv, or None if it was not run or is undefined."""
        for row in self.rows(results, level=level or self.level, metric=metric):
            if row["value"]:
                return Estimate.of(row)
        return None


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Row, column: str = "value") -> "Estimate":
        """Read it from a row that has `ci_low` and `ci_high`."""
        return cls(number(row[column]), number(row["ci_low"]), number(row["ci_high"]))

    def __str__(self) -> str:
        return f"{self.value:z.2f} ({self.interval})"

    @property
    def interval(self) -> str:
        """The interval in words."""
        return f"{self.low:z.2f} to {self.high:z.2f}"


def number(cell: str) -> float:
    """Return the number in a cell; an empty one is NaN."""
    return float(cell) if cell else math.nan


def p_value(p: float) -> str:
    """Write a p-value as journals do, or nothing if it is NaN."""
    return "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    """Write "p = 0.031" or "p < 0.001"."""
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p) or 'undefined'}"


def listed(words: Iterable[str], last: str = "and") -> str:
    """Join words as "a, b and c"."""
    *first, final = [*words] or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def counted(count: int, one: str, many: str = "") -> str:
    """Write "1 site" or "2 sites"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
