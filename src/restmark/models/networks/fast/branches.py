"""MSTCNN's branches and last convolution as one differentiable step."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor
from torch.autograd.function import once_differentiable

from restmark.models.networks.fast import branch_kernels as kernels
from restmark.models.networks.fast import fourier
from restmark.models.networks.fast.layout import as_array, empty, from_lanes, to_lanes, zeros
from restmark.models.networks.fast.threads import cut, in_parallel
from restmark.models.networks.fast.vectors import LANES

_TILE_SAMPLES = 32
_PARTS_OF_BRANCH = 2
_WEIGHTS_OF_BRANCH = 6


def convolve(x: Tensor, branches: Sequence[Any], merges: Sequence[Tensor]) -> Tensor:
    """Map `(batch, channels, samples)` to the last convolution's output `(batch, 20, samples)`.

    A branch is a spatial and a temporal block, each with a `conv` and a `norm`. `merges` holds
    the last convolution's weights for each branch's rows, `(20, 20, rows)`.
    """
    uses_batch = any(block.norm.training for branch in branches for block in branch)
    if len(x) > LANES and not uses_batch:
        return torch.cat([convolve(block, branches, merges) for block in x.split(LANES)])
    lanes = to_lanes(x)
    present = (torch.arange(len(lanes) * LANES) < len(x)).float().view(-1, LANES)
    moments = _channel_moments(x) if uses_batch else None
    weights: list[Tensor] = []
    for (spatial, temporal), merge in zip(branches, merges, strict=True):
        filters, norm = temporal.conv.weight[:, :, 0], temporal.norm
        size = fourier.transform_size(x.shape[2], filters.shape[2])
        weights += (
            *_fold_norm(spatial, x, moments),
            fourier.frequency_response(filters, size),
            norm.weight,
            norm.bias,
            merge.permute(2, 0, 1),
        )
    merged = _Branches.apply(lanes, present, [temporal.norm for _, temporal in branches], *weights)
    return from_lanes(merged, len(x)).mT.contiguous()


def _channel_moments(x: Tensor) -> tuple[Tensor, Tensor]:
    """Return the channels' means and mean products over epochs and samples."""
    channels = x.transpose(0, 1).flatten(1).double()
    return channels.mean(1), channels @ channels.T / channels.shape[1]


@torch.no_grad()
def _track(norm: Any, mean: Tensor, variance: Tensor, count: int) -> None:
    """Update a batch norm's running statistics as its own forward pass would."""
    norm.running_mean.lerp_(mean.float(), norm.momentum)
    norm.running_var.lerp_(variance.float() * (count / (count - 1)), norm.momentum)
    norm.num_batches_tracked += 1


def _fold_norm(spatial: Any, x: Tensor, moments: Any) -> tuple[Tensor, Tensor]:
    """Return the weight and bias of a spatial convolution and its batch norm together.

    The convolution is linear, so its output's statistics follow from the channels' moments.
    """
    weight, norm = spatial.conv.weight[:, 0, :, 0].double(), spatial.norm
    mean, variance = norm.running_mean.double(), norm.running_var.double()
    if norm.training:
        means, products = moments
        windows = torch.arange(x.shape[1]).unfold(0, weight.shape[1], 1)
        mean = weight @ means[windows].mean(0)
        window_products = products[windows[:, :, None], windows[:, None, :]].mean(0)
        variance = (weight @ window_products * weight).sum(1) - mean**2
        _track(norm, mean, variance, len(x) * len(windows) * x.shape[2])
    scale = norm.weight * (variance + norm.eps).rsqrt()
    return (weight * scale[:, None]).float(), (norm.bias - mean * scale).float()


class _Part(NamedTuple):
    """Some rows of a branch, which one thread takes through the kernels."""

    branch: "_Branch"
    front: kernels.Front
    merge: ndarray
    maps: ndarray

    def convolve(self) -> ndarray:
        """Fill `maps`, and return each one's sum and sum of squares."""
        moments = np.zeros((2, self.merge.shape[2]))
        kernels.convolve(self.front, self.branch.response, self._work(), self.maps, moments)
        return moments

    def merge_rows(self) -> ndarray:
        """Return these rows' share of the last convolution."""
        merged = zeros(len(self.maps), self.maps.shape[2], self.merge.shape[1])
        kernels.merge_rows(self.maps, self._back(), self._work(), merged)
        return merged

    def merge_backward(self, d_merged: ndarray) -> tuple[ndarray, ndarray]:
        """Return the gradients of `merge`, and of the batch norm's shift and scale."""
        gradients = np.zeros_like(self.merge), np.zeros((2, self.merge.shape[2]))
        kernels.merge_backward(self.maps, self._back(), d_merged, self._work(), *gradients)
        return gradients

    def convolve_backward(self, d_merged: ndarray, pull: ndarray) -> tuple[ndarray, ...]:
        """Return the gradients of the spatial weight and bias, and of the frequency response."""
        front, response = self.front, self.branch.response
        adjoint = response.swapaxes(2, 3).copy()
        adjoint[:, 1] *= -1
        gradients = tuple(np.zeros_like(array) for array in (front.weight, front.bias, response))
        kernels.convolve_backward(
            front, adjoint, self.maps, self._back(), d_merged, pull, self._work(), gradients
        )
        return gradients

    def _back(self) -> kernels.Back:
        return kernels.Back(self.branch.scale, self.branch.shift, self.merge)

    def _work(self) -> kernels.Work:
        size, _, n_wide, n_narrow = self.branch.response.shape
        # An odd length keeps the maps' samples from competing for the same cache sets.
        narrow, wide, scratch = (empty(n, size | 1) for n in (n_narrow, n_wide, 2))
        tile = empty(_TILE_SAMPLES, n_wide)
        return kernels.Work(fourier.twiddles(size), narrow, wide, scratch, tile)


