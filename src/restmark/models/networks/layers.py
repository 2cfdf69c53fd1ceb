"""Layers that several networks share."""

import math

import torch
from torch import Tensor, nn

from restmark.errors import ConfigError
from restmark.models.networks.fast import wide_gru

_LEVELS = 2**16


class Dropout(nn.Module):
    """Dropout that draws 16 random bits for each value, several times faster than torch's on a CPU.

    The rate is rounded down to a multiple of 1/65536.
    """

    def __init__(self, rate: float) -> None:
        if isinstance(rate, bool) or not isinstance(rate, int | float) or not 0 <= rate < 1:
            raise ConfigError(f"a dropout rate must be at least 0 and below 1, not {rate!r}.")
        super().__init__()
        self._dropped_levels = math.floor(rate * _LEVELS)

    @property
    def gain(self) -> float:
        """The factor on the kept values that preserves their mean."""
        return _LEVELS / (_LEVELS - self._dropped_levels) if self.training else 1.0

    def keep(self, shape: tuple[int, ...], device: torch.device) -> Tensor:
        """Draw which values to keep, as booleans."""
        if not self.training:
            return torch.ones(shape, dtype=torch.bool, device=device)
        count, least = math.prod(shape), self._dropped_levels - _LEVELS // 2
        words = torch.empty(math.ceil(count / 4), dtype=torch.int64, device=device)
        levels = words.random_(-(2**63), None).view(torch.int16)[:count]
        # NumPy compares several times faster.
        kept = torch.from_numpy(levels.numpy() >= least) if levels.is_cpu else levels >= least
        return kept.view(shape)

    def forward(self, x: Tensor) -> Tensor:
        """Drop values while training."""
        if not self.training:
            return x
        return x * self.keep(x.shape, x.device).to(x.dtype).mul_(self.gain)


def same_padding(length: int) -> tuple[int, int]:
    """Return the zeros before and after a signal that keep its length under such a kernel."""
    return (length - 1) // 2, length // 2


def initialise_like_keras(network: nn.Module) -> None:
    """Give Glorot-uniform kernels, orthogonal recurrent kernels and zero biases, in place.

    An LSTM's forget gate starts with a bias of one.
    """
    for name, parameter in network.named_parameters():
        if "weight_hh" in name:
            nn.init.orthogonal_(parameter)
        elif parameter.ndim > 1:
            nn.init.xavier_uniform_(parameter)
        else:
            nn.init.zeros_(parameter)
    for module in network.modules():
        if isinstance(module, nn.LSTM):
            nn.init.ones_(module.get_parameter("bias_ih_l0").detach().chunk(4)[1])


class States(nn.Module):
    """A GRU's or an LSTM's states: `(batch, steps, features)` to `(batch, steps, units)`."""

    def __init__(self, cell: str, n_features: int, units: int, literal: bool = False) -> None:
        super().__init__()
        # Torch's LSTM goes there by itself.
        self.through_onednn = cell == "gru" and not literal
        self.cell = {"gru": nn.GRU, "lstm": nn.LSTM}[cell](n_features, units, batch_first=True)

    def forward(self, x: Tensor) -> Tensor:
        """Run the cell from a state of zeros."""
        if self.through_onednn and wide_gru.supports(x):
            return wide_gru.states(x, self.cell)
        return self.cell(x)[0]
