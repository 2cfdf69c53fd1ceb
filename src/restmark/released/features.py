"""Features as names with values, which `Dataset` and its table of columns have replaced."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from restmark.dataset.dataset import BySite, Dataset
from restmark.dataset.files import person_mean, read_dataset, read_means, shown_columns
from restmark.features.epochs import BandEpochs
from restmark.features.extraction import by_band, features_named, features_of
from restmark.io.storage import write_archive
from restmark.released.people import Person

Columns = tuple[list[str], np.ndarray]


@dataclass(frozen=True)
class Block:
    band: str
    names: Sequence[str]
    values: np.ndarray


@dataclass(frozen=True)
class Feature:
    name: str
    study: str
    family: str
    band: str
    site: str
    values: np.ndarray


def _columns(family: str, epochs: BandEpochs) -> Columns:
    bands = by_band(family, epochs)
    features = features_of([(family, band) for band in bands], epochs.signal.sites)
    return [feature.name for feature in features], np.hstack(list(bands.values()))


relative_power = partial(_columns, "relative_power")
welch_power = partial(_columns, "welch_power")
log_spectrum = partial(_columns, "log_spectrum")
covariance = partial(_columns, "covariance")
entropy = partial(_columns, "fuzzy_entropy")
connectivity = partial(_columns, "phase_lag_index")


def site_names(self: BandEpochs, prefix: str, band: str) -> list[str]:
    return [f"{prefix}_{band}_{site}" for site in self.signal.sites]


def pair_names(self: BandEpochs, prefix: str, band: str, diagonal: bool = False) -> list[str]:
    pairs = combinations_with_replacement(self.signal.sites, 2)
    return [f"{prefix}_{band}_{a}-{b}" for a, b in pairs if diagonal or a != b]


class Stack:
    def __init__(self, blocks: Sequence[Block], n_sites: int | None = None) -> None:
        data = Dataset.join([Dataset.of(b.values, features_named(b.names)) for b in blocks])
        self.blocks, self.names, self.assign = blocks, data.names, data.assign
        self.n_sites = n_sites if self.names else None
        self._rows = BySite(data, self.n_sites) if self.n_sites else data
        self.shape = self._rows.shape

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        return self._rows[rows]


def gather(
    values_path: Path,
    index_path: Path,
    band: str,
    people: Sequence[Person],
    read: Callable[[str], Columns],
) -> None:
    counts, means = [], []
    with values_path.open("wb") as file:
        for person in people:
            (names, *_), parts = zip(*map(read, person.recordings), strict=True)
            values = np.concatenate(parts, dtype="<f4")
            file.write(values.data)
            counts.append(len(values))
            means.append(person_mean(values) if names else ())
    arrays = {"person": np.repeat(range(len(people)), counts), "means": np.array(means, "f4")}
    manifest = {"band": band, "names": names, "shape": values.shape[1:]}
    write_archive(index_path, "index", manifest, arrays)


def load_means(index_path: Path) -> Block:
    data = read_means(index_path)
    return Block(index_path.stem, data.names, data[:])


def load_blocks(
    values_paths: Iterable[Path], index_paths: Iterable[Path], whole_recordings: bool
) -> tuple[list[Block], np.ndarray]:
    blocks = []
    for path, index in zip(values_paths, index_paths, strict=True):
        data = read_means(index) if whole_recordings else read_dataset(path, index)
        blocks.append(Block(index.stem, data.names, data.arrays[0]))
    return blocks, data.rows.person.to_numpy()


def tabulate(blocks: Iterable[tuple[str, Sequence[str], np.ndarray]]) -> list[Feature]:
    columns, values = shown_columns([(s, Dataset.of(v, features_named(n))) for s, n, v in blocks])
    return [
        Feature(c.name, c.study, c.family, c.band, "-".join(c.sites), own)
        for c, own in zip(columns.itertuples(), values.T, strict=True)
    ]


def load_features(index_paths: Iterable[Path]) -> list[Feature]:
    blocks = ((path.parent.name, load_means(path)) for path in index_paths)
    return tabulate((study, block.names, block.values) for study, block in blocks)
