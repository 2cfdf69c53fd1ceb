"""Who is in the analysis, and who is out and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from restmark.cleaning.result import Quality, load_quality
from restmark.io.plain import from_plain
from restmark.io.storage import read_document

SUBJECT_COLUMNS = (
    *("participant_id", "group", "status", "reason", "file", "recording", "format", "sfreq"),
    *("duration_s", "usable_s", "rejected_share", "n_channels", "bad_sites", "interpolated_sites"),
    *("components_removed", "variance_removed", "amplitude_uv", "mains_db", "notes"),
)


@dataclass(frozen=True)
class Listed:
    """One recording of the participants table. It is included if it has no `problem`."""

    participant_id: str
    group: str
    key: str
    file: str
    covariates: dict[str, str]
    problem: str | None = None
    quality: Quality | None = None


@dataclass(frozen=True)
class Person:
    """Someone with at least one included recording. Their place in the list is their number."""

    participant_id: str
    group: str
    recordings: tuple[str, ...]
    covariates: dict[str, str]


@dataclass(frozen=True)
class Admission:
    """A recording needs `min_duration_s` of clean signal in stretches that hold an epoch."""

    min_duration_s: float
    epoch_s: float

    def problem(self, quality: Quality, file: str) -> str | None:
        """Return why a cleaned recording cannot be used, if it cannot."""
        usable_s = quality.usable_s(self.epoch_s)
        if quality.problem or usable_s >= self.min_duration_s - 1e-6:
            return quality.problem
        return (
            f"{file}: too short: {usable_s:.1f} s are free of gaps and artefacts for at least "
            f"{self.epoch_s:g} s at a time, and `cleaning: min_duration_s` asks for "
            f"{self.min_duration_s:g} s. Artefacts took {quality.rejected_share:.0%}; see "
            "`cleaning: reject_ratio` and `reject_uv`."
        )


def admit(
    roster: Sequence[Listed], qualities: Mapping[str, Quality], rule: Admission
) -> list[Listed]:
    """Give each listed recording its quality record and its verdict."""
    judged = []
    for listed in roster:
        if listed.problem is None:
            quality = qualities[listed.key]
            problem = rule.problem(quality, listed.file)
            listed = replace(listed, problem=problem, quality=None if quality.problem else quality)
        judged.append(listed)
    return judged


def people_of(recordings: Sequence[Listed]) -> list[Person]:
    """Gather the included recordings by person, in order of id."""
    included = sorted((r for r in recordings if not r.problem), key=lambda r: r.participant_id)
    people = []
    for participant_id, group in groupby(included, lambda listed: listed.participant_id):
        own = list(group)
        covariates = {key: value for r in reversed(own) for key, value in r.covariates.items()}
        people.append(Person(participant_id, own[0].group, tuple(r.key for r in own), covariates))
    return people


def subject_row(listed: Listed, rule: Admission) -> dict[str, Any]:
    """Return a recording's row of subjects.tsv."""
    row = {
        **vars(listed),
        "status": "excluded" if listed.problem else "included",
        "reason": listed.problem,
        "recording": listed.key,
    }
    quality = listed.quality
    if quality is None:
        return row
    return (
        row
        | vars(quality)
        | {
            "usable_s": quality.usable_s(rule.epoch_s),
            "rejected_share": quality.rejected_share,
            "bad_sites": " ".join(quality.bad_sites),
            "interpolated_sites": " ".join(quality.interpolated_sites),
            "components_removed": len(quality.removed),
            "notes": " ".join(quality.notes),
        }
    )


def load_qualities(paths: Sequence[Path]) -> dict[str, Quality]:
    """Read quality records, by the key of the recording whose folder each is in."""
    return {path.parent.name: load_quality(path) for path in paths}


def load_people(path: Path) -> tuple[Person, ...]:
    """Read cohort/people.json."""
    return from_plain(tuple[Person, ...], read_document(path, "people")["people"])


def load_recordings(path: Path) -> tuple[Listed, ...]:
    """Read cohort/recordings.json: every listed recording, with its verdict and quality."""
    return from_plain(tuple[Listed, ...], read_document(path, "recordings")["recordings"])
