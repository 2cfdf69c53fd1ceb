"""Compute the features that a band's settings name, and say what each of them is."""

import pkgutil
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from restmark.features.epochs import BandEpochs
from restmark.features.family import NO_BAND, Feature
from restmark.features.missing import known_mean
from restmark.features.registry import FAMILIES
from restmark.recordings.sites import ALL_SITES

Layout = list[tuple[str, ...]]
"""The family, band and any measure of each run of columns. With the montage, that says all."""


def measure(epochs: BandEpochs) -> tuple[Layout, np.ndarray]:
    """Return the layout and float32 values (epochs, features); one row if `averaged`.

    Where epochs are kept apart, each gets the values that are of the recording as a whole.
    """
    if not len(epochs.starts) or not epochs.settings.features:
        return [], np.empty((0, 0), np.float32)
    runs = {
        (name, *([key] if isinstance(key, str) else key)): np.atleast_2d(values)
        for name in epochs.settings.features
        for key, values in by_band(name, epochs).items()
    }
    if epochs.settings.averaged:
        parts = [known_mean(values)[None] for values in runs.values()]
    else:
        parts = [np.broadcast_to(v, (len(epochs.starts), v.shape[1])) for v in runs.values()]
    return list(runs), np.hstack(parts, dtype=np.float32)


def by_band(name: str, epochs: BandEpochs) -> dict[Any, np.ndarray]:
    """Return one family's values, (epochs, places) or (places,), by band or (band, measure)."""
    family = FAMILIES[name]
    found = pkgutil.resolve_name(family.target)(epochs)
    runs = found if isinstance(found, dict) else {epochs.settings.name: found}
    for key, values in runs.items():
        places = family.places(epochs.signal.sites, key[1] if family.measures else "")
        shape = (len(epochs.starts), len(places))
        if values.shape not in (shape, shape[1:]):
            raise ValueError(f"{family.target} must give the shape {shape}, not {values.shape}")
    return runs


def kept_for_cohort(epochs: BandEpochs) -> dict[str, np.ndarray]:
    """Return the arrays from which the cohort settles what one recording cannot."""
    targets = [FAMILIES[name].keeps for name in epochs.settings.features if len(epochs.starts)]
    return {
        name: array
        for target in filter(None, targets)
        for name, array in pkgutil.resolve_name(target)(epochs).items()
    }


def features_of(layout: Layout, montage: Sequence[str]) -> list[Feature]:
    """Describe each column. Its name is `{prefix}_{measure}_{band}_{sites}`, less what it lacks."""
    features = []
    for name, band, *rest in layout:
        family, measure = FAMILIES[name], "".join(rest)
        stem, unit = "_".join(filter(None, (family.prefix, measure, band))), family.unit_of(measure)
        for sites in family.places(montage, measure):
            column = f"{stem}_{'-'.join(sites)}" if sites else stem
            features.append(Feature(column, name, band, sites, unit, family.kind, measure))
    return features


def is_for_users(feature: Feature) -> bool:
    """Leave out what the cohort has yet to settle, and the ensemble's own very wide views."""
    family = FAMILIES[feature.family]
    return not (family.keeps or family.is_wide_view)


def features_named(names: Iterable[str]) -> list[Feature]:
    """Describe columns that come with names alone, as a user's table does."""
    stems = {
        "_".join(filter(None, (family.prefix, measure))): (name, measure)
        for name, family in FAMILIES.items()
        for measure in family.measures or [""]
    }
    pattern = re.compile(f"({'|'.join(map(re.escape, stems))})(?:_([^_]*))?(?:_([^_]*))?")
    features = []
    for name in names:
        found = pattern.fullmatch(name)
        family, measure = stems[found[1]] if found else ("", "")
        if not found or not (measure or found[3]):
            features.append(Feature(name, "other", "", ()))
            continue
        band, place = found[2] or NO_BAND, found[3]
        if place is None and band.partition("-")[0] in ALL_SITES:
            band, place = NO_BAND, band
        sites, own = tuple(place.split("-")) if place else (), FAMILIES[family]
        features.append(Feature(name, family, band, sites, own.unit_of(measure), own.kind, measure))
    return features


def extract(epochs: BandEpochs) -> tuple[list[str], np.ndarray]:
    """Return the features' names, and their values as `measure` does."""
    layout, values = measure(epochs)
    return [feature.name for feature in features_of(layout, epochs.signal.sites)], values
