"""Get each job a process, wait for it, and keep the reasons of those that fail."""

import atexit
import contextlib
import json
import os
import pickle
import shlex
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import NamedTuple

from restmark.runtime.job import ANSWER, Job

ERROR_SUFFIX = ".error"

_START = str(Path(__file__).with_name("start.py"))
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# Torch's usual look for a GPU starts its driver, which a forked job then cannot use.
_FORK_SAFE = {"PYTORCH_NVML_BASED_CUDA_CHECK": "1"}
# glibc would hand each large array's pages back at once, and the kernel clear them for the next.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


class _Worker(NamedTuple):
    """A fork of the preloader, and the modules that it was born with."""

    connection: Connection
    modules: frozenset[str]


class Launcher:
    """Runs jobs for any number of threads. Only Linux forks safely, and so preloads."""

    def __init__(self, python: str, preloads: bool) -> None:
        self._command = [python, "-P", _START]
        self._preloads = preloads and sys.platform == "linux"
        self._preloader: Connection | None = None
        self._loaded: frozenset[str] = frozenset()
        self._idle: list[_Worker] = []
        self._connections: set[Connection] = set()
        self._lock = threading.Lock()

    def prepare(self, modules: tuple[str, ...]) -> None:
        """Begin to load what the first jobs will need, while the caller goes on."""
        if self._preloads:
            with self._lock:
                self._idle.append(self._worker_for(modules))

    def run(self, job: Job, threads: int, shell: Callable[[str], str]) -> str | None:
        """Return None, or why the job failed.

        `shell` runs a command in the rule's environment, and returns what it prints.
        """
        try:
            is_forked = self._preloads and threads == 1
            failure = self._forked(job) if is_forked else self._started_anew(job, shell)
        except (EOFError, ConnectionError, subprocess.CalledProcessError):
            failure = (
                f"{job.request['job']} was killed. If nobody stopped it, it may have run out of "
                f"memory. See {job.log}."
            )
        if failure:
            # In a file, since on a cluster the run ends in another process.
            with contextlib.suppress(OSError):
                Path(f"{job.log}{ERROR_SUFFIX}").write_text(failure, encoding="utf-8")
        return failure

    def _started_anew(self, job: Job, shell: Callable[[str], str]) -> str | None:
        with tempfile.NamedTemporaryFile(prefix="restmark-") as file:
            pickle.dump(job, file)
            file.flush()
            printed = shell(shlex.join([*self._command, file.name]))
        # The shell may print too, as it sets the environment up.
        return json.loads(printed.rpartition(ANSWER)[2].splitlines()[0])

    def _forked(self, job: Job) -> str | None:
        with self._lock:
            worker = self._worker_for(job.request["modules"])
        goes_on = False
        try:
            worker.connection.send(job)
            failure, goes_on = worker.connection.recv()
            return failure
        finally:
            with self._lock:
                self._idle.append(worker) if goes_on else self._dismiss(worker)

    def _worker_for(self, modules: tuple[str, ...]) -> _Worker:
        """Return an idle worker that has these modules loaded, or else a new one in its place."""
        if self._idle:
            worker = max(reversed(self._idle), key=lambda each: each.modules >= {*modules})
            self._idle.remove(worker)
            # With no answer to wait for, a process that was killed is seen to be readable.
            if worker.modules >= {*modules} and not worker.connection.poll():
                return worker
            self._dismiss(worker)
        if self._preloader is None or self._preloader.poll():
            self._preloader, self._loaded = self._start_preloader(), frozenset()
        ours, theirs = Pipe()
        with theirs:
            send_handle(self._preloader, theirs.fileno(), 0)
        ours.send(modules)
        self._loaded |= {*modules}
        self._connections.add(ours)
        return _Worker(ours, self._loaded)

    def _dismiss(self, worker: _Worker) -> None:
        self._connections.discard(worker.connection)
        worker.connection.close()

    def _start_preloader(self) -> Connection:
        ours, theirs = Pipe()
        with theirs:
            variables = _KEEP_FREED_MEMORY | os.environ | _ONE_THREAD | _FORK_SAFE
            process = subprocess.Popen(self._command, stdin=theirs.fileno(), env=variables)
        self._connections.add(ours)
        # The last to be registered runs first.
        atexit.register(process.wait)
        atexit.register(self._close)
        return ours

    def _close(self) -> None:
        for connection in list(self._connections):
            connection.close()


def errors(logs: Path) -> str:
    """Repeat why jobs failed, since Snakemake's own account buries it."""
    reasons = {path.read_text(encoding="utf-8") for path in logs.rglob(f"*{ERROR_SUFFIX}")}
    return "\n".join(f"restmark: {reason}" for reason in sorted(reasons)[:10] if reason)


def forget_errors(logs: Path) -> None:
    """Remove the reasons that an earlier run left."""
    for path in logs.rglob(f"*{ERROR_SUFFIX}"):
        path.unlink()
