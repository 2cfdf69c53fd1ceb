"""Join one band's rows for the whole cohort."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from restmark.cohort.files import load_cohort
from restmark.conditions.epochs import read_epochs
from restmark.dataset.files import read_means, write_dataset
from restmark.dataset.microstates import add_peaks
from restmark.io.names import folder_name
from restmark.io.storage import read_archive
from restmark.recordings.positions import site_positions


def run(
    parts: list[Path],
    people: Path,
    values: Path,
    index: Path,
    band: str,
    has_features: bool,
    signals: Sequence[Path] = (),
) -> None:
    """`parts` are the recordings' NPZ files, whose rows are their features or else their epochs.

    Epochs that were not kept are cut from the clean `signals`.
    """
    recordings = load_cohort(people).included_recordings
    # A part is <condition>/recordings/<key>/<study>/<band>.npz, with no condition if there is none.
    has_conditions = (recordings.condition != "").any()
    paths = {(p.parents[3].name if has_conditions else "", p.parents[1].name): p for p in parts}
    places = zip(map(folder_name, recordings.condition), recordings.key, strict=True)
    recordings = recordings.assign(path=[paths[place] for place in places])
    array = "features" if has_features else "epochs"
    by_key = {signal.parent.name: signal for signal in signals}

    def read(part: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        if by_key:
            return read_epochs(part, by_key[part.parents[1].name])
        return read_archive(part, "epochs", [array, "start_s"])

    write_dataset(values, index, band, array, recordings, read)
    add_peaks(read_means(index), values, index, list(recordings.path), site_positions)
