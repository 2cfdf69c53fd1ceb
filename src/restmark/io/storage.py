"""Versioned files: JSON documents, and NPZ archives of arrays with a JSON manifest.

Neither can hold code: archives are read with pickling off.
"""

import dataclasses
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from restmark.errors import RestmarkError
from restmark.io.npz import write_npz

FORMAT_VERSION = 1
LEAN_VERSION = 2
"""Marks a file that leaves out arrays which version 1 has, as they lie in another file."""


def write_document(path: Path, kind: str, content: Mapping[str, Any]) -> None:
    """Write dataclasses as JSON, marked with their kind and the format's version."""
    path.write_text(_encode(kind, content), encoding="utf-8")


def read_document(path: Path, kind: str, *other_kinds: str) -> dict[str, Any]:
    """Read what `write_document` wrote."""
    return _decode(path, path.read_bytes(), kind, *other_kinds)


def write_archive(
    path: Path,
    kind: str,
    manifest: Mapping[str, Any],
    arrays: Mapping[str, Any],
    version: int = FORMAT_VERSION,
) -> None:
    """Write arrays as NPZ, with the manifest as UTF-8 JSON in the array `manifest`."""
    encoded = np.frombuffer(_encode(kind, manifest, version).encode(), dtype=np.uint8)
    write_npz(path, {"manifest": encoded, **arrays})


def read_archive(
    path: Path, kind: str, names: Iterable[str] | None = None
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return the manifest and the arrays (all, or those in `names`) of an archive."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            manifest = _decode(path, archive["manifest"].tobytes(), kind)
            wanted = [name for name in archive if name != "manifest"] if names is None else names
            return manifest, {name: archive[name] for name in wanted}
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
        raise RestmarkError(
            f"{path} is damaged or is not a restmark {kind} file. Copy or make it again."
        ) from error


def _encode(kind: str, content: Mapping[str, Any], version: int = FORMAT_VERSION) -> str:
    marked = {"kind": kind, "format_version": version, **content}
    return json.dumps(marked, default=dataclasses.asdict, ensure_ascii=False)


def _decode(path: Path, encoded: bytes, *kinds: str) -> dict[str, Any]:
    content = json.loads(encoded)
    if not isinstance(content, dict) or content.pop("kind", None) not in kinds:
        raise RestmarkError(f"{path} is not a restmark {kinds[0]} file. Check the path.")
    version = content.pop("format_version", None)
    newest = LEAN_VERSION if kinds[0] in ("signal", "epochs") else FORMAT_VERSION
    if version not in (FORMAT_VERSION, newest):
        raise RestmarkError(
            f"{path} has format version {version}, and this restmark reads up to "
            f"{newest}. Upgrade restmark."
        )
    return content
