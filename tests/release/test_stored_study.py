"""A synthetic study as the release stored it: it opens, predicts alike, and runs on."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from stored_release import unpack

import restmark
from restmark.cleaning.result import load_signal
from restmark.cli import main

pytestmark = pytest.mark.xdist_group("release")
STUDIES = ["recommended", "multifeature", "forest", "bagging", "mstcnn", "mcrnn", "cnn_gru_attn"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    project = unpack(tmp_path_factory.mktemp("rerun"))
    project.run("all", "bundles")
    return project


def test_its_config_and_own_studies_are_accepted(stored, monkeypatch, capsys):
    monkeypatch.chdir(stored.folder)
    assert main(["check", "my.yaml"]) == 0
    assert f"Ready: {', '.join(STUDIES)};" in capsys.readouterr().out


@pytest.mark.parametrize("study", STUDIES)
def test_its_bundles_predict_alike(stored, study, monkeypatch):
    monkeypatch.chdir(stored.folder)
    expected = stored.expected["predictions"][study]
    found = restmark.predict(f"results/bundles/{study}.npz", [e["recording"] for e in expected])
    for then, now in zip(expected, map(dataclasses.asdict, found), strict=True):
        assert len(now["probabilities"]) == 2
        for key in ("probabilities", "place"):
            assert now[key] == pytest.approx(then[key], abs=1e-3)
        for key in ("predicted", "quality", "unlike_training", "n_rows"):
            assert now[key] == then[key]


def contents(path):
    """Name the columns of a table, or the keys and arrays of another file."""
    if path.suffix == ".tsv":
        return path.read_text("utf-8").partition("\n")[0].split("\t")
    if path.suffix == ".parquet":
        return pq.read_schema(path).names
    if path.suffix == ".json":
        return list(json.loads(path.read_bytes()))
    if path.name == "clean.npz":
        # Its samples may lie in the FIF file beside it.
        signal = load_signal(path)
        return [signal.data.shape, signal.sites, signal.sfreq] if signal else []
    with np.load(path) as archive:
        return [*archive, *json.loads(archive["manifest"].tobytes())]


def test_a_rerun_loses_no_file_and_no_column(stored, rerun):
    for name in stored.expected["files"]:
        then, now = stored.folder / name, rerun.folder / name
        assert not then.exists() or then.stat().st_mtime < now.stat().st_mtime, name
        assert now.exists(), name
        if name.endswith((".tsv", ".parquet", ".json", ".npz")):
            then, now = contents(then), contents(now)
            assert set(then) <= set(now), name
            assert not name.endswith(".tsv") or now[: len(then)] == then, name


def test_a_rerun_keeps_every_row_and_its_numbers(stored, rerun):
    for path in stored.results.glob("tables/*.tsv"):
        then, now = (
            pd.read_csv(p.results / "tables" / path.name, sep="\t") for p in (stored, rerun)
        )
        if path.stem == "audit":
            now = now[now.check.isin(then.check)]
        if path.stem == "group_statistics":
            # Its p was the ANOVA's, which has a column of its own now.
            then = then.rename(columns={"p": "p_anova"}).drop(columns="p_fdr")
            # Rounding can turn one sample's phase difference, and so move a test of so few people.
            means = then.filter(like="mean_")
            moved = (now[means.columns] - means).abs().max(axis=1) > 1e-5
            turned = moved & (then.family == "phase_lag_index")
            assert turned.mean() < 0.05
            then, now = then[~turned], now[~turned]
        assert len(now) == len(then), path.name
        # A network's training magnifies the differences between processors.
        if path.stem in ("subjects", "features", "group_statistics", "demographics"):
            pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-2, atol=1e-2)
