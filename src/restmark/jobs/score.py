"""Pool one model's folds into scores."""

from pathlib import Path

import numpy as np

from restmark.evaluation.scoring import save_outcomes, score_variant
from restmark.evaluation.settings import Trial
from restmark.io.parquet import read_columns
from restmark.io.storage import read_archive


def run(predictions: list[Path], models: list[Path], scores: Path, trial: Trial) -> None:
    """Write an outcome for each band; none if no site that could be held out has every group."""
    parts = [part for part in map(read_columns, predictions) if part]
    fits = [read_archive(path, "fold", [])[0]["fits"] for path in models]
    outcomes = []
    if len({label for part in parts for label in part["label"]}) == len(
        trial.scheme.contrast.groups
    ):
        pooled = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        for variant, band in enumerate(trial.bands):
            own = {name: column[pooled["variant"] == variant] for name, column in pooled.items()}
            outcomes.append(score_variant(trial, band, own, [each[band] for each in fits if each]))
    save_outcomes(scores, outcomes)
