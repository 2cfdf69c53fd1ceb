"""Pool one model's folds into its scores at the level of people and of epochs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from restmark.evaluation.metrics import Predictions
from restmark.evaluation.scheme import Scheme
from restmark.evaluation.training_variation import with_choices
from restmark.evaluation.trial import Trial
from restmark.io.plain import from_plain
from restmark.io.storage import read_archive, write_archive
from restmark.models.classifiers.numerics import softmax
from restmark.runtime.seeds import derive_seed

_ERRORS_IN_INTERVAL = 2 * 1.96


@dataclass(frozen=True)
class Scored:
    """How one variant of a trial did."""

    trial: Trial
    band: str
    metrics: list[dict[str, Any]]
    fits: list[dict[str, Any]]
    """What each fold's fit reported."""
    people: Predictions
    confusions: dict[str, np.ndarray]
    """By level: each person's counts, (people, true class, predicted class)."""

    @property
    def key(self) -> dict[str, str]:
        """The columns that name it in every table."""
        return {
            "study": self.trial.study,
            "contrast": self.trial.scheme.outcome.name,
            "model": self.trial.recipe.model,
            "band": self.band,
            "protocol": self.trial.scheme.protocol,
        }


def score_variant(
    trial: Trial, band: str, columns: Mapping[str, np.ndarray], fits: list[dict[str, Any]]
) -> Scored:
    """Score the held-out rows of all folds: `split, row, person, label, p0, p1 ...`."""
    outcome = trial.scheme.outcome
    predicted = np.column_stack([columns[name] for name in columns if name[1:].isdigit()])
    is_number = trial.scheme.quantity is not None
    rescale = _numbers_on_one_scale if is_number else _on_one_scale
    rescaled = rescale(predicted, columns["split"], fits)
    rows = Predictions(
        columns["person"], columns["label"], predicted, columns.get("unit"), rescaled
    )
    folds = [rows.where(columns["split"] == split) for split in np.unique(columns["split"])]
    people = rows.by_person()
    n_people = len(people.person) // trial.scheme.cases_per_person
    levels = {"subject": (people, [fold.by_person() for fold in folds], n_people)}
    if not (trial.recipe.whole_recordings or is_number):
        levels["epoch"] = (rows, folds, len(np.unique(columns["row"])))
    scheme = trial.scheme
    is_one_a_fold = scheme.protocol == "subject" and (
        scheme.leave_one_out or scheme.folds >= n_people
    )
    metrics = []
    for level, (pooled, parts, n) in levels.items():
        of_folds = [] if is_one_a_fold else [outcome.scores(part) for part in parts]
        for row in summarise_fits(scheme, pooled, fits):
            sd = _standard_error(row) if is_one_a_fold else _between_folds(of_folds, row["metric"])
            metrics.append({"level": level, **row, "sd": sd, "n": n})
    confusions = {} if is_number else {name: own[0].confusions() for name, own in levels.items()}
    return Scored(trial, band, metrics, fits, people, confusions)


def summarise_fits(
    scheme: Scheme, predictions: Predictions, fits: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Return `metric, value, ci_low, ci_high` for some held-out predictions of these fits."""
    rows = scheme.outcome.summarise(predictions, derive_seed(scheme.seed, "intervals"))
    if scheme.quantity is None and any(len(fit.get("members", ())) > 1 for fit in fits):
        for row in rows:
            chance = 0.5 if row["metric"] == "auc" else scheme.contrast.chance
            ends = row["ci_low"], row["ci_high"]
            row["ci_low"], row["ci_high"] = with_choices(row["value"], ends, chance)
    return rows


def _between_folds(of_folds: Sequence[Mapping[str, np.ndarray]], metric: str) -> float | None:
    values = np.array([each[metric] for each in of_folds])
    values = values[np.isfinite(values)]
    return float(values.std(ddof=1)) if len(values) > 1 else None


def _standard_error(row: Mapping[str, Any]) -> float | None:
    """The `sd` where a fold is one person, whose own score is just 0 or 1.

    It is taken from the interval, so that both allow alike for training and for relatives.
    """
    error = (row["ci_high"] - row["ci_low"]) / _ERRORS_IN_INTERVAL
    return float(error) if np.isfinite(error) else None


def _on_one_scale(
    probabilities: np.ndarray, split: np.ndarray, fits: list[dict[str, Any]]
) -> np.ndarray | None:
    """Undo each fold's calibration, if its model has one.

    A model is least confident in the folds that hold out the clearest people, whom it then gets
    right. Pooled probabilities so rank right answers too low, and wrong ones too high.
    """
    confidence = {fit.get("fold"): fit.get("confidence") for fit in fits}
    if not all(map(confidence.get, np.unique(split))):
        return None
    scale = np.array([confidence[each] for each in split])
    return softmax(np.log(probabilities.clip(1e-300)) / scale[:, None])


def _numbers_on_one_scale(
    predicted: np.ndarray, split: np.ndarray, fits: list[dict[str, Any]]
) -> np.ndarray:
    """Take each fold's training mean away, and undo how far its model hedged towards that.

    A fold that holds out high numbers trains on low ones, which pulls pooled ranks the wrong way.
    """
    of_fold = {fit["fold"]: (fit["training_mean"], fit.get("confidence") or 1) for fit in fits}
    mean, scale = np.array([of_fold[each] for each in split]).T
    return (predicted - mean[:, None]) / scale[:, None]


def save_scores(path: Path, variants: Sequence[Scored]) -> None:
    """Write the scores of a trial's variants as one archive."""
    described = []
    arrays: dict[str, np.ndarray] = {}
    for index, scored in enumerate(variants):
        described.append({k: getattr(scored, k) for k in ("trial", "band", "metrics", "fits")})
        own = vars(scored.people) | scored.confusions
        arrays |= {f"{index}.{name}": values for name, values in own.items() if values is not None}
    write_archive(path, "scores", {"outcomes": described}, arrays)


def load_scores(path: Path) -> list[Scored]:
    """Read what `save_scores` wrote."""
    manifest, arrays = read_archive(path, "scores")
    variants = []
    for index, described in enumerate(manifest["outcomes"]):
        own = {k.partition(".")[2]: v for k, v in arrays.items() if k.startswith(f"{index}.")}
        names = [each.name for each in fields(Predictions) if each.name in own]
        people = Predictions(**{name: own.pop(name) for name in names})
        trial = from_plain(Trial, described.pop("trial"))
        variants.append(Scored(trial=trial, people=people, confusions=own, **described))
    return variants
