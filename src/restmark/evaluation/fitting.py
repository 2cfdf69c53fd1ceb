"""Fit any model on a training part, through one interface for classifiers and networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from restmark.evaluation.dataset import Block, Stack, thin
from restmark.evaluation.folds import hold_out
from restmark.evaluation.settings import Recipe
from restmark.models import build, model_class
from restmark.runtime.seeds import derive_seed

# Half a GiB of float32 to learn from, and a sixteenth of that to predict at a time.
MAX_TRAINING_VALUES = 2**27
_VALUES_AT_ONCE = 2**23


@dataclass(frozen=True)
class Labelled:
    """Rows, and for each its person, class and unit. No inner split parts a unit."""

    x: Stack
    person: np.ndarray
    label: np.ndarray
    unit: np.ndarray
    n_classes: int


@dataclass(frozen=True)
class Resume:
    """Where an interrupted fit keeps its progress, and the code that may take it up."""

    path: str
    code: str


@dataclass(frozen=True)
class Fitted:
    """A trained classifier or `ScaledNetwork`, with what its fitting found."""

    model: Any
    is_network: bool
    details: dict[str, Any]

    def probabilities(self, x: Stack, rows: np.ndarray) -> np.ndarray:
        """Return (rows, classes)."""
        if self.is_network:
            return self.model.probabilities(x, rows)
        parts = np.array_split(rows, -(-len(rows) * x.shape[1] // _VALUES_AT_ONCE))
        return np.concatenate([self.model.predict_proba(x[part]) for part in parts])


def model_input(recipe: Recipe, blocks: Sequence[Block]) -> Stack:
    """Lay the blocks out as the recipe's model takes them."""
    sites = {name.rpartition("_")[2] for block in blocks for name in block.names}
    return Stack(blocks, len(sites) if recipe.training else None)


def fit(
    recipe: Recipe, data: Labelled, rows: np.ndarray, seed: int, resume: Resume | None = None
) -> Fitted:
    """Fit a model on `rows` alone: its scaling, selection and validation all come from them."""
    if recipe.training is None:
        most = min(recipe.max_training_rows or len(rows), MAX_TRAINING_VALUES // data.x.shape[1])
        used = thin(rows, data.person, most)
        model = build(recipe.model, seed=seed, **recipe.options)
        model.fit(data.x[used], data.label[used], data.unit[used], data.x.names)
        details = {"n_train": len(used), "thinned": len(used) < len(rows), **model.details()}
        return Fitted(model, False, details)

    # Imported here so that a classifier's job does not load torch.
    from restmark.models.training.loop import TrainingData, train_network

    share, split_seed = recipe.training.validation_share, derive_seed(seed, "validation")
    inner = hold_out(rows, data.label[rows], data.unit[rows], share, split_seed)
    network, progress = train_network(
        recipe.model,
        recipe.options,
        TrainingData(data.x, data.label, data.n_classes, inner.train, inner.test, not data.x.names),
        recipe.training,
        seed,
        checkpoint=Path(resume.path) if resume else None,
        code=resume.code if resume else "",
    )
    details = {
        "n_train": len(inner.train),
        "n_validation": len(inner.test),
        "epochs": len(progress.curves),
        "best_epoch": progress.best_epoch,
        "seconds": sum(row["seconds"] for row in progress.curves),
        "curves": progress.curves,
    }
    return Fitted(network, True, details)


def restore(
    recipe: Recipe, state: Mapping[str, np.ndarray], shape: Sequence[int], n_classes: int
) -> Fitted:
    """Rebuild a model from `Fitted.model.state()`; `shape` is that of one row of its input."""
    if recipe.training is None:
        return Fitted(model_class(recipe.model).from_state(state), False, {})

    from restmark.models.training.network import ScaledNetwork

    sizes = {"n_channels": shape[0], "n_times": shape[1], "n_classes": n_classes}
    return Fitted(
        ScaledNetwork.from_state(state, recipe.model, **sizes, **recipe.options), True, {}
    )
