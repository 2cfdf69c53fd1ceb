"""Run one job in this process: keep its log, and put its outputs in place only when whole."""

import contextlib
import errno
import glob
import importlib
import json
import logging
import os
import pickle
import shutil
import sys
import time
import traceback
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from restmark.errors import RestmarkError
from restmark.runtime.request import Request

log = logging.getLogger(__name__)

ANSWER = "restmark answers:"


@dataclass(frozen=True)
class Job:
    """A request, with the files of its rule by name."""

    request: Request
    inputs: dict[str, Path | list[Path]]
    outputs: dict[str, Path]
    log: Path


@cache
def preload(*modules: str) -> None:
    """Import a job's modules. One that has a `warm_up` does there whatever its jobs can share."""
    for module in (importlib.import_module(name) for name in modules if "*" not in name):
        if module.__name__.startswith("restmark.") and hasattr(module, "warm_up"):
            module.warm_up()


def run_saved(path: Path) -> None:
    """Run a pickled job, and print `execute`'s answer after `ANSWER`, as JSON on one line."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "w") as stdout:
        print(ANSWER, json.dumps(execute(pickle.loads(path.read_bytes()))), file=stdout)


def execute(job: Job) -> str | None:
    """Run a job, sending all that it prints to its log. Return None, or why it failed."""
    name, partials = job.request["job"], {}
    try:
        _open_log(job.log)
        preload(*job.request["modules"])
        _forget_peak()
        started, started_cpu = time.monotonic(), time.process_time()
        for key, output in job.outputs.items():
            partials[key] = _partial(output)
        module = importlib.import_module(f"restmark.jobs.{name}")
        module.run(**job.inputs, **partials, **job.request["settings"])
        for partial in partials.values():
            _flush(partial.parent)
        for partial in partials.values():
            # A large FIF file comes in several parts.
            for path in list(partial.parent.iterdir()):
                shutil.rmtree(partial.parents[1] / path.name, ignore_errors=True)
                path.replace(partial.parents[1] / path.name)
        took, cpu = time.monotonic() - started, time.process_time() - started_cpu
        log.info("done in %.3f s (%.3f s of CPU), peak memory %d MiB", took, cpu, _peak_mib())
        return None
    except RestmarkError as error:
        log.error("%s", error)
        return str(error)
    except Exception as error:
        log.error("%s", traceback.format_exc())
        if _is_full(error, job.log):
            return (
                f"{name} failed because the disk or your quota is full. Free some space and run "
                f"again; finished jobs are kept. See {job.log}."
            )
        return f"{name} failed with {type(error).__name__}: {error}. See {job.log}."
    finally:
        for partial in partials.values():
            shutil.rmtree(partial.parent, ignore_errors=True)


def _is_full(error: Exception, log_path: Path) -> bool:
    """NumPy and PyTorch report a short write without its cause, so the disk is asked too."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return True
    try:
        return shutil.disk_usage(log_path.parent).free == 0
    except OSError:
        return False


def _partial(output: Path) -> Path:
    """Return where an output is written first: under its own name, which some writers check.

    The folder is this attempt's alone, as a cluster may still be running that of a killed run.
    """
    for stale in output.parent.glob(f".partial-????????-{glob.escape(output.name)}"):
        shutil.rmtree(stale, ignore_errors=True)
    folder = output.parent / f".partial-{os.urandom(4).hex()}-{output.name}"
    folder.mkdir(parents=True)
    return folder / output.name


def _flush(folder: Path) -> None:
    """Wait for the disk, or a power cut could leave a finished job with empty files."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb+") as file:
            os.fsync(file.fileno())


def _open_log(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(file.fileno(), stream.fileno())
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S", force=True)
    logging.getLogger("restmark").setLevel(logging.INFO)


def _forget_peak() -> None:
    """Have Linux measure the peak from now on, as this process may have run other jobs."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")


def _peak_mib() -> float:
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2 ** (20 if sys.platform == "darwin" else 10)
