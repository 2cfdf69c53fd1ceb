"""MCRNN's convolutions with their pooling, ReLU and dropout. The 32 lanes are the 32 filters.

Pooling, ReLU and dropout let a gradient through to about one output in ten, so the backward pass
visits only those.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy import ndarray
from numpy.lib.stride_tricks import as_strided
from torch import Tensor
from torch.autograd.function import once_differentiable

from restmark.models.networks.fast.layout import aligned, as_array, empty, zeros
from restmark.models.networks.fast.products import add_product, fill
from restmark.models.networks.fast.threads import cut_batch, in_parallel
from restmark.models.networks.fast.vectors import LANES, kernel, load, splat, store, where_positive
from restmark.models.networks.layers import same_padding


def convolve_and_pool(
    x: Tensor, convolutions: Sequence[Any], pool: int, keep: Tensor, gain: Tensor
) -> Tensor:
    """Return `relu(max_pool(convolutions(x))) × keep × gain`, `(batch, steps, filters)`.

    `x` is `(batch, channels, samples)`, and each `Conv1d` has 32 filters. `keep` is boolean, of
    the result's shape; `gain` is `(batch, 1, filters)`.
    """
    weights = [tensor for conv in convolutions for tensor in (conv.weight, conv.bias)]
    return _Pooled.apply(x, pool, keep, gain, *weights)


@kernel
def _forward(
    windows: ndarray,
    filters: ndarray,
    bias: ndarray,
    keep: ndarray,
    gain: ndarray,
    maps: ndarray,
    steps: ndarray,
    winners: ndarray,
) -> None:
    """Fill `steps`, and `winners` with the place of each maximum in its pool."""
    pool = len(maps) // steps.shape[1]
    for epoch in range(len(steps)):
        fill(maps, 0.0)
        add_product(windows[epoch], filters, maps)
        for step in range(steps.shape[1]):
            best, winner = load(maps, step * pool), splat(0)
            for place in range(1, pool):
                value = load(maps, step * pool + place)
                winner = where_positive(value - best, place, winner)
                best = where_positive(value - best, value, best)
            best += load(bias, 0)
            factor = load(keep[epoch], step) * load(gain, epoch)
            store(steps[epoch], step, where_positive(best, best * factor, 0))
            store(winners[epoch], step, winner)


@kernel
def _backward(
    windows: ndarray,
    gain: ndarray,
    steps: ndarray,
    winners: ndarray,
    d_steps: ndarray,
    lists: tuple[ndarray, ndarray],
    d_filters: ndarray,
    d_bias: ndarray,
) -> None:
    """Add to `d_filters`, `(32, pieces, 32)`. `windows` is `(batch, pieces, samples, 32)`."""
    samples, slopes = lists
    pool = windows.shape[2] // steps.shape[1]
    for epoch in range(len(steps)):
        for f in range(LANES):
            if gain[epoch, f] == 0:
                continue
            count = 0
            for step in range(steps.shape[1]):
                # Writing first and counting after avoids a branch that cannot be predicted.
                samples[count] = step * pool + winners[epoch, step, f]
                slopes[count] = d_steps[epoch, step, f] * gain[epoch, f]
                count += steps[epoch, step, f] != 0
            d_bias[f] += slopes[:count].sum()
            for piece in range(windows.shape[1]):
                summed = load(d_filters[f], piece)
                for i in range(count):
                    summed += load(windows[epoch, piece], samples[i]) * slopes[i]
                store(d_filters[f], piece, summed)


def _pad(x: ndarray, longest: int) -> ndarray:
    """Return `(batch, samples, channels)`, padded for the longest filter and 32 samples more."""
    batch, n_channels, n_times = x.shape
    size = (n_times + longest + LANES) * n_channels
    padded = zeros(batch, math.ceil(size / LANES)).reshape(batch, -1)[:, :size]
    padded = padded.reshape(batch, -1, n_channels)
    before = same_padding(longest)[0]
    padded[:, before : before + n_times] = x.swapaxes(1, 2)
    return padded


def _windows(padded: ndarray, longest: int, length: int, n_times: int) -> ndarray:
    """View what a filter meets at each sample, `(batch, n_times, pieces, 32)`, with no copy.

    The last piece may run past the filter's end, into the next samples or the padding.
    """
    batch, _, n_channels = padded.shape
    start = same_padding(longest)[0] - same_padding(length)[0]
    shape = (batch, n_times, math.ceil(length * n_channels / LANES), LANES)
    strides = (*padded.strides[:2], LANES * padded.itemsize, padded.itemsize)
    return as_strided(padded[:, start:], shape, strides)


class _Pooled(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, x: Tensor, pool: int, keep: Tensor, gain: Tensor, *weights: Tensor
    ) -> Tensor:
        batch, n_steps, _ = keep.shape
        ctx.lengths, ctx.n_times = [weight.shape[2] for weight in weights[::2]], n_steps * pool
        longest, shape = max(ctx.lengths), (batch, n_steps, len(ctx.lengths), LANES)
        values, steps, winners = x.numpy(), empty(*shape[:3]), np.empty(shape, np.uint8)
        kept = as_array(keep).view(np.uint8).reshape(shape)
        gains = as_array(gain).reshape(batch, -1, LANES)
        filters = [aligned(weight.permute(2, 1, 0).flatten(0, 1)) for weight in weights[::2]]
        biases = [as_array(bias)[None] for bias in weights[1::2]]

        def of_part(part: slice) -> ndarray:
            padded = _pad(values[part], longest)
            for i, length in enumerate(ctx.lengths):
                windows = _windows(padded, longest, length, ctx.n_times)
                _forward(
                    windows.reshape(len(padded), ctx.n_times, -1),
                    filters[i],
                    biases[i],
                    kept[part, :, i],
                    gains[part, i],
                    empty(ctx.n_times),
                    steps[part, :, i],
                    winners[part, :, i],
                )
            return padded

        padded = in_parallel(of_part, cut_batch(batch))
        result = torch.from_numpy(steps.reshape(keep.shape))
        ctx.save_for_backward(result, *map(torch.from_numpy, (gains, winners, *padded)))
        return result

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_result: Tensor) -> tuple[Tensor | None, ...]:
        result, gains, winners, *padded = (tensor.detach().numpy() for tensor in ctx.saved_tensors)
        steps, d_steps = result.reshape(winners.shape), as_array(d_result).reshape(winners.shape)

        def of_part(pair: tuple[slice, ndarray]) -> list[ndarray]:
            part, signals = pair
            lists = np.empty(steps.shape[1], np.intp), np.empty(steps.shape[1], np.float32)
            own = []
            for i, length in enumerate(ctx.lengths):
                windows = _windows(signals, max(ctx.lengths), length, ctx.n_times).swapaxes(1, 2)
                d_filters, d_bias = zeros(LANES, windows.shape[1]), np.zeros(LANES, np.float32)
                mine = (array[part, :, i] for array in (steps, winners, d_steps))
                _backward(windows, gains[part, i], *mine, lists, d_filters, d_bias)
                taps = d_filters.reshape(LANES, -1)[:, : length * signals.shape[2]]
                own += [taps.reshape(LANES, length, -1).swapaxes(1, 2), d_bias]
            return own

        by_part = in_parallel(of_part, zip(cut_batch(len(steps)), padded, strict=True))
        gradients = map(sum, zip(*by_part, strict=True))
        return None, None, None, None, *map(torch.from_numpy, gradients)
