"""How often the ensemble's intervals and adjusted test mislead on real features, labels shuffled.

    python -m benchmarks.error_rates.shuffled_scores RESULTS [SHUFFLES]

RESULTS is the folder of a finished default run, or of one of its conditions. Every shuffle is
cross-validated on the run's own folds, of its first contrast of two groups.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from restmark.cohort.files import load_cohort
from restmark.evaluation.fitting import fit_model
from restmark.evaluation.folds import load_folds
from restmark.evaluation.inputs import open_input, split_input
from restmark.evaluation.scoring import Scored, load_scores, score_variant
from restmark.statistics.adjusted import adjusted_auc
from restmark.statistics.likeness import likeness_of
from restmark.statistics.traits import columns_by_person

SEED = 1
"""The intervals were developed on seed 0, which would flatter them."""


def shuffled_runs(results: Path, n_shuffles: int) -> list[Scored]:
    """Return the scores of each shuffle of the labels between units."""
    folder = min(results.glob("folds/recommended/*_vs_*"))
    trial = load_scores(folder / "subject/ensemble/all/scores.npz")[0].trial
    folds = load_folds(folder / "subject.tsv")
    studies = ("recommended", "multifeature")
    indexes = [path for name in studies for path in sorted(results.glob(f"cohort/{name}/*.npz"))]
    data = open_input(trial.recipe, [path.with_suffix(".f32") for path in indexes], indexes)
    unit, random = np.unique(folds.unit, return_inverse=True)[1], np.random.default_rng(SEED)
    labels = np.zeros((n_shuffles, len(data.rows)), int)
    for own in labels:
        own[folds.person] = trial.scheme.outcome.shuffled(folds.label, unit, 0 * unit, random)

    held_out, predicted, fits = [], [[] for _ in labels], [[] for _ in labels]
    for index in range(trial.scheme.n_splits):
        train, test = split_input(data, folds, trial.scheme, index)
        model, x, trained_on = (
            fit_model(trial.recipe, train, index).model,
            test[:],
            train.rows.person,
        )
        held_out.append(test.rows[["person", "unit"]].assign(row=test.rows.person, split=index))
        for at, own in enumerate(labels):
            predicted[at].append(model.refit(own[trained_on]).predict_proba(x))
            fits[at].append({"fold": index} | model.details())
    rows = {name: column.to_numpy() for name, column in pd.concat(held_out).items()}
    runs = []
    for own, parts, of_folds in zip(labels, predicted, fits, strict=True):
        p0, p1 = np.concatenate(parts).T
        columns = rows | {"label": own[rows["person"]], "p0": p0, "p1": p1}
        runs.append(score_variant(trial, "all", columns, of_folds))
    return runs


def error_rates(results: Path, runs: list[Scored]) -> pd.DataFrame:
    """Return each measure's mean and greatest value. It adjusts for mains power, age and sex."""
    cohort = load_cohort(results / "cohort/recordings.json")
    mains = cohort.included_recordings.groupby("person").mains_db.mean().astype(float)
    known = columns_by_person(cohort).filter(["age", "sex"]).assign(mains=mains).dropna(axis=1)
    rows = []
    for run in runs:
        adjusted = adjusted_auc(
            run.people, likeness_of(known.loc[run.people.person]), run.people.unit
        )
        row = {"adjusted test significant": adjusted.p <= 0.05}
        for each in run.metrics:
            if (name := each["metric"]) in ("balanced_accuracy", "auc"):
                row |= {
                    name: each["value"],
                    f"{name} covers": each["ci_low"] <= 0.5 <= each["ci_high"],
                }
        rows.append(row)
    return pd.DataFrame(rows, dtype=float).agg(["mean", "max"]).T


if __name__ == "__main__":
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 500
    print(error_rates(Path(sys.argv[1]), shuffled_runs(Path(sys.argv[1]), count)).round(3))
