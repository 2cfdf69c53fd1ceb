"""`make test-envs`: run each rule in a venv that has its environment's pins and nothing else."""

import json
import os
import subprocess
import sys

import pytest
from environment_pins import ENVIRONMENTS, TINY, own_variables, pins, rule_environments
from recording_writers import SFREQ, WRITERS, signal

from restmark.recordings.sites import TEN_TWENTY
from restmark.runtime.locations import PACKAGE, WORKFLOW_ROOT

# Stands in for conda's activation: the job's `python` is that of its rule's environment.
DISPATCH = """
import pathlib, pickle, subprocess, sys
job = pickle.loads(pathlib.Path(sys.argv[-1]).read_bytes()).request["job"]
pathlib.Path({ran!r}, job).touch()
sys.exit(subprocess.run([{pythons!r}[job], *sys.argv[1:]]).returncode)
"""
READ = """
import json, pathlib, sys
sys.path.insert(0, sys.argv[1])
from restmark.recordings import ReadOptions, read_recording
for path in sys.argv[3:]:
    print(read_recording(pathlib.Path(path), ReadOptions(**json.loads(sys.argv[2]))).data.shape)
"""
GRID = {"options": {"kernel": [3], "filters_1": [8], "filters_2": [8], "units": [8]}}
NETWORK = {"folds": 3, "max_epochs": 1}
EVERYTHING = TINY | {
    "studies": ["recommended", "multifeature", "mstcnn", "mcrnn", "cnn_gru_attn"],
    "cleaning": {"ica": "picard"},
    "keep_epochs": False,
    "overrides": TINY["overrides"]
    | {
        "multifeature": {
            "folds": 3,
            "models": {"random_forest": {"trees": 5}, "bp_bagging": {"networks": 2}},
        },
        "mstcnn": NETWORK,
        "mcrnn": NETWORK,
        "cnn_gru_attn": NETWORK | {"grid": GRID},
    },
}
WITH_CONDITIONS = TINY | {
    "demo": {"people_per_group": 4, "duration_s": 48, "conditions": 2},
    "studies": ["recommended", "biomarkers"],
    "cleaning": {"ica": "none", "reject_ratio": 100},
    "outcomes": ["age"],
    "results": "of_conditions",
    "overrides": {
        "recommended": TINY["overrides"]["recommended"] | {"borrow": None},
        "biomarkers": {"folds": 3, "repeats": 1},
    },
}


@pytest.fixture(scope="module")
def pythons(tmp_path_factory):
    found = {}
    for name in ENVIRONMENTS:
        folder = tmp_path_factory.mktemp(name)
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        found[name] = str(folder / "bin" / "python")
        wanted = [f"{package}=={version}" for package, version in pins(name).items()]
        pip = [sys.executable, "-m", "pip", "--python", found[name]]
        subprocess.run([*pip, "install", "--quiet", "--no-compile", *wanted], check=True)
        assert subprocess.run([found[name], "-I", "-c", "import restmark"]).returncode
    return found


def test_every_rule_runs_in_its_environment(pythons, tmp_path):
    by_job = {rule: pythons[environment] for rule, environment in rule_environments().items()}
    ran, python = tmp_path / "ran", tmp_path / "bin" / "python"
    ran.mkdir()
    python.parent.mkdir()
    python.write_text(f"#!{sys.executable}{DISPATCH.format(ran=str(ran), pythons=by_job)}")
    python.chmod(0o755)
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "all",
        "bundles",
        "-s",
        WORKFLOW_ROOT / "Snakefile",
    ]
    # Under any deployment method, jobs call the `python` on their path. This one needs no conda.
    options = ["--sdm", "env-modules", "-c2", "--keep-going", "--configfile", "config.json"]
    variables = own_variables() | {"PATH": f"{python.parent}:{os.environ['PATH']}"}
    for config in (EVERYTHING, WITH_CONDITIONS):
        (tmp_path / "config.json").write_text(json.dumps(config))
        subprocess.run([*command, *options], cwd=tmp_path, env=variables, check=True)
    assert {path.name for path in ran.iterdir()} == set(by_job)
    assert "excluded" not in (tmp_path / "results/tables/subjects.tsv").read_text()


def test_the_cleaning_environment_reads_every_format(pythons, tmp_path):
    paths = []
    for number, (name, write) in enumerate(WRITERS.items()):
        (tmp_path / str(number)).mkdir()
        paths.append(write(tmp_path / str(number) / name, signal()))
    options = json.dumps({"sfreq": SFREQ, "channels": TEN_TWENTY})
    command = [pythons["cleaning"], "-I", "-c", READ, PACKAGE.parent, options, *paths]
    shapes = subprocess.check_output(command, text=True).splitlines()
    assert shapes == [str(signal().shape)] * len(WRITERS)
