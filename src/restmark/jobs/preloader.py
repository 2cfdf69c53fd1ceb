"""A process that imports the libraries once and forks a copy of itself for each job.

Importing MNE, scikit-learn or numba takes several times as long as a short recording's work.
Each job still has a process of its own, and ends when the script that asked for it does. The
preloader listens on a Unix socket in a private folder, and ends with the run that started it.
"""

import contextlib
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from restmark.jobs.launch import SOCKET_VARIABLE
from restmark.jobs.runner import Request, execute, preload
from restmark.runtime.locations import PACKAGE

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# Torch's usual look for a GPU starts its driver, which a forked job then cannot use.
_FORK_SAFE = {"PYTORCH_NVML_BASED_CUDA_CHECK": "1"}
_MAX_SOCKET_PATH = 100
_START = "import sys; sys.path[:0] = sys.argv[2:]; import restmark.jobs.preloader as p; p.serve()"


@contextlib.contextmanager
def running() -> Iterator[None]:
    """Keep a preloader for the jobs that this process starts. Only Linux forks safely."""
    if sys.platform != "linux" or len(os.fsencode(tempfile.gettempdir())) > _MAX_SOCKET_PATH - 25:
        yield
        return
    address = str(Path(tempfile.mkdtemp(prefix="restmark-")) / "jobs")
    # A checkout's library need not be installed; an installed one is on the path already.
    source = [str(PACKAGE.parent)] if PACKAGE.parent.name == "src" else []
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(1024)
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(listener.fileno()), *source],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | _ONE_THREAD | _FORK_SAFE,
        )
    os.environ[SOCKET_VARIABLE] = address
    try:
        with process:
            yield
    finally:
        del os.environ[SOCKET_VARIABLE]


def serve() -> None:
    """Fork for each request, until standard input closes."""
    listener = socket.socket(fileno=int(sys.argv[1]))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as connection, connection.makefile("rb") as stream:
                line = stream.readline()
                if line.endswith(b"\n"):
                    _fork(listener, connection, json.loads(line))
            with contextlib.suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    finally:
        shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


def _fork(listener: socket.socket, connection: socket.socket, request: Request) -> None:
    # The job meets the same error again, and reports it in its own log.
    with contextlib.suppress(Exception):
        preload(request)
    # The collector would otherwise touch, and so copy, every page of the parent.
    gc.freeze()
    if os.fork():
        return
    try:
        listener.close()
        threading.Thread(target=_exit_when_closed, args=(connection,), daemon=True).start()
        failure = execute(request)
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        connection.sendall(json.dumps(failure).encode() + b"\n")
    finally:
        os._exit(0)


def _exit_when_closed(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):
        connection.recv(1)
    os._exit(1)
