"""A study's rows for the whole cohort, one file for each band, read from disk as needed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restmark.errors import CohortError
from restmark.evaluation.admission import Person
from restmark.features.tabulation import Feature, tabulate
from restmark.io.storage import read_archive, write_archive

Columns = tuple[list[str], np.ndarray]


@dataclass(frozen=True)
class Block:
    """One band's rows: (rows, features) with `names`, or (rows, channels, samples) without."""

    band: str
    names: Sequence[str]
    values: np.ndarray


class Stack:
    """Blocks side by side, indexed by row like an array.

    With `n_sites`, features come as (rows, sites, features of a site), as a network takes them.
    """

    def __init__(self, blocks: Sequence[Block], n_sites: int | None = None) -> None:
        self.blocks = blocks
        self.names = [name for block in blocks for name in block.names]
        self.n_sites = n_sites if self.names else None
        self.shape = (len(blocks[0].values), *self[np.arange(1)].shape[1:])

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        values = np.hstack([block.values[rows] for block in self.blocks])
        if self.n_sites is None:
            return values
        by_site = values.reshape(len(values), -1, self.n_sites).transpose(0, 2, 1)
        return np.ascontiguousarray(by_site)


def gather(
    values_path: Path,
    index_path: Path,
    band: str,
    people: Sequence[Person],
    read: Callable[[str], Columns],
) -> None:
    """Join the rows that `read` gives for each recording, holding one person in memory at a time.

    The values are bare float32. The index has their shape, names, owners and each person's mean.
    """
    names: list[str] = []
    shape: tuple[int, ...] = (0,)
    counts, means = [], []
    with values_path.open("wb") as file:
        for person in people:
            parts = [read(key) for key in person.recordings]
            names, values = parts[0][0], np.concatenate([part[1] for part in parts])
            if not len(values):
                raise CohortError(f"{person.participant_id} has no epoch. Lower `epoch_s`.")
            file.write(np.ascontiguousarray(values, dtype="<f4").data)
            shape = values.shape[1:]
            counts.append(len(values))
            means.append(person_mean(values) if names else np.empty(0, np.float32))
    arrays = {
        "person": np.repeat(np.arange(len(people)), counts),
        "means": np.array(means, np.float32).reshape(len(people), len(names)),
    }
    write_archive(index_path, "index", {"band": band, "names": names, "shape": shape}, arrays)


def person_mean(values: np.ndarray) -> np.ndarray:
    """Return the mean of one person's rows (rows, features)."""
    return values.mean(axis=0, dtype=np.float64).astype(np.float32)


def load_means(index_path: Path) -> Block:
    """Return a band's features with one row for each person."""
    manifest, arrays = read_archive(index_path, "index", ["means"])
    return Block(manifest["band"], manifest["names"], arrays["means"])


def load_blocks(
    values_paths: Iterable[Path], index_paths: Iterable[Path], whole_recordings: bool
) -> tuple[list[Block], np.ndarray]:
    """Return the blocks, and the person whom each row belongs to."""
    if whole_recordings:
        blocks = [load_means(path) for path in index_paths]
        return blocks, np.arange(len(blocks[0].values))
    blocks = []
    for values_path, index_path in zip(values_paths, index_paths, strict=True):
        manifest, arrays = read_archive(index_path, "index", ["person"])
        shape = (len(arrays["person"]), *manifest["shape"])
        values = np.memmap(values_path, "<f4", "r", shape=shape)
        blocks.append(Block(manifest["band"], manifest["names"], values))
    return blocks, arrays["person"]


def thin(rows: np.ndarray, person: np.ndarray, most: int | None) -> np.ndarray:
    """Return at most about `most` of the sorted `rows`, spread over each person's time."""
    if most is None or len(rows) <= most:
        return rows
    _, starts, counts = np.unique(person[rows], return_index=True, return_counts=True)
    each = max(1, most // len(starts))
    picks = [
        start + ((np.arange(min(each, count)) + 0.5) * count / min(each, count)).astype(int)
        for start, count in zip(starts, counts, strict=True)
    ]
    return rows[np.concatenate(picks)]


def load_features(index_paths: Iterable[Path]) -> list[Feature]:
    """Return each person's mean features, from index files in their studies' folders."""
    blocks = ((path.parent.name, load_means(path)) for path in index_paths)
    return tabulate((study, block.names, block.values) for study, block in blocks)
