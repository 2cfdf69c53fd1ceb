"""The samples of a FIF file that restmark wrote, read without MNE, which is slow to import."""

import struct
from pathlib import Path

import numpy as np

_TAG = struct.Struct(">iiii")
_DATA_BUFFER, _FLOAT = 300, 4


def read_samples(path: Path, shape: tuple[int, int]) -> np.ndarray | None:
    """Return (channels, samples) as they are stored; None unless they have that shape."""
    data, filled = np.empty(shape, np.float32), 0
    with path.open("rb") as file:
        while len(tag := file.read(_TAG.size)) == _TAG.size:
            kind, of_type, size, _ = _TAG.unpack(tag)
            content = file.read(max(size, 0))
            if kind != _DATA_BUFFER:
                continue
            count, rest = divmod(len(content), 4 * shape[0])
            if of_type != _FLOAT or rest or filled + count > shape[1]:
                return None
            data[:, filled : filled + count] = np.frombuffer(content, ">f4").reshape(-1, shape[0]).T
            filled += count
    return data if filled == shape[1] else None
