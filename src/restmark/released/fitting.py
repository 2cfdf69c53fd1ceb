"""Fitting with one contract for classifiers and another for networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from restmark.dataset.dataset import Dataset
from restmark.dataset.splits import Split
from restmark.errors import CohortError
from restmark.evaluation.fitting import fit_model, restore_model
from restmark.evaluation.folds import Folds, load_folds
from restmark.evaluation.grid import search_grid
from restmark.evaluation.inputs import with_targets
from restmark.evaluation.occlusion import occlude_sites
from restmark.evaluation.trial import Grid, Recipe, Resume, Trial
from restmark.features.extraction import features_named
from restmark.features.settings import WHOLE_PASSBAND
from restmark.models import estimator
from restmark.models.classifiers.views import MemberInput, member_inputs
from restmark.released.features import Block, Stack, load_blocks


@dataclass(frozen=True)
class Labelled:
    x: Stack
    person: np.ndarray
    label: np.ndarray
    unit: np.ndarray
    n_classes: int

    def _take(self, rows: np.ndarray) -> Dataset:
        return self.x.assign(person=self.person, target=self.label, unit=self.unit).take(rows)


@dataclass(frozen=True)
class Fitted:
    model: Any
    is_network: bool
    details: dict[str, Any]

    def probabilities(self, x: Stack, rows: np.ndarray) -> np.ndarray:
        return self._estimator(x).predict_proba(x[rows])

    def _estimator(self, x: Stack) -> Any:
        if not self.is_network:
            return self.model
        network = estimator("mcrnn")
        shape = x.shape[1:] if len(x.shape) == 3 else self.model.centre.shape[1:]
        vars(network).update(network_=self.model, input_shape_=shape, classes_=())
        return network


@dataclass(frozen=True)
class TrialInput:
    trial: Trial
    blocks: Sequence[Block]
    person: np.ndarray
    folds: Folds

    @classmethod
    def load(cls, trial: Trial, values: list[Path], indexes: list[Path], folds: Path) -> Any:
        blocks, person = load_blocks(values, indexes, trial.recipe.whole_recordings)
        return cls(trial, blocks, person, load_folds(folds))

    def labelled(self, band: str = WHOLE_PASSBAND) -> Labelled:
        blocks = [block for block in self.blocks if band in (WHOLE_PASSBAND, block.band)]
        x = model_input(self.trial.recipe, blocks)
        rows = with_targets(x.assign(person=self.person), self.folds, self.trial.scheme).rows
        n_classes = len(self.trial.scheme.contrast.groups)
        return Labelled(x, self.person, rows.target.to_numpy(), rows.unit.to_numpy(), n_classes)

    def split(self, index: int) -> Split:
        return self.folds.split(self.person, self.trial.scheme, index)


def model_input(recipe: Recipe, blocks: Sequence[Block]) -> Stack:
    sites = {name.rpartition("_")[2] for block in blocks for name in block.names}
    return Stack(blocks, len(sites) if recipe.training else None)


def fit(
    recipe: Recipe, data: Labelled, rows: np.ndarray, seed: int, resume: Resume | None = None
) -> Fitted:
    model, details = fit_model(recipe, data._take(rows), seed, resume)
    return Fitted(getattr(model, "network_", model), bool(recipe.training), details)


def restore(
    recipe: Recipe, state: Mapping[str, np.ndarray], shape: Sequence[int], n_classes: int
) -> Fitted:
    model = restore_model(recipe, state, shape, n_classes)
    return Fitted(getattr(model, "network_", model), bool(recipe.training), {})


def search(recipe: Recipe, grid: Grid, data: Labelled, train: np.ndarray, seed: int) -> list:
    return search_grid(recipe, grid, data._take(train), seed).to_dict("records")


def occlude_channels(fitted: Fitted, data: Labelled, rows: np.ndarray) -> list[dict[str, Any]]:
    return occlude_sites(fitted._estimator(data.x), data._take(rows))


def member_columns(names: Sequence[str]) -> list[MemberInput]:
    return member_inputs(pd.DataFrame(features_named(names)))


def checked_labels(y: np.ndarray, n_rows: int) -> np.ndarray:
    """Return `y` as integers, or raise unless it holds every class from 0 to at least 1."""
    y = np.asarray(y)
    if y.shape != (n_rows,) or y.dtype.kind not in "biu" or (y < 0).any():
        raise ValueError(f"y must be {n_rows} integers from 0 up, not {y.dtype} of {y.shape}.")
    y = y.astype(np.intp)
    counts = np.bincount(y, minlength=2)
    if not counts.all():
        raise CohortError(
            f"a training fold has nobody of class {counts.argmin()}. "
            "Add people to that group, or leave it out."
        )
    return y
