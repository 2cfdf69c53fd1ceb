"""Numeric Parquet tables, read and written without pandas, which pyarrow would import."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from restmark.io.storage import FORMAT_VERSION

_DTYPES = {pa.float32(): "f4", pa.float64(): "f8", pa.int32(): "i4", pa.int64(): "i8"}


def write_columns(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    """Write equally long arrays of integers or floats."""
    arrays = [
        pa.Array.from_buffers(
            pa.from_numpy_dtype(values.dtype),
            len(values),
            [None, pa.py_buffer(np.ascontiguousarray(values))],
        )
        for values in columns.values()
    ]
    table, written = pa.Table.from_arrays(arrays, list(columns)), pa.BufferOutputStream()
    # With hundreds of short columns, whatever is added for each one outweighs the values.
    extras = dict.fromkeys(("use_dictionary", "write_statistics", "store_schema"), False)
    with pq.ParquetWriter(written, table.schema, compression="none", **extras) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"restmark_format_version": str(FORMAT_VERSION)})
    path.write_bytes(written.getvalue())


def read_columns(path: Path) -> dict[str, np.ndarray]:
    """Read what `write_columns` wrote."""
    table = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
    columns = {}
    for name, chunks in zip(table.column_names, table.columns, strict=True):
        dtype = np.dtype(_DTYPES[chunks.type])
        parts = [
            np.frombuffer(part.buffers()[1], dtype, len(part), part.offset * dtype.itemsize)
            for part in chunks.chunks
            if len(part)
        ]
        columns[name] = np.concatenate(parts) if parts else np.empty(0, dtype)
    return columns
