"""Scores under their old name, outcomes, and their tables as rows."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from restmark.evaluation import tables
from restmark.evaluation.scoring import Scored, save_scores
from restmark.released.people import Person
from restmark.statistics.comparisons import compare_variants

Rows = Iterator[dict[str, Any]]


def _rows(table_of: Callable[..., pd.DataFrame], outcome: Scored, **more: Any) -> Rows:
    return iter(table_of(outcome, **more).to_dict("records"))


results = partial(_rows, tables.results)
confusion = partial(_rows, tables.confusion)
classes = partial(_rows, tables.classes)
fits = partial(_rows, tables.fits)
curves = partial(_rows, tables.curves)


def predictions(outcome: Scored, people: Sequence[Person]) -> Rows:
    return _rows(tables.predictions, outcome, people=pd.DataFrame(people))


def occlusion(outcome: Scored, sites: Sequence[str]) -> Rows:
    return _rows(tables.occlusion, outcome, sites=sites)


def save_outcomes(path: Path, outcomes: Sequence[Scored]) -> None:
    save_scores(path, outcomes)


def compare(outcomes: Sequence[Scored]) -> list[dict[str, Any]]:
    return compare_variants(outcomes).to_dict("records")
