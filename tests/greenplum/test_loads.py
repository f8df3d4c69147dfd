import csv
import hashlib
import io
import os
import threading

import pytest

from files import TOOLS, compress, tar_of, transforms, zip_of

ROWS = [(n, f"é数 {n} " + "x" * (n % 90)) for n in range(100000)]
QUOTED = [(n, f'say "{n}",\nthen\\ stop' if n % 3 else f"plain {n}") for n in range(100000)]


def digest(rows):
    total = sum(int(hashlib.md5(f"{n}:{value}".encode()).hexdigest()[:8], 16) for n, value in rows)
    return f"{len(rows)}|{total}"


def as_text(rows, end="\n"):
    return "".join(f"{n}\t{value}{end}" for n, value in rows).encode()


def as_csv(rows, **style):
    out = io.StringIO(newline="")
    style = {"lineterminator": "\n", "quoting": csv.QUOTE_NONNUMERIC, **style}
    csv.writer(out, **style).writerows(rows)
    return out.getvalue().encode()


def load(cluster, server, path, form="'text'"):
    return cluster.sql(cluster.table(server.url(path), form) + cluster.digest())


TEXT, HALVES = as_text(ROWS), {"1": as_text(ROWS[:500])[:-1], "2": as_text(ROWS[500:])}
FILES = {
    "plain": lambda: TEXT, "cr": lambda: as_text(ROWS, "\r"), "crlf": lambda: as_text(ROWS, "\r\n"),
    **{"two-members" + s: lambda s=s: compress(s, TEXT[:99999]) + compress(s, TEXT[99999:])
       for s in TOOLS},
    **{name: lambda name=name: ("\ufeff" + TEXT.decode()).encode(name)
       for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")},
    "no-suffix": lambda: compress(".gz", TEXT), "a.zip": lambda: zip_of(HALVES),
    "a.tar": lambda: tar_of(HALVES), "a.tar.gz": lambda: compress(".gz", tar_of(HALVES)),
}


@pytest.mark.parametrize("name", FILES)
def test_text_as_people_have_it(cluster, server, data, name):
    (data / name).write_bytes(FILES[name]())
    assert load(cluster, server, name) == digest(ROWS)


@pytest.mark.parametrize("options, style", [
    ("", {}), ("newline 'crlf'", {"lineterminator": "\r\n"}),
    ("escape E'\\\\'", {"escapechar": "\\", "doublequote": False})])
def test_csv_with_quoted_line_breaks(cluster, server, data, options, style):
    (data / "a").write_bytes(as_csv([("id", "value"), *QUOTED], **style))
    assert load(cluster, server, "a", f"'csv' (header {options})") == digest(QUOTED)


@pytest.mark.parametrize("end, option", [("\n", ""), ("@#$", ", line_delim='@#$'")])
def test_fixed_width(cluster, server, data, end, option):
    rows = [(n, f"row {n}") for n in range(100000)]
    (data / "a").write_text("".join(f"{n:<8}{value:<12}{end}" for n, value in rows))
    form = f"'custom' (formatter=fixedwidth_in, id='8', value='12'{option})"
    assert load(cluster, server, "a", form) == digest(rows)


def test_a_wildcard_over_files_that_differ(cluster, server, data):
    for number, end in enumerate(["\r\n", "\n", "\r", "\n"]):
        (data / f"my part {number}.txt").write_bytes(
            as_text([("id", "value"), *ROWS[number::4]], end)[:-len(end)])
    assert load(cluster, server, "my%20part*", "'text' (header)") == digest(ROWS)


def test_a_code_page_with_a_large_m(cluster, serve, data):
    rows = [(n, "数据" * (n % 50)) for n in range(50000)]
    (data / "a").write_bytes(as_text(rows).decode().encode("gbk"))
    assert load(cluster, serve("-m", "1M"), "a", "'text' encoding 'gbk'") == digest(rows)


def test_a_pipe(cluster, server, data):
    os.mkfifo(data / "p")
    threading.Thread(target=(data / "p").write_bytes, args=[TEXT], daemon=True).start()
    assert load(cluster, server, "p") == digest(ROWS)


def test_a_self_join_a_limit_and_a_prepared_statement(cluster, server, data):
    (data / "a").write_bytes(TEXT)
    (data / "many").write_bytes(TEXT * 10)
    assert cluster.sql(
        cluster.table(server.url("a")) + cluster.table(server.url("many"), name="many") +
        "select count(*) from e a join e b using (id);"
        "select count(*) from (select * from many limit 7) few;"
        "prepare p as select count(*) from e; begin; execute p; execute p; commit;"
    ).split() == ["100000", "7", "100000", "100000"]


@pytest.mark.parametrize("form, rows, header", [("'text'", as_text(ROWS), b""),
                                                ("'csv' (header)", as_csv(QUOTED), b"id,value\n")],
                         ids=["text", "csv"])
def test_the_line_of_a_bad_row(cluster, server, data, form, rows, header):
    (data / "a").write_bytes(header + rows + (b"bad,x\n" if header else b"bad\tx\n") + rows)
    line = (header + rows).count(b"\n") + 1
    assert f"line {line} of" in cluster.error(
        cluster.table(server.url("a"), form) + cluster.digest())


@pytest.mark.parametrize("limit", ["", " segment reject limit 100"])
def test_a_cut_archive_fails_the_query(cluster, server, data, limit):
    (data / "a.zst").write_bytes(compress(".zst", TEXT)[:-1])
    assert f"{data}/a.zst is not valid zstd: it is truncated" in cluster.error(
        cluster.table(server.url("a.zst"), "'text'" + limit) + cluster.digest())


def test_a_refusal_reaches_the_user(cluster, server):
    assert "404 file not found" in cluster.error(cluster.table(server.url("a")) + cluster.digest())


def test_transforms(cluster, serve, data, tmp_path):
    server = serve("-c", transforms(tmp_path / "t.yaml", good=("input", 'tac "$1"'),
                                    bad=("input", 'cat "$1"; exit 3')))
    (data / "a").write_bytes(TEXT)
    assert load(cluster, server, "a#transform=good") == digest(ROWS)
    assert "exited with status 3" in cluster.error(
        cluster.table(server.url("a#transform=bad")) + cluster.digest())


def test_tls(cluster, serve, data, tls_flags):
    (data / "a").write_bytes(TEXT)
    assert load(cluster, serve(*tls_flags), "a") == digest(ROWS)


def test_two_instances_behind_one_table(cluster, serve, data):
    (data / "1").write_bytes(as_text(ROWS[::2]))
    (data / "2").write_bytes(as_text(ROWS[1::2]))
    locations = f"{serve().url('1')}', '{serve().url('2')}"
    assert cluster.sql(cluster.table(locations) + cluster.digest()) == digest(ROWS)
