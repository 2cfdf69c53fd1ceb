"""Which of the library's files a module uses, and a fingerprint of them.

Snakemake does not see a change in imported code. Each rule therefore carries the fingerprint of
just the code that it runs.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from restmark.runtime.locations import PACKAGE

_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def fingerprint(*modules: str) -> str:
    """Return a digest of these modules' code and of all library code that they import.

    "package.*" stands for a whole package. Registries are left out, so that a new model reruns
    no other; what a job takes from one is in its settings.
    """
    digest = hashlib.sha256()
    for name in sorted(imports(*modules)):
        path = _file(name)
        if path and path.name != "registry.py":
            digest.update(_text(path).encode())
    return digest.hexdigest()[:16]


@cache
def imports(*modules: str) -> frozenset[str]:
    """Return these modules and every one that they import, following imports in the library."""
    pending = [name for module in modules for name in _expand(module)]
    found = set()
    while pending:
        name = pending.pop()
        path = None if name in found else _file(name)
        found.add(name)
        for source, names, plain in _IMPORT.findall(_text(path)) if path else ():
            members = (f"{source}.{member}" for member in re.findall(r"\w+", names))
            pending += [plain or source, *filter(_file, members)]
    return frozenset(found)


def _expand(module: str) -> list[str]:
    if not module.endswith(".*"):
        return [module]
    folder = PACKAGE.joinpath(*module.split(".")[1:-1])
    relative = (path.relative_to(PACKAGE.parent) for path in folder.rglob("*.py"))
    return [".".join(path.with_suffix("").parts) for path in relative]


@cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    # The top __init__ holds the version, and a new version alone should rerun nothing.
    if package != "restmark" or not parts:
        return None
    base = PACKAGE.joinpath(*parts)
    # Listing the folder, unlike asking for the file, tells `Stack` from stack.py on any system.
    if not base.parent.is_dir() or not {base.name, f"{base.name}.py"} & _names(base.parent):
        return None
    return next(filter(Path.is_file, (base.with_suffix(".py"), base / "__init__.py")), None)


@cache
def _names(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()}


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
