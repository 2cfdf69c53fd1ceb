"""Find joins that nothing marks: a step in all channels between one sample and the next.

A step must be sudden, unlike a blink; alone, unlike muscle or a spike; and lasting. It is looked
for in the channels as they are, and again after undoing their correlation, which brings out the
unrelated offsets that electrodes have after a pause.
"""

from collections.abc import Sequence

import numpy as np

from restmark.signal.medians import median

_MIN_CHANNELS = 3
_MAX_CHANNELS = 32
# How many times the largest jump within `_ALONE_S` a step must be, in the median channel.
_ALONE_S, _MIN_JUMP = 0.25, 2.5
# How many times the usual change in level from one `_LEVEL_S` to the next it must bring. The
# sudden jumps in 290 real recordings stayed under 5, but for two at which the signal breaks off.
_LEVEL_S, _MIN_SHIFT = 0.5, 6.0
# Undoing the correlation spreads one electrode's pop over all, so the median channel must move
# too: by more than is usual for it, and by a fair share of what the furthest moves.
_MIN_OWN_SHIFT, _MIN_SHARE = 1.8, 0.08
_SAMPLES_AT_ONCE = 2**16
_MAX_SAMPLES_FOR_SIZES = 8192


def unmarked_steps(
    data: np.ndarray, rows: np.ndarray, sfreq: float, segments: Sequence[tuple[int, int]]
) -> list[int]:
    """Return the first sample after each step, within `segments` of `data[rows]`."""
    rows = rows[:: -(-len(rows) // _MAX_CHANNELS)]
    width = max(4, round(_LEVEL_S * sfreq))
    long = [(start, stop) for start, stop in segments if stop - start >= 4 * width]
    if len(rows) < _MIN_CHANNELS or not long:
        return []
    jumps, shifts = _usual_changes(data, rows, long, width)
    sizes = median(np.abs(jumps))
    # Coarsely quantised channels mostly stand still.
    sizes = np.where(sizes > 0, sizes, np.abs(jumps).mean(axis=1))
    if not (sizes > 0).all():
        return []
    as_recorded = np.diag(1 / sizes)
    views = [as_recorded, _decorrelating(as_recorded @ jumps) @ as_recorded]

    def shift_sizes(view: np.ndarray, at: int) -> np.ndarray:
        before, after = data[rows, at - width : at], data[rows, at : at + width]
        shift = view @ (np.median(after, axis=1) - np.median(before, axis=1))
        return np.abs(shift) / np.median(np.abs(view @ shifts), axis=1).clip(1e-12)

    def lasts(view: np.ndarray, at: int) -> bool:
        own = shift_sizes(as_recorded, at)
        shared = np.median(own) >= max(_MIN_OWN_SHIFT, _MIN_SHARE * own.max())
        return bool(shared and np.median(shift_sizes(view, at)) >= _MIN_SHIFT)

    return sorted(
        {
            at
            for view in views
            for start, stop in long
            for at in _lone_jumps(data, rows, view, (start, stop), sfreq)
            if start + width <= at <= stop - width and lasts(view, at)
        }
    )


def _usual_changes(
    data: np.ndarray, rows: np.ndarray, segments: Sequence[tuple[int, int]], width: int
) -> tuple[np.ndarray, np.ndarray]:
    """Sample the changes from one sample to the next, and from one level to the next."""
    starts = np.concatenate([np.arange(a, b - 2 * width + 1, width) for a, b in segments])
    starts = starts[:: -(-len(starts) // 128)]
    pieces = np.stack([data[rows, start : start + 2 * width] for start in starts], axis=1)
    jumps = np.diff(pieces[:, :, : width + 1].astype(float)).reshape(len(rows), -1)
    shifts = median(pieces[:, :, width:]) - median(pieces[:, :, :width])
    return jumps[:, :: -(-jumps.shape[1] // _MAX_SAMPLES_FOR_SIZES)], shifts


def _decorrelating(jumps: np.ndarray) -> np.ndarray:
    """Return the symmetric whitening matrix, which leaves each row closest to its channel."""
    sound = jumps[:, np.abs(jumps).max(axis=0) <= np.quantile(np.abs(jumps).max(axis=0), 0.98)]
    variances, axes = np.linalg.eigh(sound @ sound.T / sound.shape[1])
    # An average reference or a removed component leaves directions with no variance.
    floor = 0.01 * np.median(variances) + 1e-6
    return axes / np.sqrt(variances.clip(0) + floor) @ axes.T


def _lone_jumps(
    data: np.ndarray, rows: np.ndarray, view: np.ndarray, segment: tuple[int, int], sfreq: float
) -> list[int]:
    start, stop = segment
    view = view.astype(np.float32)
    parts = []
    for first in range(start, stop - 1, _SAMPLES_AT_ONCE):
        piece = data[rows, first : min(first + _SAMPLES_AT_ONCE + 1, stop)]
        jumps = np.abs(np.diff(piece).T @ view.T)
        jumps.sort(axis=1)
        parts.append(jumps[:, (len(rows) - 1) // 2].copy())
    sizes = np.concatenate(parts)

    reach = max(2, round(_ALONE_S * sfreq))
    beside = np.maximum(np.append(sizes[1:], 0), np.append(0, sizes[:-1]))
    candidates = np.flatnonzero(sizes > _MIN_JUMP * np.maximum(beside, median(sizes)))
    return [
        start + index + 1
        for index in candidates.tolist()
        if (_MIN_JUMP * sizes[max(0, index - reach) : index + reach + 1] >= sizes[index]).sum() == 1
    ]
