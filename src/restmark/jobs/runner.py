"""Run one job in this process: keep its log, and put its outputs in place only when whole."""

import errno
import glob
import importlib
import inspect
import logging
import os
import shutil
import sys
import time
import traceback
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from restmark.errors import RestmarkError
from restmark.io.plain import from_plain

log = logging.getLogger(__name__)

Request = Mapping[str, Any]
"""`job`, `settings`, `inputs`, `outputs` and `log`, as JSON's types."""


def preload(request: Request) -> None:
    """Import a job's module, and let it load what it will need."""
    module = importlib.import_module(f"restmark.jobs.{request['job']}")
    if hasattr(module, "preload"):
        _call(module.preload, request["settings"], {})


def execute(request: Request) -> str | None:
    """Run a job, sending all that it prints to its log. Return None, or why it failed."""
    partials: dict[str, Path] = {}
    try:
        _open_log(Path(request["log"]))
        preload(request)
        started, started_cpu = time.monotonic(), time.process_time()
        for name, [output] in request["outputs"].items():
            partials[name] = _partial(Path(output))
        module = importlib.import_module(f"restmark.jobs.{request['job']}")
        paths = {**request["inputs"], **{name: [path] for name, path in partials.items()}}
        _call(module.run, request["settings"], paths)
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
        if _is_full(error, Path(request["log"])):
            return (
                f"{request['job']} failed because the disk or your quota is full. Free some "
                f"space and run again; finished jobs are kept. See {request['log']}."
            )
        return (
            f"{request['job']} failed with {type(error).__name__}: {error}. See {request['log']}."
        )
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


def _call(
    function: Callable[..., None], settings: Mapping[str, Any], paths: Mapping[str, Any]
) -> None:
    """Call `function` with those of the settings and paths that it takes, as the types it takes."""
    hints, arguments = typing.get_type_hints(function), {}
    for name in inspect.signature(function).parameters:
        if name in paths:
            files = [Path(path) for path in paths[name]]
            is_list = typing.get_origin(hints[name]) is list
            arguments[name] = files if is_list else next(iter(files), None)
        elif name in settings:
            arguments[name] = from_plain(hints[name], settings[name])
    function(**arguments)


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


def _peak_mib() -> float:
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2 ** (20 if sys.platform == "darwin" else 10)
