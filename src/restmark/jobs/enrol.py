"""Judge each cleaned recording."""

from pathlib import Path

from restmark.cohort import Cohort, Entry
from restmark.cohort.admission import Admission, admit, load_qualities
from restmark.cohort.files import save_people


def run(
    qualities: list[Path], people: Path, roster: tuple[Entry, ...], admission: Admission
) -> None:
    """Write the people, and the reasons why any recording is out."""
    save_people(people, Cohort(tuple(admit(roster, load_qualities(qualities), admission))))
