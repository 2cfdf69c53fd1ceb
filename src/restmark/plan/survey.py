"""Read every recording's header, remembering what was read until the file changes."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from restmark.errors import UnusableRecording
from restmark.recordings import Header, ReadOptions, read_header, sidecar_files
from restmark.runtime.fingerprint import fingerprint


@dataclass(frozen=True)
class Surveyed:
    """A recording's header, or the reason why it has none."""

    header: Header | None
    problem: str | None = None
    sidecars: tuple[str, ...] = ()
    stamp: str = ""
    """The sizes and times of its files. Snakemake alone misses a file replaced by an older one."""


def survey(paths: Iterable[Path], options: ReadOptions, cache: Path | None) -> dict[Path, Surveyed]:
    """Return what each path holds. `cache` is a folder for the headers read so far."""
    reader = hashlib.sha256(f"{options}{fingerprint('restmark.recordings.*')}".encode()).hexdigest()
    file = cache / f"headers-{reader[:16]}.json" if cache else None
    known = {}
    if file:
        with contextlib.suppress(OSError, ValueError):
            known = json.loads(file.read_bytes())
    surveyed, is_stale = {}, False
    for path in paths:
        sidecars = sidecar_files(path)
        stamp, name = " ".join(map(_stamp, [path, *sidecars])), str(path)
        try:
            if known.get(name, [None])[0] != stamp:
                known[name], is_stale = [stamp, vars(read_header(path, options))], True
        except UnusableRecording as problem:
            # Not remembered, as the cause may lie outside the file.
            surveyed[path] = Surveyed(None, str(problem))
            continue
        fields = {k: tuple(v) if isinstance(v, list) else v for k, v in known[name][1].items()}
        surveyed[path] = Surveyed(Header(**fields), None, tuple(map(str, sidecars)), stamp)  # type: ignore[arg-type]
    if file and is_stale:
        with contextlib.suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_suffix(f".{os.getpid()}")
            partial.write_text(json.dumps(known))
            partial.replace(file)
    return surveyed


def _stamp(path: Path) -> str:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return "none"
    # Mending a permission changes neither of these, and must take the recording up again.
    return f"{status.st_size}@{status.st_mtime:.3f}" if os.access(path, os.R_OK) else "unreadable"
