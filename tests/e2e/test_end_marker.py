"""The line that makes a segment stop: a backslash and a dot."""
import gzip
import random

import pytest

from daemon import client
from files import transforms
from segments import (CSV, CSV_HEADER, TEXT_HEADER, Query, delimiter, failure, located, numbered,
                      read, same_lines, through_pipe)

STRIPE = 16 << 20


@pytest.mark.parametrize("headers", [None, CSV], ids=["text", "csv"])
@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("lines_after", [0, 1, 3, 40000])
def test_it_is_dropped_at_the_end_of_each_file(server, data, headers, end, lines_after):
    parts = [numbered(900, n * 900, end) for n in range(3)]
    for n, rows in enumerate(parts):
        (data / f"{n}.gz").write_bytes(gzip.compress(rows + b"\\." + end * lines_after))
    assert same_lines(read(server, "*", headers), b"".join(parts))
    assert "WARN" not in server.log()


@pytest.mark.parametrize("text, sent", [
    (b"abc\n\\.\ndef\n", b'abc\n"\\."\ndef\n'),
    (b"\\.\r\n\r\n\r\nlast", b'"\\."\r\n\r\n\r\nlast'),
    (b"\\.\n\\.\n\\.\n", b'"\\."\n"\\."\n'),
    (b"\\.\n" + b"\n" * 70000 + b"1\n", b'"\\."\n' + b"\n" * 70000 + b"1\n"),
    (b'"a\n\\.\nb"\n"\\."\n\\\\.\nx\\.\n\\.x\n', None)], ids=range(5))
def test_elsewhere_in_csv_it_is_a_value(server, data, text, sent):
    (data / "a").write_bytes(text)
    assert read(server, "a", CSV) == (sent or text)
    assert through_pipe(server, data / "p", text, 1 if len(text) < 99 else 7001, CSV).data == (
        sent or text)


def test_line_numbers_stay_exact(server, data):
    rng = random.Random(1)
    rows = rng.choices([b"\\.\n", b"\n", b'"a\n\\.\n"\n', b"x" * 900 + b"\n"], k=3000) + [b"z\n"]
    (data / "a").write_bytes(b"".join(rows))
    blocks = Query(server, "a", CSV).reader().finish().blocks
    line = 1
    for block in blocks:
        assert block.line == line
        line += block.data.count(b"\n")
    assert b"".join(block.data for block in blocks) == b"".join(
        b'"\\."\n' if row == b"\\.\n" else row for row in rows)


@pytest.mark.parametrize("rest", [b"2\tb\n", b"\n\nlast", b"\\.\n"])
def test_elsewhere_in_text_it_is_an_error(serve, data, tmp_path, rest):
    server = serve("-c", transforms(tmp_path / "t.yaml", cat=("input", 'cat "$1"')))
    (data / "a").write_bytes(numbered(5000) + b"\\.\n" + rest)
    for headers in None, {"TRANSFORM": "cat"}:
        assert f"line 5001 of file {data}/a is the end marker" in failure(server, "a", headers)


def test_a_text_row_that_would_be_cut_gets_a_warning(server, data):
    text = b"1\tC:\\\\.\n2\tC:\\work\\.\n3\tx\\\\\\.\r\n4\t\\N\n"
    (data / "a").write_bytes(text)
    assert read(server, "a", CSV) == text and "WARN" not in server.log()
    assert read(server, "a") == text
    assert [f"line {n} of file {data}/a ends in" in server.log() for n in (1, 2, 3, 4)] == [
        False, True, True, False]


def test_verbatim_and_custom_terminators_are_untouched(server, data):
    (data / "a").write_bytes(text := b"1\n\\.\n2@\\.@3@\n\\.\n")
    assert read(server, located("a", verbatim="true")) == text == read(server, "a", delimiter(b"@"))


def test_a_footer_that_counts_it_drops_no_row(server, data):
    (data / "a").write_bytes(b"1\n2\n\\.\n\n\n")
    for options in {"footer": 3}, {"footer": 1, "blank": "skip"}, {"footer": 1}:
        assert read(server, located("a", **options)) == b"1\n2\n"


def test_columns_make_no_marker(server, data):
    (data / "a").write_bytes(b"x\ty\n\\.\t1\nC:\\.\t2\n3\t\\.\n\\.\n")
    (data / "b").write_bytes(b"x,y\n1,\\.\n\\.\n")
    assert "line 2 of file" in failure(server, located("a", columns="x"), TEXT_HEADER)
    assert read(server, located("b", columns="y"), CSV_HEADER) == b'"\\."\n'
    assert read(server, located("a", columns="y,x"), TEXT_HEADER) == b"1\t\\.\n2\tC:\\.\n\\.\t3\n"
    assert [f"line {n} of file {data}/a ends in" in server.log() for n in (3, 4)] == [True, False]


@pytest.mark.plain_build
@pytest.mark.parametrize("headers", [None, CSV], ids=["text", "csv"])
@pytest.mark.parametrize("before_boundary", [0, 1, 3, 4])
def test_at_the_boundary_of_two_shares(server, data, headers, before_boundary):
    def shares():
        return [Query(server, located("a", part=f"{n}/2"), headers).reader().finish()
                for n in (1, 2)]

    rows = (b"x" * 1023 + b"\n") * (STRIPE // 1024)
    rows = rows[before_boundary:]
    (data / "a").write_bytes(rows + b"\\.\n\n\n" + b"\x1a" * (before_boundary == 3))
    assert [(share.ended, share.data == sent) for share, sent in zip(shares(), [rows, b""])] == [
        (True, True)] * 2
    (data / "a").write_bytes(rows + b"\\.\n\n\n1\n")
    first, second = shares()
    if headers:
        assert (first.data + second.data)[len(rows):] == b'"\\."\n\n\n1\n'
    else:
        assert "is the end marker" in (first.error or second.error)


def test_describe_keeps_it_in_values(server, data):
    (data / "a").write_bytes(b"id\tpath\n1\tC:\\tmp\n2\tC:\\work\\.\n3\tD:\\x\n")
    (data / "b").write_bytes(b"abc\n\\.\ndef\n")
    for name in "ab":
        assert b"FORMAT 'csv'" in client("describe", server.url(name)).stdout
