"""Selection, the SVM, the forest and the networks against independent implementations."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import f_oneway
from sklearn.ensemble import RandomForestClassifier
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import RidgeClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from restmark.models import build
from restmark.models.classifiers.backpropagation import Stack, train
from restmark.models.classifiers.epoch_classifier import draw_rows
from restmark.models.classifiers.forest import RandomForest, flatten
from restmark.models.classifiers.numerics import balanced_weights
from restmark.models.classifiers.selection import anova_p


@given(st.lists(st.integers(2, 30), min_size=2, max_size=4), st.sampled_from([1e-12, 1, 1e6]))
def test_anova_agrees_with_scipy(sizes, scale):
    y = np.repeat(np.arange(len(sizes)), sizes)
    x = scale * np.random.default_rng(0).normal(1000 + 0.3 * y[:, None], size=(len(y), 5))
    expected = f_oneway(*(x[y == label] for label in range(len(sizes)))).pvalue
    np.testing.assert_allclose(anova_p(x, y), expected, rtol=1e-6)


@pytest.mark.parametrize("level", ["epoch", "subject"])
def test_selection_keeps_what_passes_at_its_level(level, epochs):
    table = epochs((50, 50), features=100)
    table.x[:] += np.random.default_rng(1).normal(size=(20, 100))[table.units]
    x, y = table.x, table.y
    if level == "subject":
        x = np.array([x[table.units == unit].mean(axis=0) for unit in range(20)])
        y = np.repeat([0, 1], 10)
    expected = np.flatnonzero(f_oneway(x[y == 0], x[y == 1]).pvalue < 0.05)
    model = table.fit(build("svm", selection_level=level))
    np.testing.assert_array_equal(model.state()["columns"], expected)
    assert model.details()["fallback"] is False


def test_where_nothing_passes_the_best_ten_are_kept(epochs):
    table = epochs((20, 20), features=30, effect=0)
    model = table.fit(build("svm", selection_p=1e-12))
    p = f_oneway(table.x[table.y == 0], table.x[table.y == 1]).pvalue
    assert set(model.state()["columns"]) == set(np.argsort(p)[:10])
    assert model.details()["fallback"] is True


@pytest.mark.parametrize("sizes", [(700, 400), (200, 100, 150, 80)])
@pytest.mark.parametrize(("c", "gamma"), [(1.0, 1.0), (5.0, 0.5)])
def test_svm_predicts_as_scikit_learn_does(sizes, c, gamma, epochs):
    table, unseen = epochs(sizes, effect=0.7), epochs(sizes, seed=1, effect=0.7)
    peer = SVC(C=c, gamma=gamma / 12, class_weight="balanced", break_ties=True)
    peer = make_pipeline(StandardScaler(), peer).fit(table.x, table.y)
    ours = table.fit(build("svm", selection_p=1, c=c, gamma=gamma)).predict_proba(unseen.x)
    np.testing.assert_array_equal(ours.argmax(axis=1), peer.predict(unseen.x))
    if len(sizes) == 2:
        decisions = np.log(ours[:, 1] / ours[:, 0]) / 2
        np.testing.assert_allclose(decisions, peer.decision_function(unseen.x), atol=2e-3)


# A wide kernel makes the landmarks nearly alike, which takes double precision.
@pytest.mark.parametrize(("gamma", "tolerance"), [(1.0, 1e-5), (0.01, 1e-8)])
def test_the_large_svm_is_ridge_on_nystroem_features(epochs, gamma, tolerance):
    table = epochs((200, 80))
    model = table.fit(build("svm", selection_p=1, c=2.0, gamma=gamma, max_rows=100, landmarks=40))
    nystroem = Nystroem(gamma=gamma / 12, n_components=40).fit(model.state()["support"])
    features = nystroem.transform(StandardScaler().fit_transform(table.x))
    peer = RidgeClassifier(alpha=0.5, class_weight="balanced").fit(features, table.y)
    ours = model.predict_proba(table.x)
    decisions = np.log(ours[:, 1] / ours[:, 0]) / 2
    np.testing.assert_allclose(decisions, peer.decision_function(features), atol=tolerance)


def test_a_draw_of_rows_spares_the_small_class():
    y = np.repeat([0, 1, 2], [500, 10, 300])
    rows = draw_rows(y, 110, np.random.default_rng(0))
    assert np.bincount(y[np.unique(rows)]).tolist() == [50, 10, 50]


def test_flattened_trees_predict_as_scikit_learn_does(epochs):
    table, unseen = epochs((60, 50, 40)), epochs((50, 50, 50), seed=1)
    peer = RandomForestClassifier(20, min_samples_leaf=2, random_state=0).fit(table.x, table.y)
    state = table.fit(build("random_forest", trees=1, selection_p=1)).state()
    state |= {"mean": np.zeros(12), "sd": np.ones(12)}
    state |= flatten([tree.tree_ for tree in peer.estimators_])
    ours = RandomForest.from_state(state).predict_proba(unseen.x)
    np.testing.assert_allclose(ours, peer.predict_proba(unseen.x))


def test_each_stacked_network_trains_as_scikit_learn_does(epochs):
    table = epochs((30, 20, 10))
    z, y, weights = table.x.astype(np.float32), table.y, balanced_weights(table.y)
    columns = np.array([[0, 1, 3, 4], [2, 5, 6, 9]])
    peers = [
        MLPClassifier((8, 8), alpha=0, learning_rate_init=0.01, random_state=seed)
        for seed in range(2)
    ]
    for peer, seen in zip(peers, columns, strict=True):
        peer.partial_fit(z[:, seen], y, classes=[0, 1, 2])
        del peer._optimizer  # Start Adam afresh from these layers.
    stack = Stack(
        [np.array([peer.coefs_[layer] for peer in peers]) for layer in range(3)],
        [np.array([peer.intercepts_[layer] for peer in peers]) for layer in range(3)],
        columns,
    )
    train(stack, z, y, [np.tile(np.arange(60, dtype=np.int32), (2, 1))] * 10, 0.01)
    for network, peer in enumerate(peers):
        for _ in range(10):
            peer.partial_fit(z[:, columns[network]], y, sample_weight=weights)
        layers = zip(stack.weights + stack.biases, peer.coefs_ + peer.intercepts_, strict=True)
        for ours, theirs in layers:
            np.testing.assert_allclose(ours[network], theirs, atol=1e-4)


def test_the_default_networks_are_the_papers(epochs):
    table = epochs((10, 10), features=20)
    state = table.fit(build("bp_bagging", selection_p=1, passes=1)).state()
    shapes = [state[f"weights_{layer}"].shape for layer in range(state["n_layers"])]
    assert shapes == [(100, 20, 100), *[(100, 100, 100)] * 5, (100, 100, 2)]
    seen = state["weights_0"].any(axis=2)
    assert set(seen.sum(axis=1)) == {16}
    assert len(np.unique(seen, axis=0)) > 90


def test_the_features_units_do_not_matter(epochs):
    table = epochs((60, 60))
    rescaled = replace(table, x=(table.x + 1e4) * np.geomspace(1e-12, 1e6, 12))
    first, second = (t.fit(build("svm")).predict_proba(t.x) for t in (table, rescaled))
    np.testing.assert_allclose(first, second, atol=1e-3)
