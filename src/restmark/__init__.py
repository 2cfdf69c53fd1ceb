"""How well resting-state EEG tells patients from controls, and what differs."""

import importlib
import sys
from typing import Any

from restmark import released

__version__ = "0.1.0"

sys.meta_path.insert(0, released.Finder())

_SUBPACKAGES = frozenset({"cleaning", "cohort", "features", "models", "prediction", "recordings"})


def __getattr__(name: str) -> Any:
    """Load a subpackage on first use, so that a job pays only for what it needs."""
    if name == "predict":
        return importlib.import_module("restmark.prediction").predict
    if name in _SUBPACKAGES:
        return importlib.import_module(f"restmark.{name}")
    raise AttributeError(f"module 'restmark' has no attribute {name!r}")
