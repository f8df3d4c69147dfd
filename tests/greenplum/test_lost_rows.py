"""Cases in which a query could succeed without some of its rows."""
import gzip

import pytest

from files import content
from test_options import load_described


def test_files_that_end_as_pg_dump_ends_them(cluster, server, data):
    for n in range(4):
        rows = b"".join(b"%d\tname\n" % i for i in range(n * 50000, (n + 1) * 50000))
        (data / f"{n}.dat.gz").write_bytes(gzip.compress(rows + b"\\.\n\n\n"))
    assert cluster.sql(cluster.table(server.url("*")) +
                       "select count(distinct id), count(*) from e") == "200000|200000"


@pytest.mark.parametrize("form", ["'csv'", r"'csv' (escape E'\\')"])
def test_an_end_marker_among_the_rows(cluster, server, data, form):
    (data / "a").write_bytes(b"abc\n\\.\ndef\n" * 20000)
    query = 'select v, count(*) from e group by v order by v collate "C"'
    assert cluster.sql(cluster.table(server.url("a"), form, columns="v text") + query).split() == [
        "\\.|20000", "abc|20000", "def|20000"]
    as_text = cluster.table(server.url("a"), columns="v text")
    assert "line 2 of file" in cluster.error(as_text + query)


def test_a_described_table_keeps_a_final_backslash_and_dot(cluster, server, data):
    (data / "a").write_bytes(b"id\tpath\n1\tC:\\tmp\n2\tC:\\work\\.\n3\tD:\\x\n")
    assert load_described(cluster, server, "a") == [
        ["1", "C:\\tmp"], ["2", "C:\\work\\."], ["3", "D:\\x"]]


@pytest.mark.parametrize("roll", ["", "&roll=100K"])
@pytest.mark.parametrize("order", [("fresh", "old"), ("old", "fresh")], ids=" then ".join)
@pytest.mark.parametrize("count", [1, 60000])
def test_a_query_reads_what_it_replaces(cluster, serve, data, roll, order, count):
    server = serve("--allow-replace")
    tables = (cluster.table(server.url(f"out?mode=replace{roll}"), kind="writable", name="w") +
              cluster.table(server.url("out*"), name="old") +
              "create temp table fresh as select n id, 'x'::text as value "
              f"from generate_series(1, {count}) n;")
    cluster.sql(tables + "insert into w select * from fresh")
    for turn in 2, 3:
        cluster.sql(tables + "insert into w " + " union all ".join(
            f"select * from {name}" for name in order))
        assert sum(content(file).count(b"\n") for file in data.iterdir()) == turn * count


def test_a_failed_replace_leaves_the_old_rows(cluster, serve, data):
    (data / "out").write_bytes(b"1\told\n")
    table = cluster.table(serve("--allow-replace").url("out?mode=replace"), kind="writable")
    assert "division by zero" in cluster.error(
        table + "insert into e select n, 1 / (n - 900000) from generate_series(1, 999999) n")
    assert content(data / "out") == b"1\told\n"
