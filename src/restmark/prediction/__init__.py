"""Apply a trained bundle to new recordings. For research only: the output is not a diagnosis."""

import importlib
from typing import TYPE_CHECKING, Any

from restmark.prediction.bundle import Bundle, load_bundle

if TYPE_CHECKING:
    from restmark.prediction.predictor import NOTICE, Prediction, predict

__all__ = ["NOTICE", "Bundle", "Prediction", "load_bundle", "predict"]


def __getattr__(name: str) -> Any:
    """Load the predictor on first use, as saving a bundle needs none of cleaning's libraries."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("restmark.prediction.predictor"), name)
