"""The EEG recordings of a BIDS root.

pybids takes 30 times as long to list a root. mne-bids takes 4 times as long, and refuses or
silently misnames files whose names would not pass the validator.
"""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from restmark.cohort.entries import Located
from restmark.cohort.findings import Findings
from restmark.cohort.folders import listing, names_recording, status, stem
from restmark.cohort.options import FileSearch
from restmark.cohort.search import IdIndex
from restmark.cohort.words import quoted, tokens
from restmark.errors import suggestion

_ENTITIES = {"task": "task", "session": "ses", "run": "run"}
_REST = re.compile("(?<!inte)(?<!fo)rest", re.IGNORECASE)


@dataclass(frozen=True)
class BidsRecording:
    """A file such as sub-01/eeg/sub-01_task-rest_eeg.edf, and the labels in its name."""

    subject: str
    file: str
    labels: dict[str, str]


def subject_folders(root: Path) -> list[str]:
    """Return the names of the root's sub-* folders."""
    return [item.name for item in listing(root) if item.name.startswith("sub-") and item.is_dir()]


def is_bids_root(folder: Path) -> bool:
    """Say whether `folder` is laid out as BIDS, whether or not it would pass the validator."""
    if status(folder / "dataset_description.json"):
        return True
    return any(_recordings_of(folder, subject) for subject in subject_folders(folder)[:10])


def bids_recordings(root: Path) -> list[BidsRecording]:
    """Return every raw EEG recording. Derivatives and source data are not looked at."""
    return [found for subject in subject_folders(root) for found in _recordings_of(root, subject)]


def resting_task(recordings: list[BidsRecording]) -> str | None:
    """Return the only task, or else the only one with "rest" in its name."""
    tasks = labels_of(recordings, "task")
    resting = tasks if len(tasks) == 1 else [task for task in tasks if _REST.search(task)]
    return resting[0] if len(resting) == 1 else None


def labels_of(recordings: list[BidsRecording], entity: str) -> list[str]:
    """Return the labels that an entity, such as "ses", takes."""
    return sorted({found.labels[entity] for found in recordings if entity in found.labels})


def locate_in_bids(
    ids: dict[int, str], root: Path, files: FileSearch, findings: Findings
) -> dict[int, list[Located]]:
    """Return each row's recordings of the chosen task, session and run."""
    recordings, chosen = _select(bids_recordings(root), files, findings)
    by_subject = defaultdict(list)
    for recording in recordings:
        by_subject[recording.subject].append(recording.file)
    index, subjects, unlisted = IdIndex(ids.values()), defaultdict(list), []
    for subject in subject_folders(root):
        names = index.whole(subject)
        for name in names:
            subjects[name].append(subject)
        if not names:
            unlisted.append(subject)
    if unlisted:
        findings.note(f"subjects without a row are left out: {quoted(unlisted, 5)}.")

    located = {}
    for count, (row, name) in enumerate(ids.items()):
        alike = subjects.get(name, [])
        folders = [folder for folder in alike if name in (folder, folder[4:])] or alike
        found = [file for folder in folders for file in by_subject[folder]]
        if len(folders) > 1:
            findings.error(row, f'id "{name}" could be any of {quoted(folders)}. Write it in full.')
        elif len(set(map(stem, found))) < len(found):
            findings.error(
                row, f"one recording is there in two formats: {quoted(found)}. Keep one."
            )
        if found:
            located[row] = [Located(file) for file in found]
        elif folders:
            located[row] = [Located("", f'no EEG recording{chosen} in "{root / folders[0]}".')]
        else:
            folder = f"sub-{name.removeprefix('sub-')}"
            hint = suggestion(folder, unlisted[:20]) if count < 200 else ""
            located[row] = [Located("", f'no folder "{folder}" in "{root}".{hint}')]
    return located


def level_meanings(table: Path, header: str) -> dict[str, str]:
    """Return what participants.json says that a column's codes mean, as in {"C": "Healthy"}."""
    sidecar = table.with_suffix(".json")
    if table.name != "participants.tsv" or not sidecar.is_file():
        return {}
    # The sidecar only saves the user a setting, so a faulty one is no reason to stop.
    try:
        levels = json.loads(sidecar.read_bytes())[header]["Levels"].items()
    except (ValueError, LookupError, TypeError, AttributeError, PermissionError):
        return {}
    return {
        code: str(meaning.get("Description", "") if isinstance(meaning, dict) else meaning)
        for code, meaning in levels
    }


def _recordings_of(root: Path, subject: str) -> list[BidsRecording]:
    inside = [item.name for item in listing(root / subject)]
    folders = [f"{name}/eeg" for name in inside if name.startswith("ses-")]
    found = []
    for folder in folders + ["eeg"] * ("eeg" in inside):
        for item in listing(root / subject / folder):
            name = stem(item.name)
            # BrainVision's .eeg holds the samples of the .vhdr beside it.
            if name.endswith("_eeg") and not item.name.endswith(".eeg") and names_recording(item):
                labels = dict(re.findall(r"([a-z]+)-([^_/]+)", f"{folder}/{name}"))
                found.append(BidsRecording(subject, f"{subject}/{folder}/{item.name}", labels))
    return found


def _select(
    recordings: list[BidsRecording], files: FileSearch, findings: Findings
) -> tuple[list[BidsRecording], str]:
    """Return the chosen recordings, and words for the choice."""
    words = ""
    for setting, entity in _ENTITIES.items():
        wanted, known = getattr(files, setting), labels_of(recordings, entity)
        if wanted is None and len(known) > 1 and setting == "task":
            wanted = resting_task(recordings)
            if wanted is None:
                findings.error(0, f"there are tasks {quoted(known)}. Set `files.task` to choose.")
            else:
                findings.note(f'only task "{wanted}" is used. Set `files.task` for another.')
        elif wanted is None and len(known) > 1:
            findings.note(f"all of {setting}s {quoted(known)} are used. See `files.{setting}`.")
        if wanted is None:
            continue
        label = str(wanted).removeprefix(f"{entity}-")
        # YAML reads 01 as the number 1.
        fitting = [label] if label in known else [k for k in known if tokens(k) == tokens(label)]
        if recordings and not fitting:
            there = f"There are {quoted(known)}." if known else f"No file names a {setting}."
            findings.error(
                0,
                f'no {setting} "{label}"{words}, which `files.{setting}` names.'
                f"{suggestion(label, known)} {there}",
            )
        recordings = [found for found in recordings if found.labels.get(entity) in fitting]
        words += f'{" and" if words else " of"} {setting} "{label}"'
    if len(kinds := labels_of(recordings, "acq")) > 1:
        findings.note(f"all of acquisitions {quoted(kinds)} are used. See `files.pattern`.")
    return recordings, words
