"""The allowance for a model that weighs several members."""

import numpy as np
import pytest

from restmark.evaluation.metrics import Predictions
from restmark.evaluation.outcome import Contrast
from restmark.evaluation.scheme import Scheme
from restmark.evaluation.scoring import summarise_fits


@pytest.mark.parametrize(("effect", "factor"), [(0, 1.25), (2, 1)])
def test_several_members_widen_an_interval_near_chance_only(effect, factor):
    person, scheme = np.arange(200), Scheme(Contrast(("a", "b")), "subject", 10)
    margin = np.random.default_rng(0).normal(size=100).repeat(2) + effect * (person % 2 - 0.5)
    p = 1 / (1 + np.exp(-margin))
    people = Predictions(person, person % 2, np.column_stack([1 - p, p]))
    plain, alone, several = (
        summarise_fits(scheme, people, [fit])
        for fit in ({}, {"members": {"x": {}}}, {"members": {"x": {}, "y": {}}})
    )
    assert alone == plain
    for before, after in zip(plain, several, strict=True):
        below = [row["value"] - row["ci_low"] for row in (before, after)]
        assert (below[1] / below[0]) ** 2 == pytest.approx(factor, abs=0.02)
