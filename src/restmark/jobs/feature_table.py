"""Write each person's mean features."""

from pathlib import Path

import pandas as pd

from restmark.cohort.files import load_cohort
from restmark.dataset.files import read_tabulated
from restmark.io.frames import write_frame


def run(indexes: list[Path], people: Path, table: Path) -> None:
    """Write features.tsv."""
    columns, means = read_tabulated(indexes)
    ids = load_cohort(people).people[["participant_id"]]
    write_frame(table, ids.join(pd.DataFrame(means, columns=columns.name)))
