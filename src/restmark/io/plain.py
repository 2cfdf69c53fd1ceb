"""Dataclasses to and from the plain dicts of a stored file."""

import dataclasses
import functools
import json
import types
import typing
from pathlib import Path
from typing import Any, TypeVar

Kind = TypeVar("Kind")

_hints = functools.cache(typing.get_type_hints)


def to_plain(value: Any) -> Any:
    """Return `value` as nested dicts, lists, text and numbers."""
    return json.loads(json.dumps(value, default=dataclasses.asdict))


def from_plain(kind: type[Kind], plain: Any) -> Kind:
    """Rebuild a value of the annotated type `kind` from the result of `to_plain`."""
    return _rebuild(kind, plain)


def _rebuild(kind: Any, plain: Any) -> Any:
    if kind is Path:
        return Path(plain)
    if type(plain) not in (dict, list):
        return plain
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{key: _rebuild(hints[key], value) for key, value in plain.items()})
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is tuple:
        kinds = [arguments[0]] * len(plain) if arguments[-1] is ... else arguments
        return tuple(_rebuild(each, value) for each, value in zip(kinds, plain, strict=True))
    if origin is dict:
        return {key: _rebuild(arguments[1], value) for key, value in plain.items()}
    if origin in (typing.Union, types.UnionType):
        nested = [
            each
            for each in arguments
            if dataclasses.is_dataclass(each) or typing.get_origin(each) in (tuple, dict)
        ]
        return _rebuild(nested[0], plain)
    return plain
