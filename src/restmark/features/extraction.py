"""Compute the features that a band's settings name, and say what each of them is."""

import pkgutil
from collections.abc import Iterable, Sequence

import numpy as np

from restmark.features.epochs import BandEpochs
from restmark.features.family import Feature
from restmark.features.registry import FAMILIES

Layout = list[tuple[str, str]]
"""The family and band of each run of columns. With the montage, that describes them all."""


def measure(epochs: BandEpochs) -> tuple[Layout, np.ndarray]:
    """Return the layout and float32 values (epochs, features); one row if `averaged`."""
    if not len(epochs.starts) or not epochs.settings.features:
        return [], np.empty((0, 0), np.float32)
    runs = {
        (name, band): values
        for name in epochs.settings.features
        for band, values in by_band(name, epochs).items()
    }
    table = np.hstack(list(runs.values()))
    if epochs.settings.averaged:
        table = table.mean(axis=0, keepdims=True, dtype=np.float64)
    return list(runs), table.astype(np.float32)


def by_band(name: str, epochs: BandEpochs) -> dict[str, np.ndarray]:
    """Return one family's values (epochs, places) in each of its bands."""
    family = FAMILIES[name]
    found = pkgutil.resolve_name(family.target)(epochs)
    bands = found if isinstance(found, dict) else {epochs.settings.name: found}
    shape = (len(epochs.starts), len(family.places(epochs.signal.sites)))
    if wrong := {values.shape for values in bands.values()} - {shape}:
        raise ValueError(f"{family.target} must give the shape {shape}, not {wrong.pop()}")
    return bands


def features_of(layout: Layout, montage: Sequence[str]) -> list[Feature]:
    """Describe each column. Its name is `{prefix}_{band}_{site}`, or ends in `{site}-{site}`."""
    features = []
    for name, band in layout:
        family = FAMILIES[name]
        for sites in family.places(montage):
            column = f"{family.prefix}_{band}_{'-'.join(sites)}"
            features.append(Feature(column, name, band, sites, family.unit, family.kind))
    return features


def features_named(names: Iterable[str]) -> list[Feature]:
    """Describe columns that come with names alone, as a user's table does."""
    by_prefix = {family.prefix: name for name, family in FAMILIES.items()}
    features = []
    for name in names:
        prefix, *rest = name.split("_")
        if prefix in by_prefix and len(rest) == 2:
            family, sites = FAMILIES[by_prefix[prefix]], tuple(rest[1].split("-"))
            features.append(
                Feature(name, by_prefix[prefix], rest[0], sites, family.unit, family.kind)
            )
        else:
            features.append(Feature(name, "other", "", ()))
    return features


def extract(epochs: BandEpochs) -> tuple[list[str], np.ndarray]:
    """Return the features' names, and their values as `measure` does."""
    layout, values = measure(epochs)
    return [feature.name for feature in features_of(layout, epochs.signal.sites)], values
