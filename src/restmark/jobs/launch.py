"""Hand a job to the preloading process if this run has one, or else run it here."""

import contextlib
import json
import os
import socket
import sys
from pathlib import Path
from typing import Any

SOCKET_VARIABLE = "RESTMARK_PRELOADER"
ERROR_SUFFIX = ".error"


def launch(request: dict[str, Any], threads: int) -> None:
    """Run a job; if it fails, say why and exit with status 1."""
    terminal = os.fdopen(os.dup(sys.stderr.fileno()), "w")
    connection = _connect() if threads == 1 else None
    if connection:
        with connection, connection.makefile("rwb") as stream:
            stream.write(json.dumps(request).encode() + b"\n")
            stream.flush()
            answer = stream.readline()
        died = f"{request['job']} was killed, perhaps for lack of memory. See {request['log']}."
        failure = json.loads(answer) if answer else died
    else:
        from restmark.jobs.runner import execute

        failure = execute(request)
    if failure:
        print(f"restmark: {failure}", file=terminal, flush=True)
        with contextlib.suppress(OSError):
            Path(request["log"] + ERROR_SUFFIX).write_text(failure, encoding="utf-8")
        sys.exit(1)


def _connect() -> socket.socket | None:
    if SOCKET_VARIABLE not in os.environ:
        return None
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(os.environ[SOCKET_VARIABLE])
    except OSError:
        connection.close()
        return None
    return connection
