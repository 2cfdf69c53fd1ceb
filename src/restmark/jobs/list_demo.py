"""Write the synthetic cohort's participants table."""

from pathlib import Path

from restmark.evaluation.admission import Listed
from restmark.io.tables import columns_of, write_table


def run(table: Path, roster: tuple[Listed, ...]) -> None:
    """Write a table that can serve as `participants`, and as a model for one's own."""
    rows = [
        {"participant_id": r.participant_id, "group": r.group, "file": r.file, **r.covariates}
        for r in roster
    ]
    write_table(table, rows, columns_of(rows))
