"""The examples of CONTRIBUTING.md, applied to a copy of the code as they are written."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from workflow_runs import Project

from restmark.runtime.locations import WORKFLOW_ROOT

pytestmark = pytest.mark.xdist_group("contributing")
GUIDE = (WORKFLOW_ROOT / "CONTRIBUTING.md").read_text("utf-8")


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    checkout = tmp_path_factory.mktemp("checkout")
    for name in ("src", "workflow", "config", "envs", "profiles"):
        shutil.copytree(WORKFLOW_ROOT / name, checkout / name)
    shutil.copy2(WORKFLOW_ROOT / "Snakefile", checkout)
    examples = re.findall(r"```python\n# (in )?(\S+)\n(.*?)```", GUIDE, re.DOTALL)
    assert [bool(is_line) for is_line, _, _ in examples] == [False, True] * 3
    for is_line, file, code in examples:
        if is_line:
            code = (checkout / file).read_text("utf-8").removesuffix("}\n") + code + "}\n"
        (checkout / file).write_text(code, "utf-8")

    config = yaml.safe_load(re.search(r"```yaml\n(.*?)```", GUIDE, re.DOTALL)[1])
    project = Project(tmp_path_factory.mktemp("extended"), checkout).configure(
        **config,
        demo={"people_per_group": 3, "duration_s": 16},
        channels=["F3", "F4", "O1", "O2"],
        cleaning={"ica": "none"},
    )
    project.run("all", "bundles")
    project.page = (project.folder / "results/report.html").read_text("utf-8")
    return project


def test_the_family_is_in_the_tables_the_statistics_the_figures_and_the_methods(extended):
    assert all(8 < float(row["mobility_alpha1_O1"]) < 10.5 for row in extended.table("features"))
    assert len(extended.table("group_statistics", family="hjorth_mobility")) == 4 * 4
    figure = extended.folder / "results/figures/multifeature/topography_hjorth_mobility.svg"
    assert "Hjorth mobility (Hz)" in figure.read_text("utf-8")
    assert re.search(r"Its features were Hjorth&#39;s mobility \[\d+\]", extended.page)
    assert "Hjorth B. EEG analysis" in extended.page


def test_the_ensemble_takes_the_family_too(extended):
    fit = extended.table("fits", model="ensemble")[0]
    assert json.loads(fit["details"])["members"]["multifeature"]["n_features"] == 4 * 4


@pytest.mark.parametrize(
    ("study", "model", "label", "words"),
    [
        ("multifeature", "nearest_mean", "Nearest mean", "a rule that picks the group"),
        ("mstcnn", "log_variance", "Log variance", "Log variance (filters = 8)"),
    ],
)
def test_a_model_is_scored_compared_drawn_described_and_bundled(
    extended, study, model, label, words
):
    assert len(extended.table("predictions", model=model)) == 6
    assert any(model in row.values() for row in extended.table("comparisons"))
    figure = extended.folder / "results/figures/overview/scores_by_protocol.svg"
    assert f"({label})" in figure.read_text("utf-8")
    assert f"The main model was {words}" in extended.page
    files = [f"results/bundles/{study}.npz", "results/demo/edf/synthetic-001.edf"]
    subprocess.run(
        [sys.executable, "-m", "restmark", "predict", *files],
        cwd=extended.folder,
        env=os.environ | {"PYTHONPATH": str(extended.workflow / "src")},
        check=True,
    )
