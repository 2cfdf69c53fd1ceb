"""A process that imports the libraries once, and forks copies of itself that run the jobs.

Importing MNE, scikit-learn or numba takes several times as long as a short recording's work, and
even a fork takes about as long as one of its bands. So a copy, a *worker*, goes on to further jobs.

Standard input is a socket, over which the launcher passes a connection for each new worker. That
brings the names of the modules to load, and then jobs. A worker ends when its connection closes,
and the preloader when its socket does, so neither outlives the run.
"""

import contextlib
import gc
import os
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from queue import SimpleQueue

from restmark.runtime.job import Job, execute, preload
from restmark.runtime.request import MAY_LEAVE_STATE

# After this much CPU a fork costs nothing by comparison, and it clears whatever jobs leave behind.
_WORKER_LIFE_S = 20


def serve() -> None:
    """Fork for each connection, until the launcher is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    launcher = Connection(os.dup(sys.stdin.fileno()))
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            with Connection(recv_handle(launcher)) as connection:
                _fork(connection.recv(), connection, launcher)
            with contextlib.suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    # So that the workers' CPU time counts as the run's.
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()


def _fork(modules: tuple[str, ...], connection: Connection, launcher: Connection) -> None:
    # What imports make stays, so collecting among it would only take time.
    gc.disable()
    # The job meets the same error again, and reports it in its own log.
    with contextlib.suppress(Exception):
        preload(*modules)
    # The collector would otherwise touch, and so copy, every page of the parent.
    gc.freeze()
    gc.enable()
    if os.fork():
        return
    try:
        launcher.close()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        _work(connection)
    finally:
        os._exit(0)


def _work(connection: Connection) -> None:
    """Answer each job with None or why it failed, and with whether another may follow."""
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_listen, args=(connection, jobs), daemon=True).start()
    goes_on = True
    while goes_on:
        job = jobs.get()
        failure = execute(job)
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        is_spoilt = failure or MAY_LEAVE_STATE in job.request
        goes_on = not is_spoilt and time.process_time() < _WORKER_LIFE_S
        connection.send((failure, goes_on))


def _listen(connection: Connection, jobs: SimpleQueue[Job]) -> None:
    """End the worker as soon as its connection closes, even within a job."""
    try:
        while True:
            jobs.put(connection.recv())
    finally:
        os._exit(1)
