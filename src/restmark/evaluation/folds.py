"""Who or what is held out in each fit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restmark.evaluation.admission import Person
from restmark.evaluation.settings import HELD_OUT_PEOPLE, Scheme
from restmark.io.tables import read_table, write_table
from restmark.runtime.seeds import derive_seed

NEVER = -1


@dataclass(frozen=True)
class Split:
    """Row numbers on each side of one fit. An empty `test` means that there is nothing to fit."""

    train: np.ndarray
    test: np.ndarray


@dataclass(frozen=True)
class Folds:
    """A contrast's people. Each array has a row for each of them."""

    person: np.ndarray
    """Their numbers in the cohort."""
    label: np.ndarray
    unit: np.ndarray
    """People who share a signal share a unit, and a unit is never parted."""
    fold: np.ndarray
    """(people, repeats): the fold that holds them out; no columns where epochs are split."""

    def of_rows(self, person: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For rows that belong to `person`, return the place in these arrays, label and unit.

        All three are `NEVER` for the rows of people outside the contrast.
        """
        place = np.searchsorted(self.person, person).clip(max=len(self.person) - 1)
        inside = self.person[place] == person
        place, label, unit = (
            np.where(inside, values, NEVER)
            for values in (place, self.label[place], self.unit[place])
        )
        return place, label, unit

    def split(self, person: np.ndarray, scheme: Scheme, index: int) -> Split:
        """Return the rows of fit number `index`, given the person of each row."""
        place, label, unit = self.of_rows(person)
        rows = np.flatnonzero(place != NEVER)
        repeat, fold = divmod(index, scheme.folds)
        if scheme.protocol in HELD_OUT_PEOPLE:
            held_out = self.fold[place[rows], repeat] == fold
            # Under `site`, a held-out person's duplicate can belong to another site.
            return Split(rows[~np.isin(unit[rows], unit[rows[held_out]])], rows[held_out])
        if scheme.test_share:
            seed = derive_seed(scheme.seed, "hold-out", index)
            return hold_out(rows, label[rows], rows, scheme.test_share, seed)
        dealt = deal(label[rows], rows, scheme.folds, derive_seed(scheme.seed, "epochs", repeat))
        return Split(rows[dealt != fold], rows[dealt == fold])


def deal(labels: np.ndarray, units: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
    """Deal whole units into folds like cards, class by class, and return each row's fold."""
    _, first, inverse = np.unique(units, return_index=True, return_inverse=True)
    fold = np.empty(len(first), dtype=int)
    fold[_shuffled_within_class(labels[first], seed)] = np.arange(len(first)) % n_folds
    return fold[inverse]


def hold_out(
    rows: np.ndarray, labels: np.ndarray, units: np.ndarray, share: float, seed: int
) -> Split:
    """Set aside a share of each class's units: at least one, unless it is the only one."""
    names, first = np.unique(units, return_index=True)
    order = _shuffled_within_class(labels[first], seed)
    chosen = []
    for label in np.unique(labels[first]):
        own = order[labels[first][order] == label]
        chosen.append(own[: min(len(own) - 1, max(1, round(share * len(own))))])
    aside = np.isin(units, names[np.concatenate(chosen)])
    return Split(rows[~aside], rows[aside])


def make_folds(people: Sequence[Person], units: Sequence[int], scheme: Scheme, study: str) -> Folds:
    """Assign the people of the scheme's contrast to folds."""
    groups = scheme.contrast.groups
    members = np.array([n for n, person in enumerate(people) if person.group in groups], dtype=int)
    scheme.check_size(Counter({units[n]: people[n].group for n in members[::-1]}.values()), study)
    if scheme.protocol not in HELD_OUT_PEOPLE:
        # Splitting epochs cannot keep duplicates on one side, so only the first of them is used.
        members = np.sort(members[np.unique(np.array(units)[members], return_index=True)[1]])
    label = np.array([groups.index(people[number].group) for number in members])
    unit = np.array(units)[members]
    columns = []
    if scheme.protocol == "subject":
        seeds = (derive_seed(scheme.seed, "people", repeat) for repeat in range(scheme.repeats))
        columns = [deal(label, unit, scheme.folds, seed) for seed in seeds]
    elif scheme.protocol == "site":
        sites = np.array([people[number].covariates.get("site", "") for number in members])
        columns = [_site_folds(sites, label, unit, scheme)]
    elif scheme.protocol == "segment_shuffled":
        label = _unrelated_labels(label, derive_seed(scheme.seed, "shuffle"))
    return Folds(members, label, unit, np.array(columns, int).reshape(-1, len(members)).T)


def save_folds(path: Path, folds: Folds, people: Sequence[Person]) -> None:
    """Write the folds as a table, a row for each person."""
    repeats = [f"fold_in_repeat_{repeat}" for repeat in range(folds.fold.shape[1])]
    columns = ["participant_id", "group", "person", "label", "unit", *repeats]
    numbers = np.column_stack([folds.person, folds.label, folds.unit, folds.fold]).tolist()
    rows = ([people[row[0]].participant_id, people[row[0]].group, *row] for row in numbers)
    write_table(path, (dict(zip(columns, row, strict=True)) for row in rows), columns)


def load_folds(path: Path) -> Folds:
    """Read what `save_folds` wrote."""
    numbers = np.array([list(row.values())[2:] for row in read_table(path)], dtype=int)
    return Folds(numbers[:, 0], numbers[:, 1], numbers[:, 2], numbers[:, 3:])


def _shuffled_within_class(labels: np.ndarray, seed: int) -> np.ndarray:
    return np.lexsort((np.random.default_rng(seed).random(len(labels)), labels))


def _unrelated_labels(labels: np.ndarray, seed: int) -> np.ndarray:
    """Shuffle labels so that every true group gets them in the same proportions.

    A plain shuffle leaves a chance agreement with the diagnosis, which a model could learn.
    """
    counts = np.bincount(labels)
    spread = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    shuffled = np.empty_like(labels)
    shuffled[_shuffled_within_class(labels, seed)] = np.sort(labels)[spread.argsort(kind="stable")]
    return shuffled


def _site_folds(
    sites: np.ndarray, label: np.ndarray, unit: np.ndarray, scheme: Scheme
) -> np.ndarray:
    """A site is held out only if the others have two people of each group to learn from."""
    fold = np.full(len(sites), NEVER)
    for index, site in enumerate(scheme.sites):
        rest = ~np.isin(unit, unit[sites == site])
        left = (len(set(unit[rest & (label == each)])) for each in np.unique(label))
        if min(left) >= 2:
            fold[sites == site] = index
    return fold
