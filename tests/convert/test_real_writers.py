"""Seeded tables, as DuckDB and arrow-rs write them with each codec, page version and encoding."""
import json

import pytest

from oracle import check_file, convert


@pytest.mark.parametrize("pattern, count", [
    ("flat-duckdb", 6), ("flat-wasm", 5), ("nested-duckdb", 6), ("nested-wasm", 5),
    ("annotated-duckdb", 6)])
def test_every_value_comes_back(written, pattern, count):
    first, *others = written.glob(f"{pattern}-*.parquet")
    check_file(first, json.loads((written / f"{pattern.split('-')[0]}.json").read_text()))
    text = convert(first)
    assert {path.name: convert(path) == text for path in others} == {
        path.name: True for path in others}
    assert 1 + len(others) == count


@pytest.mark.parametrize("table, types", [
    ("flat", "bigint,boolean,smallint,integer,integer,bigint,bigint,numeric(20 0),real,"
     "double precision,double precision,numeric(9 2),numeric(18 6),numeric(38 1),date,time,"
     "timestamp,timestamptz,timestamp,text,text,bytea"),
    ("nested", "bigint" + ",json" * 6), ("annotated", "bigint,uuid,json,interval,text,timestamp")])
def test_the_schema_has_the_sql_types(written, table, types):
    rows = convert("--schema", written / f"{table}-duckdb-v2-zstd.parquet").decode().splitlines()
    assert [row.split(",", 1)[1].removesuffix(",,false").strip('"').replace(",", " ")
            for row in rows[1:]] == types.split(",")
