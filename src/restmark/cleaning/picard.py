"""Independent components by Picard-O (Ablin, Cardoso and Gramfort 2018, ICASSP, 4464–4468).

It takes the steps that MNE's ICA takes with python-picard, from the same start, and a test holds
the two to the same components. Here one pass over the samples gives both the loss and the gradient,
which makes it several times as fast.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from restmark.signal.compilation import compiled

TOLERANCE = 1e-6
_MEMORY, _HALVINGS, _LEAST_CURVATURE = 7, 10, 0.01
# A block stays in the cache, and a product of this many numbers below 2 cannot overflow.
_BLOCK_SAMPLES = 768


class _Point(NamedTuple):
    """A rotation, with the means over time that describe its sources y."""

    rotation: np.ndarray
    log_cosh: np.ndarray
    slope: np.ndarray
    """Of tanh′(y)."""
    moments: np.ndarray
    """Of tanh(y) yᵀ."""


def unmix(data: np.ndarray, n_components: int, seed: int, max_iterations: int) -> np.ndarray:
    """Return the (components, channels) matrix that unmixes `data`, the largest component first.

    Each source has the standard deviation of all of `data`.
    """
    centred = (data - data.mean(axis=1, keepdims=True)) / data.std()
    variances, axes = np.linalg.eigh(centred @ centred.T / (centred.shape[1] - 1))
    whitening = (axes[:, ::-1][:, :n_components] / np.sqrt(variances[::-1][:n_components])).T
    white = whitening @ centred
    # An axis points either way. Its largest value settles which, and so where the search starts.
    signs = np.where(white.max(axis=1) >= -white.min(axis=1), 1, -1)[:, None]
    left, _, right = np.linalg.svd(np.random.RandomState(seed).normal(size=(n_components,) * 2))
    unmixing = _search(signs * white, left @ right, max_iterations) @ (signs * whitening)
    sizes = (np.linalg.pinv(unmixing) ** 2).sum(axis=0) * ((unmixing @ data) ** 2).sum(axis=1)
    return unmixing[np.argsort(sizes)[::-1]]


def _search(white: np.ndarray, start: np.ndarray, max_iterations: int) -> np.ndarray:
    """Return the rotation that makes the rows of `white` independent, by preconditioned L-BFGS."""
    n_samples = white.shape[1]
    blocks = [
        np.ascontiguousarray(white[:, at : at + _BLOCK_SAMPLES])
        for at in range(0, n_samples, _BLOCK_SAMPLES)
    ]
    variance = (n_samples - 1) / n_samples
    here = _measure(start, blocks)
    memory: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    last = None
    for _ in range(max_iterations):
        # Above 0 for a peaked source, and below for a flat one.
        peakedness = here.slope * variance - here.moments.diagonal()
        signs = np.sign(peakedness)
        signed = signs[:, None] * here.moments
        gradient = (signed - signed.T) / 2
        if np.abs(gradient).max() < TOLERANCE:
            break
        if last and (last[0] == signs).all():
            memory.append((last[1], gradient - last[2]))
        else:
            memory.clear()
        own = signs * here.slope - signed.diagonal()
        curvature = np.maximum((own[:, None] + own) / 2, _LEAST_CURVATURE)
        # python-picard first compares with the loss as if every source were peaked.
        loss = signs @ here.log_cosh if last else here.log_cosh.sum()
        there, step = _descend(here, _direction(gradient, curvature, memory), signs, loss, blocks)
        if not signs @ there.log_cosh < loss:
            memory.clear()
            there, step = _descend(here, -gradient, signs, loss, blocks)
        here, last = there, (signs, step, gradient)
    return here.rotation


def _direction(
    gradient: np.ndarray, curvature: np.ndarray, memory: deque[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """Run L-BFGS's two loops over the past steps and the changes of gradient that they made."""
    direction, shares = -gradient, []
    for step, change in reversed(memory):
        shares.append(np.vdot(step, direction) / np.vdot(step, change))
        direction = direction - shares[-1] * change
    direction = direction / curvature
    for step, change in memory:
        direction += (shares.pop() - np.vdot(change, direction) / np.vdot(step, change)) * step
    return (direction - direction.T) / 2


def _descend(
    here: _Point, step: np.ndarray, signs: np.ndarray, loss: float, blocks: list[np.ndarray]
) -> tuple[_Point, np.ndarray]:
    """Halve a step until it brings the loss below `loss`, or for as long as is allowed."""
    for _ in range(_HALVINGS):
        with np.errstate(over="ignore", invalid="ignore"):
            there = _measure(expm(step) @ here.rotation, blocks)
        if signs @ there.log_cosh < loss:
            break
        step = step / 2
    return there, step


def _measure(rotation: np.ndarray, blocks: list[np.ndarray]) -> _Point:
    sums, products = np.zeros((2, len(rotation))), np.zeros_like(rotation)
    for block in blocks:
        sources = rotation @ block
        _to_tanh(sources, sums)
        products += sources @ block.T
    n_samples = sum(block.shape[1] for block in blocks)
    log_cosh, squares = sums / n_samples
    return _Point(rotation, log_cosh, 1 - squares, products @ rotation.T / n_samples)


@compiled(fastmath={"reassoc", "contract", "nsz", "arcp"}, error_model="numpy")
def _to_tanh(sources: np.ndarray, sums: np.ndarray) -> None:
    """Replace y by tanh y, and add each row's sums of log(2 cosh y) and of tanh² y to `sums`."""
    for row in range(len(sources)):
        values, size, product, squares = sources[row], 0.0, 1.0, 0.0
        for at in range(len(values)):
            y = values[at]
            small = _exp_of_minus(2 * abs(y))
            tanh = (1 - small) / (1 + small)
            values[at] = math.copysign(tanh, y)
            size += abs(y)
            product *= 1 + small
            squares += tanh * tanh
        sums[0, row] += size + math.log(product)
        sums[1, row] += squares


@compiled(inline="always", fastmath={"contract"}, error_model="numpy")
def _exp_of_minus(x: float) -> float:
    """Return exp(-x) for x ≥ 0 within 1e-15, in steps that vectorise, as libm's do not."""
    x = x if x < 64 else 64.0
    halvings = np.int32(x * 1.4426950408889634 + 0.5)
    rest = halvings * 0.6931471805599453 - x
    series = 1.0
    for term in range(12, 0, -1):
        series = 1 + series * (rest * (1 / term))
    return series * np.int64((1023 - np.int64(halvings)) << 52).view(np.float64)
