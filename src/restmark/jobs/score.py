"""Pool one model's folds into scores."""

from pathlib import Path

import pandas as pd

from restmark.evaluation.scoring import save_scores, score_variant
from restmark.evaluation.trial import Trial
from restmark.io.parquet import read_columns
from restmark.io.storage import read_archive


def run(predictions: list[Path], models: list[Path], scores: Path, trial: Trial) -> None:
    """Write each band's scores; none if the hospitals that could be held out lack a group."""
    parts = [pd.DataFrame(part) for part in map(read_columns, predictions) if part]
    fits = [read_archive(path, "fold", [])[0]["fits"] for path in models]
    variants = []
    if parts and trial.scheme.outcome.can_score((pooled := pd.concat(parts)).label.to_numpy()):
        for band, (_, own) in zip(trial.bands, pooled.groupby("variant"), strict=True):
            columns = {name: own[name].to_numpy() for name in own}
            variants.append(score_variant(trial, band, columns, [f[band] for f in fits if f]))
    save_scores(scores, variants)
