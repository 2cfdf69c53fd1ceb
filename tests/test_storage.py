import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restmark.errors import RestmarkError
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


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    path = tmp_path / "quality.json"
    write_document(path, "quality", {"a": 1})
    assert read_document(path, "quality") == {"a": 1}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(RestmarkError, match=r"version 99.*Upgrade restmark"):
        read_document(path, "quality")
