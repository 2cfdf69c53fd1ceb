"""Fit one fold of one model, and predict its held-out part."""

import importlib
import logging
import time
from pathlib import Path
from typing import Any

import numpy as np

from restmark.evaluation.fitting import Resume, fit
from restmark.evaluation.inputs import TrialInput
from restmark.evaluation.occlusion import occlude_channels
from restmark.evaluation.settings import Trial
from restmark.features.settings import WHOLE_PASSBAND
from restmark.io.parquet import write_columns
from restmark.io.storage import write_archive
from restmark.models import lookup
from restmark.runtime.fingerprint import imports
from restmark.runtime.seeds import derive_seed

log = logging.getLogger(__name__)


def preload(trial: Trial) -> None:
    """Import what the model's code imports, also inside its functions."""
    for module in sorted(imports(lookup(trial.recipe.model).module)):
        importlib.import_module(module)
    if trial.recipe.training:
        # An optimiser imports this, a second's work, when it is made.
        importlib.import_module("torch._dynamo")


def run(
    values: list[Path],
    indexes: list[Path],
    folds: Path,
    predictions: Path,
    model: Path,
    trial: Trial,
    fold: int,
    resume: Resume | None,
) -> None:
    """Fit each of the trial's bands. Only the headline model's weights are kept."""
    given = TrialInput.load(trial, values, indexes, folds)
    split = given.split(fold)
    parts, state = [], {}
    fits: dict[str, dict[str, Any]] = {}
    for variant, band in enumerate(trial.bands if len(split.test) else ()):
        log.info("%s, band %s: %d training rows", trial.recipe.model, band, len(split.train))
        data, started = given.labelled(band), time.monotonic()
        fitted = fit(
            trial.recipe, data, split.train, derive_seed(trial.scheme.seed, "fit", fold), resume
        )
        seconds = time.monotonic() - started
        probabilities, label = fitted.probabilities(data.x, split.test), data.label[split.test]
        loss = -np.log(probabilities[np.arange(len(label)), label].clip(1e-12)).mean()
        fits[band] = {
            "fold": fold,
            "n_test": len(label),
            "test_loss": float(loss),
            "seconds": seconds,
        }
        fits[band] |= fitted.details
        if trial.occlusion:
            fits[band]["occlusion"] = occlude_channels(fitted, data, split.test)
        if trial.is_headline and band == WHOLE_PASSBAND:
            state = fitted.model.state()
        parts.append(
            {"variant": np.full(len(label), variant), "split": np.full(len(label), fold)}
            | {"row": split.test, "person": data.person[split.test], "label": label}
            | {f"p{index}": column for index, column in enumerate(probabilities.T)}
        )
    names = parts[0] if parts else ()
    write_columns(predictions, {name: np.concatenate([p[name] for p in parts]) for name in names})
    write_archive(model, "fold", {"recipe": trial.recipe, "fits": fits}, state)
