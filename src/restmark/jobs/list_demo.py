"""Write the synthetic cohort's participants table."""

from pathlib import Path

import pandas as pd

from restmark.cohort import Entry
from restmark.io.frames import write_frame


def run(table: Path, roster: tuple[Entry, ...]) -> None:
    """Write a table that can serve as `participants`, and as a model for one's own."""
    rows = [
        {"participant_id": r.participant_id, "group": r.group, "file": r.file, **r.covariates}
        for r in roster
    ]
    write_frame(table, pd.DataFrame(rows))
