"""Paired comparisons of models and bands on the same people."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from restmark.evaluation.metrics import interval, resample_people
from restmark.evaluation.scoring import Outcome
from restmark.evaluation.settings import HELD_OUT_PEOPLE
from restmark.features.settings import WHOLE_PASSBAND
from restmark.runtime.seeds import derive_seed
from restmark.statistics.groups import fdr

COLUMNS = (
    *("contrast", "protocol", "level", "study", "model", "band"),
    *(
        "versus_study",
        "versus_model",
        "versus_band",
        "difference",
        "ci_low",
        "ci_high",
        "p",
        "p_fdr",
    ),
)
_FLIPS = 10_000


def compare(outcomes: Sequence[Outcome]) -> list[dict[str, Any]]:
    """Compare each band with the whole passband, each model with its study's headline model, and
    the headline models with each other, in balanced accuracy.
    """
    rows = [_compare(*pair) for pair in _pairs(outcomes)]
    adjusted = fdr(np.array([row["p"] for row in rows]))
    return [row | {"p_fdr": p} for row, p in zip(rows, adjusted, strict=True)]


def sign_flip_p(differences: np.ndarray, seed: int) -> float:
    """Return the two-sided p of the sum of people's differences, were each sign a coin toss."""
    differences = differences[np.abs(differences) > 1e-12]
    random, as_large = np.random.default_rng(seed), 0
    for _ in range(_FLIPS // 1000):
        sums = random.choice([-1.0, 1.0], (1000, len(differences))) @ differences
        as_large += int((np.abs(sums) >= abs(differences.sum()) - 1e-12).sum())
    return (1 + as_large) / (1 + _FLIPS)


def _pairs(outcomes: Sequence[Outcome]) -> Iterator[tuple[Outcome, Outcome]]:
    def is_headline(outcome: Outcome) -> bool:
        return outcome.trial.is_headline and outcome.band == WHOLE_PASSBAND

    def is_reference(reference: Outcome, other: Outcome) -> bool:
        if reference.trial.study != other.trial.study:
            return is_headline(reference) and is_headline(other)
        if other.band == WHOLE_PASSBAND:
            return is_headline(reference)
        return reference.key == other.key | {"band": WHOLE_PASSBAND}

    for first, second in combinations(outcomes, 2):
        same = all(first.key[key] == second.key[key] for key in ("contrast", "protocol"))
        if (
            same
            and first.key["protocol"] != "segment_shuffled"
            and is_reference(first, second)
            and np.array_equal(first.people.person, second.people.person)
        ):
            yield second, first


def _compare(outcome: Outcome, reference: Outcome) -> dict[str, Any]:
    level = "subject" if outcome.key["protocol"] in HELD_OUT_PEOPLE else "epoch"
    differences = _shares(outcome, level) - _shares(reference, level)
    seed = derive_seed(outcome.trial.scheme.seed, "comparisons")
    low, high = interval(resample_people(outcome.people.label, seed) @ differences)
    return {
        **outcome.key,
        **{f"versus_{key}": value for key, value in reference.key.items()},
        "level": level,
        "difference": round(float(differences.sum()), 12),
        "ci_low": low,
        "ci_high": high,
        "p": sign_flip_p(differences, seed),
    }


def _shares(outcome: Outcome, level: str) -> np.ndarray:
    """Return each person's part of the balanced accuracy; the parts add up to it."""
    counts, label = outcome.confusions[level], outcome.people.label
    return np.trace(counts, axis1=1, axis2=2) / counts.sum(axis=(0, 2))[label] / counts.shape[1]
