"""Find the same signal under two ids, in time that grows with the cohort and not its square.

The peaks of a recording's signature are its landmarks, and a run of the gaps between them is a
key that survives cropping, rescaling and a change of format. Recordings that share several keys
at one time offset are then compared in full.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from restmark.cleaning.signature import SIGNATURE_HZ

REACH = 3
"""A landmark is the highest point within this many samples on either side."""
GAPS_PER_KEY = 7
MIN_SHARED_KEYS = 2
MIN_CORRELATION = 0.9
MIN_OVERLAP_S = 4.0


@dataclass(frozen=True)
class Copy:
    """Two recordings, by their place in the list, that hold the same signal."""

    first: int
    second: int
    correlation: float
    overlap_s: float


def find_copies(signatures: Sequence[np.ndarray]) -> list[Copy]:
    """Return enough pairs to connect every set of recordings that share a signal."""
    if len(signatures) < 2:
        return []
    keys, times = zip(*map(_keys, signatures), strict=True)
    owner = np.repeat(np.arange(len(keys)), [len(each) for each in keys])
    key, time = np.concatenate(keys), np.concatenate(times)
    order = np.argsort(key, kind="stable")
    key, time, owner = key[order], time[order], owner[order]
    # Neighbours in sorted order chain all the holders of a key without listing every pair.
    shared = np.flatnonzero((key[1:] == key[:-1]) & (owner[1:] != owner[:-1]))
    votes: dict[tuple[int, int], list[tuple[float, float]]] = defaultdict(list)
    for at in shared:
        votes[int(owner[at]), int(owner[at + 1])].append((time[at], time[at + 1] - time[at]))
    copies = (
        _confirm(pair, np.array(matches), signatures)
        for pair, matches in sorted(votes.items())
        if len(matches) >= MIN_SHARED_KEYS
    )
    return [copy for copy in copies if copy]


def tie_together(n_people: int, pairs: Sequence[tuple[int, int]]) -> list[int]:
    """Return each person's unit: the lowest number among the people whom `pairs` link them to."""
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    links = coo_array((np.ones(len(first)), (first, second)), shape=(n_people, n_people))
    component = connected_components(links, directed=False)[1]
    return np.unique(component, return_index=True)[1][component].tolist()


def _keys(signature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    trace = signature.astype(np.float64)
    around = sliding_window_view(trace, 2 * REACH + 1)
    peaks = REACH + np.flatnonzero(around.argmax(axis=1) == REACH)
    if len(peaks) <= GAPS_PER_KEY:
        return np.empty(0, np.int64), np.empty(0)
    # A parabola through three samples places a peak wherever the crop put the sampling grid.
    before, at, after = trace[peaks - 1], trace[peaks], trace[peaks + 1]
    times = peaks + (before - after) / (2 * (before - 2 * at + after))
    gaps = np.diff(times).round().astype(np.int64).clip(0, 255)
    keys = sliding_window_view(gaps, GAPS_PER_KEY) @ 256 ** np.arange(GAPS_PER_KEY)
    return keys, times[: len(keys)]


def _confirm(
    pair: tuple[int, int], matches: np.ndarray, signatures: Sequence[np.ndarray]
) -> Copy | None:
    times, offsets = matches.T
    rounded, counts = np.unique(offsets.round(), return_counts=True)
    agreeing = np.abs(offsets - rounded[counts.argmax()]) < 1.5
    if agreeing.sum() < MIN_SHARED_KEYS:
        return None
    offset = np.median(offsets[agreeing])
    first, second = signatures[pair[0]], signatures[pair[1]]
    # Only the matched stretch is compared, since a copy may have had other parts cut out.
    at = np.arange(len(first))
    at = at[
        (at >= times[agreeing].min()) & (at <= times[agreeing].max() + 2 * REACH * GAPS_PER_KEY)
    ]
    at = at[(at + offset >= 0) & (at + offset <= len(second) - 1)]
    if len(at) < MIN_OVERLAP_S * SIGNATURE_HZ:
        return None
    aligned = np.interp(at + offset, np.arange(len(second)), second)
    # Slopes, not levels: two recordings' slow drifts can agree by chance.
    correlation = float(np.corrcoef(np.diff(first[at]), np.diff(aligned))[0, 1])
    return (
        Copy(*pair, correlation, len(at) / SIGNATURE_HZ) if correlation >= MIN_CORRELATION else None
    )
