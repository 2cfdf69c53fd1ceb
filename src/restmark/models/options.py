"""Check a model's options."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from restmark.errors import ConfigError, suggestion
from restmark.models.catalogue import lookup

_FRACTIONS = {"selection_p", "feature_share", "sample_share"}


def resolve_options(model: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the model's defaults updated with `given`, or raise `ConfigError` for a bad option."""
    defaults = lookup(model).options
    for key, value in given.items():
        if key not in defaults:
            hint = suggestion(str(key), defaults) or f" Its options are {', '.join(defaults)}."
            raise ConfigError(f'{model} has no option "{key}".{hint}')
        valid, wanted = _judge(key, value, defaults[key])
        if not valid:
            raise ConfigError(f'the option "{key}" of {model} must be {wanted}, not {value!r}.')
    return {**defaults, **given}


def _judge(key: str, value: Any, default: Any) -> tuple[bool, str]:
    """Return whether the value suits the option, and what the option takes."""
    if key == "selection_level":
        return value in ("epoch", "subject"), '"epoch" or "subject"'
    if key == "shrinkages":
        listed = isinstance(value, list | tuple) and len(value) > 0
        valid = listed and all(_positive(item) and item < 1 for item in value)
        return valid, "a list of numbers between 0 and 1"
    if key in _FRACTIONS:
        return _positive(value) and value <= 1, "above 0 and at most 1"
    if key.endswith("dropout"):
        return value == 0 or (_positive(value) and value < 1), "at least 0 and below 1"
    if not isinstance(default, int | float) or isinstance(default, bool):
        return type(value) is type(default), f"a value like {default!r}"
    if isinstance(default, int):
        return _positive(value) and isinstance(value, Integral), "a whole number of 1 or more"
    return _positive(value), "a number above 0"


def _positive(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
