"""Keep the names of earlier releases importable. Nothing else in restmark uses them.

A released name that its module no longer has is looked for in the modules that `NOW_IN` lists.
"""

import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

NOW_IN = {
    "filtering": "signal.filtering",
    "locations": "runtime.locations",
    "parquet": "io.parquet",
    "records": "io.plain errors released.plumbing",
    "seeds": "runtime.seeds",
    "sources": "runtime.fingerprint",
    "spectra": "signal.spectra",
    "storage": "io.storage",
    "tables": "io.tables",
    "cohort.records": "cohort.entries",
    "plan.libraries": "runtime.libraries",
}


def _find(old: str, name: str) -> Any:
    homes = (f"restmark.{home}" for home in NOW_IN[old.removeprefix("restmark.")].split())
    if name == "__all__" and not sys.modules[old].__doc__:
        return [
            key for home in homes for key in vars(importlib.import_module(home)) if key[0] != "_"
        ]
    for module in map(importlib.import_module, () if name.startswith("__") else homes):
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        vars(module)["__getattr__"] = partial(_find, module.__name__)


class Finder:
    """The entry of `sys.meta_path` that serves the modules in `NOW_IN`."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """Load what is left of the module, if anything, and have it look for what is not."""
        if not name.startswith("restmark.") or name.removeprefix("restmark.") not in NOW_IN:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(name, spec.origin or "")
        return spec
