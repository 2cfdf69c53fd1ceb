"""Is the headline score more than chance? Shuffle people's labels, refit, and see."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from restmark.evaluation.dataset import Stack, thin
from restmark.evaluation.fitting import Labelled, fit
from restmark.evaluation.folds import Folds, deal
from restmark.evaluation.metrics import Predictions, scores
from restmark.evaluation.settings import Trial
from restmark.runtime.seeds import derive_seed

log = logging.getLogger(__name__)

MAX_ROWS = 1000
MAX_FOLDS = 10


@dataclass(frozen=True)
class PermutationTest:
    """Balanced accuracy over held-out people with the true labels, and with each shuffle."""

    observed: float
    shuffled: tuple[float, ...]
    n_folds: int
    n_people: int
    n_rows: int

    @property
    def p(self) -> float:
        """The share of labellings, the true one included, that score at least as well as it."""
        as_good = sum(score >= self.observed - 1e-9 for score in self.shuffled)
        return (1 + as_good) / (1 + len(self.shuffled))


def permutation_test(
    trial: Trial, x: Stack, person: np.ndarray, folds: Folds, count: int
) -> PermutationTest:
    """Cross-validate once with the true labels and `count` times with shuffled ones.

    Labels are shuffled within each fold, so every shuffle keeps the folds' stratification and
    the test is exact. To bound its cost it takes at most `MAX_ROWS` people, and as many epochs;
    the true labels are scored on those same rows.
    """
    seed, n_classes = trial.scheme.seed, len(trial.scheme.contrast.groups)
    parts = -(-len(folds.person) // MAX_ROWS)
    chosen = deal(folds.label, folds.unit, parts, derive_seed(seed, "subset")) == 0
    # A small group could not spare nine tenths of its people.
    chosen |= np.bincount(folds.label)[folds.label] < MAX_FOLDS * parts
    folds = Folds(*(values[chosen] for values in vars(folds).values()))
    _, first, unit = np.unique(folds.unit, return_index=True, return_inverse=True)
    # Folds with under three of a group would leave too few different shuffles.
    smallest = int(np.bincount(folds.label[first]).min())
    n_folds = max(3, min(MAX_FOLDS, trial.scheme.folds, smallest // 3))
    fold = deal(folds.label, unit, n_folds, derive_seed(seed, "people", 0))

    random = np.random.default_rng(derive_seed(seed, "permutations"))
    labellings = [folds.label]
    for _ in range(count):
        shuffled = folds.label[first]
        for index in range(n_folds):
            shuffled[fold[first] == index] = random.permutation(shuffled[fold[first] == index])
        labellings.append(shuffled[unit])

    place, label, units = folds.of_rows(person)
    rows = np.flatnonzero(place >= 0)
    rows = rows if trial.recipe.training else thin(rows, person, MAX_ROWS)
    data = Labelled(x, person, label, units, n_classes)
    probabilities = np.empty((len(labellings), len(rows), n_classes))
    for index in range(n_folds):
        log.info("fold %d of %d", index + 1, n_folds)
        held_out = fold[place[rows]] == index
        train, fitted = rows[~held_out], None
        for labels, out in zip(labellings, probabilities, strict=True):
            if fitted and hasattr(fitted.model, "refit"):
                fitted.model.refit(labels[place[train]])
            else:
                relabelled = replace(data, label=labels[place])
                fitted = fit(trial.recipe, relabelled, train, derive_seed(seed, "fit", index))
            out[held_out] = fitted.probabilities(x, rows[held_out])
    observed, *null = (
        float(
            scores(Predictions(person[rows], labels[place[rows]], p).by_person())[
                "balanced_accuracy"
            ]
        )
        for labels, p in zip(labellings, probabilities, strict=True)
    )
    return PermutationTest(observed, tuple(null), n_folds, len(folds.person), len(rows))
