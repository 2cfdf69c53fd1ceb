"""Snakemake as restmark's profile and patches leave it, on a Snakefile of many jobs."""

import subprocess
import sys

import pytest

from restmark.runtime.locations import WORKFLOW_ROOT

SNAKEFILE = """
import os, snakemake
RESULTS = "results"
include: {repair!r}

def count_timers(wildcards):
    timers = [t for t in threading.enumerate() if isinstance(t, threading.Timer)]
    with open("timers", "a") as file:
        print(sum(not timer.finished.is_set() for timer in timers), file=file)

rule all:
    input: expand("done/{{n}}", n=range(40))

rule work:
    output: touch("done/{{n}}")
    params: count_timers
    resources: turn=1
    shell: {command!r}
"""


def run(folder, cores, command, *more, after=""):
    repair = str(WORKFLOW_ROOT / "workflow/rules/internals.smk")
    (folder / "Snakefile").write_text(SNAKEFILE.format(repair=repair, command=command) + after)
    options = ["--cores", str(cores), "--workflow-profile", WORKFLOW_ROOT / "profiles/default"]
    command = [sys.executable, "-m", "snakemake", *options, *more]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def run_with(folder, before="", after=""):
    patches = f"include: {str(WORKFLOW_ROOT / 'workflow/rules/internals.smk')!r}"
    (folder / "Snakefile").write_text(f"import os\nRESULTS = '.'\n{before}\n{patches}\n{after}\n")
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--rerun-incomplete"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(("cores", "timers"), [(1, 0), (2, 1)], ids=["no room", "a core is free"])
def test_finished_jobs_leave_no_timers_behind(tmp_path, cores, timers):
    assert run(tmp_path, cores, "true", "--resources", "turn=1").returncode == 0
    assert max(map(int, (tmp_path / "timers").read_text().split())) == timers


def test_long_jobs_fill_more_cores_than_the_scheduler_weighs_at_once(tmp_path):
    wait_for_all = (
        "touch started.{wildcards.n}; for _ in $(seq 120); do "
        "set -- started.*; [ $# = 40 ] && exit 0; sleep 0.5; done; exit 1"
    )
    done = run(tmp_path, 40, wait_for_all)
    assert done.returncode == 0, done.stderr[-2000:]


def test_a_pass_of_the_scheduler_does_not_go_through_all_jobs(tmp_path):
    counting = """
def counted(original):
    def count(*arguments, **options):
        print("counted", original.__name__)
        return original(*arguments, **options)
    return count
snakemake.dag.DAG.needrun_jobs = counted(snakemake.dag.DAG.needrun_jobs)
Job = snakemake.jobs.Job
Job.reset_params_and_resources = counted(Job.reset_params_and_resources)
"""
    printed = run(tmp_path, 1, "true", after=counting).stdout
    assert 0 < printed.count("counted needrun_jobs") < 40
    assert 40 <= printed.count("counted reset_params") <= 4 * 41


def test_the_outputs_of_a_job_share_a_record_until_one_is_changed(tmp_path):
    rule = "rule:\n    output: touch('a'), touch('b')\n    params: {}"
    assert run_with(tmp_path, after=rule.format(1)).returncode == 0
    first, second = (tmp_path / ".records/finished").iterdir()
    assert first.samefile(second)
    command = [sys.executable, "-m", "snakemake", "--cleanup-metadata", "a"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert sorted(len(path.read_text()) > 2 for path in (first, second)) == [False, True]


def test_a_run_block_waits_in_a_thread_of_snakemakes_own_process(tmp_path):
    rule = "rule:\n    run: print('same' if str(os.getpid()) == FIRST else 'spawned')"
    first = "FIRST = os.environ.setdefault('FIRST', str(os.getpid()))"
    assert run_with(tmp_path, after=f"{first}\n{rule}").stdout.split() == ["same"]


def test_what_a_failed_job_would_have_changed_is_not_taken_for_up_to_date(tmp_path):
    rules = """
rule last:
    input: "middle"
    output: "last"
    shell: "cp middle last"

rule middle:
    output: "middle"
    params: setting={}
    shell: "test ! -e fail && echo {{params.setting}} > middle"
"""
    assert run_with(tmp_path, after=rules.format(1)).returncode == 0
    (tmp_path / "fail").touch()
    assert run_with(tmp_path, after=rules.format(2)).returncode == 1
    (tmp_path / "fail").unlink()
    assert run_with(tmp_path, after=rules.format(2)).returncode == 0
    assert (tmp_path / "last").read_text() == "2\n"
    assert not list(tmp_path.glob(".records/started/*"))


@pytest.mark.parametrize(
    "lost", ["JobScheduler._schedule_reevalutation", "FilePersistence._fetch_max_len"]
)
def test_a_patch_whose_footing_is_gone_stops_the_run(tmp_path, lost):
    imports = "from snakemake.workflow import FilePersistence\n"
    imports += "from snakemake.scheduling.job_scheduler import JobScheduler"
    done = run_with(tmp_path, before=f"{imports}\ndel {lost}")
    assert done.returncode and f"has no {lost.partition('.')[2]}, which restmark" in done.stderr
