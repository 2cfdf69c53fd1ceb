"""A network together with the scaling of its input, working on NumPy arrays."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch

from restmark.models.building import build
from restmark.models.networks.fast.threads import taken_from_torch
from restmark.models.spec import Rows

_BATCH_VALUES = 2**19
_SCALING_ROWS = 4000


class ScaledNetwork:
    """Standardises `(rows, channels, n_times)` like the training data, and applies a network."""

    def __init__(self, module: Any, centre: np.ndarray, scale: np.ndarray) -> None:
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.module = module.to(self.device)
        self.centre, self.scale = centre.astype(np.float32), scale.astype(np.float32)

    @classmethod
    def for_data(cls, module: Any, x: Rows, rows: np.ndarray, is_signal: bool) -> "ScaledNetwork":
        """Take the scaling from `x[rows]`: by channel for a signal, by value for features."""
        most = max(64, min(_SCALING_ROWS, 2**25 // math.prod(x.shape[1:])))
        sample = np.asarray(x[rows[:: -(-len(rows) // most)]])
        axes = (0, 2) if is_signal else (0,)
        centre = sample.mean(axis=axes, keepdims=True, dtype=np.float64)
        scale = sample.std(axis=axes, keepdims=True, dtype=np.float64)
        return cls(module, centre, np.where(scale > 0, scale, 1))

    def batch(self, x: Rows, rows: np.ndarray) -> torch.Tensor:
        """Read some rows, which may lie on disk, and standardise them."""
        values = (np.asarray(x[rows], dtype=np.float32) - self.centre) / self.scale
        return torch.from_numpy(values).to(self.device)

    def probabilities(self, x: Rows, rows: np.ndarray, occlude: int | None = None) -> np.ndarray:
        """Return (rows, classes); the channel `occlude` is replaced by its training mean."""

        def predict(batch: torch.Tensor) -> torch.Tensor:
            if occlude is not None:
                batch[:, occlude] = 0
            return self.module(batch).double().softmax(dim=1)

        return self._apply(predict, x, rows)

    def numbers(self, x: Rows, rows: np.ndarray) -> np.ndarray:
        """Return (rows,) from a network that has one output."""
        return self._apply(self.module, x, rows)[:, 0].astype(np.float64)

    def embeddings(self, x: Rows, rows: np.ndarray) -> np.ndarray:
        """Return the features before the last layer, (rows, features)."""
        return self._apply(self.module.embed, x, rows)

    def state(self) -> dict[str, np.ndarray]:
        """Return the scaling and the weights as plain arrays."""
        weights = {f"weights.{k}": v.cpu().numpy() for k, v in self.module.state_dict().items()}
        return {"centre": self.centre, "scale": self.scale, **weights}

    @classmethod
    def from_state(
        cls, state: Mapping[str, np.ndarray], name: str, **arguments: Any
    ) -> "ScaledNetwork":
        """Rebuild the network that `restmark.models.build(name, **arguments)` made."""
        module = build(name, **arguments)
        module.load_state_dict(
            {
                key.removeprefix("weights."): torch.tensor(value)
                for key, value in state.items()
                if key.startswith("weights.")
            }
        )
        return cls(module, state["centre"], state["scale"])

    @torch.no_grad()
    def _apply(
        self, function: Callable[[torch.Tensor], torch.Tensor], x: Rows, rows: np.ndarray
    ) -> np.ndarray:
        self.module.eval()
        step = min(512, max(1, _BATCH_VALUES // math.prod(x.shape[1:])))
        parts = (function(self.batch(x, rows[i : i + step])) for i in range(0, len(rows), step))
        with taken_from_torch(self.module.fast):
            return np.concatenate([part.cpu().numpy() for part in parts])
