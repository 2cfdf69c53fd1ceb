"""Neither the number of cores, a kill nor a full disk changes or spoils a result."""

import os
import resource
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from workflow_runs import Project

import restmark

pytestmark = pytest.mark.xdist_group("default studies")
TABLES = ("subjects", "features", "results", "predictions", "group_statistics", "audit")
# The mounts are this script's alone, and end with it, so it copies out what the test looks at.
ON_A_SMALL_DISK = """
mount --bind -o ro "the data" "the data" && ! touch "the data/written" 2> /dev/null || exit
mkdir disk && mount -t tmpfs -o size=600k none disk && cp my.yaml disk && cd disk || exit
"$@" > ../printed 2>&1 && exit 1
cp -r . ../full
mount -o remount,size=50m . && "$@" && cp -r . ../resumed
"""


def kill_when(project, pattern):
    """Start a run on one core, and kill all of it as soon as a path that fits `pattern` exists."""
    process = subprocess.Popen(
        project.command(cores=1),
        cwd=project.folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    while not any((project.folder / "results").glob(pattern)):
        assert process.poll() is None, f"the run ended before {pattern}"
        time.sleep(0.008)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    project.run("--unlock")


def figures(project):
    paths = (project.folder / "results/figures").rglob("*.svg")
    return {(path.parent.name, path.name): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def lean(unstarted, tmp_path_factory):
    """The run of `finished` on one core and without its epochs, killed in every stage."""
    project = unstarted.copy_to(tmp_path_factory.mktemp("lean") / "killed")
    project.configure(keep_epochs=False)
    # Each fits an output while it is being written, and after, so that a slow poll cannot miss it.
    for pattern in (
        "recordings/*/*clean.npz",
        "recordings/*/multifeature/*.npz",
        "cohort/multifeature/*.npz",
        "folds/*/*/*/*/all/*0.npz",
        "tables/*results.tsv",
        "*figures/**/*.svg",
    ):
        kill_when(project, pattern)
    project.run(cores=1)
    return project


def test_one_core_kills_and_dropping_the_epochs_change_no_result(lean, finished):
    for name in TABLES:
        assert lean.table(name) == finished.table(name), name
    assert figures(lean) == figures(finished)
    assert not list((lean.folder / "results").rglob(".partial-*"))


def test_epochs_that_were_not_kept_take_no_room_and_are_cut_again(lean, finished):
    less, whole = (restmark.load_results(each.folder / "results") for each in (lean, finished))
    for pattern, share in (("recordings/*/*/*", 0.2), ("folds/**/[0-9].npz", 0.05)):
        sizes = [sum(p.stat().st_size for p in r.folder.glob(pattern)) for r in (less, whole)]
        assert sizes[0] < share * sizes[1]
    cut, kept = (each.epochs("007", "multifeature", "beta") for each in (less, whole))
    assert np.array_equal(cut.get_data(), kept.get_data()) and cut.metadata.equals(kept.metadata)
    assert less.epoch_features("007").equals(whole.epoch_features("007"))


def test_without_epochs_a_network_gets_them_and_a_new_person_reruns_alone(lean, tmp_path):
    project = lean.copy_to(tmp_path / "more")
    assert project.pending() == {}
    project.configure(studies=["recommended", "multifeature", "mcrnn"])
    [folder] = project.folder.glob("results/recordings/007-*")
    table = folder / "multifeature/beta.parquet"
    project.run("results/cohort/mcrnn/all.f32", str(table.relative_to(project.folder)))
    epochs = restmark.load_results(project.folder / "results").epochs("007", "mcrnn")
    joined = (project.folder / "results/cohort/mcrnn/all.f32").read_bytes()
    assert (epochs.get_data() * 1e6).astype("<f4").tobytes() in joined
    assert "power_beta_F3" in pd.read_parquet(table)

    shutil.copy(project.folder / "the data/r3.edf", project.folder / "the data/missing.edf")
    pending = project.pending("features")
    assert (pending["clean"], pending["band"]) == (1, 6)


def test_a_write_that_fails_fails_the_job_and_excludes_nobody(project):
    [folder] = (project.folder / "results/recordings").glob("007-*")
    for path in folder.glob("*.*"):
        path.unlink()
    before = project.table("subjects")

    def leave_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    status, printed = project.attempt(
        "clean_eeg", "--forcerun", "admit", preexec_fn=leave_little_room
    )
    assert status == 1 and "clean failed with OSError" in printed
    assert (
        "Recording: 007 (r0.vhdr)" in printed and len(printed.split("\n\n")[-1].splitlines()) == 5
    )
    assert not list(folder.glob("*.*"))
    project.run("clean_eeg")
    assert project.table("subjects") == before


def test_a_full_disk_says_so_and_leaves_only_whole_outputs_and_the_data_may_be_read_only(
    unstarted, tmp_path
):
    own_mounts = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*own_mounts, "true"]).returncode:
        pytest.skip("this system does not let a test mount a file system of its own")
    data = shutil.copytree(unstarted.folder / "the data", tmp_path / "the data")
    (data / "two.tsv").write_text("id\tgroup\tfile\n007\tHC\tr0.vhdr\nNA\tHC\tr1.bdf\n")
    project = Project(tmp_path).configure(participants=str(data / "two.tsv"), keep_epochs=False)
    command = project.command("features", cores=1)
    subprocess.run(
        [*own_mounts, "sh", "-c", ON_A_SMALL_DISK, "sh", *command], cwd=tmp_path, check=True
    )

    assert "failed because the disk or your quota is full" in (tmp_path / "printed").read_text()
    assert not (tmp_path / "full/results/tables/subjects.tsv").exists()

    def outputs(name):
        folder = tmp_path / name / "results/recordings"
        return {path.relative_to(folder): path.stat().st_size for path in folder.rglob("*.*")}

    # There was room for one recording's signal.
    assert len(outputs("full")) >= 4 and outputs("full").items() < outputs("resumed").items()
    rows = Project(tmp_path / "resumed").table("subjects")
    assert [row["status"] for row in rows] == ["included"] * 2
