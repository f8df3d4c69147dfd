"""Parquet files, through the statements of gpfdist-client describe."""
import re
import shutil

import pytest

from daemon import client
from handmade import table
from oracle import node
from test_loads import QUOTED, digest, load

FORMS = {"'csv'": "", "'text'": "", "'csv' (header delimiter '|' quote '~' escape '\\')": "%7C",
         "'text' (header delimiter ':' newline 'CRLF')": ":", "'text' (escape '^')": "",
         "'csv' (delimiter '.' newline 'CR')": "."}


def columns_of(server, path):
    statement = client("describe", server.url(path), check=True).stdout.decode()
    return re.search(r"^CREATE EXTERNAL TABLE .*? \($(.*?)^\)", statement, re.M | re.S)[1]


def checksum(cluster, url, form, columns):
    return cluster.sql("set timezone = 'Asia/Kolkata';" + cluster.table(url, form, columns=columns)
                       + "select count(*), md5(string_agg(e::text, '' order by id)) from e")


@pytest.mark.parametrize("form", FORMS)
def test_typed_columns_load_as_the_same_data_in_csv(cluster, server, data, written, form):
    shutil.copy(written / "flat-duckdb-v2-zstd.parquet", data / "a.parquet")
    node("export.js", data / "a.parquet", data / "a.csv")
    columns = columns_of(server, "a.parquet")
    url = server.url("a.parquet" + f"?delimiter={FORMS[form]}" * bool(FORMS[form]))
    expected = checksum(cluster, server.url("a.csv"), "'csv'", columns)
    assert checksum(cluster, url, form, columns) == expected and expected.startswith("2500|")


@pytest.mark.parametrize("name", ["nested", "annotated"])
def test_json_and_the_rarer_types_load_in_both_formats(cluster, server, data, written, name):
    shutil.copy(written / f"{name}-duckdb-v1-snappy.parquet", data / "a.parquet")
    url, columns = server.url("a.parquet?lists=array"), columns_of(server, "a.parquet")
    csv, text = (checksum(cluster, url, form, columns) for form in ("'csv'", "'text'"))
    assert csv == text and csv.startswith("2500|")


def test_folders_parts_and_workers(cluster, serve, data):
    for n in range(3):
        (data / f"year={n}").mkdir()
        ids, values = zip(*QUOTED[n::3])
        (data / f"year={n}/a.parquet").write_bytes(table({"value": values, "id": ids}, 5000))
    path = "**/*.parquet?columns=id,value"
    urls = serve().url(f"{path}&part=1/2"), serve("--workers", 2).url(f"{path}&part=2/2")
    assert cluster.sql(cluster.table("', '".join(urls), "'csv' (header)") +
                       cluster.digest()) == digest(QUOTED)
    years = [(n, value) for n in range(3) for _, value in QUOTED[n::3]]
    assert load(cluster, serve(), "**/*.parquet?columns=year,value", "'csv'") == digest(years)


def test_errors_name_the_file_and_the_row(cluster, server, data):
    content = table({"id": ["1"] * 6 + ["x"], "value": ["a"] * 7}, 2)
    (data / "a.parquet").write_bytes(content)
    query = cluster.table(server.url("a.parquet"), "'csv'") + cluster.digest()
    assert re.search(r"line 7 of .*a\.parquet", cluster.error(query))
    (data / "a.parquet").write_bytes(content[:-20])
    assert re.search(r"a\.parquet: it is truncated", cluster.error(query))
