"""Join one band's rows for the whole cohort."""

from pathlib import Path

from restmark.cohort.files import load_cohort
from restmark.dataset.files import write_dataset


def run(
    parts: list[Path], people: Path, values: Path, index: Path, band: str, has_features: bool
) -> None:
    """`parts` are the recordings' NPZ files, whose rows are their features or else their epochs."""
    paths = {path.parents[1].name: path for path in parts}
    recordings = load_cohort(people).included_recordings
    recordings = recordings.assign(path=[paths[key] for key in recordings.key])
    write_dataset(values, index, band, "features" if has_features else "epochs", recordings)
