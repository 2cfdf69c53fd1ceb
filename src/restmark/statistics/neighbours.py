"""Which features lie next to each other, over the scalp and in frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from restmark.recordings.positions import site_positions

# Times the median distance between neighbours. A triangulation also joins far sites along its rim.
_MAX_DISTANCE = 1.75


@dataclass(frozen=True)
class Patches:
    """Features of single sites. Each touches its band's next sites, and its site's next bands."""

    threshold: ClassVar[float] = 0.05
    """The p below which a feature can be part of a cluster."""
    columns: np.ndarray
    """The places of its features among all."""
    links: np.ndarray
    """(2, links): places in `columns`."""

    def clusters(self, deal: np.ndarray, feature: np.ndarray, is_up: np.ndarray) -> np.ndarray:
        """Number the cluster of each feature that passed the threshold in some deal."""
        shape = len(self.columns), deal.max() + 1
        signs, node = np.zeros(shape, np.int8), np.empty(shape, np.int32)
        signs[feature, deal], node[feature, deal] = 2 * is_up - 1, np.arange(len(deal))
        are_joined = signs[self.links[0]] * signs[self.links[1]] > 0
        link, in_deal = np.divmod(np.flatnonzero(are_joined), shape[1])
        return _components(node[self.links[:, link], in_deal], len(deal))


@dataclass(frozen=True)
class Networks:
    """Features of pairs of sites. Two of one band touch if they have a site in common."""

    # Stricter, since a twentieth of all pairs, picked at random, already join most sites.
    threshold: ClassVar[float] = 0.01
    columns: np.ndarray
    ends: np.ndarray
    """(2, features): a number for each end's band and site."""

    def clusters(self, deal: np.ndarray, feature: np.ndarray, is_up: np.ndarray) -> np.ndarray:
        """Number the network of each feature that passed the threshold in some deal."""
        n_nodes = self.ends.max() + 1
        ends = (2 * deal + is_up) * n_nodes + self.ends[:, feature]
        return _components(ends, ends.max() + 1)[ends[0]]


Layout = Patches | Networks


def layouts_of(columns: pd.DataFrame, bands: Sequence[str] = ()) -> list[Layout]:
    """Return a layout for each family, or each measure of one, among a study's `Dataset.columns`.

    `bands` are in order of frequency; by default they are taken as they come. A family's values
    for the whole head share one more layout, in which none touches another.
    """
    layouts: list[Layout] = []
    columns = columns.reset_index(drop=True)
    measure = columns.get("measure", pd.Series("", columns.index))
    is_alone = (measure != "") & (columns.sites.map(len) != 1)
    for _, own in columns.groupby([columns.family, measure.mask(is_alone, "")], sort=False):
        if is_alone[own.index[0]]:
            layouts.append(Patches(own.index.to_numpy(), np.empty((2, 0), int)))
        elif len(own.sites.iloc[0]) == 2:
            nodes = [
                (band, pair[end])
                for end in (0, 1)
                for band, pair in zip(own.band, own.sites, strict=True)
            ]
            ends = pd.factorize(pd.Series(nodes))[0].reshape(2, -1)
            layouts.append(Networks(own.index.to_numpy(), ends))
        else:
            layouts.append(Patches(own.index.to_numpy(), _links(own, bands)))
    return layouts


def neighbouring_sites(sites: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs that a Delaunay triangulation of the scalp joins, less the far ones."""
    if len(sites) < 2:
        return []
    places = site_positions(sites)
    pairs = list(combinations(range(len(sites)), 2))
    if len(sites) > 3:
        right, front, up = places.T
        flat = np.arctan2(np.hypot(right, front), up) * np.exp(1j * np.arctan2(front, right))
        # Joggled, or sites in one line would have no triangles.
        triangles = Delaunay(np.column_stack([flat.real, flat.imag]), qhull_options="QJ").simplices
        pairs = sorted({pair for each in triangles for pair in combinations(sorted(each), 2)})
    distances = np.array([np.linalg.norm(places[a] - places[b]) for a, b in pairs])
    near = np.array(pairs)[distances <= _MAX_DISTANCE * np.median(distances)]
    return [(sites[a], sites[b]) for a, b in near]


def _links(own: pd.DataFrame, bands: Sequence[str]) -> np.ndarray:
    present = list(own.band.unique())
    if own.kind.iloc[0] == "spectrum":
        ordered = sorted(present, key=float)
    else:
        ordered = [band for band in bands or present if band in present]
    at = {key: n for n, key in enumerate(zip(own.band, own.sites, strict=True))}
    places = list(dict.fromkeys(own.sites))
    beside = neighbouring_sites([site for place in places for site in place])
    links = [(at[band, (a,)], at[band, (b,)]) for band in present for a, b in beside]
    links += [(at[a, place], at[b, place]) for a, b in pairwise(ordered) for place in places]
    return np.array(links, int).reshape(-1, 2).T


def _components(links: np.ndarray, n_nodes: int) -> np.ndarray:
    graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), shape=(n_nodes, n_nodes))
    return connected_components(graph, directed=False)[1]
