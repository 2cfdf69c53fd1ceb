import pytest

from restmark.errors import ConfigError
from restmark.plan.run import Plan


def with_curves(**config):
    plan = Plan(config, "my.yaml")
    return [name for name in plan.names if plan.has_learning_curve(name)]


def test_only_the_headline_classifier_gets_a_learning_curve_unasked():
    assert with_curves() == ["recommended"]
    assert with_curves(studies=["multifeature"], protocols=["segment"]) == []
    both = ["mstcnn", "multifeature"]
    assert with_curves(studies=both) == []
    asked = {name: {"analyses": ["learning_curve"]} for name in both}
    assert with_curves(studies=both, overrides=asked) == both


def test_only_a_headline_classifier_of_ours_is_explained():
    def explained(**config):
        plan = Plan(config, "my.yaml")
        return [name for name in plan.names if plan.is_explained(name)]

    assert explained() == ["recommended"]
    assert explained(studies=["mstcnn", "multifeature"]) == []
    own = {"models": {"own": {"estimator": "sklearn.svm.SVC"}}, "headline": "own"}
    assert explained(studies=["multifeature"], overrides={"multifeature": own}) == []


def test_a_prevalence_is_a_share_or_a_list_of_them():
    assert Plan({"prevalence": 0.02}, "my.yaml").config.prevalence == (0.02,)
    with pytest.raises(ConfigError, match=r"my.yaml: prevalence .* such as 0.1 for 10%"):
        Plan({"prevalence": [0.1, 10]}, "my.yaml")


def test_recommended_on_single_epochs_has_no_view_of_a_whole_recording():
    on_epochs = {"whole_recordings": False, "borrow": None, "models": ["svm"]}
    study = Plan({"overrides": {"recommended": on_epochs}}, "my.yaml").studies["recommended"]
    assert study.features == ("covariance", "log_spectrum", "average_shape")


def test_an_override_takes_no_family_from_a_study_of_ones_own(tmp_path):
    path = tmp_path / "own.yaml"
    path.write_text(
        "{sfreq: 100, passband_hz: [1, 30], epoch_s: 4, bands: {alpha: [8, 13]}, headline: svm,"
        " features: [envelopes, lagged_coupling, time_delays]}"
    )
    plan = Plan({"studies": [str(path)], "overrides": {"own": {"folds": 3}}}, "my.yaml")
    assert plan.studies["own"].features == ("envelopes", "lagged_coupling", "time_delays")
