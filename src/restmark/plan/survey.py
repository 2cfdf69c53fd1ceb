"""Read every recording's header, remembering what was read until the file changes."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from restmark.cohort import Entry
from restmark.errors import UnusableRecording
from restmark.io.plain import from_plain, to_plain
from restmark.recordings import Header, ReadOptions, read_header, sidecar_files
from restmark.runtime.fingerprint import fingerprint


def with_headers(entries: Iterable[Entry], options: ReadOptions, cache: Path | None) -> list[Entry]:
    """Give each entry its header, or a problem. `cache` is a folder for those read so far."""
    reader = hashlib.sha256(f"{options}{fingerprint('restmark.recordings.*')}".encode()).hexdigest()
    file = cache / f"headers-{reader[:16]}.json" if cache else None
    known = {}
    if file:
        with contextlib.suppress(OSError, ValueError):
            known = json.loads(file.read_bytes())
    surveyed, is_stale = [], False
    for entry in entries:
        if entry.path and not entry.problem:
            sidecars, name = sidecar_files(entry.path), str(entry.path)
            stamp = " ".join(map(_stamp, [entry.path, *sidecars]))
            try:
                if known.get(name, [None])[0] != stamp:
                    known[name] = [stamp, to_plain(read_header(entry.path, options))]
                    is_stale = True
                header = from_plain(Header, known[name][1])
                beside = tuple(map(str, sidecars))
                entry = replace(entry, header=header, sidecars=beside, stamp=stamp)
            except UnusableRecording as problem:
                # Not remembered, as the cause may lie outside the file.
                entry = replace(entry, problem=str(problem))
        surveyed.append(entry)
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
