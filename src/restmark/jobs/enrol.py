"""List the people whom the models learn from."""

from pathlib import Path

from restmark.evaluation.admission import Admission, Listed, admit, load_qualities, people_of
from restmark.io.storage import write_document


def run(
    qualities: list[Path], people: Path, roster: tuple[Listed, ...], admission: Admission
) -> None:
    """Write the same people as `admit` does, in the same order."""
    judged = admit(roster, load_qualities(qualities), admission)
    write_document(people, "people", {"people": people_of(judged)})