class _Branch:
    """What the parts of a branch share: its frequency response, and its second batch norm."""

    def __init__(self, response: ndarray, gamma: ndarray, beta: ndarray, count: int) -> None:
        self.response, self.gamma, self.beta, self.count = response, gamma, beta, count

    def normalise(self, norm: Any, moments: ndarray) -> None:
        """Settle `scale` and `shift`, from the maps' sums and sums of squares if it is training."""
        mean, variance = norm.running_mean.double().numpy(), norm.running_var.double().numpy()
        if norm.training:
            mean = moments[0] / self.count
            variance = (moments[1] / self.count - mean**2).clip(min=0)
            _track(norm, torch.from_numpy(mean), torch.from_numpy(variance), self.count)
        self.mean, self.precision = mean, (variance + norm.eps) ** -0.5
        self.weight_of_sample = 1 / self.count if norm.training else 0.0
        scale = self.gamma * self.precision
        self.scale, self.shift = np.array([scale, self.beta - mean * scale], np.float32)

    def norm_backward(self, d_norm: ndarray) -> tuple[ndarray, ndarray, ndarray]:
        """Return the gradients of gamma and beta, and the kernels' `pull`."""
        d_beta, d_gamma = d_norm[0], (d_norm[1] - self.mean * d_norm[0]) * self.precision
        slope, factor = d_gamma * self.precision, -self.weight_of_sample * self.scale
        return d_gamma, d_beta, (factor * [d_beta - slope * self.mean, slope]).astype(np.float32)


def _parts(lanes: ndarray, present: ndarray, weights: Sequence[Tensor]) -> list[_Part]:
    """Cut one branch by its rows."""
    weight, bias, response, gamma, beta, merge = map(as_array, weights)
    n_blocks, _, n_times, _ = lanes.shape
    branch, parts = _Branch(response, gamma, beta, int(present.sum()) * len(merge) * n_times), []
    for rows in cut(len(merge), _PARTS_OF_BRANCH):
        x = np.ascontiguousarray(lanes[:, rows.start : rows.stop + weight.shape[1] - 1])
        maps = empty(n_blocks, len(merge[rows]), n_times, len(gamma))
        parts.append(_Part(branch, kernels.Front(x, present, weight, bias), merge[rows], maps))
    return parts


def _each(branches: list[list[_Part]], function: Callable[[_Part], Any]) -> list[list[Any]]:
    """Call a function on the parts of all branches at once, and return the results by branch."""
    # The last branches have the most rows. With those first, the threads finish together.
    results = in_parallel(function, [part for parts in branches for part in parts][::-1])
    return [[results.pop() for _ in parts] for parts in branches]


class _Branches(torch.autograd.Function):
    """The last convolution over all branches, `(blocks, samples, 20, 32)`."""

    @staticmethod
    def forward(ctx: Any, lanes: Tensor, present: Tensor, norms: Any, *weights: Tensor) -> Tensor:
        branches = [
            _parts(as_array(lanes), as_array(present), weights[at : at + _WEIGHTS_OF_BRANCH])
            for at in range(0, len(weights), _WEIGHTS_OF_BRANCH)
        ]
        by_branch = zip(branches, norms, _each(branches, _Part.convolve), strict=True)
        for parts, norm, moments in by_branch:
            parts[0].branch.normalise(norm, np.sum(moments, axis=0))
        merged, *others = (share for own in _each(branches, _Part.merge_rows) for share in own)
        for share in others:
            merged += share
        # Saved as tensors, the large arrays are freed as soon as the backward pass is over.
        ctx.save_for_backward(*(torch.from_numpy(part.maps) for own in branches for part in own))
        ctx.branches = [[part._replace(maps=empty(0)) for part in own] for own in branches]
        return torch.from_numpy(merged)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_merged: Tensor) -> tuple[Tensor | None, ...]:
        maps, slopes = map(as_array, ctx.saved_tensors), as_array(d_merged)
        branches = [[part._replace(maps=next(maps)) for part in own] for own in ctx.branches]
        of_merge, pulls, d_backs = _each(branches, lambda part: part.merge_backward(slopes)), {}, []
        for parts, own in zip(branches, of_merge, strict=True):
            branch, (d_merges, d_norms) = parts[0].branch, zip(*own, strict=True)
            d_gamma, d_beta, pulls[branch] = branch.norm_backward(sum(d_norms))
            d_backs.append((d_gamma, d_beta, np.concatenate(d_merges)))
        of_front = _each(branches, lambda part: part.convolve_backward(slopes, pulls[part.branch]))
        gradients: list[ndarray] = []
        for own, d_back in zip(of_front, d_backs, strict=True):
            gradients += [*(reduce(np.add, each) for each in zip(*own, strict=True)), *d_back]
        return None, None, None, *(torch.from_numpy(array).float() for array in gradients)
