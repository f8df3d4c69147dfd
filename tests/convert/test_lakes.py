"""The folders of Spark, Hive and Impala, and tables whose files drift apart."""
import gzip
import json
import re

import pytest

from daemon import client
from files import zip_of
from handmade import (BYTES, DOUBLE, INT32, INT64, INT96, NULL_TYPE, UTF8, decimal, field, file_of,
                      table, timestamp, written_by)
from oracle import convert, refusal
from segments import CSV, CSV_HEADER, TEXT_HEADER, Query, failure, located, read, same_lines
from test_serving import put

KINDS = pytest.mark.parametrize("of", [lambda n: table({"id": [n]}), lambda n: b"%d\n" % n],
                                ids=["parquet", "text"])
SMALL, LARGE, TEXT = {1: INT32}, {1: INT64}, {1: BYTES, 6: UTF8}


def made(**columns):
    return written_by("any", **columns)


@KINDS
def test_staging_folders_are_skipped(server, data, of):
    staged = {f"t/{name}/q/a": of(9) for name in (
        "_impala_insert_staging", "__magic", "__magic_job-1", "_SCRATCH0.123", "_DYN0.5",
        "_tmp.-ext-10000", "_temporary")}
    put(data, {"t/a": of(1), **staged, "t.zip": zip_of({"t/a": b"1\n", **staged})})
    assert [read(server, path) for path in ("t", "t/*", "t/**", "t.zip")] == [b"1\n"] * 4
    assert "WARNING" not in server.log()


@KINDS
def test_folders_that_only_look_so_are_read(server, data, of):
    names = ["_DYNAMIC", "_k=1", "_raw", "base_20240101", "base_rates", "delta_2024",
             "delta_2024_01"]
    put(data, {f"t/{name}/{file}": of(n) for n, name in enumerate(names) for file in "ab"})
    result = client("get", server.url("t/**"), text=True)
    assert sorted(result.stdout.split()) == sorted("0123456" * 2)
    assert re.findall(r"folder \S*/(\w+) is read", result.stderr) == ["_DYNAMIC", "_raw"]
    assert [client("get", server.url(path)).stderr for path in ("t/_raw", "*/_raw/*")] == [b""] * 2


@KINDS
@pytest.mark.parametrize("name, beside, words", [
    ("base_0000002/a", None, "Hive transactional"),
    ("k=1/delta_0000001_0000001_0000/a", None, "Hive transactional"),
    ("delete_delta_0000003_0000004_v0000019/sub/a", None, "Hive transactional"),
    ("k=1/a", "_spark_metadata/0", "_spark_metadata"),
    ("part-0-tid-11-a", "_started_11", "_started_ job")])
def test_what_only_a_log_can_sort_out_is_refused(server, data, of, name, beside, words):
    put(data, {f"t/{name}": of(1), **({f"t/{beside}": b"v1\n"} if beside else {})})
    for path in "t/**", "t":
        head = Query(server, path).reader().head
        assert (head.code == 415 and words in head.status) or (
            path == "t" and name.startswith("k=1/delta") and head.code == 403)
    assert read(server, f"t/{name}") == b"1\n"


def test_a_stream_does_not_taint_folders_beside_its_files(server, data):
    put(data, {"_spark_metadata/0": b"v1\n", "other/a": b"1\n"})
    assert read(server, "other/*") == b"1\n"


@KINDS
def test_a_commit_lists_the_files_that_count(server, data, of):
    def commit(added, removed=()):
        return json.dumps({"added": added, "removed": list(removed)}).encode()

    old, new, spare = "part-0-tid-1-a", "part-0-tid-2-a", "part-0-tid-2-b"
    put(data, {old: of(1), new: of(2), "_started_1": b"", "_committed_1": commit([old]),
               "_started_2": b"", "_committed_2": commit([new])})
    assert same_lines(read(server, "*"), b"1\n2\n")
    put(data, {"_committed_2": commit([new], [old])})
    assert re.search(f"has replaced.*{old}", Query(server, "*").reader().head.status)
    (data / old).rename(data / spare)
    assert re.search(f"does not list.*{spare}", Query(server, "*").reader().head.status)
    (data / spare).unlink()
    assert read(server, "*") == b"2\n"


@pytest.mark.parametrize("names", [("a.csv", "b.parquet"), ("b.csv", "a.parquet"), ("a", "b")])
def test_text_among_parquet_gets_one_warning(server, data, names):
    put(data, {names[0]: b"1\n", names[1]: table({"id": [2]}), "c": table({"id": [3]})})
    result = client("get", server.url("*"), text=True)
    assert sorted(result.stdout.split()) == ["1", "2", "3"]
    assert len(re.findall(f"both text.*/{names[0]}, .*/{names[1]}", result.stderr)) == 1


def test_only_duckdb_means_null_by_its_folder(server, data):
    put(data, {"k=NULL/a": written_by("DuckDB version v1.4.5", id=(SMALL, [1])),
               "k=NULL/b": made(id=(SMALL, [2]))})
    assert read(server, located("**", columns="id,k"), CSV) == b"1,\n2,NULL\n"


