"""What a family of features is, and what is known of each feature.

A family's function takes `restmark.features.epochs.BandEpochs`, and returns (epochs, places) with
a value for each of `Family.places`, or just (places,) if it measures the recording as a whole.
To give several bands, it returns such an array by band; with `measures`, by (band, measure).
A value that does not exist is NaN.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, combinations_with_replacement
from typing import Literal, NamedTuple

Kind = Literal["measure", "spectrum", "shape", "covariance", "logarithm"]
BY_FREQUENCY = ("spectrum", "shape")
"""The kinds whose bands are whole hertz."""
MATRICES = ("covariance", "logarithm")
"""The kinds that are a matrix's upper triangle, and so pair each site with itself too."""
OWN_MEMBER = ("shape", "logarithm")
"""The kinds of which each family is a member of the ensemble by itself, and lends it its name."""
NO_BAND = ""
"""The band of a measure that belongs to none, as the aperiodic exponent."""

_LEFT_FRONTAL = re.compile(r"(Fp|AF|F)([13579])")


class Feature(NamedTuple):
    """One column of a data set. One of the whole head has no sites."""

    name: str
    family: str
    band: str
    sites: tuple[str, ...]
    unit: str = ""
    kind: Kind = "measure"
    measure: str = ""


@dataclass(frozen=True)
class Measure:
    """One of the quantities of a family that has several."""

    label: str = field(repr=False)
    unit: str = ""
    at: Literal["sites", "head", "frontal_pairs"] = "sites"
    """With "sites", a value for the whole head follows those of the sites."""


@dataclass(frozen=True)
class Family:
    """One line of the registry. What is left out of its `repr` reruns nothing but the report."""

    target: str
    """Where the function lives, as "package.module:function"."""
    prefix: str
    """What its features' names begin with."""
    label: str = field(repr=False)
    scope: Literal["band", "passband"]
    """Whether each band's job computes it, or one job for the whole passband."""
    pairwise: bool = False
    tabulated: bool = True
    """Whether it goes into the tables of features and group statistics, or only to models."""
    unit: str = ""
    kind: Kind = "measure"
    """What sort of numbers they are, which says how the ensemble compares people in them."""
    is_log: bool = field(default=False, repr=False)
    """Whether its values are logarithms to base 10, so that a difference stands for a ratio."""
    methods: str = field(default="", repr=False)
    """What follows "Its features were" in the methods; by default, the label."""
    citation: str = field(default="", repr=False)
    """As in a study's file: the reference, and then "doi:" and its DOI."""
    measures: Mapping[str, Measure] = field(default_factory=dict)
    """Its quantities by name, if it has a label, unit or places for each."""
    may_be_missing: bool = False
    """Whether it can give NaN. A model then gets the training fold's mean in its place."""
    keeps: str = ""
    """A function that gives arrays to store, for values that only the cohort can settle."""
    summary: Literal["people", "densities", "microstates"] = field(default="people", repr=False)
    """How its values for the whole head are drawn."""
    caveat: str = field(default="", repr=False)
    """What a reader of its topographies and dots must know, in whole sentences."""

    @property
    def module(self) -> str:
        """The module that defines the function."""
        return self.target.partition(":")[0]

    @property
    def is_wide_view(self) -> bool:
        """Whether it is a matrix of the whole recording, which only the ensemble reads."""
        return self.kind == "logarithm"

    @property
    def figure(self) -> Literal["topography", "network"]:
        """How the group differences at its sites are drawn."""
        return "network" if self.pairwise else "topography"

    def label_of(self, measure: str) -> str:
        """Name one of its measures, or with "" the family."""
        return self.measures[measure].label if measure else self.label

    def unit_of(self, measure: str) -> str:
        """Return the unit of one of its measures, or with "" the family's."""
        return self.measures[measure].unit if measure else self.unit

    def places(self, montage: Sequence[str], measure: str = "") -> list[tuple[str, ...]]:
        """Return the sites of each value; pairs are in the order of `numpy.triu_indices`."""
        if not measure:
            choose = combinations_with_replacement if self.kind in MATRICES else combinations
            return list(choose(montage, 2 if self.pairwise else 1))
        at = self.measures[measure].at
        if at == "frontal_pairs":
            return list(frontal_pairs(montage))
        return [*((site,) for site in montage if at == "sites"), ()]


def frontal_pairs(montage: Sequence[str]) -> list[tuple[str, str]]:
    """Return each left frontal site with its mirror image, where the montage has both."""
    lefts = filter(None, map(_LEFT_FRONTAL.fullmatch, montage))
    pairs = ((left[0], f"{left[1]}{int(left[2]) + 1}") for left in lefts)
    return [pair for pair in pairs if pair[1] in montage]
