"""Hand the plan of a run to its cluster jobs.

Each of them reads the Snakefile again. Planning there would look at every recording again, and
one added or changed since the run began could change the montage under the jobs still to come.
"""

import contextlib
import os
import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PLAN_VARIABLE = "RESTMARK_PLAN"


@contextlib.contextmanager
def offered(plan: object, folder: Path) -> Iterator[None]:
    """Keep the plan in a private file in `folder`, named in the environment that jobs inherit."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(prefix="plan-", dir=folder.resolve())
    try:
        with os.fdopen(descriptor, "wb") as file:
            pickle.dump(plan, file)
        os.environ[PLAN_VARIABLE] = name
        yield
    finally:
        os.environ.pop(PLAN_VARIABLE, None)
        Path(name).unlink(missing_ok=True)


def received() -> Any:
    """Return the plan of the run that submitted this job, if that run still offers it."""
    try:
        return pickle.loads(Path(os.environ[PLAN_VARIABLE]).read_bytes())
    except (KeyError, FileNotFoundError):
        return None
