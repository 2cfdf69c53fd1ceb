"""Deflate overlapping epochs, so that an NPZ holds each sample once and NumPy still reads it.

zlib finds the overlaps by itself, but takes as long over it as all of a band's features do. Here
it is told where they are: each row begins with the same instruction to copy, and the rest of the
row follows as it is.
"""

import struct
import zlib
from functools import cache

import numpy as np

# How far back zlib can copy from. That is an epoch of 20 sites and 400 samples.
REACH_BYTES = 32_506
_MOST_STORED = 0xFFFF
_LAST_BLOCK = b"\x01\x00\x00\xff\xff"


def deflated(header: bytes, epochs: np.ndarray, step: int) -> bytes | None:
    """Return a deflate stream of `header` and (epochs, sites, samples); None if it saves nothing.

    An epoch that begins `step` samples after the one before it takes only its new samples.
    """
    _, n_sites, n_times = epochs.shape
    raw = np.ascontiguousarray(epochs).view(np.uint8)
    fresh, shared = step * epochs.itemsize, (n_times - step) * epochs.itemsize
    can_copy = shared > 0 and fresh + shared <= _MOST_STORED
    copy = _copying(shared, n_sites * (fresh + shared) - fresh) if can_copy else None
    if copy is None:
        return None
    follows = [False, *(raw[1:, :, :shared] == raw[:-1, :, fresh:]).all(axis=(1, 2))]
    parts = [_stored(len(header)), header]
    for epoch, is_overlapping in zip(raw, follows, strict=False):
        rows = epoch[:, shared:] if is_overlapping else epoch
        before = (copy if is_overlapping else b"") + _stored(rows.shape[1])
        parts += [before + row.tobytes() for row in rows]
    return b"".join([*parts, _LAST_BLOCK])


def _stored(length: int) -> bytes:
    """Begin a block of bytes that follow as they are (RFC 1951, 3.2.4)."""
    return struct.pack("<BHH", 0, length, length ^ 0xFFFF)


@cache
def _copying(length: int, distance: int) -> bytes | None:
    """Return whole blocks that copy `length` bytes from `distance` back, if zlib will write such.

    It is given noise, which repeats nowhere else. They must then copy from other noise as well.
    """
    if not length <= distance <= REACH_BYTES:
        return None
    noise, other = (np.random.default_rng(seed).bytes(distance) for seed in (0, 1))
    # zlib never copies from the first byte that it knows.
    compressor = zlib.compressobj(9, wbits=-15, zdict=b"\0" + noise)
    blocks = compressor.compress(noise[:length]) + compressor.flush(zlib.Z_SYNC_FLUSH)
    copied = zlib.decompressobj(-15, zdict=other).decompress(blocks)
    return blocks if copied == other[:length] and len(blocks) < length else None
