"""BP_Bagging: many small networks, trained side by side, that vote."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from restmark.models.classifiers.backpropagation import Stack, train
from restmark.models.classifiers.epoch_classifier import EpochClassifier, draw_rows
from restmark.models.classifiers.numerics import row_blocks
from restmark.models.classifiers.selection import Selection

# A few passes over a small table are too few steps to learn anything.
_STEPS_PER_PASS = 10


@dataclass(eq=False, repr=False)
class BaggedNetworks(EpochClassifier):
    """ReLU networks, each on its own share of the features and epochs, trained by Adam.

    A class's probability is its share of the votes. Above `max_rows`, the networks learn from a
    draw of that many epochs.
    """

    name = "bp_bagging"
    networks: int = 100
    layers: int = 6
    width: int = 100
    feature_share: float = 0.8
    sample_share: float = 0.8
    passes: int = 3
    batch_size: int = 64
    learning_rate: float = 0.002

    def _learn(
        self, x: np.ndarray, y: np.ndarray, selection: Selection, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        rows = draw_rows(y, self.max_rows, rng)
        z, y = selection.apply(x[rows]).astype(np.float32), y[rows]
        seen = self._draw_shares(np.arange(z.shape[1]), self.feature_share, rng)
        weights, biases = self._initial_layers(seen.shape[1], y.max() + 1, rng)
        stack = Stack(weights, biases, seen)
        train(stack, z, y, self._batches(y, rng), self.learning_rate)

        # With zeros for the features that it never saw, every network can read the same rows.
        first = np.zeros((len(seen), z.shape[1], self.width), np.float32)
        first[np.arange(len(seen))[:, None], seen] = weights[0]
        weights[0] = first
        return {
            "n_layers": np.array(len(weights)),
            **{f"weights_{layer}": array for layer, array in enumerate(weights)},
            **{f"biases_{layer}": array for layer, array in enumerate(biases)},
        }

    def _probabilities(self, z: np.ndarray) -> np.ndarray:
        n_networks, _, width = self._arrays["weights_0"].shape
        classes = np.arange(int(self._arrays["n_classes"]))
        votes = np.empty((len(z), len(classes)))
        for rows in row_blocks(len(z), n_networks * width):
            values = z[rows].astype(np.float32)
            for layer in range(self._arrays["n_layers"]):
                if layer:
                    np.maximum(values, 0, out=values)
                values = values @ self._arrays[f"weights_{layer}"]
                values += self._arrays[f"biases_{layer}"][:, None]
            votes[rows] = (values.argmax(axis=2)[..., None] == classes).mean(axis=0)
        return votes

    def _initial_layers(
        self, n_features: int, n_classes: int, rng: np.random.Generator
    ) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Return Glorot's weights `(networks, in, out)` and zero biases `(networks, out)`."""
        n_networks = self.networks
        sizes = [n_features, *[self.width] * self.layers, n_classes]
        weights = [
            (2 * rng.random((n_networks, a, b), dtype=np.float32) - 1) * math.sqrt(6 / (a + b))
            for a, b in pairwise(sizes)
        ]
        return weights, [np.zeros((n_networks, size), np.float32) for size in sizes[1:]]

    def _draw_shares(self, items: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
        """Draw each network's share of `items` without replacement, `(networks, drawn)`."""
        size = max(1, round(share * len(items)))
        draws = [rng.choice(items, size, replace=False) for _ in range(self.networks)]
        return np.sort(draws, axis=1)

    def _batches(self, y: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
        """Return the row numbers of each step, `(networks, batch)`. Every bag has every class."""
        share = self.sample_share
        bags = np.hstack(
            [self._draw_shares(np.flatnonzero(y == label), share, rng) for label in np.unique(y)]
        ).astype(np.int32)
        per_pass = math.ceil(bags.shape[1] / self.batch_size)
        passes = math.ceil(self.passes * max(1, _STEPS_PER_PASS / per_pass))
        return [
            batch
            for _ in range(passes)
            for batch in np.array_split(rng.permuted(bags, axis=1), per_pass, axis=1)
        ]
