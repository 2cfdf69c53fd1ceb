"""The cohort's data sets on disk: for each band, bare float32 values and an index of them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from restmark.dataset.dataset import Dataset
from restmark.errors import CohortError
from restmark.features.extraction import features_named, features_of
from restmark.features.family import Feature
from restmark.features.missing import known_mean
from restmark.features.registry import FAMILIES
from restmark.io.storage import read_archive, write_archive


def write_dataset(
    values_path: Path,
    index_path: Path,
    band: str,
    array: str,
    recordings: pd.DataFrame,
    read: Callable[[Path], tuple[dict[str, Any], dict[str, np.ndarray]]],
) -> None:
    """Join an `array` of the recordings' files, holding one person in memory at a time.

    `recordings` gives each one's `person`, `key` and `path`, in order of person. `read` gives
    a file's manifest, and that array with `start_s`.
    """
    described: dict[str, Any] = {"layout": [], "sites": ()}
    values, starts, means = np.empty((0, 0)), [], []
    with values_path.open("wb") as file:
        for _, own in recordings.groupby("person"):
            parts = []
            for path in own.path:
                described, arrays = read(path)
                if not len(arrays[array]):
                    raise CohortError(
                        f"{own.participant_id.iloc[0]} has no epoch. Lower `epoch_s`."
                    )
                parts.append(arrays[array])
                starts.append(arrays["start_s"][: len(arrays[array])])
            values = np.concatenate(parts)
            file.write(np.ascontiguousarray(values, dtype="<f4").data)
            means.append(person_mean(values) if array == "features" else ())
    features = features_of(described["layout"], described["sites"])
    recording = np.repeat(np.arange(len(starts)), [len(each) for each in starts])
    manifest = {"band": band, "shape": values.shape[1:], "recordings": list(recordings.key)}
    manifest["conditions"] = list(recordings.get("condition", [""] * len(recordings)))
    manifest |= {"names": [feature.name for feature in features], "features": features}
    arrays = {
        "person": recordings.person.to_numpy()[recording],
        "recording": recording,
        "start_s": np.concatenate([[], *starts]),
        "means": np.array(means, np.float32).reshape(len(means), len(features)),
    }
    write_archive(index_path, "index", manifest, arrays)


def person_mean(values: np.ndarray) -> np.ndarray:
    """Return the mean of one person's rows (rows, features), over those that have a value."""
    return known_mean(values).astype(np.float32)


def read_dataset(values_path: Path, index_path: Path) -> Dataset:
    """Open one band's rows, which stay on disk."""
    manifest, arrays = read_archive(index_path, "index")
    names = ("person", "recording", "start_s")
    rows: dict[str, Any] = {name: arrays[name] for name in names if name in arrays}
    values = np.memmap(values_path, "<f4", "r", shape=(len(rows["person"]), *manifest["shape"]))
    if "recording" in rows:
        keys = manifest["recordings"]
        conditions = manifest.get("conditions", [""] * len(keys))
        rows["condition"] = pd.Categorical(conditions)[rows["recording"]]
        rows["recording"] = pd.Categorical(keys)[rows["recording"]]
    return Dataset.of(values, _features(manifest), **rows)


def read_means(index_path: Path) -> Dataset:
    """Return one band's features with one row for each person."""
    manifest, arrays = read_archive(index_path, "index", ["means"])
    return Dataset.of(arrays["means"], _features(manifest), person=range(len(arrays["means"])))


def read_tabulated(index_paths: Sequence[Path]) -> tuple[pd.DataFrame, np.ndarray]:
    """Return `shown_columns` of people's means, from index files in their studies' folders."""
    return shown_columns([(path.parent.name, read_means(path)) for path in index_paths])


def shown_columns(parts: Sequence[tuple[str, Dataset]]) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the features that users see, of (study, data set): their columns and their values.

    A name that is repeated gets its study in front.
    """
    data = Dataset.join([part for _, part in parts])
    study = [study for study, part in parts for _ in part.names]
    shown = [name for name, family in FAMILIES.items() if family.tabulated]
    columns = data.columns.assign(study=study)[data.columns.family.isin(shown)]
    repeated = columns[columns.name.duplicated()]
    if len(repeated):
        columns.loc[repeated.index, "name"] = repeated.study + ":" + repeated.name
    return columns.reset_index(drop=True), data[:][:, columns.index]


def _features(manifest: Mapping[str, Any]) -> list[Feature]:
    if "features" not in manifest:  # as release 0.1.0 wrote it
        return features_named(manifest["names"])
    features = (Feature(*fields) for fields in manifest["features"])
    return [feature._replace(sites=tuple(feature.sites)) for feature in features]
