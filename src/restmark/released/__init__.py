"""Keep the names of release 0.1.0 working. Nothing else in restmark uses them.

`names` says where each has gone. The other modules here take the old arguments, and call today's
code. None of them is loaded until a program asks for an old name.
"""

import importlib
import pkgutil
from dataclasses import dataclass
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from restmark.released.names import METHODS, NOW_IN, RENAMED

_SERVED = {*NOW_IN, *(name.partition(":")[0] for name in (*RENAMED, *METHODS))}


class Finder:
    """The entry of `sys.meta_path` for the modules that have moved, or have lost a name."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """Load what is left of the module, if anything, and have it look for what is not."""
        package, _, module = name.partition(".")
        if package != "restmark" or module not in _SERVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(name, spec.origin or "")
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("restmark.")
        if self.path:
            super().exec_module(module)
        else:
            vars(module)["__all__"] = [n for home in _homes(old) for n in vars(home) if n[0] != "_"]
        vars(module)["__getattr__"] = partial(_find, old)
        for name, now in METHODS.items():
            if name.startswith(f"{old}:"):
                owner, method = name.partition(":")[2].split(".")
                setattr(getattr(module, owner), method, _Method(now))


@dataclass
class _Method:
    now: str

    def __get__(self, instance: object, owner: type) -> Any:
        return pkgutil.resolve_name(f"restmark.{self.now}").__get__(instance, owner)


def _homes(old: str) -> list[ModuleType]:
    return [importlib.import_module(f"restmark.{home}") for home in NOW_IN.get(old, "").split()]


def _find(old: str, name: str) -> Any:
    if now := RENAMED.get(f"{old}:{name}"):
        return pkgutil.resolve_name(f"restmark.{now}")
    for home in () if name.startswith("__") else _homes(old):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module 'restmark.{old}' has no attribute {name!r}")
