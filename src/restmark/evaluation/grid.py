"""The two grid searches of Wang et al. 2022 (tables 2 and 3), scored on validation data only."""

import itertools
import logging
from dataclasses import replace
from typing import Any

import pandas as pd

from restmark.dataset.dataset import Dataset
from restmark.evaluation.fitting import fit_model
from restmark.evaluation.trial import Grid, Recipe

log = logging.getLogger(__name__)


def search_grid(recipe: Recipe, grid: Grid, train: Dataset, seed: int) -> pd.DataFrame:
    """Return a row for each candidate, scored on the validation part of `train`.

    No candidate trains for longer than the recipe's `max_epochs`.
    """
    assert recipe.training is not None
    training = recipe.training

    def run(
        name: str, stage: str, data: Dataset, batch_size: int, lengths: list[int]
    ) -> list[dict[str, Any]]:
        """One fit serves every length, since a shorter one would be its beginning."""
        lengths = sorted({min(length, training.max_epochs) for length in lengths})
        log.info("%s stage: %s, %s, batches of %d", stage, name, candidates[name], batch_size)
        changed = replace(
            recipe,
            options=recipe.options | candidates[name],
            training=replace(
                training, batch_size=batch_size, max_epochs=lengths[-1], patience=None
            ),
        )
        curves = fit_model(changed, data, seed).details["curves"]
        described = {
            "stage": stage,
            "candidate": name,
            **candidates[name],
            "batch_size": batch_size,
        }
        measures = ("validation_accuracy", "validation_loss")
        return [
            described | {"epochs": length} | {key: curves[length - 1][key] for key in measures}
            for length in lengths
        ]

    candidates = {
        f"M{number}": dict(zip(grid.options, values, strict=True))
        for number, values in enumerate(itertools.product(*grid.options.values()), 1)
    }
    sample = train.thinned(grid.max_rows)
    first = [run(name, "network", sample, grid.batch_size, [grid.epochs])[0] for name in candidates]
    ranked = sorted(first, key=lambda row: (-row["validation_accuracy"], row["validation_loss"]))
    second = [
        row
        for finalist in ranked[: grid.finalists]
        for batch_size in grid.final_batch_sizes
        for row in run(
            finalist["candidate"], "training", train, batch_size, list(grid.final_epochs)
        )
    ]
    return pd.DataFrame(first + second)
