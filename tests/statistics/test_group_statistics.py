import numpy as np
import pytest
from scipy import stats
from synthetic_cohorts import entry

from restmark.cohort import Cohort
from restmark.evaluation.mapping import EpochMap, positions
from restmark.evaluation.outcome import Contrast
from restmark.statistics.demographics import describe_cohort
from restmark.statistics.groups import compare_groups
from restmark.statistics.severity import severity_association

GROUPS = np.repeat(["a", "b", "c"], [10, 14, 8])
VALUES = np.random.default_rng(0).normal(size=(32, 4)) + np.outer(GROUPS == "b", [2, 1, 0, 0])


def test_two_groups_give_the_t_test_hedges_g_and_benjamini_hochberg():
    values = np.column_stack([VALUES, np.ones(32)])
    *rows, constant = compare_groups(values, GROUPS, Contrast(("a", "b"))).to_dict("records")
    t, p = stats.ttest_ind(VALUES[GROUPS == "b"], VALUES[GROUPS == "a"])
    ranked = np.sort(p) * 4 / np.arange(1, 5)
    assert [row["p"] for row in rows] == pytest.approx(p)
    assert sorted(row["p_fdr"] for row in rows) == pytest.approx(
        [ranked[i:].min() for i in range(4)]
    )
    assert [row["effect_size"] for row in rows] == pytest.approx(
        t * np.sqrt(1 / 10 + 1 / 14) * (1 - 3 / 87)
    )
    assert np.isnan(constant["p_fdr"])


def test_more_groups_give_eta_squared():
    row = compare_groups(VALUES, GROUPS, Contrast(("a", "b", "c"))).iloc[0]
    fitted = np.array([VALUES[group == GROUPS, 0].mean() for group in GROUPS])
    assert row["effect_size"] == pytest.approx(fitted.var() / VALUES[:, 0].var())


def test_demographics_use_the_columns_present():
    ages = {"a": [20, 30, 40], "b": [50, 60, 70]}
    people = [
        entry(
            f"{group}{age}",
            group,
            age=str(age),
            sex="F" if age < 35 else "M",
            **({"months": "4"} if age == 50 else {}),
        )
        for group in ages
        for age in ages[group]
    ]
    rows = {
        row["characteristic"]: row
        for row in describe_cohort(Cohort(tuple(people), ("a", "b"))).to_dict("records")
    }
    assert rows["age"]["group_a"] == "30.0 ± 10.0 (20 to 40)"
    assert rows["age"]["p"] == pytest.approx(stats.ttest_ind(*ages.values()).pvalue)
    assert (rows["sex"]["group_a"], rows["sex"]["group_b"]) == ("F: 2, M: 1", "F: 0, M: 3")
    assert rows["sex"]["p"] == pytest.approx(stats.fisher_exact([[2, 1], [0, 3]]).pvalue, abs=0.012)
    assert (rows["months"]["group_a"], rows["months"]["group_b"], rows["months"]["test"]) == (
        "",
        "4",
        "",
    )


def test_position_on_the_map_and_its_association_with_severity():
    label = np.repeat([0, 1, 2], [2, 5, 5])
    steps = np.arange(1.0, 6)
    centres = np.vstack([[[1, -1], [-1, 1]], np.outer(steps, [1, 0]), np.outer(steps, [0, -2])])
    position = positions(centres, label)
    assert position[2:] == pytest.approx([*steps / 3] * 2)
    # In order but not in line, so that only a correlation of ranks is perfect.
    severity = np.r_[np.nan, np.nan, steps**3, -(steps**3)]
    found = severity_association(position, severity, label, "abc")
    assert {row["group"]: row["spearman_rho"] for row in found} == pytest.approx({"b": 1, "c": -1})


def test_an_epoch_is_placed_among_its_nearest_landmarks():
    features = np.random.default_rng(0).normal(size=(60, 4)) + np.repeat([[0], [20]], 30, axis=0)
    places = np.repeat([[0.0, 0], [5, 7]], 30, axis=0)
    assert np.allclose(
        EpochMap(features, places).place(np.array([[20.0] * 4, [0.1] * 4])), [[5, 7], [0, 0]]
    )
