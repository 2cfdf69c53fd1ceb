"""A two-dimensional map of epochs from one network's last features (Yan et al. 2023)."""

from dataclasses import dataclass

import numpy as np

MAX_POINTS = 4000
_NEIGHBOURS = 15


@dataclass(frozen=True)
class EpochMap:
    """Landmark epochs: their features (points, features) and their places (points, 2)."""

    features: np.ndarray
    places: np.ndarray

    def place(self, features: np.ndarray) -> np.ndarray:
        """Put epochs at the weighted mean of their nearest landmarks, (epochs, 2)."""
        landmarks = self.features.astype(np.float64)
        squared = (landmarks**2).sum(axis=1) - 2 * features @ landmarks.T
        squared = np.maximum(squared + (features.astype(np.float64) ** 2).sum(axis=1)[:, None], 0)
        nearest = np.argsort(squared, axis=1)[:, :_NEIGHBOURS]
        weights = 1 / (np.take_along_axis(squared, nearest, axis=1) + 1e-12)
        return np.einsum("en,enk->ek", weights, self.places[nearest]) / weights.sum(axis=1)[:, None]


def draw_map(features: np.ndarray, seed: int) -> EpochMap:
    """Lay epochs (points, features) out by UMAP (McInnes et al. 2018)."""
    # Imported here because planning a run and placing an epoch need none of its libraries.
    from restmark.evaluation.umap_layout import lay_out

    return EpochMap(features, lay_out(features, min(_NEIGHBOURS, len(features) - 1), seed))


def positions(centres: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Place (people, features) on the line from the controls' centre (0) to their group's (1).

    Controls are placed on the line to the centre of all patients. The line runs through the
    features that the map is drawn from, because UMAP bends a continuum into a curve.
    """
    origin = centres[label == 0].mean(axis=0)
    position = np.empty(len(label))
    for each in np.unique(label):
        axis = centres[(label == each) if each else (label > 0)].mean(axis=0) - origin
        position[label == each] = (centres[label == each] - origin) @ axis / (axis @ axis or 1.0)
    return position
