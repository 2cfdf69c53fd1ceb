"""Is the headline score more than chance? Shuffle people's labels, refit, and see."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from restmark.dataset.dataset import Dataset
from restmark.dataset.splits import deal, thin
from restmark.evaluation.chance import MAX_FOLDS, MAX_ROWS, PermutationTest
from restmark.evaluation.fitting import fit_model, predict_rows
from restmark.evaluation.folds import Folds
from restmark.evaluation.inputs import as_fitted
from restmark.evaluation.metrics import Predictions
from restmark.evaluation.scheme import Scheme
from restmark.evaluation.trial import Recipe, Trial
from restmark.models.contract import Model
from restmark.runtime.seeds import derive_seed

log = logging.getLogger(__name__)


def permutation_test(
    trial: Trial, x: Dataset, person: np.ndarray, folds: Folds, count: int
) -> PermutationTest:
    """Cross-validate once with the true labels and `count` times with shuffled ones.

    Groups and numbers are shuffled within each fold and hospital, and conditions within each
    person, so every shuffle keeps the folds' stratification and the test is exact. To bound its
    cost it takes at most `MAX_ROWS` people, and as many epochs; the true labels are scored on
    those same rows.
    """
    seed, outcome = trial.scheme.seed, trial.scheme.outcome
    strata = outcome.strata(folds.label)
    parts = -(-len(folds.person) // MAX_ROWS)
    chosen = deal(strata, folds.unit, parts, derive_seed(seed, "subset")) == 0
    # A small group could not spare nine tenths of its people.
    chosen |= np.bincount(strata)[strata] < MAX_FOLDS * parts
    folds, strata = folds.where(chosen), strata[chosen]
    unit = np.unique(folds.unit, return_inverse=True)[1]
    hospital = _hospitals(folds, trial.scheme)
    n_folds = _number_of_folds(strata, unit, hospital, trial.scheme)
    # Stratified by hospital too, so that each has both groups to swap in every fold.
    dealt_by = hospital * (strata.max() + 1) + strata
    fold = deal(dealt_by, unit, n_folds, derive_seed(seed, "people", 0))

    random = np.random.default_rng(derive_seed(seed, "permutations"))
    labellings = [folds.label]
    block = hospital * n_folds + fold
    labellings += [outcome.shuffled(folds.label, unit, block, random) for _ in range(count)]

    place, _, units = folds.of_rows(person)
    rows = np.flatnonzero(place >= 0)
    rows = rows if trial.recipe.training else thin(rows, person, MAX_ROWS)
    data = x.assign(person=person, unit=units, hospital=folds.hospitals(place))
    data, place = data.take(rows), place[rows]
    predicted: list[list[np.ndarray]] = [[] for _ in labellings]
    for index in range(n_folds):
        log.info("fold %d of %d", index + 1, n_folds)
        held_out = fold[place] == index
        train, test = as_fitted(data.take(~held_out), data.take(held_out), trial.scheme)
        # Read once, as every labelling uses the same rows.
        train, test = (train, test) if trial.recipe.training else (train.loaded(), test.loaded())
        targets = [labels[place[~held_out]] for labels in labellings]
        models = _fits(trial.recipe, train, targets, derive_seed(seed, "fit", index))
        for model, parts_so_far in zip(models, predicted, strict=True):
            parts_so_far.append(predict_rows(outcome, model, test))

    order = np.argsort(fold[place], kind="stable")
    found = []
    for labels, own in zip(labellings, predicted, strict=True):
        pooled = Predictions(person[rows][order], labels[place][order], np.concatenate(own))
        found.append(float(outcome.scores(pooled.by_person())[outcome.metric]))
    n_people = len(folds.person) // trial.scheme.cases_per_person
    n_hospitals = len(np.unique(hospital))
    return PermutationTest(found[0], tuple(found[1:]), n_folds, n_people, len(rows), n_hospitals)


def _fits(recipe: Recipe, train: Dataset, targets: list[np.ndarray], seed: int) -> Iterator[Any]:
    """Yield the model of each labelling. One that can keeps the work that needs no labels."""
    fresh = (fit_model(recipe, train.assign(target=own), seed).model for own in targets)
    yield (model := next(fresh))
    can_refit = isinstance(model, Model) and hasattr(model, "refits")
    yield from model.refits(targets[1:]) if can_refit else fresh


def _hospitals(folds: Folds, scheme: Scheme) -> np.ndarray:
    """Number the sets of people within which labels move. Those of no known hospital are one."""
    if folds.hospital is None or scheme.contrast.is_paired:
        return np.zeros(len(folds.person), int)
    return np.unique(folds.hospital, return_inverse=True)[1]


def _number_of_folds(
    strata: np.ndarray, unit: np.ndarray, hospital: np.ndarray, scheme: Scheme
) -> int:
    """Folds with under three of a group, or four of a hospital, would leave too few shuffles."""
    smallest = min(len(np.unique(unit[strata == each])) for each in np.unique(strata))
    if scheme.quantity:
        # Numbers are swapped whatever their stratum, so they are as one group.
        smallest = len(np.unique(unit)) // 2
    usual_hospital = int(np.median(np.bincount(hospital)[hospital]))
    return max(3, min(MAX_FOLDS, scheme.folds, smallest // 3, usual_hospital // 4))
