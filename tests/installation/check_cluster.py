"""`make test-slurm`: the demo on a real one-node Slurm gives a local run's tables."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from environment_pins import TINY

from restmark.runtime.locations import WORKFLOW_ROOT

RUN = [sys.executable, "-m", "restmark", "run"]
WITH_SLURM = WORKFLOW_ROOT / "scripts" / "with_slurm.sh"
# This Slurm keeps no accounts, so `sacct` knows nothing.
SLURM = [
    *("--profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]
TABLES = ("results", "predictions", "subjects", "features", "group_statistics", "audit")


def run(folder, *command):
    folder.mkdir(exist_ok=True)
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-5000:]
    return done.stderr


def tables(folder):
    return {name: (folder / f"results/tables/{name}.tsv").read_text() for name in TABLES}


def test_the_demo_on_slurm_gives_the_local_tables(tmp_path):
    """`make test-slurm CONFIG=my.yaml` runs another config."""
    config = os.environ.get("RESTMARK_TEST_CONFIG")
    demo = [*RUN, "--cores", "2", *(["--configfile", Path(config).resolve()] if config else [])]
    log = run(tmp_path / "on slurm", WITH_SLURM, *demo, *SLURM, "--retries", "0")
    [kept] = tmp_path.glob("on slurm/.snakemake/log/*.snakemake.log")
    jobs = int(re.search(r"total +(\d+)", kept.read_text())[1])
    submissions = log.count("with SLURM jobid")
    print(f"{jobs} jobs in {submissions} submissions")
    assert 0 < submissions < jobs / 10
    run(tmp_path / "local", *demo)
    assert tables(tmp_path / "on slurm") == tables(tmp_path / "local")


def test_the_generic_profile_runs_a_network_as_planned_at_the_start(tmp_path, monkeypatch):
    """The scheduler is a script that passes on no variable, and first changes the config."""
    # These choose other kernels, whose last digits differ, and would reach only the local run.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        monkeypatch.delenv(name, raising=False)
    config, submit = tmp_path / "config.json", tmp_path / "qsub"
    overrides = TINY["overrides"] | {"cnn_gru_attn": {"folds": 3, "max_epochs": 1}}
    content = TINY | {"studies": ["recommended", "cnn_gru_attn"], "overrides": overrides}
    content["keep_epochs"] = False
    config.write_text(json.dumps(content))
    run(tmp_path / "local", *RUN, "--configfile", config)
    submit.write_text(
        f"#!/bin/bash\necho '{json.dumps(content | {'seed': 1})}' > '{config}'\n"
        f"echo \"$*\" >> '{tmp_path}/submitted'\n"
        'env -i PATH="$PATH" HOME="$HOME" sh "${@: -1}" >&2\necho $$\n'
    )
    submit.chmod(0o755)
    on_path = ["env", f"PATH={tmp_path}:/usr/bin:/bin"]
    options = ["--profile", "cluster", "--retries", "0", "--seconds-between-status-checks", "1"]
    run(tmp_path / "cluster", *on_path, *RUN, *options, "--configfile", config)
    assert tables(tmp_path / "cluster") == tables(tmp_path / "local")
    for line in (tmp_path / "submitted").read_text().splitlines():
        assert re.search(r"ncpus=[1-4]:mem=\d+mb -l walltime=\d+ ", line)
