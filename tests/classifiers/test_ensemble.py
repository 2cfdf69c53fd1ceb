from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score, roc_auc_score

from restmark.errors import CohortError
from restmark.models import build
from restmark.models.classifiers.ensemble import EnsembleRegressor
from restmark.models.classifiers.ridge import RidgePath
from restmark.models.classifiers.stacking import Stacker, _solve_non_negative
from restmark.models.classifiers.tangent import mean_whitener, shrunk_matrices, tangent_vectors


def only(table, *families):
    kept = [n for n, name in enumerate(table.names) if name.startswith(families)]
    return replace(table, x=table.x[:, kept], names=[table.names[n] for n in kept])


def test_tangent_vectors_agree_with_pyriemann():
    from pyriemann.estimation import Shrinkage
    from pyriemann.tangentspace import TangentSpace

    signals = np.random.default_rng(0).normal(size=(20, 6, 4))
    singular = signals @ signals.mT
    space = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"})
    theirs = space.fit_transform(Shrinkage(0.05).fit_transform(singular))
    matrices = shrunk_matrices(singular[:, *np.triu_indices(6)], 0.05)
    np.testing.assert_allclose(
        tangent_vectors(matrices, mean_whitener(matrices)), theirs, atol=1e-9
    )


@pytest.mark.parametrize(("n_features", "n_landmarks"), [(40, 14), (3, 14), (3, 6)])
def test_held_out_scores_equal_real_refits_without_each_unit(n_features, n_landmarks):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(14, n_features))
    units = rng.permutation([0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 7, 8, 9])
    targets = Stacker(np.arange(14) % 3).targets
    path = RidgePath(x @ x[:n_landmarks].T, np.arange(n_landmarks), units)
    scores = path.held_out_scores(targets)
    for number, penalty in enumerate(path.penalties):
        peer = Ridge(alpha=penalty * x.var(axis=0).sum())
        for unit in range(10):
            rest = units != unit
            predicted = peer.fit(x[rest], targets[rest]).predict(x[~rest])
            expected = predicted - targets[rest].mean(axis=0)
            np.testing.assert_allclose(scores[number, ~rest], expected, atol=1e-8)
        fitted = (x @ x[:n_landmarks].T - path.kernel_mean) @ path.dual(targets, number)
        np.testing.assert_allclose(fitted, peer.fit(x, targets).predict(x), atol=1e-8)


def test_held_out_scores_of_noise_are_not_below_chance():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 200))
    path = RidgePath(x @ x.T, np.arange(40), np.arange(40))
    stackers = [Stacker(rng.permutation(np.repeat([0, 1], [32, 8]))) for _ in range(300)]
    separations = [each.separation(path.held_out_scores(each.targets)) for each in stackers]
    assert np.abs(np.mean(separations, axis=0)).max() < 0.06


@given(st.integers(1, 4), st.integers(0, 999))
def test_weights_solve_non_negative_least_squares(size, seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(9, size)), rng.normal(size=9)
    np.testing.assert_allclose(_solve_non_negative(a.T @ a, a.T @ b), nnls(a, b)[0], atol=1e-9)


@pytest.mark.parametrize(
    ("effect", "members"),
    [
        ("cov", ["tangent"]),
        ("spectrum", ["spectrum", "spectral_shape"]),
        ("power", ["multifeature"]),
    ],
)
def test_members_at_chance_get_little_weight_and_do_little_harm(effect, members, people):
    unseen = people((300, 300), seed=99, **{effect: 1.5})
    families = ("power", "entropy", "pli") if effect == "power" else (effect,)
    weights, losses = [], []
    for seed in range(5):
        table = people((40, 40), seed, **{effect: 1.5})
        model, alone = (t.fit(build("ensemble")) for t in (table, only(table, *families)))
        weights.append(sum(model.details()["members"][name]["weight"] for name in members))
        losses.append(
            only(unseen, *families).balanced_accuracy(alone) - unseen.balanced_accuracy(model)
        )
    assert np.mean(weights) > 0.85
    assert np.mean(losses) < 0.02


def test_probabilities_are_calibrated_for_equal_groups(people):
    effects = {"cov": 0.8, "spectrum": 0.8, "power": 0.8}
    unseen = people((500, 500), seed=99, **effects)
    models = [people((90, 45), seed, **effects).fit(build("ensemble")) for seed in range(8)]
    p = np.concatenate([model.predict_proba(unseen.x)[:, 1] for model in models])
    y, bins = np.tile(unseen.y, 8), np.digitize(p, [0.2, 0.4, 0.6, 0.8])
    assert max(abs(p[bins == n].mean() - y[bins == n].mean()) for n in range(5)) < 0.07


def test_unequal_ranks_are_met_by_more_shrinkage(people):
    effects = {"channels": 8, "cov": 2.5, "lost_ranks": 2}
    table, unseen = (only(people((60, 60), seed, **effects), "cov") for seed in range(2))
    tuned, fixed = (table.fit(build("ensemble", **o)) for o in ({}, {"shrinkages": [0.001]}))
    assert tuned.details()["members"]["tangent"]["shrinkage"] >= 0.2
    assert unseen.balanced_accuracy(tuned) > unseen.balanced_accuracy(fixed) + 0.05


