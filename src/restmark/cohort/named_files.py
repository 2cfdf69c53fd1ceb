"""The recordings that a table's file column names."""

import bisect
import posixpath
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from pathlib import Path

from restmark.cohort.entries import Located
from restmark.cohort.findings import Findings
from restmark.cohort.folders import blind, listing, names_recording, recordings_under, status, stem
from restmark.cohort.words import is_missing, quoted
from restmark.errors import suggestion

# Suggestions are a courtesy, so their cost is bounded.
_ITEMS_SEARCHED = 30_000
_MISSPELLINGS_SEARCHED = 20
_NEIGHBOURS = 100


def locate_named(cells: dict[int, str], folder: Path, findings: Findings) -> dict[int, Located]:
    """Return the recording that each row names, relative to `folder`."""
    find = _finder(folder)
    located, missing = {}, {}
    for row, cell in cells.items():
        file = _tidied(cell, folder)
        found = find(file) if cell.strip(".") else []
        if len(found) > 1:
            findings.error(row, f'"{cell}" could be any of {quoted(found)}. Give the exact name.')
        if found:
            located[row] = Located(found[0])
        elif is_missing(cell):
            located[row] = Located("", "no file is given. Fill it in to include this person.")
        else:
            missing[row] = file
    if missing:
        taken = {place.file for place in located.values()}
        spare = [file for file in recordings_under(folder, _ITEMS_SEARCHED) if file not in taken]
        hints = suggest_files(list(missing.values()), spare)
        for row, file in missing.items():
            located[row] = Located(file, f'no file "{file}".{hints[file]}')
    return located


def suggest_files(wanted: list[str], spare: list[str]) -> dict[str, str]:
    """Return ' Did you mean "…"?', or "", for each wanted file or id, from the spare files."""
    by_stem: dict[str, str] = {}
    for file in spare:
        by_stem.setdefault(blind(stem(file)), file)
    stems = sorted(by_stem)
    hints, searched = {}, 0
    for file in sorted(set(wanted)):
        name = blind(stem(file))
        nearest = by_stem.get(name)
        if nearest is None and searched < _MISSPELLINGS_SEARCHED:
            searched += 1
            middle = bisect.bisect(stems, name)
            # Whole paths would all seem alike, as they share their folder and suffix.
            near = suggestion(name, stems[max(0, middle - _NEIGHBOURS) : middle + _NEIGHBOURS])
            nearest = by_stem.get(near.partition('"')[2].rpartition('"')[0])
        hints[file] = f' Did you mean "{nearest}"?' if nearest else ""
    return hints


def _tidied(cell: str, folder: Path) -> str:
    """Return one spelling for a path, so that the results folder's name does not depend on it."""
    file = cell.replace("\\", "/")
    if file.startswith("~/"):
        file = Path.home().as_posix() + file[1:]
    # After a linked folder, ".." is not the step back that it seems.
    if ".." not in file:
        file = posixpath.normpath(file)
    if file.startswith("/"):
        return file.removeprefix(f"{folder.absolute().as_posix()}/")
    return file


def _finder(root: Path) -> Callable[[str], list[str]]:
    """Find paths as Windows would, whatever their case, and list each folder only once."""

    @cache
    def listed(folder: str, by_stem: bool) -> dict[str, list[str]]:
        names = defaultdict(list)
        for item in listing(root / folder):
            if not by_stem:
                names[blind(item.name)].append(item.name)
            elif names_recording(item):
                names[blind(stem(item.name))].append(item.name)
        return names

    @cache
    def find(file: str) -> list[str]:
        """Return the paths that `file` may mean, as the disk spells them."""
        parent, name = posixpath.split(file)
        if not name:
            return [file]
        # Listings lack hidden names, and the folders above the data may not allow listing.
        if (name.startswith(".") or file.startswith(("/", "../"))) and status(root / file):
            return [file]
        found = []
        for folder in find(parent):
            # Windows hides suffixes, so people leave them out.
            names = listed(folder, False).get(blind(name))
            names = names or listed(folder, True).get(blind(name), [])
            found += [posixpath.join(folder, item) for item in names]
        return [file] if file in found else found

    return find
