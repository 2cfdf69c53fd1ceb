"""Write an NPZ file as `numpy.savez` does, compressing just what gains much by it."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from restmark.io.overlaps import deflated

_SAMPLE_BYTES = 4096


class Overlapping(NamedTuple):
    """(epochs, sites, samples), of which many begin `step` samples after the one before."""

    epochs: np.ndarray
    step: int


def write_npz(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write arrays by name. `numpy.load` gives each back exactly."""
    with path.open("wb") as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            if isinstance(array, Overlapping):
                if _wrote_overlapping(archive, file, member, array):
                    continue
                array = array.epochs
            array = np.asanyarray(array)
            if _is_repetitive(array):
                whole = io.BytesIO()
                npy.write_array(whole, array, allow_pickle=False)
                archive.writestr(member, whole.getbuffer(), zipfile.ZIP_DEFLATED, 1)
                continue
            with archive.open(member, "w", force_zip64=True) as stream:
                npy.write_array(stream, array, allow_pickle=False)


def _is_repetitive(array: np.ndarray) -> bool:
    """Judge by a sample, as compressing measurements is slow and saves a tenth."""
    if array.nbytes < _SAMPLE_BYTES:
        return False
    middle = array.size // 2
    sample = array.flat[middle : middle + _SAMPLE_BYTES // array.itemsize].tobytes()
    return len(zlib.compress(sample, 1)) < len(sample) / 2


def _wrote_overlapping(
    archive: zipfile.ZipFile, file: io.BufferedWriter, member: zipfile.ZipInfo, array: Overlapping
) -> bool:
    epochs, header = np.ascontiguousarray(array.epochs), io.BytesIO()
    npy.write_array_header_1_0(header, npy.header_data_from_array_1_0(epochs))
    # The larger fields of ZIP64 would not fit where the member's header is written again.
    is_small = 0 < epochs.nbytes < zipfile.ZIP64_LIMIT // 2
    stream = deflated(header.getvalue(), epochs, array.step) if is_small else None
    if stream is None:
        return False
    # zipfile takes no stream that is compressed already, so it is stored and then declared.
    archive.writestr(member, stream)
    member.compress_type = zipfile.ZIP_DEFLATED
    member.file_size = header.tell() + epochs.nbytes
    member.CRC = zlib.crc32(epochs.data, zlib.crc32(header.getvalue()))
    file.seek(member.header_offset)
    file.write(member.FileHeader())
    file.seek(0, io.SEEK_END)
    return True
