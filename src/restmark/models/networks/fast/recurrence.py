"""The mean state of a GRU of 32 units, one epoch at a time. The 32 lanes are the units.

The equations and the order of the gates (reset, update, new) are those of `torch.nn.GRU`.
"""

from typing import Any

import torch
from numpy import ndarray
from torch import Tensor
from torch.autograd.function import once_differentiable

from restmark.models.networks.fast.layout import aligned, as_array, empty, zeros
from restmark.models.networks.fast.products import add_product, fill
from restmark.models.networks.fast.threads import cut_batch, in_parallel
from restmark.models.networks.fast.vectors import LANES, kernel, load, splat, store, where_positive

# What is kept of each step, by its place on the record's second axis.
_RESET, _UPDATE, _NEW, _RECALLED, _PREVIOUS = range(5)


def mean_state(steps: Tensor, gru: Any) -> Tensor:
    """Map `(batch, steps, features)` to `(batch, 32)`. The features come in thirty-twos."""
    return _MeanState.apply(steps, *gru.parameters())


@kernel
def _tanh(x: Any) -> Any:
    """Return e / (e + 2) with e = exp(2x) − 1, from a series at 1/32 of 2x and five doublings."""
    x = where_positive(splat(10) - x, x, 10)
    x = where_positive(x + 10, x, -10) * (2 / 32)
    e = (((((x * (1 / 720) + 1 / 120) * x + 1 / 24) * x + 1 / 6) * x + 1 / 2) * x + 1) * x
    for _ in range(5):
        e = e * (e + 2)
    return e / (e + 2)


@kernel
def _sigmoid(x: Any) -> Any:
    return _tanh(x * 0.5) * 0.5 + 0.5


@kernel
def _forward(steps: ndarray, weights: tuple[ndarray, ...], record: ndarray, means: ndarray) -> None:
    w_input, w_state, b_input, b_state = weights
    for epoch in range(len(steps)):
        kept = record[epoch]
        for gate in range(3):
            for t in range(steps.shape[1]):
                store(kept[gate], t, load(b_input[gate], 0))
            add_product(steps[epoch], w_input[gate], kept[gate])
        state = summed = splat(0)
        for t in range(steps.shape[1]):
            store(kept[_PREVIOUS], t, state)
            reset = load(kept[_RESET], t) + load(b_state[_RESET], 0)
            update = load(kept[_UPDATE], t) + load(b_state[_UPDATE], 0)
            recalled = load(b_state[_NEW], 0)
            for unit in range(LANES):
                previous = kept[_PREVIOUS, t, unit]
                reset += load(w_state[_RESET], unit) * previous
                update += load(w_state[_UPDATE], unit) * previous
                recalled += load(w_state[_NEW], unit) * previous
            reset, update = _sigmoid(reset), _sigmoid(update)
            new = _tanh(load(kept[_NEW], t) + reset * recalled)
            state = new + update * (state - new)
            summed += state
            store(kept[_RESET], t, reset)
            store(kept[_UPDATE], t, update)
            store(kept[_NEW], t, new)
            store(kept[_RECALLED], t, recalled)
        store(means, epoch, summed / steps.shape[1])


@kernel
def _through_time(kept: ndarray, w_state: ndarray, d_each: Any, slopes: ndarray) -> None:
    """Fill `slopes`, `(4, steps, 32)`, with the gradients of the gates before their activation."""
    d_state, one = splat(0), splat(1)
    for t in range(kept.shape[1] - 1, -1, -1):
        d_state += d_each
        reset, update, new = load(kept[_RESET], t), load(kept[_UPDATE], t), load(kept[_NEW], t)
        d_new = d_state * (one - update)
        store(slopes[_UPDATE], t, d_new * update * (load(kept[_PREVIOUS], t) - new))
        d_new = d_new * (one - new * new)
        store(slopes[_NEW], t, d_new)
        store(slopes[_RECALLED], t, d_new * reset)
        store(slopes[_RESET], t, d_new * reset * (one - reset) * load(kept[_RECALLED], t))
        a, b, c = d_state * update, splat(0), splat(0)
        for unit in range(LANES):
            a += load(w_state[_RESET], unit) * slopes[_RESET, t, unit]
            b += load(w_state[_UPDATE], unit) * slopes[_UPDATE, t, unit]
            c += load(w_state[_NEW], unit) * slopes[_RECALLED, t, unit]
        d_state = a + b + c


@kernel
def _backward(
    steps: ndarray,
    w_input: ndarray,
    w_state: ndarray,
    record: ndarray,
    d_means: ndarray,
    slopes: ndarray,
    gradients: tuple[ndarray, ...],
    d_steps: ndarray,
) -> None:
    d_w_input, d_w_state, d_b_input, d_b_state = gradients
    n_steps = steps.shape[1]
    for epoch in range(len(steps)):
        _through_time(record[epoch], w_state, load(d_means, epoch) / n_steps, slopes)
        for gate in range(3):
            of_input, of_state = slopes[gate], slopes[_RECALLED if gate == _NEW else gate]
            add_product(steps[epoch].T, of_input, d_w_input[gate])
            add_product(record[epoch, _PREVIOUS].T, of_state, d_w_state[gate])
            input_sum = state_sum = splat(0)
            for t in range(n_steps):
                input_sum += load(of_input, t)
                state_sum += load(of_state, t)
            store(d_b_input[gate], 0, load(d_b_input[gate], 0) + input_sum)
            store(d_b_state[gate], 0, load(d_b_state[gate], 0) + state_sum)
        for piece in range(len(w_input)):
            fill(d_steps[epoch, :, piece], 0.0)
            for gate in range(3):
                add_product(slopes[gate], w_input[piece, gate], d_steps[epoch, :, piece])


class _MeanState(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, steps: Tensor, *parameters: Tensor) -> Tensor:
        batch, n_steps, _ = steps.shape
        record, means = empty(batch, 5, n_steps), empty(batch)
        by_gate = tuple(aligned(parameter.reshape(3, LANES, -1).mT) for parameter in parameters)
        values = as_array(steps)
        in_parallel(
            lambda part: _forward(values[part], by_gate, record[part], means[part]),
            cut_batch(batch),
        )
        ctx.save_for_backward(steps, torch.from_numpy(record), *parameters)
        return torch.from_numpy(means)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_means: Tensor) -> tuple[Tensor, ...]:
        parameters = ctx.saved_tensors[2:]
        steps, record, slopes = map(as_array, (*ctx.saved_tensors[:2], d_means))
        batch, n_steps, n_features = steps.shape
        sizes = [parameter.numel() // (3 * LANES) for parameter in parameters]
        weights = (
            aligned(parameters[0].reshape(3, LANES, -1, LANES).movedim(2, 0)),
            aligned(parameters[1].reshape(3, LANES, LANES)),
        )
        d_steps = empty(batch, n_steps, n_features // LANES)

        def of_part(part: slice) -> tuple[ndarray, ...]:
            own, work = tuple(zeros(3, size) for size in sizes), empty(4, n_steps)
            _backward(steps[part], *weights, record[part], slopes[part], work, own, d_steps[part])
            return own

        gradients = map(sum, zip(*in_parallel(of_part, cut_batch(batch)), strict=True))
        return torch.from_numpy(d_steps).flatten(2), *(
            torch.from_numpy(gradient).mT.reshape_as(parameter)
            for gradient, parameter in zip(gradients, parameters, strict=True)
        )
