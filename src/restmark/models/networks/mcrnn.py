"""MCRNN (Yan et al. 2023, doi:10.3389/fpsyt.2023.1202049)."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from restmark.models.networks.base import Network
from restmark.models.networks.fast.layout import supports
from restmark.models.networks.fast.pooling import convolve_and_pool
from restmark.models.networks.fast.recurrence import mean_state
from restmark.models.networks.layers import Dropout, States, initialise_like_keras, same_padding

LENGTHS = (2, 4, 8)
FILTERS = UNITS = 32
POOL = 3


class MCRNN(Network):
    """The multi-scale convolutional recurrent network of doi:10.3389/fpsyt.2023.1202049.

    With `literal`, it runs on torch's own layers on any device: the fast path's reference.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_classes: int,
        *,
        conv_dropout: float,
        gru_dropout: float,
        dense_dropout: float,
        literal: bool = False,
    ) -> None:
        super().__init__()
        self.size, self.fast = (n_channels, n_times), not literal
        self.convolutions = nn.ModuleList(nn.Conv1d(n_channels, FILTERS, n) for n in LENGTHS)
        self.conv_dropout = Dropout(conv_dropout)
        self.gru_dropout = Dropout(gru_dropout)
        self.gru = States("gru", FILTERS * len(LENGTHS), UNITS, literal=True)
        self.dense = nn.Linear(UNITS, UNITS)
        self.classifier = nn.Sequential(Dropout(dense_dropout), nn.Linear(UNITS, n_classes))
        initialise_like_keras(self)

    def embed(self, x: Tensor) -> Tensor:
        """Return the dense layer's output, `(batch, 32)`."""
        shape = (len(x), x.shape[2] // POOL, FILTERS * len(LENGTHS))
        keep = self.conv_dropout.keep(shape, x.device)
        # A Keras GRU drops the same inputs at every step.
        gain = self.gru_dropout(x.new_full((len(x), 1, shape[2]), self.conv_dropout.gain))
        if self.fast and supports(x, self.dense.weight, self.size):
            steps = convolve_and_pool(x, list(self.convolutions), POOL, keep, gain)
            return self.dense(mean_state(steps, self.gru.cell)).relu()
        maps = [
            conv(functional.pad(x, same_padding(length)))
            for conv, length in zip(self.convolutions, LENGTHS, strict=True)
        ]
        steps = functional.max_pool1d(torch.cat(maps, 1), POOL).relu().mT * keep * gain
        return self.dense(self.gru(steps).mean(1)).relu()

    def penalised(self) -> list[nn.Parameter]:
        """Return the GRU's input kernel."""
        return [self.gru.cell.get_parameter("weight_ih_l0")]