def test_absent_columns_are_null_in_every_kind_of_file(server, data):
    put(data, {"a.parquet": table({"id": [1]}), "b.tsv.gz": gzip.compress(b"b\tid\nx\t2\n"),
               "c.tsv": b"id\n3\n", "k=v/d.parquet": table({"c": ["y"], "ID": [4]})})
    target = located("**", columns="id,b,c,k", absent="null")
    assert same_lines(read(server, target, TEXT_HEADER),
                      b"1\t\\N\t\\N\t\\N\n2\tx\t\\N\t\\N\n3\t\\N\t\\N\t\\N\n4\t\\N\ty\tv\n")
    for path in "*.parquet", "*.tsv*":
        assert 'no file has the column "z"' in failure(
            server, located(path, columns="id,z", absent="null"), TEXT_HEADER)
    assert read(server, located("none*", columns="z", absent="null", missing="ok"),
                CSV_HEADER) == b""
    assert "needs the option columns" in Query(server, located("*.tsv", absent="null")).reader(
        ).head.status
    files = data / "a.parquet", data / "k=v/d.parquet"
    assert convert("--columns=c,id", "--absent=null", *files) == b",1\ny,4\n"
    assert 'no file has the column "z"' in refusal("--columns=z", "--absent=null", *files)


def test_short_rows_grow_by_many_absent_columns(server, data):
    names = ",".join(f"c{n}" for n in range(300))
    put(data, {"a": b"c7\n" + b"1\n" * 20000, "b": names.replace(",", "\t").encode() + b"\n"})
    row = b"\t".join(b"1" if n == 7 else b"\\N" for n in range(300)) + b"\n"
    assert read(server, located("*", columns=names, absent="null"), TEXT_HEADER) == row * 20000


def test_a_share_may_lack_a_column_that_another_has(server, data):
    put(data, {**{f"{n}.gz": gzip.compress(b"a\n1\n") for n in range(5)},
               "5.gz": gzip.compress(b"a,b\n2,x\n")})
    assert same_lines(b"".join(
        read(server, located("*", columns="a,b", absent="null", part=f"{k}/3"), CSV_HEADER)
        for k in (1, 2, 3)), b"1,\n" * 5 + b"2,x\n")


def described(server, path="**"):
    """The types, the LOCATION's options, and the whole statement."""
    statement = client("describe", server.url(path), check=True, text=True).stdout
    return (dict(re.findall(r'^    "(.*?)" (.*?),?(?: -- .*)?$', statement, re.M)),
            re.search(r"LOCATION \('[^?]*\??(.*)'\)", statement)[1], statement)


@pytest.mark.parametrize("one, other, wider", [
    (SMALL, LARGE, "bigint"), (decimal(4, 2), decimal(6, 1), "numeric(7,2)"),
    (SMALL, decimal(4, 2), "numeric(12,2)"), (NULL_TYPE, {1: DOUBLE}, "double precision"),
    (SMALL, {1: DOUBLE}, "double precision"), (LARGE, {1: DOUBLE}, "numeric"),
    ({1: INT32, 6: 6}, timestamp(False), "timestamp"), (TEXT, {1: BYTES}, "text"),
    (NULL_TYPE, NULL_TYPE, "text")])
def test_describe_widens_in_either_order(server, data, one, other, wider):
    for first, second in (one, other), (other, one):
        put(data, {"a": made(x=(first, [None])), "b": made(x=(second, [None]))})
        types, options, statement = described(server)
        assert types == {"x": wider} and "--" not in statement
        assert ("binary=text" in options) == (one is TEXT)


def test_describe_bounds_a_decimal_only_if_it_saw_every_footer(server, data):
    put(data, {f"{n:03}": made(x=(decimal(10, 2), [100])) for n in range(101)})
    assert described(server)[0] == {"x": "numeric"}
    assert described(server, "00*")[0] == {"x": "numeric(10,2)"}


def test_describe_adds_what_the_files_need(server, data, written):
    keys = {"pandas": json.dumps({"columns": [{"name": "d", "numpy_type": "timedelta64[ms]"}]})}
    put(data, {"k=7/a": written_by("impala version 4", keys, A=({1: BYTES}, ["x"]), a=(SMALL, [2]),
                                   d=(LARGE, [1500])),
               "k=7/b": written_by("parquet-mr", {"writer.time.zone": "Asia/Tokyo"},
                                   a=(SMALL, [3]), t=({1: INT96}, [(0, 0)]))})
    types, options, statement = described(server)
    assert types == {"A": "text", "a": "integer", "d": "interval", "k": "bigint",
                     "t": "timestamptz"} and "AT TIME ZONE 'Asia/Tokyo'" in statement
    assert client("get", "--csv", server.url(f"**?{options}"), text=True).stdout == (
        "x,2,00:00:01.500,7,\n,3,,7,1970-01-01 00:00:00+00\n")
    assert "," not in options and described(server, "**?binary=bytea")[0]["A"] == "bytea"
    put(data, {"n": (written / "nested-duckdb-v1-snappy.parquet").read_bytes()})
    types, options, _ = described(server, "n")
    assert (types["list"], types["lists"]) == ("bigint[]", "json") and "lists=array" in options


def test_describe_leaves_out_a_variant(server, data):
    put(data, {"a": file_of([field("id", INT64), field("v", children=1, more={10: {16: {}}}),
                             field("value", BYTES)], [], 2)})
    types, options, statement = described(server)
    assert (types, options) == ({"id": "bigint"}, "columns=id") and "VARIANT" in statement
