"""A model's scores by sex, age and hospital, and among people of the same hospital."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from restmark.cohort.entries import HOSPITAL
from restmark.evaluation.metrics import Predictions
from restmark.evaluation.scoring import Scored, summarise_fits
from restmark.evaluation.small_samples import wilson
from restmark.evaluation.training_variation import variance_factor
from restmark.statistics.demographics import MAX_LEVELS, as_numbers

METRICS = ("balanced_accuracy", "auc", "sensitivity", "specificity")
WITHIN_HOSPITALS = f"within_{HOSPITAL}"
"""The `characteristic` of the summary over hospitals."""
COLUMNS = ("characteristic", "subgroup", "metric", "value", "ci_low", "ci_high", "n", "notes")
_PEOPLE_FOR_THREE_BANDS = 60

Row = dict[str, Any]


def subgroup_scores(scored: Scored, covariates: pd.DataFrame) -> pd.DataFrame:
    """Return `COLUMNS`, and `n_<group>` for each group. `covariates` is text, by person.

    The people for whom a value is not given make the subgroup "".
    """
    known = covariates.reindex(index=scored.people.person, columns=["sex", "age", HOSPITAL])
    known["age"] = age_bands(as_numbers(known.age))
    rows = []
    for name, cells in known.items():
        if cells.nunique() < 2 or (name == "sex" and cells.nunique() > MAX_LEVELS):
            continue
        named = cells.dropna().drop_duplicates().sort_values()
        levels = {level: (cells == level).to_numpy() for level in named}
        own = [row for level, who in levels.items() for row in _rows(scored, level, who)]
        if name == HOSPITAL:
            within = _within(scored, levels, own)
            rows += [{"characteristic": WITHIN_HOSPITALS} | row for row in within]
        if cells.isna().any():
            own += _rows(scored, "", cells.isna().to_numpy())
        rows += [{"characteristic": name} | row for row in own]
    return pd.DataFrame(rows, columns=[*COLUMNS, *_counts(scored)])


def age_bands(ages: pd.Series) -> pd.Series:
    """Name each person's band, such as "20 to 34". Bands are as equal as ties of age allow."""
    n_bands = 3 if ages.count() >= _PEOPLE_FOR_THREE_BANDS else 2
    band = np.floor(n_bands * (ages.rank() - 0.5) / ages.count())
    names = {}
    for number, own in ages.groupby(band):
        low, high = f"{own.min():g}", f"{own.max():g}"
        names[number] = low if low == high else f"{low} to {high}"
    return band.map(names).astype(pd.CategoricalDtype(list(dict.fromkeys(names.values())), True))


def summary_of(scored: Scored, people: Predictions) -> dict[str, Row]:
    """Return `value, ci_low, ci_high` by metric, for some held-out people of a model."""
    rows = summarise_fits(scored.trial.scheme, people, scored.fits)
    return {row["metric"]: row for row in rows}


def _rows(scored: Scored, subgroup: str, chosen: np.ndarray) -> Iterator[Row]:
    scheme, people = scored.trial.scheme, scored.people.where(chosen)
    groups = scheme.contrast.groups
    counts = np.bincount(people.label, minlength=len(groups))
    about: Row = {"subgroup": subgroup, "n": counts.sum() // scheme.cases_per_person}
    about |= zip(_counts(scored), counts, strict=True)
    if lacking := [group for group, count in zip(groups, counts, strict=True) if not count]:
        about["notes"] = f"No score, as nobody here is in {' or '.join(lacking)}."
    summary = {} if lacking else summary_of(scored, people)
    for metric in METRICS:
        yield about | {"metric": metric} | summary.get(metric, {})


def _within(
    scored: Scored, hospitals: dict[str, np.ndarray], of_hospitals: list[Row]
) -> Iterator[Row]:
    """Average the hospitals' scores, each by its number of pairs of people from different groups.

    For two groups, that is the AUC over all pairs of a patient and a control from one hospital.
    """
    table = pd.DataFrame(of_hospitals, columns=[*COLUMNS, *_counts(scored)])
    for metric in METRICS[:2]:
        every = table[table.metric == metric]
        own = every.dropna(subset="value")
        row = {"subgroup": "", "metric": metric, **own[["n", *_counts(scored)]].sum()}
        if own.empty:
            yield row | {"notes": "No score, as no site has people of every group."}
            continue
        if len(own) < len(every):
            row["notes"] = f"Only {len(own)} of the {len(every)} sites have people of every group."
        counts = own[_counts(scored)].to_numpy(float)
        pairs = counts.sum(axis=1) ** 2 - (counts**2).sum(axis=1)
        weights = pairs / pairs.sum()
        value = float(weights @ own.value.to_numpy(float))
        sizes = np.array([_independent(scored.people.where(hospitals[h])) for h in own.subgroup])
        # The hospitals' own intervals are too coarse to pool where each has few people.
        n = 1 / (variance_factor(metric) * weights**2 @ _relative_variances(metric, value, sizes))
        _, low, high = wilson(np.array(value * n), np.array(n)).tolist()
        yield row | {"value": value, "ci_low": low, "ci_high": high}


def _independent(people: Predictions) -> list[float]:
    """Return the number of people that each group is worth, if those of a unit are all alike."""
    unit = people.person if people.unit is None else people.unit
    sizes = (np.unique_counts(unit[people.label == k]).counts for k in np.unique(people.label))
    return [own.sum() ** 2 / (own @ own) for own in sizes]


def _relative_variances(metric: str, value: float, sizes: np.ndarray) -> np.ndarray:
    """Return each hospital's variance over value × (1 − value), from `(hospitals, groups)`."""
    n_groups, total = sizes.shape[1], sizes.sum(axis=1, keepdims=True)
    if metric == "balanced_accuracy":
        return (1 / sizes).sum(axis=1) / n_groups**2
    # Hanley and McNeil's, of each group against the rest. The last group adds nothing new.
    spread = (1 - value) / (2 - value) + value / (1 + value)
    of_groups = (1 + (total / 2 - 1) * spread) / (sizes * (total - sizes))
    return of_groups.mean(axis=1) / (n_groups - 1)


def _counts(scored: Scored) -> list[str]:
    return [f"n_{group}" for group in scored.trial.scheme.contrast.groups]
