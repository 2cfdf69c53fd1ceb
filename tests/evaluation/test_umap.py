"""Our UMAP against umap-learn's, step by step, and on shapes whose map is known."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import trustworthiness

from restmark.evaluation import umap_layout
from restmark.evaluation.mapping import draw_map

# Uncompiled, the library starts in a second and can be given our random numbers.
LIBRARY = """
import sys
import numpy as np
import umap
from umap import layouts

given, rng = np.load(sys.argv[1]), np.random.default_rng(1)
fitted = umap.UMAP(transform_mode="graph", compatibility_layout=True).fit(given["features"])
places, n_points = given["places"], len(given["places"])
layouts.tau_rand_int = lambda state: int(rng.random() * n_points)
places = layouts.optimize_layout_euclidean(
    places, places, given["heads"], given["tails"], int(given["n_passes"]), n_points,
    given["periods"], *given["curve"], np.arange(3), move_other=True, optimizer="compatibility",
)
np.savez(sys.argv[1], graph=fitted.graph_.toarray(), curve=[fitted._a, fitted._b], places=places)
"""


def clusters(n_each, n_features=12):
    rng = np.random.default_rng(0)
    label = np.arange(3).repeat(n_each)
    features = 4 * np.eye(n_features)[label] + 0.5 * rng.normal(size=(len(label), n_features))
    return features.astype(np.float32), label


def test_the_graph_the_curve_and_the_descent_are_the_librarys(tmp_path):
    features, path, n_passes = clusters(20)[0], tmp_path / "steps.npz", 5
    features[1] = features[0]
    graph, curve = umap_layout.neighbour_graph(features, 15), (umap_layout.A, umap_layout.B)
    start = np.random.default_rng(0).uniform(0, 10, (len(features), 2))
    edges = {"heads": graph.row, "tails": graph.col, "periods": 1 / graph.data}
    np.savez(path, features=features, places=start, n_passes=n_passes, curve=curve, **edges)
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", LIBRARY, path], env=variables, check=True)

    theirs, places = np.load(path), start.copy()
    umap_layout.descend(places, *edges.values(), n_passes, np.random.default_rng(1))
    kept = np.where(theirs["graph"] >= 1 / 500, theirs["graph"], 0)
    np.testing.assert_allclose(graph.toarray(), kept, atol=1e-4)
    np.testing.assert_allclose(curve, theirs["curve"], atol=1e-5)
    assert np.abs(places - start).mean() > 1
    np.testing.assert_allclose(places, theirs["places"], atol=1e-4)


def test_clusters_stay_apart_and_the_seed_decides_the_map():
    features, label = clusters(40)
    places = draw_map(features, 0).places
    apart, same = squareform(pdist(places)), label[:, None] == label
    assert apart[same].max() < apart[~same].min()
    assert np.array_equal(places, draw_map(features, 0).places)
    assert not np.array_equal(places, draw_map(features, 1).places)


def test_a_helix_is_unwound():
    turn = np.linspace(0, 6 * np.pi, 300)
    helix = np.column_stack([np.cos(turn), np.sin(turn), turn / 20])
    assert trustworthiness(helix, draw_map(helix, 0).places) > 0.99


@pytest.mark.parametrize(
    "features", [np.zeros((40, 8)), np.eye(2), np.eye(3), np.eye(4).repeat(20, 0)]
)
def test_few_or_equal_epochs_get_places(features):
    places = draw_map(features.astype(np.float32), 0).places
    assert places.shape == (len(features), 2) and np.isfinite(places).all()
