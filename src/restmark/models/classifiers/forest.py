"""A balanced random forest, grown by scikit-learn and kept as plain arrays."""

from dataclasses import dataclass

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from restmark.models.classifiers.epoch_classifier import EpochClassifier, draw_rows
from restmark.models.classifiers.numerics import row_blocks
from restmark.models.classifiers.selection import Selection


@dataclass(eq=False, repr=False)
class RandomForest(EpochClassifier):
    """Full-depth trees, each on a bootstrap sample with as many epochs of every class.

    Class weights would do little here, since a full-depth tree's leaves are pure whatever the
    weights. Above `max_rows`, the forest learns from a draw of that many epochs.
    """

    name = "random_forest"
    trees: int = 500

    def _learn(
        self, x: np.ndarray, y: np.ndarray, selection: Selection, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        rows = draw_rows(y, self.max_rows, rng)
        # A tree reads one feature at a time.
        z, y = np.asfortranarray(selection.apply(x[rows]), dtype=np.float32), y[rows]
        classes = [np.flatnonzero(y == label) for label in range(y.max() + 1)]
        size = min(len(members) for members in classes)
        trees = []
        for _ in range(self.trees):
            drawn = np.concatenate([rng.choice(members, size) for members in classes])
            tree = DecisionTreeClassifier(max_features="sqrt", random_state=rng.integers(2**31))
            trees.append(tree.fit(z, y, np.bincount(drawn, minlength=len(y)), check_input=False))
        return flatten([tree.tree_ for tree in trees])

    def _probabilities(self, z: np.ndarray) -> np.ndarray:
        n_trees = len(self._arrays["roots"])
        # scikit-learn chose the thresholds among float32 values.
        z = z.astype(np.float32)
        return np.concatenate([self._descend(z[rows]) for rows in row_blocks(len(z), 8 * n_trees)])

    def _descend(self, z: np.ndarray) -> np.ndarray:
        """Walk every row down every tree at once, and return the mean of the leaves' shares."""
        roots, children = self._arrays["roots"], self._arrays["children"]
        feature, threshold = self._arrays["feature"], self._arrays["threshold"]
        nodes = np.repeat(roots, len(z))
        walking = np.flatnonzero(feature[nodes] >= 0)
        while len(walking):
            at = nodes[walking]
            right = z[walking % len(z), feature[at]] > threshold[at]
            nodes[walking] = at = children[at, right.view(np.int8)]
            walking = walking[feature[at] >= 0]
        return self._arrays["shares"][nodes].reshape(len(roots), len(z), -1).mean(axis=0)


def flatten(trees: list) -> dict[str, np.ndarray]:
    """Join scikit-learn's `tree_` objects into one table of nodes; a leaf's feature is below 0."""
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    children = [
        np.column_stack([tree.children_left, tree.children_right]) + root
        for tree, root in zip(trees, roots, strict=True)
    ]
    return {
        "roots": roots,
        "children": np.concatenate(children, dtype=np.int32),
        "feature": np.concatenate([tree.feature for tree in trees], dtype=np.int32),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "shares": np.concatenate([tree.value[:, 0] for tree in trees]),
    }
