"""The check of false discovery rates by shuffles, on synthetic features."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from restmark.evaluation.outcome import Contrast
from restmark.statistics import welch
from restmark.statistics.differences import People, of_contrast
from restmark.statistics.discoveries import Deals, checked_fdr, needs_check
from restmark.statistics.groups import fdr
from restmark.statistics.welch import welch_test

LABEL, ALONE = np.repeat([0, 1], [50, 10]), np.arange(60)


def skewed(seed):
    return np.random.default_rng(seed).lognormal(size=(60, 200))


def rates(values, label=LABEL, unit=ALONE):
    p = welch_test(values, label, unit).p
    is_checked = needs_check(fdr(p), label, unit)
    return fdr(p), checked_fdr(p, fdr(p), values, label, unit, 0) if is_checked else fdr(p)


@pytest.mark.parametrize("deviation", [[1, 2], [1, 1.5, 2]])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_the_deals_get_scipys_p(deviation, has_gaps):
    deviation, label = np.array(deviation), ALONE % 5 % len(deviation)
    values = skewed(0)[:, :3]
    values[::7, 1] = np.nan if has_gaps else 1
    deals = Deals(label, deviation, 0)
    scaled = stats.zscore(values / deviation[label, None], nan_policy="omit")
    p = []
    for own in scaled.T:
        dealt, own = deals.labels[:, np.isfinite(own)], own[np.isfinite(own)]
        moved = (own + deals.errors / np.sqrt(len(own))) * deviation[dealt]
        groups = [np.ma.masked_where(dealt != g, moved) for g in range(len(deviation))]
        p += list(stats.f_oneway(*groups, axis=1, equal_var=False).pvalue)
    limits = np.array([0.002, 0.01, 0.04])
    expected = (np.array(p)[:, None] <= limits).sum(axis=0)
    assert deals.count_at_most(values, limits) * 999 == pytest.approx(expected, abs=1)


def test_skewed_features_earn_no_star_in_a_small_group():
    plain, checked = np.mean([np.min(rates(skewed(seed)), axis=1) < 0.05 for seed in range(60)], 0)
    assert checked <= 0.12 and plain > 0.3


def test_a_true_difference_lets_no_more_false_ones_through():
    shift = 3 * np.outer(LABEL, np.arange(200) < 5)
    stars = np.array([rates(skewed(seed) + shift) for seed in range(30)]) < 0.05
    plain, checked = (stars[..., 5:].sum(axis=2) / stars.sum(axis=2).clip(1)).mean(axis=0)
    assert checked < 0.09 and plain > 0.15
    assert stars[:, 1, :5].sum() > stars[:, 0, :5].sum() / 3


def test_rates_are_only_ever_raised_and_keep_their_order():
    plain, checked = rates(skewed(0) + 3 * np.outer(LABEL, np.arange(200) < 5))
    assert (checked >= plain).all() and (checked < 0.05).sum() < (plain < 0.05).sum()
    assert (np.diff(checked[np.lexsort((checked, plain))]) >= 0).all()


@pytest.mark.parametrize("case", ["even groups", "clear differences"])
def test_benjamini_and_hochbergs_rates_stay_where_they_hold(case):
    label = ALONE % 2 if case == "even groups" else LABEL
    values = skewed(0) if case == "even groups" else np.random.default_rng(0).normal(size=(60, 20))
    plain, checked = rates(values + 3 * np.outer(label, np.arange(values.shape[1]) < 5), label)
    assert plain.min() < 0.05 and (checked == plain).all()


def test_relatives_count_once_and_parts_change_nothing(monkeypatch):
    values, twice = skewed(0) + 3 * np.outer(LABEL, np.arange(200) < 5), np.repeat(ALONE, 2)
    whole = rates(values)[1]
    monkeypatch.setattr(welch, "_VALUES_AT_ONCE", 300_000)
    assert rates(values[twice], LABEL[twice], twice)[1] == pytest.approx(whole, abs=0.002)


def test_the_adjusted_rates_are_checked_on_what_the_covariates_leave():
    age = np.random.default_rng(1).normal(size=60)
    people = People(
        np.take([*"ab"], LABEL), ALONE, 0 * ALONE, pd.DataFrame({"age": age}, dtype=str)
    )
    values = skewed(0) + 3 * np.outer(LABEL, np.arange(200) < 5)
    alone, with_age = (
        of_contrast(each, [], people, Contrast(("a", "b")), 0)
        for each in (values, values + 20 * age[:, None])
    )
    assert (alone.p_adjusted_fdr > fdr(alone.p_adjusted.to_numpy())).any()
    assert with_age.p_adjusted_fdr.tolist() == pytest.approx(alone.p_adjusted_fdr, abs=0.002)
