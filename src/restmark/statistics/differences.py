"""Every test of every feature: the rows of group_statistics.tsv."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from restmark.cohort.entries import HOSPITAL, Cohort
from restmark.evaluation.outcome import Contrast, contrasts_of
from restmark.statistics.available import Index, by_available
from restmark.statistics.clusters import cluster_test
from restmark.statistics.design import design_of
from restmark.statistics.discoveries import checked_fdr, needs_check
from restmark.statistics.groups import compare_groups, fdr, patient_pairs, tabulate
from restmark.statistics.neighbours import Layout
from restmark.statistics.paired import interactions_of, paired_test
from restmark.statistics.shuffles import Shuffles
from restmark.statistics.welch import welch_test

MAX_EXPLAINED = 0.8
"""Covariates that explain more of who is in which group cannot be told apart from the groups."""
MIN_WITH_VALUE = 3
"""A feature that some lack is tested only if this many in every group have it."""


@dataclass(frozen=True)
class People:
    """What the tests need to know of each person."""

    group: np.ndarray
    unit: np.ndarray
    """A number that relatives share, as do people with the same signal."""
    hospital: np.ndarray
    """A number for where they were recorded."""
    covariates: pd.DataFrame
    """The columns to adjust for, as text."""

    @classmethod
    def of(cls, cohort: Cohort, unit: np.ndarray, covariates: Sequence[str]) -> "People":
        """Take the rows of `cohort.people`. Those without a hospital count as from one."""
        hospital = pd.factorize(cohort.covariates.reindex(columns=[HOSPITAL])[HOSPITAL])[0]
        table = cohort.people[[name for name in covariates if name in cohort.people]]
        return cls(cohort.people.group.to_numpy(), unit, hospital, table)

    def __getitem__(self, rows: Index) -> "People":
        return People(
            self.group[rows], self.unit[rows], self.hospital[rows], self.covariates.iloc[rows]
        )


def between_groups(
    values: np.ndarray,
    layouts: Sequence[Layout],
    people: People,
    groups: tuple[str, ...],
    seed: int,
) -> list[pd.DataFrame]:
    """Return a table for each contrast of `groups`, with a row for each feature of `values`."""
    contrasts = [*contrasts_of(groups), *patient_pairs(groups)]
    return [of_contrast(values, layouts, people, contrast, seed) for contrast in contrasts]


def between_conditions(
    values: tuple[np.ndarray, np.ndarray],
    layouts: Sequence[Layout],
    people: People,
    conditions: tuple[str, ...],
    groups: tuple[str, ...],
    seed: int,
) -> list[pd.DataFrame]:
    """Return the paired tests, then the interaction with each contrast of `groups`.

    `values` are (people, features) in each condition. The paired tests are not adjusted, as a
    person's covariates are the same on both sides.
    """
    first, second = values
    contrast = Contrast(conditions, is_paired=True)

    def test(rows: Index, columns: Index) -> pd.DataFrame:
        before, after = first[rows][:, columns], second[rows][:, columns]
        if len(before) < min(MIN_WITH_VALUE, len(first)):
            return _untested(np.vstack([before, after]), np.repeat([0, 1], len(before)), contrast)
        return paired_test(before, after, contrast, people.unit[rows])

    paired = _with_fdr(by_available(np.isfinite(first + second), test))
    flips = Shuffles(np.repeat([0, 1], len(first)), np.tile(people.unit, 2), seed=seed)
    tables = [_with_clusters(paired, np.vstack(values), layouts, flips)]
    for interaction in interactions_of(conditions, groups):
        tables.append(of_contrast(second - first, layouts, people, interaction, seed))
    return tables


def of_contrast(
    values: np.ndarray, layouts: Sequence[Layout], people: People, contrast: Contrast, seed: int
) -> pd.DataFrame:
    """Return the plain, adjusted and family-wise tests of each feature of (people, features).

    A value that is NaN is missing, and its person is left out of that feature's tests.
    """
    is_in = np.isin(people.group, contrast.groups)
    if not is_in.all():
        values, people = values[is_in], people[is_in]
    label = pd.Index(contrast.groups).get_indexer(pd.Index(people.group))

    def test(rows: Index, columns: Index) -> pd.DataFrame:
        own = values[rows][:, columns]
        counts = np.bincount(label[rows], minlength=len(contrast.groups))
        if len(own) < len(values) and counts.min() < MIN_WITH_VALUE:
            return _untested(own, label[rows], contrast)
        return _plain_and_adjusted(own, label[rows], people[rows], contrast)

    table = _with_fdr(by_available(np.isfinite(values), test))
    if table.p.isna().all():
        return table
    for name in table.columns.intersection(["p", "p_adjusted"]):
        p, p_fdr = table[name].to_numpy(), table[f"{name}_fdr"].to_numpy()
        if needs_check(p_fdr, label, people.unit):
            terms = None if name == "p" else design_of(people.covariates).values
            table[f"{name}_fdr"] = checked_fdr(p, p_fdr, values, label, people.unit, seed, terms)
    shuffles = Shuffles(label, people.unit, people.hospital, seed)
    return _with_clusters(table, values, layouts, shuffles)


def _plain_and_adjusted(
    values: np.ndarray, label: np.ndarray, people: People, contrast: Contrast
) -> pd.DataFrame:
    table = compare_groups(values, people.group, contrast, people.unit)
    if table.p.isna().all() or not len(people.covariates.columns):
        return table
    covariates = design_of(people.covariates).values
    if _explained(label, covariates) > MAX_EXPLAINED:
        return table
    return table.assign(p_adjusted=welch_test(values, label, people.unit, covariates).p)


def _untested(values: np.ndarray, label: np.ndarray, contrast: Contrast) -> pd.DataFrame:
    means = pd.DataFrame(values).groupby(label).mean().reindex(range(len(contrast.groups)))
    unknown = np.full(values.shape[1], np.nan)
    return tabulate(contrast, means.to_numpy(), unknown, effect_size=unknown)


def _with_fdr(table: pd.DataFrame) -> pd.DataFrame:
    """Correct over all of a contrast's features at once, whoever each was tested on."""
    tests = [name for name in ("p", "p_adjusted") if name in table]
    return table.assign(**{f"{name}_fdr": fdr(table[name].to_numpy()) for name in tests})


def _explained(label: np.ndarray, covariates: np.ndarray) -> float:
    """The R² of the split of the groups that centred covariates explain best."""
    if not covariates.size:
        return 0.0
    members = np.eye(label.max() + 1)[label, 1:]
    groups, others = (np.linalg.qr(each).Q for each in (members - members.mean(axis=0), covariates))
    return float(np.linalg.norm(groups.T @ others, 2) ** 2)


def _with_clusters(
    table: pd.DataFrame, values: np.ndarray, layouts: Sequence[Layout], shuffles: Shuffles
) -> pd.DataFrame:
    return table.join(cluster_test(values, layouts, shuffles)[table.p.notna()])
