"""A process that imports the libraries once and forks a copy of itself for each job.

Importing MNE, scikit-learn or numba takes several times as long as a short recording's work.
Standard input is a socket, over which the launcher passes a connection for each job. A job ends
when its connection closes, and the preloader when its socket does, so neither outlives the run.
"""

import contextlib
import gc
import os
import signal
import sys
import threading
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle

from restmark.runtime.job import Job, execute, preload


def serve() -> None:
    """Fork for each job, until the launcher is gone."""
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


def _fork(job: Job, connection: Connection, launcher: Connection) -> None:
    # The job meets the same error again, and reports it in its own log.
    with contextlib.suppress(Exception):
        preload(*job.request["modules"])
    # The collector would otherwise touch, and so copy, every page of the parent.
    gc.freeze()
    if os.fork():
        return
    try:
        launcher.close()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        threading.Thread(target=_exit_when_closed, args=(connection,), daemon=True).start()
        failure = execute(job)
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        connection.send(failure)
    finally:
        os._exit(0)


def _exit_when_closed(connection: Connection) -> None:
    connection.poll(None)
    os._exit(1)
