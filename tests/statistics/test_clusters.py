from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from restmark.evaluation.outcome import Contrast
from restmark.features.family import Feature
from restmark.recordings.positions import site_positions
from restmark.recordings.sites import TEN_TWENTY
from restmark.statistics import welch
from restmark.statistics.clusters import cluster_test
from restmark.statistics.differences import People, between_conditions, between_groups, of_contrast
from restmark.statistics.neighbours import layouts_of, neighbouring_sites
from restmark.statistics.shuffles import Shuffles

BANDS = ("theta", "alpha", "beta")
LABEL, ALONE = np.repeat([0, 1], 12), np.arange(24)


def columns_of(n_ends=1, bands=BANDS, sites=TEN_TWENTY, **more):
    places = list(combinations(sites, n_ends))
    return pd.DataFrame(Feature("", f"of {n_ends}", b, p, **more) for b in bands for p in places)


def people_of(groups, hospital=None, **covariates):
    unit = np.arange(len(groups))
    hospital = 0 * unit if hospital is None else hospital
    return People(np.array([*groups]), unit, hospital, pd.DataFrame(covariates, unit, dtype=str))


def planted(columns, shift):
    values = np.random.default_rng(0).normal(size=(24, len(columns)))
    is_planted = columns.sites.map({"P3", "Pz", "P4", "O1"}.issuperset) & (columns.band != "beta")
    return values + shift * np.outer(LABEL, is_planted)


