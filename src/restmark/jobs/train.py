"""Fit one fold of one model, and predict its held-out part."""

import logging
import time
from pathlib import Path
from typing import Any

import pandas as pd

from restmark.evaluation.fitting import fit_model, predict_rows
from restmark.evaluation.folds import load_folds
from restmark.evaluation.inputs import open_input, split_input
from restmark.evaluation.occlusion import occlude_sites
from restmark.evaluation.selected import count_selected
from restmark.evaluation.trial import Resume, Trial
from restmark.features.settings import WHOLE_PASSBAND
from restmark.io.parquet import write_columns
from restmark.io.storage import write_archive
from restmark.models.contract import Model
from restmark.runtime.seeds import derive_seed

log = logging.getLogger(__name__)


def run(
    values: list[Path],
    indexes: list[Path],
    folds: Path,
    predictions: Path,
    model: Path,
    trial: Trial,
    fold: int,
    resume: Resume | None,
    keeps_weights: bool = True,
) -> None:
    """Fit each of the trial's bands. Only the headline model's weights are kept."""
    recipe, scheme, dealt = trial.recipe, trial.scheme, load_folds(folds)
    parts, state = [], {}
    fits: dict[str, dict[str, Any]] = {}
    for variant, band in enumerate(trial.bands):
        train, test = split_input(open_input(recipe, values, indexes, band), dealt, scheme, fold)
        if test.rows.empty:
            break
        log.info("%s, band %s: %d training rows", recipe.model, band, train.shape[0])
        started = time.monotonic()
        fit = fit_model(recipe, train, derive_seed(scheme.seed, "fit", fold), resume)
        seconds = time.monotonic() - started
        predicted = predict_rows(scheme.outcome, fit.model, test)
        loss = scheme.outcome.loss(test.rows.target.to_numpy(), predicted)
        fits[band] = {"fold": fold, "n_test": len(predicted), "test_loss": loss, "seconds": seconds}
        fits[band] |= fit.details
        if selected := count_selected(fit.model, train.columns):
            fits[band]["selected"] = selected
        if trial.occlusion:
            fits[band]["occlusion"] = occlude_sites(fit.model, test)
        is_kept = keeps_weights and trial.is_headline and band == WHOLE_PASSBAND
        if is_kept and isinstance(fit.model, Model):
            state = fit.model.rough_state()
        rows = {"row": test.rows.index, "person": test.rows.person, "label": test.rows.target}
        rows["unit"] = dealt.of_rows(test.rows.person.to_numpy())[2]
        part = pd.DataFrame({"variant": variant, "split": fold, **rows})
        parts.append(part.join(pd.DataFrame(predicted, part.index).add_prefix("p")))
    table = pd.concat(parts) if parts else pd.DataFrame()
    write_columns(predictions, {name: table[name].to_numpy() for name in table})
    write_archive(model, "fold", {"recipe": recipe, "fits": fits}, state)
