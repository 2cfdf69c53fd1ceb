"""Join one band's rows for the whole cohort."""

from pathlib import Path

from restmark.evaluation.admission import load_people
from restmark.evaluation.dataset import Columns, gather
from restmark.io.storage import read_archive


def run(
    parts: list[Path], people: Path, values: Path, index: Path, band: str, has_features: bool
) -> None:
    """`parts` are the recordings' NPZ files, whose rows are their features or else their epochs."""
    paths = {path.parents[1].name: path for path in parts}
    array = "features" if has_features else "epochs"

    def read(key: str) -> Columns:
        manifest, arrays = read_archive(paths[key], "epochs", [array])
        return manifest["feature_names"], arrays[array]

    gather(values, index, band, load_people(people), read)