def lattice():
    info = mne.create_info(list(TEN_TWENTY), 100, "eeg")
    places = dict(zip(TEN_TWENTY, site_positions(TEN_TWENTY), strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    with mne.use_log_level("error"):
        return mne.channels.find_ch_adjacency(info, "eeg")[0].toarray()


def adjacency_of(n_ends):
    if n_ends == 1:
        return mne.stats.combine_adjacency(len(BANDS), lattice())
    pairs = list(combinations(TEN_TWENTY, 2))
    touching = [[bool({*a} & {*b}) for a in pairs] for b in pairs]
    return sparse.coo_array(np.kron(np.eye(len(BANDS)), touching))


def by_cluster(table):
    return {tuple(own.index): own.p_fwe.iloc[0] for _, own in table.groupby("cluster")}


def by_mne(test, samples, n_ends, threshold, n_shuffles, **options):
    _, clusters, p, _ = test(
        samples,
        threshold,
        n_shuffles,
        adjacency=adjacency_of(n_ends),
        rng=0,
        verbose=False,
        **options,
    )
    return {tuple(sorted(members)): each for (members,), each in zip(clusters, p, strict=True)}


def test_neighbours_are_those_of_mne_less_the_far_ones():
    theirs = {(TEN_TWENTY[a], TEN_TWENTY[b]) for a, b in np.argwhere(np.triu(lattice(), 1))}
    assert set(neighbouring_sites(TEN_TWENTY)) == theirs
    assert ("F7", "F8") not in neighbouring_sites([s for s in TEN_TWENTY if "Fp" not in s])
    assert neighbouring_sites(["Fz", "Cz", "Pz", "Oz"]) == [
        ("Fz", "Cz"),
        ("Cz", "Pz"),
        ("Pz", "Oz"),
    ]
    assert neighbouring_sites(["Cz"]) == []


@pytest.mark.parametrize(("n_ends", "threshold"), [(1, 0.05), (2, 0.01)])
def test_clusters_and_networks_are_those_of_mne(n_ends, threshold):
    # With one size and one variance, the groups' statistic is MNE's t.
    noise = planted(columns_of(n_ends), 0)
    values = planted(columns_of(n_ends), 1.4) - noise
    for rows in (slice(12), slice(12, 24)):
        values[rows] += stats.zscore(noise[rows]) + noise[rows].mean(axis=0)
    # One site, or some pairs, go the other way.
    values[:, 8::19] *= -1
    table = cluster_test(values, layouts_of(columns_of(n_ends)), Shuffles(LABEL, ALONE))
    # Only the members: for two samples, MNE's null distribution has the positive clusters alone.
    theirs = by_mne(
        mne.stats.permutation_cluster_test,
        [values[12:], values[:12]],
        n_ends,
        stats.t.isf(threshold / 2, 22),
        2,
        stat_fun=mne.stats.ttest_ind_no_p,
    )
    assert len(theirs) > 1 and max(map(len, theirs)) > 2
    assert by_cluster(table).keys() == theirs.keys()
    assert (table.p_fwe[table.cluster.isna()] == 1).all()


@pytest.mark.parametrize(("n_ends", "threshold"), [(1, 0.05), (2, 0.01)])
def test_paired_clusters_get_the_p_of_mnes_exact_sign_flips(n_ends, threshold):
    values, layouts = planted(columns_of(n_ends), 1), layouts_of(columns_of(n_ends))
    first, second = values[:8], values[16:]
    [table] = between_conditions((first, second), layouts, people_of("a" * 8), ("x", "y"), (), 0)
    test, least = mne.stats.permutation_cluster_1samp_test, stats.t.isf(threshold / 2, 7)
    theirs = by_mne(test, second - first, n_ends, least, 2**7)
    assert len(theirs) > 1
    assert by_cluster(table) == pytest.approx(theirs, abs=0.04)


def test_the_statistic_of_four_groups_is_the_robust_score_test():
    label = ALONE % 4
    # Each group is as far from everyone's mean, so none makes the error unsteady.
    values = np.cos(ALONE)[:, None]
    values = stats.zscore(values.reshape(6, 4)).reshape(24, 1) + (-1) ** (label[:, None] // 2)
    terms = np.eye(4)[label, 1:]
    scores = (terms - terms.mean(axis=0)) * (values - values.mean())
    total = scores.sum(axis=0)
    expected = total @ np.linalg.solve(scores.T @ scores * 24 / 23, total)
    assert Shuffles(label, ALONE).statistics(values)[0, 0] ** 2 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("columns", "order"),
    [
        (columns_of(1, ("low", "high", "middle"), ["Cz"]), ("low", "middle", "high")),
        (columns_of(1, ("9", "11", "10"), ["Cz"], kind="spectrum"), ()),
    ],
)
def test_bands_are_neighbours_by_frequency_and_not_by_the_order_given(columns, order):
    values = np.column_stack([ALONE, ALONE, ALONE % 2])
    table = cluster_test(values, layouts_of(columns, order), Shuffles(LABEL, ALONE))
    assert table.cluster[:2].tolist() == [1, 2]


def test_families_of_features_share_one_error_rate():
    columns = columns_of()
    values = planted(columns, 1)
    alone = cluster_test(values, layouts_of(columns), Shuffles(LABEL, ALONE)).p_fwe.min()
    layouts = layouts_of(pd.concat([columns, columns_of(2)]))
    both = cluster_test(
        np.hstack([values, planted(columns_of(2), 0)]), layouts, Shuffles(LABEL, ALONE)
    )
    assert both.p_fwe.min() == pytest.approx(1 - (1 - alone) ** 2, rel=0.25)
    assert both.p_fwe.groupby(both.cluster).first().is_monotonic_increasing


def test_working_in_parts_changes_nothing(monkeypatch):
    columns = pd.concat([columns_of(), columns_of(2, sites=TEN_TWENTY[4:10])], ignore_index=True)
    arguments = planted(columns, 1), layouts_of(columns), Shuffles(LABEL, ALONE)
    whole = cluster_test(*arguments)
    monkeypatch.setattr(welch, "_VALUES_AT_ONCE", 9000)
    pd.testing.assert_frame_equal(cluster_test(*arguments), whole)


def test_a_small_variable_group_has_the_tails_that_its_shuffles_have():
    label = np.repeat([0, 1], [40, 10])
    values = np.random.default_rng(0).normal(size=(50, 10_000)) * (1 + label[:, None])
    shuffles = Shuffles(label, np.arange(50))
    deals = np.abs(np.hstack([shuffles.statistics(part) for part in np.hsplit(values, 10)]))
    assert (deals[0] > np.quantile(deals[1:20], 0.95)).mean() == pytest.approx(0.05, abs=0.01)


def test_flips_keep_a_small_groups_own_correlations_and_shuffles_do_not():
    random, label = np.random.default_rng(0), np.repeat([0, 1], [300, 60])
    values = random.normal(size=(360, 2)) + random.normal(0, 2, (360, 1)) * label[:, None]
    shuffles = Shuffles(label, np.arange(360))
    shuffled, flipped = (shuffles.statistics(values, by_signs) for by_signs in (False, True))
    of_means = sum(np.cov(own.T) / len(own) for own in (values[:300], values[300:]))
    true = of_means[0, 1] / np.sqrt(of_means[0, 0] * of_means[1, 1])
    assert flipped[0] == pytest.approx(shuffled[0], rel=1e-4)
    assert np.corrcoef(flipped.T)[0, 1] == pytest.approx(true, abs=0.04)
    assert np.corrcoef(shuffled.T)[0, 1] < true - 0.2


def test_a_cluster_must_pass_the_flips_too_unless_two_groups_are_even(monkeypatch):
    random, label = np.random.default_rng(0), np.repeat([0, 1], [45, 15])
    common = stats.zscore(random.normal(size=15)) * 2 + 1.1
    values = random.normal(size=(60, 57)) + np.r_[np.zeros(45), common][:, None]
    arguments = values, layouts_of(columns_of()), Shuffles(label, np.arange(60))
    assert Shuffles(LABEL, ALONE).is_even and Shuffles(LABEL, ALONE % 12).is_even
    assert not Shuffles(ALONE % 3, ALONE).is_even
    both = cluster_test(*arguments).p_fwe
    monkeypatch.setattr(Shuffles, "is_even", True)
    shuffled = cluster_test(*arguments).p_fwe
    assert (both >= shuffled).all() and both.min() > 1.3 * shuffled.min()


def test_relatives_with_one_label_are_shuffled_as_one():
    values, twice = planted(columns_of(), 1), np.repeat(ALONE, 1 + ALONE % 3)
    assert Shuffles(LABEL[twice], twice).statistics(values[twice]) == pytest.approx(
        Shuffles(LABEL, ALONE).statistics(values), abs=1e-5
    )


def test_what_hospitals_and_families_add_to_everyone_in_them_changes_nothing():
    values, hospital = planted(columns_of(), 1), (ALONE > 8) & (ALONE < 22)
    # The first four people each have a relative in the other group.
    unit = np.r_[0:12, 0:4, 16:24]
    hospital[12:16] = False
    shuffles = Shuffles(LABEL, unit, hospital.astype(int))
    shifts = 5 * hospital + 3 * (unit == 0) - 7 * (unit == 2)
    assert shuffles.statistics(values + shifts[:, None]) == pytest.approx(
        shuffles.statistics(values), abs=1e-4
    )


def test_groups_that_hospitals_or_covariates_separate_get_no_such_tests():
    groups, columns = "a" * 12 + "b" * 12, columns_of()
    arguments = planted(columns, 1), layouts_of(columns)
    people = people_of(groups, LABEL, dose=10 * LABEL + ALONE % 3)
    table = of_contrast(*arguments, people, Contrast(("a", "b")), 0)
    assert table.p.notna().all()
    assert table.reindex(columns=["p_adjusted", "p_fwe", "cluster"]).isna().all(axis=None)
    table = of_contrast(*arguments, people_of(groups, dose=ALONE % 3), Contrast(("a", "b")), 0)
    assert table[["p_adjusted", "p_fwe"]].notna().all(axis=None)


def test_adjusting_removes_what_a_covariate_drives_and_keeps_those_who_lack_it():
    age = np.random.default_rng(1).normal(50 + 15 * LABEL, 10)
    values = planted(columns_of(), 0)[:, :2] + np.column_stack([age, age + 9 * LABEL])
    people = people_of("a" * 12 + "b" * 12, age=age, sex=[None, *"FM" * 11, None])
    table = of_contrast(values, [], people, Contrast(("a", "b")), 0)
    assert table.p[0] < 0.01 and table.p_adjusted[0] > 0.05
    assert table.p_adjusted[1] < 1e-6


def test_each_two_patient_groups_are_compared_after_the_other_contrasts():
    values, people = planted(columns_of(), 0)[:, :1], people_of("abc" * 8)
    tables = between_groups(values, [], people, ("a", "b", "c"), 0)
    assert [each.contrast[0] for each in tables] == ["all_groups", "b_vs_a", "c_vs_a", "c_vs_b"]
    expected = stats.ttest_ind(values[2::3, 0], values[1::3, 0], equal_var=False).pvalue
    assert tables[-1].p[0] == pytest.approx(expected)
