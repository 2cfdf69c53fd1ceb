"""The synthetic cohort, cleaned and measured, gives back what was planted in it."""

import numpy as np
import pandas as pd
import pytest
from synthetic_cohorts import cleaned, features, people, study

from restmark.cohort.synthetic.people import DemoSettings, synthetic_people
from restmark.cohort.synthetic.signals import ALPHA1_SITES, BETA_SITES, simulate
from restmark.dataset.dataset import Dataset
from restmark.evaluation.fitting import fit_model
from restmark.evaluation.folds import assign_folds
from restmark.evaluation.metrics import Predictions, scores
from restmark.evaluation.outcome import Contrast
from restmark.evaluation.scheme import Scheme
from restmark.evaluation.trial import Recipe
from restmark.features.extraction import features_named
from restmark.statistics.groups import compare_groups

pytestmark = pytest.mark.xdist_group("synthetic")
CONTRAST = Contrast(("control", "patient"))


@pytest.fixture(scope="module")
def cohort():
    everyone = people(15, duration_s=30, effect=2.5)
    measured = [features(cleaned(simulate(person).data).signal) for person in everyone]
    return np.array([p.group for p in everyone]), measured[0][0], [values for _, values in measured]


def test_planted_effects_are_found_at_their_sites_and_bands(cohort):
    groups, names, values = cohort
    means = np.array([own.mean(axis=0) for own in values])
    table = compare_groups(means, groups, CONTRAST).assign(feature=names)
    found = {row["feature"]: row for row in table.to_dict("records")}

    def strongest(prefix, sign):
        row = max(
            (found[n] for n in names if n.startswith(prefix)), key=lambda r: sign * r["effect_size"]
        )
        assert row["p_fdr"] < 0.05
        return row["feature"].split("_")[1:]

    # Power is relative, so beta also gains at the central sites that lose alpha1.
    assert strongest("power", +1)[0] == "beta"
    assert min(found[f"power_beta_{site}"]["effect_size"] for site in BETA_SITES) > max(
        found[f"power_beta_{site}"]["effect_size"] for site in ("O1", "O2")
    )
    for names_planted in (
        (f"power_beta_{s}" for s in BETA_SITES),
        (f"power_alpha1_{s}" for s in ALPHA1_SITES),
    ):
        assert all(found[name]["p_fdr"] < 0.05 for name in names_planted)
    band, site = strongest("power", -1)
    assert (band, site in ALPHA1_SITES) == ("alpha1", True)
    band, pair = strongest("pli", -1)
    assert (band, any(site.startswith("F") for site in pair.split("-"))) == ("theta", True)
    assert found["power_beta_O1"]["p_fdr"] > 0.05
    assert not [n for n in names if n.startswith("pli_beta") and found[n]["p_fdr"] < 0.01]


def cross_validate(cohort, groups, protocol):
    _, names, values = cohort
    person = np.repeat(np.arange(len(values)), [len(own) for own in values])
    scheme = Scheme(CONTRAST, protocol, 5)
    folds = assign_folds(pd.DataFrame({"group": groups}), range(len(groups)), scheme, "test")
    target, columns = folds.label[person], features_named(names)
    data = Dataset.of(np.vstack(values), columns, person=person, target=target, unit=person)
    probabilities = np.empty((len(person), 2))
    for split in (folds.split(person, scheme, index) for index in range(5)):
        recipe = Recipe("svm", study("multifeature").models["svm"])
        model = fit_model(recipe, data.take(split.train), 0).model
        probabilities[split.test] = model.predict_proba(data[split.test])
    return scores(Predictions(person, target, probabilities).by_person())["balanced_accuracy"]


def test_shuffled_labels_score_at_chance_only_when_people_are_held_out(cohort):
    random, groups = np.random.default_rng(0), cohort[0]
    shuffled = [cross_validate(cohort, random.permutation(groups), "subject") for _ in range(20)]
    # The mean of 20 scores, each with an SD near 0.1, is within 0.07 of chance.
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.07)
    assert cross_validate(cohort, groups, "subject") > 0.8
    assert cross_validate(cohort, groups, "segment_shuffled") > 0.8


def test_the_default_groups_overlap_and_a_larger_cohort_keeps_its_people():
    default = synthetic_people(DemoSettings(), 0)
    for trait in ("frontal_beta", "alpha1", "frontal_coupling"):
        control, patient = (
            [getattr(p, trait) for p in default if p.group == g] for g in CONTRAST.groups
        )
        assert min(patient) < max(control) and min(control) < max(patient)
    assert synthetic_people(DemoSettings(people_per_group=30), 0)[: len(default)] == default
    assert synthetic_people(DemoSettings(), 1) != default