def test_duplicates_in_one_unit_do_not_vouch_for_each_other(people):
    table = people((25, 25))
    twice = replace(table, x=np.tile(table.x, (2, 1)), y=np.tile(table.y, 2))

    def best_separation(units):
        members = replace(twice, units=units).fit(build("ensemble")).details()["members"]
        return max(member["separation"] for member in members.values())

    assert best_separation(np.tile(table.units, 2)) < 0.6
    assert best_separation(np.arange(100)) > 3


def test_many_refits_at_once_are_those_of_one_at_a_time(people):
    table = people((9, 8, 7))
    model = table.fit(build("ensemble"))
    shuffles = [np.random.default_rng(seed).permutation(table.y) for seed in range(30)]
    together = [each.predict_proba(table.x) for each in model.refits(shuffles)]
    np.testing.assert_allclose(together, [model.refit(y).predict_proba(table.x) for y in shuffles])


@pytest.mark.parametrize("landmarks", [1000, 12])
def test_refit_is_exactly_fit(landmarks, people):
    table, unseen = people((12, 10, 8), cov=1), people((5, 5, 5), seed=1)
    table = replace(table, units=table.units // 2)
    model = table.fit(build("ensemble", landmarks=landmarks))
    for seed in range(6):
        y = np.random.default_rng(seed).permutation(table.y)
        fresh = replace(table, y=y).fit(build("ensemble", landmarks=landmarks))
        assert model.refit(y).details() == fresh.details()
        np.testing.assert_array_equal(model.predict_proba(unseen.x), fresh.predict_proba(unseen.x))


def test_kept_kernels_follow_changed_rows_and_a_new_fit(people):
    table, other = people((10, 10), cov=3), people((12, 12), seed=1, cov=3)
    model = table.fit(build("ensemble"))
    x = table.x.copy()
    before = model.predict_proba(x)
    x[:] = x[::-1]
    np.testing.assert_allclose(model.predict_proba(x), before[::-1])
    expected = other.fit(build("ensemble")).predict_proba(x)
    np.testing.assert_array_equal(other.fit(model).predict_proba(x), expected)


@pytest.mark.parametrize("families", [("cov",), ("spectrum",), ("power", "pli"), ("",)])
@pytest.mark.parametrize("channels", [1, 5])
def test_eight_people_with_any_family_and_few_channels(families, channels, people):
    effects = {"channels": channels, "cov": 6, "spectrum": 6, "power": 6}
    table, unseen = (only(people((n, n), n, **effects), *families) for n in (4, 100))
    p = table.fit(build("ensemble")).predict_proba(unseen.x)[:, 1]
    assert roc_auc_score(unseen.y, p) > 0.9


def test_a_class_of_one_and_a_silent_recording_give_finite_probabilities(people):
    table = people((6, 1))
    table.x[2] = 0
    assert np.isfinite(table.fit(build("ensemble")).predict_proba(table.x)).all()


def test_the_unit_of_the_covariances_does_not_matter(people):
    table = only(people((15, 15), cov=2, lost_ranks=1), "cov")
    volts = replace(table, x=1e-12 * table.x)
    first, second = (t.fit(build("ensemble")).predict_proba(t.x) for t in (table, volts))
    np.testing.assert_allclose(first, second, atol=1e-8)


def test_a_family_that_it_does_not_know_is_used(people):
    table, unseen = (people((40, 40), seed, power=2) for seed in range(2))
    names = [name.replace("power", "novel") for name in table.names]
    assert unseen.balanced_accuracy(replace(table, names=names).fit(build("ensemble"))) > 0.85


def test_unusable_tables_are_named(people):
    table = people((5, 5))
    with pytest.raises(ValueError, match="cov_theta"):
        replace(table, x=table.x[:, 1:], names=table.names[1:]).fit(build("ensemble"))
    with pytest.raises(CohortError, match="duplicate"):
        replace(table, units=0 * table.units).fit(build("ensemble"))
    with pytest.raises(RuntimeError, match="needs `fit`"):
        build("ensemble").refit(table.y)


def test_the_regressor_gives_the_number_in_its_own_units():
    rng = np.random.default_rng(0)
    cause = rng.normal(size=600)
    x, y = cause[:, None] + rng.normal(size=(600, 9)), 50 + 10 * cause
    model = EnsembleRegressor().fit(x[:150], y[:150])
    predicted = model.predict(x[150:])
    # The best that nine readings can do is 9 / 10, and an RBF flattens the extremes.
    assert 0.75 < r2_score(y[150:], predicted) < 0.92
    assert np.polyfit(predicted, y[150:], 1)[0] == pytest.approx(1, abs=0.1)
    np.testing.assert_array_equal(
        EnsembleRegressor.from_state(model.state()).predict(x[150:]), predicted
    )


def test_the_regressor_stays_near_the_mean_of_a_number_that_it_cannot_learn():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(540, 30))
    model = EnsembleRegressor().fit(x[:40], rng.normal(size=40))
    spreads = [model.refit(rng.normal(size=40)).predict(x[40:]).std() for _ in range(50)]
    assert np.mean(spreads) < 0.15
    np.testing.assert_allclose(model.refit(np.full(40, 30.0)).predict(x[40:]), 30)
