"""List everyone with their verdict."""

from dataclasses import replace
from pathlib import Path

from restmark.cohort import Cohort, Entry
from restmark.cohort.admission import Admission, admit, load_qualities
from restmark.cohort.files import save_people, save_recordings, subjects_table
from restmark.io.frames import write_frame
from restmark.io.storage import read_document


def run(
    qualities: list[Path],
    table: Path,
    people: Path,
    recordings: Path,
    roster: tuple[Entry, ...],
    admission: Admission,
    enrolled: Path | None = None,
) -> None:
    """Join the whole participants table to the quality records, and to `enrol`'s verdicts.

    The workflow always gives `enrolled`. Without it, the verdicts are reached here.
    """
    found = load_qualities(qualities)
    if enrolled is None:
        roster = tuple(admit(roster, found, admission))
    problems = read_document(enrolled, "people")["excluded"] if enrolled else {}
    usable = {key: quality for key, quality in found.items() if not quality.problem}
    judged = (
        replace(e, problem=problems.get(e.key, e.problem), quality=usable.get(e.key))
        for e in roster
    )
    cohort = Cohort(tuple(judged))
    write_frame(table, subjects_table(cohort, admission.epoch_s))
    save_people(people, cohort)
    save_recordings(recordings, cohort)
