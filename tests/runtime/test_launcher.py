"""Workers: they go on to further jobs, and none that has died or failed gets another."""

import os
import re
import select
import signal
import sys
from pathlib import Path

import pytest

from restmark.runtime.job import Job
from restmark.runtime.launcher import Launcher
from restmark.runtime.request import MAY_LEAVE_STATE, request

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")
# A module of the working directory, which adds a job that writes down the process that ran it.
PROBE = """
import os, sys, types

def run(said, megabytes=0, fails=False):
    said.write_text(str(os.getpid()))
    b"x" * (megabytes << 20)
    assert not fails

sys.modules["restmark.jobs.probe"] = types.SimpleNamespace(run=run, __name__="probe")
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("probe", "other"):
        Path(f"{name}.py").write_text(PROBE)
    launcher = Launcher(sys.executable, preloads=True)

    def run(module="probe", marks=(), **settings):
        asked = request("probe", **settings) | {"modules": (module,)} | dict.fromkeys(marks, True)
        failure = launcher.run(Job(asked, {}, {"said": Path("said")}, Path("log")), 1, None)
        return failure or int(Path("said").read_text())

    return run


def test_a_worker_takes_the_next_job_if_it_has_the_modules(run):
    first, second, third, fourth = run(), run(), run("other"), run()
    assert first == second != third == fourth


def test_no_job_follows_a_users_code(run):
    assert run(marks=[MAY_LEAVE_STATE]) != run()


def test_a_worker_that_failed_or_was_killed_is_replaced(run):
    first = run()
    assert "probe failed with AssertionError" in run(fails=True)
    second = run()
    process = os.pidfd_open(second)
    os.kill(second, signal.SIGKILL)
    select.select([process], [], [])
    third = run()
    assert isinstance(third, int) and len({first, second, third}) == 3


def test_a_log_gives_the_peak_of_its_own_job(run):
    peaks = []
    for megabytes in (200, 0):
        run(megabytes=megabytes)
        peaks.append(int(re.search(r"peak memory (\d+)", Path("log").read_text())[1]))
    assert peaks[0] - peaks[1] > 150
