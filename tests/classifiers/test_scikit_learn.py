"""Every model is a scikit-learn classifier, network or not."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from restmark.dataset.dataset import Dataset
from restmark.evaluation.fitting import fit_model
from restmark.evaluation.trial import Recipe
from restmark.models import MODELS, TrainingSettings, estimator
from restmark.models.classifiers.registry import CLASSIFIERS

SMALL = {"random_forest": {"trees": 10}, "bp_bagging": {"networks": 5, "width": 16, "layers": 2}}
QUICK = TrainingSettings(learning_rate=0.02, batch_size=16, max_epochs=8)


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_classifier_passes_scikit_learns_own_checks(name):
    checks = check_estimator(estimator(name, **SMALL.get(name, {})), on_skip=None, on_fail=None)
    assert len(checks) > 40
    assert {c["check_name"]: c["exception"] for c in checks if c["status"] == "failed"} == {}


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_class_has_the_defaults_of_its_registry_line(name):
    own = type(estimator(name))().get_params()
    own = {key: list(value) if isinstance(value, tuple) else value for key, value in own.items()}
    assert own == {"seed": 0, **MODELS[name].options}


def test_a_classifier_is_tuned_in_a_pipeline_with_labels_of_text(epochs):
    table = epochs((60, 60), effect=2)
    pipeline = make_pipeline(StandardScaler(), estimator("svm"))
    search = GridSearchCV(pipeline, {"supportvectormachine__gamma": [1, 1e4]}, cv=GroupKFold(3))
    search.fit(table.x, np.array(["HC", "AD"])[table.y], groups=table.units)
    assert search.best_params_ == {"supportvectormachine__gamma": 1} and search.best_score_ > 0.85
    assert set(search.predict(table.x)) == {"HC", "AD"}


def test_the_ensemble_knows_a_dataframes_features_by_name(people):
    table = people((10, 10))
    model = estimator("ensemble").fit(pd.DataFrame(table.x, columns=table.names), table.y)
    assert model.details() == table.fit(estimator("ensemble")).details()
    assert len(model.details()["members"]) == 4


def test_a_network_is_cross_validated_in_a_pipeline():
    y = np.tile(["HC", "AD"], 60)
    x = np.random.default_rng(0).normal(size=(120, 3, 24))
    x[y == "AD", 0] += 2
    network = estimator("mcrnn", training=QUICK, conv_dropout=0)
    assert clone(network).get_params() == network.get_params()
    pipeline = make_pipeline(FunctionTransformer(lambda volts: 1e6 * volts), network)
    assert cross_val_score(pipeline, x, y, cv=2).min() > 0.9


def test_a_network_lays_named_features_out_by_site(epochs):
    table = epochs((60, 60), effect=2)
    names = [f"welch_{band}_{site}" for band in "abc" for site in ("F3", "F4", "O1", "O2")]
    network = estimator("psd_gru", training=QUICK, units=8)
    network.fit(pd.DataFrame(table.x, columns=names), table.y)
    assert network.input_shape_ == (4, 3)
    assert network.score(pd.DataFrame(table.x, columns=names), table.y) > 0.85
    with pytest.raises(ValueError, match="site by site"):
        network.fit(table.x, table.y, names=sorted(names, key=lambda name: name[-2:]))


def in_a_pipeline():
    return make_pipeline(
        StandardScaler(), "passthrough", estimator("svm", selection_level="subject")
    )


def in_a_search():
    return GridSearchCV(in_a_pipeline(), {"supportvectormachine__c": [1]}, cv=GroupKFold(3))


def with_a_shuffling_splitter():
    return CalibratedClassifierCV(RidgeClassifier(), cv=KFold(3, shuffle=True))


def fitted_as_a_users(function, seed=0):
    """Every person has a mark of their own, which counting epochs would take for an effect."""
    person = np.repeat(np.arange(20), 30)
    x = np.random.default_rng(0).normal(size=(20, 40))[person]
    x += np.random.default_rng(1).normal(0, 0.1, x.shape)
    data = Dataset.of(x, person=person, target=person % 2, unit=person)
    recipe = Recipe("mine", {"estimator": f"{__name__}:{function.__name__}"})
    return fit_model(recipe, data, seed).model, x


@pytest.mark.parametrize("function", [in_a_pipeline, in_a_search])
def test_the_parts_of_a_users_estimator_are_told_who_each_row_is_from(function):
    model, _ = fitted_as_a_users(function)
    assert getattr(model, "best_estimator_", model)[-1].details()["n_selected"] <= 10


def test_the_runs_seed_fixes_a_users_estimator():
    fits = [fitted_as_a_users(with_a_shuffling_splitter, seed) for seed in (1, 1, 2)]
    first, again, other = (model.predict_proba(x) for model, x in fits)
    assert np.array_equal(first, again) and not np.array_equal(first, other)
