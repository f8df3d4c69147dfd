"""Table options, and the statements of gpfdist-client describe."""
import gzip
import json
import re

import pytest

from daemon import client
from files import content, transforms, zip_of
from saved_forms import FORMS, save
from test_loads import QUOTED, ROWS, as_csv, as_text, digest, load

CSV, TEXT = as_csv(QUOTED), as_text(ROWS)
KANJI = [(n, "表" * (1 + n % 3)) for n in range(50000)]
READS = {
    "skip=2": ({"f": b'a "title\n\nid,value\n' + CSV}, "'csv' (header)", QUOTED),
    "footer=2": ({"f.gz": gzip.compress(CSV + b"END\n100000")}, "'csv'", QUOTED),
    "blank=skip": ({"f": TEXT.replace(b"xx\n", b"xx\n\n")}, "'text'", ROWS),
    "columns=id,VALUE&delimiter=%7C": (
        {"f1": as_csv([("value", "x", "Id")] + [(v, 0, n) for n, v in QUOTED[:500]], delimiter="|"),
         "f2": as_csv([("id", "value")] + QUOTED[500:], delimiter="|")},
        "'csv' (header delimiter '|')", QUOTED),
    "headers=any": ({"f1": b"a\tb\n" + TEXT, "f2": b"b\ta\n"}, "'text' (header)", ROWS),
    "headers=same": ({"f1": b"a\tb\n" + TEXT, "f2": b"a\tb\n"}, "'text' (header)", ROWS),
    "encoding=utf-16le": ({"f": TEXT.decode().encode("utf-16le")}, "'text'", ROWS),
    "encoding=sjis": ({"f": as_csv(KANJI).decode().encode("sjis")},
                      r"'csv' (escape E'\\') encoding 'SJIS'", KANJI),
    "member=*.txt": ({"f.zip": zip_of({"x/1.txt": TEXT, "notes": "no"})}, "'text'", ROWS),
    "file-delimiter=~%7C~&nul=drop": (
        {"f": b"".join(b"%d~|~%s\0\n" % (n, b'a,"b|') for n in range(9999))}, "'csv'",
        [(n, 'a,"b|') for n in range(9999)]),
    "verbatim=true": ({"f": TEXT}, "'text'", ROWS),
}


@pytest.mark.parametrize("options", READS)
def test_reading(cluster, server, data, options):
    files, form, rows = READS[options]
    for name, saved in files.items():
        (data / name).write_bytes(saved)
    assert load(cluster, server, "f*?" + options, form) == digest(rows)


def test_no_match_a_transform_and_refusals(cluster, serve, data, tmp_path):
    server = serve("-c", transforms(tmp_path / "t.yaml", cat=("input", 'cat "$1"')))
    (data / "f").write_bytes(b"title\n" + TEXT)
    assert load(cluster, server, "*.csv?missing=ok") == "0|"
    assert load(cluster, server, "f?skip=1#transform=cat") == digest(ROWS)
    assert "did you mean skip?" in cluster.error(cluster.table(server.url("f?skp=1")) +
                                                 cluster.digest())


def test_errors_have_the_line_of_the_file(cluster, server, data):
    (data / "f").write_bytes(b"title\nvalue,id\n\na,1\n\n\nb,2\nc,bad\n")
    table = cluster.table(server.url("f?skip=1&blank=skip&columns=id,value"), "'csv' (header)")
    assert "line 8 of" in cluster.error(table + cluster.digest())


def test_writing(cluster, serve, data):
    server, source = serve("--allow-replace"), (
        "(select n as id, md5(n::text) as value from generate_series(1, 200000) n) s")

    def unload(options, path="x/out.csv.gz"):
        table = cluster.table(server.url(f"{path}?header=id,value&{options}"), "'csv'", "writable")
        return f"{table[:-1]} distributed by (id); insert into e select * from {source};"

    expected = cluster.sql(cluster.digest(source))
    cluster.sql(unload("mode=new&mkdir=true"))
    assert "exists already" in cluster.error(unload("mode=new"))
    cluster.sql(unload("mode=replace") + f"insert into e select * from {source};")
    assert load(cluster, server, "x/*", "'csv' (header)") == expected
    for _ in range(2):
        cluster.sql(unload("mode=replace&roll=1M", "r.csv"))
    files = list(data.glob("r-*"))
    assert len(files) > 5 and all(content(file).startswith(b"id,value\n") for file in files)
    assert load(cluster, server, "r-*", "'csv' (header)") == expected


def load_described(cluster, server, path):
    statement = client("describe", server.url(path), check=True).stdout.decode()
    name = re.search(r"^CREATE EXTERNAL TABLE (.*) \($", statement, re.M)[1]
    rows = cluster.sql(f"begin; {statement} select row_to_json(t) from {name} t; rollback;")
    return sorted([value or "" for value in json.loads(
        row, parse_int=str, parse_float=str).values()] for row in rows.splitlines())


@pytest.mark.parametrize("form", FORMS)
def test_a_described_table_has_the_right_values(cluster, server, data, form):
    save(data / "f", form)
    assert load_described(cluster, server, "f") == sorted(FORMS[form][1])


def test_awkward_names(cluster, server, data):
    (data / "it's.csv").write_text('"a""; --","\\! ls\n:x",,xmin,oid,b,b\n1,2,3,4,5,6,7\n')
    assert load_described(cluster, server, "it's.csv") == [list("1234567")]


@pytest.mark.parametrize("form", ["'text'", "'csv' (header)"])
def test_two_instances_feed_one_table(cluster, serve, data, form):
    rows, write, header = (QUOTED, as_csv, b"id,value\n") if "csv" in form else (ROWS, as_text, b"")
    (data / "plain").write_bytes(header + write(rows) * 12)
    for n in range(10):
        (data / f"{n}.gz").write_bytes(gzip.compress(header + write(rows[n::10]), 1))
    urls = serve().url("*?part=1/2"), serve("--workers", 2, "-m", "1M").url("*?part=2/2")
    assert cluster.sql(cluster.table("', '".join(urls), form) + cluster.digest()) == digest(
        rows * 13)


def test_json_lines_through_their_view(cluster, server, data):
    records = [{"id": n, "note": 'a\\.\t"b",\\N', "tags": [n]} for n in range(3)]
    (data / "f").write_text("".join(json.dumps(record) + "\r\n" for record in records))
    statement = client("describe", server.url("f"), check=True, text=True).stdout
    assert cluster.sql(statement.replace("EXTERNAL TABLE", "EXTERNAL TEMP TABLE") + """
        select sum(id), min(note), max(tags ->> 0) from f_columns""") == '3|a\\.\t"b",\\N|2'
