"""The contract that every network keeps."""

from abc import ABC, abstractmethod

from torch import Tensor, nn


class Network(nn.Module, ABC):
    """A map from standardised float32 epochs `(batch, channels, n_times)` to logits.

    A subclass is made as `Class(n_channels, n_times, n_classes, **options)`. It defines `embed`,
    and sets `classifier` to its last layer, with any dropout that comes just before it.
    """

    classifier: nn.Module
    fast: bool = False
    """Whether compiled kernels do its work on a CPU, and so take torch's threads."""

    @abstractmethod
    def embed(self, x: Tensor) -> Tensor:
        """Return the features before the last layer, `(batch, features)`."""

    def forward(self, x: Tensor) -> Tensor:
        """Return the logits, `(batch, n_classes)`."""
        return self.classifier(self.embed(x))

    def penalised(self) -> list[nn.Parameter]:
        """Return the weights that the study's L1 and L2 penalties apply to: all but biases."""
        return [weight for weight in self.parameters() if weight.ndim > 1]
