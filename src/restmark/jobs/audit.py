"""Check whether the scores mean what they seem to."""

from pathlib import Path

from restmark.evaluation.admission import load_people, load_recordings
from restmark.evaluation.permutation import PermutationTest
from restmark.evaluation.settings import Contrast
from restmark.io.plain import from_plain
from restmark.io.storage import read_document
from restmark.io.tables import read_table, write_table
from restmark.statistics import audit
from restmark.statistics.confounds import confounds


def run(
    results: Path,
    people: Path,
    recordings: Path,
    duplicates: Path,
    permutation: Path | None,
    table: Path,
    groups: tuple[str, ...],
    headlines: dict[str, str],
) -> None:
    """Write audit.tsv. `headlines` gives each study's headline model, the run's own first."""
    listed = load_recordings(recordings)
    test = (
        from_plain(PermutationTest, read_document(permutation, "permutation"))
        if permutation
        else None
    )
    findings = [
        audit.leakage(read_table(results), headlines, Contrast(groups)),
        audit.permutation(test, next(iter(headlines))),
        audit.duplicates(read_document(duplicates, "duplicates")["pairs"], listed),
        *confounds(load_people(people), listed, groups),
        audit.exclusions(listed, groups),
    ]
    rows = (vars(each) | {"status": "warning" if each.is_warning else "ok"} for each in findings)
    write_table(table, rows, ("check", "status", "detail"))
