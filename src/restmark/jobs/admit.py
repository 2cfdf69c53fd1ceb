"""Decide who is in the analysis."""

from pathlib import Path

from restmark.evaluation.admission import (
    SUBJECT_COLUMNS,
    Admission,
    Listed,
    admit,
    load_qualities,
    people_of,
    subject_row,
)
from restmark.io.storage import write_document
from restmark.io.tables import write_table


def run(
    qualities: list[Path],
    table: Path,
    people: Path,
    recordings: Path,
    roster: tuple[Listed, ...],
    admission: Admission,
) -> None:
    """Write subjects.tsv, and the lists of people and recordings that later jobs read."""
    judged = admit(roster, load_qualities(qualities), admission)
    write_table(table, (subject_row(listed, admission) for listed in judged), SUBJECT_COLUMNS)
    write_document(people, "people", {"people": people_of(judged)})
    write_document(recordings, "recordings", {"recordings": judged})
