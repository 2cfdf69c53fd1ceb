import json
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from restmark.errors import RestmarkError
from restmark.io.npz import Overlapping, write_npz
from restmark.io.parquet import read_columns, write_columns
from restmark.io.storage import read_document, write_document
from restmark.io.tables import read_table, write_table


@given(st.lists(st.text("=+-@'\" ,a7é中", min_size=1), min_size=1, max_size=5))
def test_text_comes_back_whole_and_is_never_a_formula(tmp_path_factory, texts):
    path = tmp_path_factory.mktemp("table") / "table.tsv"
    write_table(path, [{"id": text, "value": -1.5} for text in texts], ["id", "value"])
    assert [row["id"] for row in read_table(path)] == texts
    opened = pd.read_csv(path, sep="\t", dtype={"id": str}, keep_default_na=False)
    assert not opened["id"].str.lstrip().str.startswith(tuple("=+-@")).any()
    assert (opened["value"] == -1.5).all()


def test_line_breaks_cannot_make_rows(tmp_path):
    write_table(tmp_path / "t.tsv", [{"a": "x\ty\r\n=z", "b": float("nan")}], ["a", "b"])
    assert (tmp_path / "t.tsv").read_text() == "a\tb\nx y =z\t\n"


def test_parquet_is_what_pandas_reads(tmp_path):
    columns = {"a": np.arange(10, dtype="f4")[::2], "b": np.arange(5)}
    write_columns(tmp_path / "t.parquet", columns)
    for read in (read_columns(tmp_path / "t.parquet"), pd.read_parquet(tmp_path / "t.parquet")):
        assert {name: list(read[name]) for name in read} == {k: list(v) for k, v in columns.items()}
    assert pq.read_schema(tmp_path / "t.parquet").metadata == {b"restmark_format_version": b"1"}


def epochs_at(starts, n_sites, n_times):
    signal = np.random.default_rng(0).normal(size=(n_sites, max(starts, default=0) + n_times))
    epochs = [signal[:, start : start + n_times] for start in starts]
    return np.array(epochs, "f4").reshape(len(starts), n_sites, n_times)


@example(1, 20_000, 15_000, [False, False])
@given(
    st.integers(1, 24),
    st.integers(1, 450),
    st.integers(1, 500),
    st.lists(st.booleans(), max_size=5),
)
def test_numpy_reads_overlapping_epochs_exactly(tmp_path_factory, n_sites, n_times, step, gaps):
    epochs = epochs_at(np.cumsum([step + 7 * gap for gap in gaps], dtype=int), n_sites, n_times)
    others = {"text": np.array(["é"] * 2000), "one": np.array(1.5), "noise": epochs.T}
    path = tmp_path_factory.mktemp("npz") / "a.npz"
    write_npz(path, {"epochs": Overlapping(epochs, step), **others})
    with np.load(path) as found, zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None
        for name, array in {"epochs": epochs, **others}.items():
            np.testing.assert_array_equal(found[name], array, strict=True)


@pytest.mark.parametrize("n_sites", [4, 20])
def test_epochs_that_overlap_by_half_take_half_the_room(tmp_path, n_sites):
    epochs = epochs_at(range(0, 12_000, 200), n_sites, 400)
    write_npz(tmp_path / "a.npz", {"epochs": Overlapping(epochs, 200)})
    assert (tmp_path / "a.npz").stat().st_size < 0.53 * epochs.nbytes


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    path = tmp_path / "quality.json"
    write_document(path, "quality", {"a": 1})
    assert read_document(path, "quality") == {"a": 1}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(RestmarkError, match=r"version 99.*Upgrade restmark"):
        read_document(path, "quality")
