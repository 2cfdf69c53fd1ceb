"""Features of epochs shaped `(epochs, channels, samples)`. Numba loads on first use."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from restmark.features.connectivity import phase_lag_index
    from restmark.features.entropy import fuzzy_entropy

__all__ = ["fuzzy_entropy", "phase_lag_index"]

_MODULES = {
    "fuzzy_entropy": "restmark.features.entropy",
    "phase_lag_index": "restmark.features.connectivity",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
