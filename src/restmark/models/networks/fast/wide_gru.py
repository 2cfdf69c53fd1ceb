"""A GRU of any width, whose matrix products go to oneDNN.

Torch's own GRU gives them to MKL, which we measured at half of oneDNN's speed on an AMD processor.
The equations and the order of the gates (reset, update, new) are those of `torch.nn.GRU`.
"""

from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

_IS_X86 = torch.backends.cpu.get_cpu_capability().startswith("AVX")
_HAS_ONEDNN = _IS_X86 and hasattr(torch.ops.mkldnn, "_linear_pointwise")


def supports(x: Tensor) -> bool:
    """Say whether oneDNN is there, and can take this batch."""
    return _HAS_ONEDNN and x.is_cpu and x.dtype == torch.float32 and x.numel() > 0


def states(x: Tensor, gru: Any) -> Tensor:
    """Map `(batch, steps, features)` to `(batch, steps, units)`, from a state of zeros."""
    return _States.apply(x.transpose(0, 1).contiguous(), *gru.parameters()).transpose(0, 1)


def _linear(x: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """Return `x @ weight.T + bias`."""
    return torch.ops.mkldnn._linear_pointwise(x, weight, bias, "none", [], "")


def _outer(slopes: Tensor, inputs: Tensor) -> Tensor:
    """Return a weight's gradient, from `(steps, batch, outputs)` and `(steps, batch, inputs)`."""
    if not len(inputs):
        return inputs.new_zeros(slopes.shape[2], inputs.shape[2])
    # Only the first factor is copied to turn it, so that is the narrower one.
    return _linear(inputs.flatten(0, 1).T, slopes.flatten(0, 1).T).T


class _States(torch.autograd.Function):
    """Steps come first here, so that each is contiguous."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, *parameters: Tensor) -> Tensor:
        w_input, w_state, b_input, b_state = parameters
        units = w_state.shape[1]
        gates = _linear(x, w_input, b_input)
        found, recalled = x.new_empty(*x.shape[:2], units), x.new_empty(*x.shape[:2], units)
        previous = x.new_zeros(())
        for t, step in enumerate(gates):
            of_state = _linear(previous, w_state, b_state) if t else b_state
            step[:, : 2 * units].add_(of_state[..., : 2 * units]).sigmoid_()
            recalled[t] = of_state[..., 2 * units :]
            reset, update, new = step.chunk(3, dim=1)
            new.addcmul_(reset, recalled[t]).tanh_()
            previous = torch.lerp(new, previous, update, out=found[t])
        ctx.save_for_backward(x, w_input, w_state, gates, recalled, found)
        return found

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_found: Tensor) -> tuple[Tensor | None, ...]:
        x, w_input, w_state, gates, recalled, found = ctx.saved_tensors
        of_input, of_state = torch.empty_like(gates), torch.empty_like(gates)
        d_state = d_found[-1]
        for t in reversed(range(len(x))):
            reset, update, new = gates[t].chunk(3, dim=1)
            d_reset, d_update, d_new = of_input[t].chunk(3, dim=1)
            carried = d_state * update
            let_in = d_state - carried
            torch.mul(let_in * update, found[t - 1] - new if t else -new, out=d_update)
            torch.addcmul(let_in, let_in * new, new, value=-1, out=d_new)
            d_recalled = d_new * reset
            torch.mul(d_recalled * recalled[t], 1 - reset, out=d_reset)
            torch.cat([d_reset, d_update, d_recalled], dim=1, out=of_state[t])
            if t:
                d_state = _linear(of_state[t], w_state.T).add_(carried).add_(d_found[t - 1])
        return (
            _linear(of_input, w_input.T) if ctx.needs_input_grad[0] else None,
            _outer(of_input, x),
            _outer(of_state[1:], found[:-1]),
            of_input.sum((0, 1)),
            of_state.sum((0, 1)),
        )
