"""Every study's full scope, and the analyses of mcrnn, on small synthetic cohorts."""

import json
import re

import numpy as np
import pytest
from workflow_runs import Project

import restmark
from restmark.cohort.synthetic.signals import BETA_SITES, SITES
from restmark.models import MODELS
from restmark.prediction import load_bundle

pytestmark = pytest.mark.xdist_group("deep studies")
OWN_SITES = ["F3", "F4", "P3", "P4", "O1", "O2"]


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    small = {"folds": 3, "max_epochs": 1}
    grid = {
        "options": {"filters_1": [8], "filters_2": [8], "units": [8, 16], "kernel": [3]},
        "finalists": 1,
    }
    project = Project(tmp_path_factory.mktemp("full")).configure(
        demo={"people_per_group": 3, "duration_s": 12},
        channels=["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"],
        cleaning={"ica": "none", "reject_ratio": 100},
        studies=["multifeature", "recommended", "mstcnn", "mcrnn", "cnn_gru_attn"],
        scope="full",
        protocols=["subject"],
        overrides={
            "multifeature": {
                "folds": 3,
                "permutations": 0,
                "models": {"random_forest": {"trees": 10}, "bp_bagging": {"networks": 3}},
            },
            "recommended": {"folds": 3, "repeats": 1},
            "mstcnn": small,
            "mcrnn": {"max_epochs": 1, "analyses": ["occlusion"], "channels": "all"},
            "cnn_gru_attn": small | {"grid": grid, "channels": OWN_SITES, "welch_overlap": 0},
        },
    )
    project.run()
    return project


def test_every_model_and_band_of_the_full_scopes_has_its_scores(full):
    rows = full.table("results", level="subject", metric="balanced_accuracy")
    assert len({row["model"] for row in rows}) == 22
    assert all(0 <= float(row["value"]) <= 1 and row["n"] == "6" for row in rows)
    bands = {model: [row["band"] for row in rows if row["model"] == model] for model in MODELS}
    assert bands["bp_bagging"] == ["all", "theta", "alpha1", "alpha2", "beta"]
    assert len(bands["mstcnn_se"]) == 9
    assert (
        len(
            full.table(
                "comparisons", model="mstcnn_se", versus_model="mstcnn_se", versus_band="all"
            )
        )
        == 8
    )


def test_leave_one_out_curves_and_grid(full):
    assert len(full.table("fits", model="mcrnn")) == len(full.table("curves", model="mcrnn")) == 6
    stages = [row["stage"] for row in full.table("cnn_gru_attn/grid_subject")]
    assert stages == ["network"] * 2 + ["training"] * 2


def test_each_study_has_its_own_sites_in_the_tables_and_the_methods(full):
    def sites(table, **where):
        return {row["site"] for row in full.table(table, **where)}

    assert sites("occlusion", study="mcrnn") == set(SITES)
    assert sites("group_statistics", study="cnn_gru_attn") == set(OWN_SITES)
    assert len(sites("group_statistics", family="relative_power")) == 8
    page = (full.folder / "results/report.html").read_text("utf-8")
    assert "This study used 6 scalp sites (F3, F4, P3, P4, O1, O2)." in page
    assert "This study used 19 scalp sites" in page and "windows had no overlap" in page


def test_the_selected_features_add_up_to_each_folds_count(full):
    svm = {"model": "svm", "band": "all"}
    rows = full.table("selection", **svm)
    assert len(rows) == 12 and sum(int(row["n_features"]) for row in rows) == 4 * (8 + 8 + 28)
    kept = [json.loads(row["details"])["n_selected"] for row in full.table("fits", **svm)]
    assert sum(float(row["selected"]) for row in rows) == pytest.approx(np.mean(kept), rel=1e-4)
    assert {row["feature_band"] for row in full.table("selection", band="beta")} == {"beta"}
    page = (full.folder / "results/report.html").read_text("utf-8")
    assert f"{np.mean(kept):.1f} of 176" in page


@pytest.fixture(scope="module")
def four_groups(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("four")).configure(
        demo={"groups": 4, "people_per_group": 8, "duration_s": 20, "effect": 4},
        channels=["F3", "Fz", "F4", "Cz", "T7", "T8", "P7", "P8", "O1", "O2"],
        cleaning={"ica": "none"},
        studies=["mcrnn"],
        protocols=["subject"],
        overrides={
            "mcrnn": {
                "folds": 2,
                "max_epochs": 20,
                "batch_size": 32,
                "learning_rate": 0.004,
                "sfreq": 100,
                "passband_hz": [4, 40],
            }
        },
    )
    project.run("all", "bundles")
    return project


def test_all_groups_and_each_against_the_controls(four_groups):
    rows = four_groups.table("results", level="subject", metric="auc")
    assert {row["contrast"]: row["n"] for row in rows} == {
        "all_groups": "32",
        **{f"patient_{group}_vs_control": "16" for group in "abc"},
    }
    assert float(rows[0]["value"]) > 0.7
    assert len(four_groups.table("confusion", contrast="all_groups", level="subject")) == 16


def test_occlusion_ranks_the_planted_channels_first(four_groups):
    # Only frontal beta sets this group apart.
    rows = four_groups.table("occlusion", contrast="patient_a_vs_control")
    assert {row["site"] for row in rows[:3]} == set(BETA_SITES)


def test_the_map_marks_who_was_trained_on_and_follows_severity(four_groups):
    assert [row["trained"] for row in four_groups.table("mcrnn/map_people")].count("no") == 16
    rho = {
        row["group"]: float(row["spearman_rho"]) for row in four_groups.table("mcrnn/map_severity")
    }
    assert len(rho) == 3 and np.mean(list(rho.values())) > 0.3


def test_predict_places_a_person_near_their_group(four_groups):
    results = four_groups.folder / "results"
    bundle = load_bundle(results / "bundles/mcrnn.npz")
    rows = sorted(
        four_groups.table("mcrnn/map_people", group="patient_a"),
        key=lambda r: -float(r["severity"]),
    )
    control, patient = restmark.predict(
        bundle,
        [results / f"demo/edf/{name}.edf" for name in ("synthetic-001", rows[0]["participant_id"])],
    )
    control_centre, patient_centre = np.array(bundle.group_places[:2])
    assert np.subtract(patient.place, control.place) @ (patient_centre - control_centre) > 0
    assert "synthetic" in patient.warnings[-1]


def test_a_long_fit_gets_the_spare_cores(tmp_path):
    project = Project(tmp_path).configure(
        demo={"people_per_group": 3},
        studies=["mstcnn"],
        protocols=["subject"],
        overrides={"mstcnn": {"folds": 3, "max_epochs": 1000}},
    )
    printed = project.run("all", "bundles", "--dry-run", "--quiet", "host", cores=7)
    threads = re.findall(r"rule (\w+):\n(?: +.*\n)*? +threads: (\d+)", printed)
    assert sorted(threads) == [("bundle", "7"), *[("train_network", "2")] * 3]
