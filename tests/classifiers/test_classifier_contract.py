"""Hold every classifier to the one contract."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from restmark.errors import ConfigError
from restmark.models import build, model_class
from restmark.models.classifiers.registry import CLASSIFIERS

SMALL = {"random_forest": {"trees": 40}, "bp_bagging": {"networks": 9, "width": 32}}
each_model = pytest.mark.parametrize("name", CLASSIFIERS)


def small(name, **options):
    return build(name, **SMALL.get(name, {}), **options)


@each_model
@pytest.mark.parametrize("sizes", [(60, 60), (80, 40, 30)])
def test_learns_and_gives_probabilities(name, sizes, epochs):
    model = epochs(sizes, effect=2).fit(small(name))
    unseen = epochs(sizes, seed=1, effect=2)
    probabilities = model.predict_proba(unseen.x)
    assert probabilities.shape == (sum(sizes), len(sizes))
    assert probabilities.min() >= 0
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert unseen.balanced_accuracy(model) > 0.85
    assert model.predict_proba(unseen.x[:0]).shape == (0, len(sizes))
    assert json.loads(json.dumps(model.details(), allow_nan=False))["approximate"] is False


@each_model
def test_a_small_group_is_not_given_up(name, epochs):
    model = epochs((450, 50)).fit(small(name))
    patients = epochs((0, 500), seed=1)
    # The best possible is 0.81. A model that follows the groups' sizes gets 0.35.
    assert patients.balanced_accuracy(model) > 0.55


@each_model
def test_the_seed_fixes_the_model(name, epochs):
    table = epochs((40, 40))
    first, second = (table.fit(small(name, seed=3)).predict_proba(table.x) for _ in range(2))
    np.testing.assert_array_equal(first, second)
    # The SVM and the ensemble draw nothing at random until they need landmarks.
    options = {"svm": {"max_rows": 40, "landmarks": 20}, "ensemble": {"landmarks": 8}}.get(name, {})
    first, again, other = (
        table.fit(small(name, seed=seed, **options)).predict_proba(table.x) for seed in (3, 3, 4)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@each_model
def test_a_folds_rough_state_predicts_nearly_alike(name, epochs):
    model, unseen = epochs((60, 40, 30)).fit(small(name)), epochs((20, 20, 20), seed=1).x
    rough = model_class(name).from_state(model.rough_state())
    assert rough.state().keys() == model.state().keys()
    np.testing.assert_allclose(rough.predict_proba(unseen), model.predict_proba(unseen), atol=2e-3)


@each_model
def test_flat_features_give_no_nan(name, epochs):
    table = epochs((10, 10))
    model = replace(table, x=np.full_like(table.x, 0.1)).fit(small(name))
    assert np.isfinite(model.predict_proba(table.x)).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("svm", {"max_rows": 200, "landmarks": 60}),
        ("random_forest", {"max_rows": 200}),
        ("bp_bagging", {"max_rows": 200}),
        ("ensemble", {"landmarks": 60}),
    ],
)
@pytest.mark.parametrize("sizes", [(500, 100), (300, 200, 100)])
def test_the_large_data_path_is_marked_and_about_as_good(name, options, sizes, epochs):
    table, unseen = epochs(sizes, effect=1.5), epochs((500,) * len(sizes), seed=1, effect=1.5)
    exact, approximate = table.fit(small(name)), table.fit(small(name, **options))
    assert approximate.details()["approximate"] is True
    assert unseen.balanced_accuracy(approximate) > unseen.balanced_accuracy(exact) - 0.04


def test_a_saved_state_predicts_identically_without_pickle(people, tmp_path):
    table = people((20, 15, 10), power=2, cov=2, spectrum=2)
    np.save(tmp_path / "x.npy", table.x)
    models = {name: table.fit(small(name)) for name in CLASSIFIERS}
    for name, model in models.items():
        np.savez(tmp_path / name, **model.state())
        assert model_class(name).from_state(model.state()).details() == model.details()
    script = """
import sys
sys.modules.update(dict.fromkeys(["mne", "pyriemann"]))
import numpy as np
from restmark.models import model_class
for name in sys.argv[1:]:
    with np.load(f"{name}.npz", allow_pickle=False) as state:
        model = model_class(name).from_state(state)
    np.save(name, model.predict_proba(np.load("x.npy")))
"""
    subprocess.run([sys.executable, "-c", script, *models], cwd=tmp_path, check=True)
    for name, model in models.items():
        loaded = np.load(tmp_path / f"{name}.npy")
        np.testing.assert_array_equal(loaded, model.predict_proba(table.x))


@each_model
def test_bad_data_is_named(name, epochs):
    table = epochs((10, 10))
    with pytest.raises(RuntimeError, match="not fitted"):
        small(name).predict_proba(table.x)
    with pytest.raises(ValueError, match="one class"):
        replace(table, y=0 * table.y).fit(small(name))
    with pytest.raises(ValueError, match="units"):
        replace(table, units=table.units[1:]).fit(small(name))
    with pytest.raises(ValueError, match="expecting 12 features"):
        table.fit(small(name)).predict_proba(table.x[:, 1:])
    table.x[3, 5] = np.nan
    with pytest.raises(ValueError, match="row 3, column 5"):
        table.fit(small(name))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("svm", {"gama": 1}, 'Did you mean "gamma"'),
        ("svm", {"c": 0}, "above 0"),
        ("svm", {"selection_p": 5}, "at most 1"),
        ("svm", {"selection_level": "person"}, '"subject"'),
        ("random_forest", {"trees": 2.5}, "whole number"),
        ("ensemble", {"shrinkages": [0]}, "between 0 and 1"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises(ConfigError, match=message):
        build(name, **options)
