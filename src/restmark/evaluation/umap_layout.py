"""UMAP in two dimensions (McInnes et al. 2018, arXiv:1802.03426), with umap-learn's defaults.

That library compiles itself anew in every process, for several times as long as a map takes.
Here the one loop is cached. The tests compare each step with the library's.
"""

import numpy as np
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from restmark.signal.compilation import compiled

A, B = 1.576943, 0.895061
"""Places d apart are alike by 1 / (1 + A d^2B), which is fitted to a least distance of 0.1."""

_PASSES, _REPULSIONS, _LARGEST_MOVE, _BISECTIONS = 500, 5, 4.0, 40


def lay_out(features: np.ndarray, n_neighbours: int, seed: int) -> np.ndarray:
    """Return places `(points, 2)` for `(points, features)`, from their principal components on."""
    values, rng = features.astype(np.float64), np.random.default_rng(seed)
    with threadpool_limits(1), np.errstate(invalid="ignore"):
        graph = neighbour_graph(values, n_neighbours)
        places = PCA(2, random_state=seed).fit_transform(values)
    # The noise parts points that are equal.
    places += rng.normal(scale=1e-5 * (np.abs(places).max() or 1), size=places.shape)
    places = np.ascontiguousarray(10 * (places - places.min(axis=0)) / np.ptp(places, axis=0))
    descend(places, graph.row, graph.col, graph.data.max() / graph.data, _PASSES, rng)
    return places.astype(np.float32)


def neighbour_graph(features: np.ndarray, n_neighbours: int) -> sparse.coo_array:
    """Weigh the edges between neighbours from 0 to 1. A point counts among its own neighbours."""
    n_points, n_others = len(features), max(1, n_neighbours - 1)
    distances, others = NearestNeighbors(n_neighbors=n_others).fit(features).kneighbors()
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1, keepdims=True)
    beyond = (distances - nearest).clip(min=0)
    # Each point gets the width at which its weights add up to log2(n_neighbours).
    low = 1e-3 * distances.sum(axis=1, keepdims=True) / n_neighbours + 1e-30
    high = 1e6 * low
    for _ in range(_BISECTIONS):
        width = np.sqrt(low * high)
        weights = np.exp(-beyond / width)
        is_wide = weights.sum(axis=1, keepdims=True) > np.log2(n_neighbours)
        low, high = np.where(is_wide, low, width), np.where(is_wide, width, high)
    ends = (np.arange(n_points).repeat(n_others), others.ravel())
    directed = sparse.csr_array((weights.ravel(), ends), shape=(n_points, n_points))
    graph = directed + directed.T - directed * directed.T
    # So weak an edge would never have its turn.
    return (graph * (graph >= graph.max() / _PASSES)).tocoo()


@compiled()
def descend(
    places: np.ndarray,
    heads: np.ndarray,
    tails: np.ndarray,
    periods: np.ndarray,
    n_passes: int,
    rng: np.random.Generator,
) -> None:
    """Pull each edge's ends together once in its period, and push its head from random points."""
    next_pull, next_push = periods.copy(), periods / _REPULSIONS
    for done in range(n_passes):
        rate = 1 - max(done - 1, 0) / n_passes
        for edge in range(len(heads)):
            if next_pull[edge] > done:
                continue
            head, tail = heads[edge], tails[edge]
            x, y = places[head, 0], places[head, 1]
            dx, dy = x - places[tail, 0], y - places[tail, 1]
            squared = dx * dx + dy * dy
            if squared > 0:
                power = A * squared**B
                pull = -2 * B * power / (squared * (power + 1))
                dx, dy = rate * _clip(pull * dx), rate * _clip(pull * dy)
                x, y = x + dx, y + dy
                places[tail, 0] -= dx
                places[tail, 1] -= dy
            next_pull[edge] += periods[edge]
            between_pushes = periods[edge] / _REPULSIONS
            n_pushes = int((done - next_push[edge]) / between_pushes)
            for _ in range(n_pushes):
                other = int(rng.random() * len(places))
                if other != head:
                    dx, dy = x - places[other, 0], y - places[other, 1]
                    squared = dx * dx + dy * dy
                    push = 2 * B / ((0.001 + squared) * (A * squared**B + 1))
                    x, y = x + rate * _clip(push * dx), y + rate * _clip(push * dy)
            next_push[edge] += n_pushes * between_pushes
            places[head, 0], places[head, 1] = x, y


@compiled()
def _clip(move: float) -> float:
    return min(max(move, -_LARGEST_MOVE), _LARGEST_MOVE)
