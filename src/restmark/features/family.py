"""What a family of features is, and what is known of each feature.

A family's function takes `restmark.features.epochs.BandEpochs`, and returns (epochs, places) with
a value for each of `Family.places`. To give several bands, it returns such an array for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, combinations_with_replacement
from typing import Literal, NamedTuple

Kind = Literal["measure", "spectrum", "covariance"]


class Feature(NamedTuple):
    """One column of a data set."""

    name: str
    family: str
    band: str
    sites: tuple[str, ...]
    unit: str = ""
    kind: Kind = "measure"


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
    """A spectrum's bands are frequencies, and a covariance pairs each site with itself too."""
    is_log: bool = field(default=False, repr=False)
    """Whether its values are logarithms to base 10, so that a difference stands for a ratio."""
    methods: str = field(default="", repr=False)
    """What follows "Its features were" in the methods; by default, the label."""
    citation: str = field(default="", repr=False)
    """As in a study's file: the reference, and then "doi:" and its DOI."""

    @property
    def module(self) -> str:
        """The module that defines the function."""
        return self.target.partition(":")[0]

    @property
    def figure(self) -> Literal["topography", "network"]:
        """How its group differences are drawn."""
        return "network" if self.pairwise else "topography"

    def places(self, montage: Sequence[str]) -> list[tuple[str, ...]]:
        """Return the sites of each value; pairs are in the order of `numpy.triu_indices`."""
        choose = combinations_with_replacement if self.kind == "covariance" else combinations
        return list(choose(montage, 2 if self.pairwise else 1))
