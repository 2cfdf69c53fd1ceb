"""A request changes with what Snakemake cannot see: registries, libraries and permissions."""

import os
from dataclasses import replace

import pytest
from recording_writers import brainvision
from synthetic_cohorts import people, simulated

from restmark.features.registry import FAMILIES
from restmark.models import MODELS
from restmark.plan import requests
from restmark.plan.run import Plan, StudyBand
from restmark.runtime import fingerprint, libraries


def test_a_changed_model_line_reruns_its_folds_and_bundle_and_voids_their_checkpoints(monkeypatch):
    plan = Plan({"studies": ["mstcnn", "mcrnn"]}, "test")

    def asked(study):
        name = plan.headline(study)
        return [requests.train(plan, name, 0), requests.bundle(plan, name)]

    before, other = asked("mstcnn"), asked("mcrnn")
    changed = replace(MODELS["mstcnn_se"], fixed={"attention": "eca"})
    monkeypatch.setitem(MODELS, "mstcnn_se", changed)
    for old, new in zip(before, asked("mstcnn"), strict=True):
        assert old["settings"]["resume"].code != new["settings"]["resume"].code
    assert asked("mcrnn") == other


def test_a_changed_feature_line_reruns_just_its_bands(monkeypatch):
    def asked():
        plan = Plan({}, "test")
        return {block: requests.band(plan, block) for block in plan.bands}

    before = asked()
    changed = replace(FAMILIES["log_spectrum"], target=FAMILIES["welch_power"].target)
    monkeypatch.setitem(FAMILIES, "log_spectrum", changed)
    assert [b for b, new in asked().items() if new != before[b]] == [
        StudyBand("recommended", "all")
    ]


def test_a_changed_feature_line_reruns_the_bundle_and_its_wording_reruns_nothing(monkeypatch):
    def asked(**changes):
        monkeypatch.setitem(FAMILIES, "covariance", replace(FAMILIES["covariance"], **changes))
        plan = Plan({}, "test")
        return repr(requests.bundle(plan, plan.headline("recommended")))

    assert asked() == asked(label="Other", methods="other") != asked(unit="V²")


@pytest.mark.parametrize(
    ("library", "job"), [("pyarrow", "band"), ("mne-icalabel", "clean"), ("python-picard", "clean")]
)
def test_a_new_version_of_a_library_reruns_just_the_jobs_that_import_it(monkeypatch, library, job):
    def asked():
        fingerprint.code_version.cache_clear()
        plan = Plan({}, "test")
        return {
            "clean": requests.clean(plan, "synthetic-001"),
            "band": requests.band(plan, StudyBand("multifeature", "beta")),
        }

    before, installed = asked(), libraries._installed
    with monkeypatch.context() as patch:
        patch.setattr(libraries, "_installed", lambda n: "99" if n == library else installed(n))
        after = asked()
    assert [name for name in before if before[name] != after[name]] == [job]
    assert asked() == before


def test_a_mended_permission_of_a_sidecar_reruns_its_recording(tmp_path, monkeypatch):
    brainvision(tmp_path / "a.vhdr", simulated(people(1)[0]).data)
    (tmp_path / "people.csv").write_text("id,group,file\na,HC,a.vhdr")

    def asked():
        plan = Plan({"participants": str(tmp_path / "people.csv")}, "test")
        return [requests.clean(plan, key) for key in plan.roster.candidates]

    mended = asked()
    # Root may read anything, so the refusal is staged.
    monkeypatch.setattr(os, "access", lambda path, mode: not str(path).endswith(".eeg"))
    assert mended and asked() != mended


@pytest.mark.parametrize(("prefix", "is_synthetic"), [("synthetic", True), ("sub", False)])
def test_a_bundle_of_the_examples_files_is_marked_synthetic(tmp_path, prefix, is_synthetic):
    rows = ["id,group,file"]
    for number, person in enumerate(people(3)):
        brainvision(tmp_path / f"{number}.vhdr", simulated(person).data)
        rows.append(f"{prefix}-{number},{person.group},{number}.vhdr")
    (tmp_path / "people.csv").write_text("\n".join(rows))
    few = {"recommended": {"folds": 3}, "multifeature": {"folds": 3}}
    plan = Plan({"participants": str(tmp_path / "people.csv"), "overrides": few}, "test")
    pipeline = requests.bundle(plan, plan.headline("recommended"))["settings"]["pipeline"]
    assert pipeline.is_synthetic == is_synthetic
