"""The output tables as DataFrames, in which numbers are numbers and users' text is text."""

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from restmark.io.tables import unguarded, write_table

# Whatever a user can name stays text, or the person 007 would become 7.
_TEXT = r"participant_id|file|recording|predicted|characteristic|group(_.*)?|(versus_)?(study|band)"
_TEXT += r"|(versus_)?model|contrast|feature|site|reason|notes|test|details?|(true_)?condition"
_TEXT += r"|covariates|note|subgroup|outcome|people|measure|feature_band"
_TEXT += r"|(bad|interpolated)_sites|bridged|reference|stretches_s|without"
_YES_OR_NO = ("thinned", "approximate", "trained")


def write_frame(path: Path, frame: pd.DataFrame, columns: Sequence[str] | None = None) -> None:
    """Write a table, or these columns of it; one that it lacks is left empty."""
    names = list(frame.columns if columns is None else columns)
    rows = zip(*(own.tolist() for _, own in frame.reindex(columns=names).items()), strict=True)
    write_table(path, (dict(zip(names, row, strict=True)) for row in rows), names)


def read_frame(path: Path) -> pd.DataFrame:
    """Read a table that restmark wrote. An empty cell is NaN among numbers, and "" among text."""
    frame = pd.read_csv(path, sep="\t", dtype=str, na_filter=False)
    frame = frame.rename(columns=unguarded)
    for name in frame.columns:
        if name in _YES_OR_NO:
            frame[name] = frame[name] == "yes"
        elif re.fullmatch(_TEXT, name):
            frame[name] = frame[name].map(unguarded)
        else:
            with contextlib.suppress(ValueError):
                frame[name] = pd.to_numeric(frame[name])
    return frame


def where(frame: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """Return the rows that have these values."""
    if frame.empty or not wanted:
        return frame
    return frame[np.all([frame[column] == value for column, value in wanted.items()], axis=0)]
