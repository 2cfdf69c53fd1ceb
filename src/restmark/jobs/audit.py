"""Check whether the scores mean what they seem to."""

from pathlib import Path

from restmark.cohort.files import load_cohort
from restmark.evaluation.chance import load_test
from restmark.evaluation.outcome import Contrast
from restmark.io.frames import read_frame
from restmark.io.storage import read_document
from restmark.io.tables import write_table
from restmark.statistics import audit
from restmark.statistics.confounds import check_confounds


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
    """Write audit.tsv. `headlines` gives each study's headline model, the run's own first.

    `people` is not read, as `recordings` holds the same people. Callers may still pass it.
    """
    cohort = load_cohort(recordings, groups)
    findings = [
        audit.check_leakage(read_frame(results), headlines, Contrast(groups)),
        audit.check_permutation(load_test(permutation), next(iter(headlines))),
        audit.check_duplicates(read_document(duplicates, "duplicates")["pairs"], cohort),
        *check_confounds(cohort),
        audit.check_exclusions(cohort),
    ]
    rows = (vars(each) | {"status": "warning" if each.is_warning else "ok"} for each in findings)
    write_table(table, rows, ("check", "status", "detail"))
