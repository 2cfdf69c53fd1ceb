"""Registries are in no fingerprint, so a request has to carry the lines that it uses."""

from dataclasses import replace

from restmark.features.registry import FAMILIES
from restmark.models import MODELS
from restmark.plan import requests
from restmark.plan.run import Block, Plan


def test_a_changed_model_line_reruns_its_folds_and_bundle_and_voids_their_checkpoints(monkeypatch):
    plan = Plan({"studies": ["mstcnn", "mcrnn"]}, "test")

    def asked(study):
        name = plan.headline(study)
        return [requests.train(plan, name, 0), requests.bundle(plan, name)]

    before, other = asked("mstcnn"), asked("mcrnn")
    changed = replace(MODELS["mstcnn_se"], fixed={"attention": "eca"})
    monkeypatch.setitem(MODELS, "mstcnn_se", changed)
    for old, new in zip(before, asked("mstcnn"), strict=True):
        assert old["settings"]["resume"]["code"] != new["settings"]["resume"]["code"]
    assert asked("mcrnn") == other


def test_a_changed_feature_line_reruns_just_its_bands(monkeypatch):
    def asked():
        plan = Plan({}, "test")
        return {block: requests.band(plan, block) for block in plan.bands}

    before = asked()
    changed = replace(FAMILIES["log_spectrum"], target=FAMILIES["welch_power"].target)
    monkeypatch.setitem(FAMILIES, "log_spectrum", changed)
    assert [b for b, new in asked().items() if new != before[b]] == [Block("recommended", "all")]
