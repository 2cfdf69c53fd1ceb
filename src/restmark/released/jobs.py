"""Jobs asked for by plain dicts, and run in the process that asks."""

import contextlib
import importlib
import sys
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from restmark.evaluation.trial import Trial
from restmark.features.registry import FAMILIES
from restmark.features.settings import BandSettings
from restmark.io.plain import from_plain
from restmark.runtime import job as today
from restmark.runtime.request import request as ask

Request = Mapping[str, Any]
SOCKET_VARIABLE = "RESTMARK_PRELOADER"
running = contextlib.nullcontext


def job(name: str, *loaded: str, **settings: Any) -> Request:
    return ask(name, loaded, **settings)


def preload(request: Request) -> None:
    today.preload(f"restmark.jobs.{request['job']}")


def preload_band(band: BandSettings) -> None:
    today.preload(*(FAMILIES[name].module for name in band.features))


def preload_model(trial: Trial) -> None:
    today.preload(trial.recipe.spec.module)


def execute(request: Request) -> str | None:
    hints = typing.get_type_hints(importlib.import_module(f"restmark.jobs.{request['job']}").run)
    settings = {k: from_plain(hints[k], v) for k, v in request["settings"].items() if k in hints}
    inputs: dict[str, Any] = {}
    for name in hints.keys() & request["inputs"]:
        paths = list(map(Path, request["inputs"][name]))
        inputs[name] = paths if hints[name] == list[Path] else next(iter(paths), None)
    outputs = {name: Path(path) for name, [path] in request["outputs"].items()}
    asked = ask(request["job"], **settings)
    return today.execute(today.Job(asked, inputs, outputs, Path(request["log"])))


def launch(request: Request, threads: int) -> None:
    if failure := execute(request):
        sys.exit(f"restmark: {failure}")
