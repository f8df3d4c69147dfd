"""gpfdist-convert alone, on old layouts, damage and claims that a file cannot keep."""
import struct

import pytest

from handmade import (BYTES, DECIMAL, FIXED, INT32, INT64, INT96, LIST, MAP, MAP_KEY_VALUE,
                      REPEATED, REQUIRED, Chunk, field, file_of, levels, page, plain, table)
from oracle import convert, refusal, within

GOOD = table({"id": [1, 2, None], "note": ["a", None, ""]}, group_size=2)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "a.parquet").write_bytes(content)
        return tmp_path / "a.parquet"
    return save


def single(content, kind=INT64, count=1, codec=0, rows=1, footer=None, annotation=None, **how):
    """A file of one required column, in one page."""
    return file_of([field("x", kind, REQUIRED, more=annotation)],
                   [(rows, [Chunk(kind, count, page(count, content, **how), codec)])],
                   footer=footer)


def group(name, repetition, converted=None, children=1):
    return field(name, None, repetition, converted, children)


def item(name="x", repetition=REQUIRED):
    return field(name, INT64, repetition)


@pytest.mark.parametrize("schema, expected", [
    ([item(repetition=REPEATED)], "[1,2]"),
    ([group("l", REQUIRED, LIST), item(repetition=REPEATED)], "[1,2]"),
    ([group("l", REQUIRED, LIST), group("bag", REPEATED), item()], "[1,2]"),
    ([group("l", REQUIRED, LIST), group("array", REPEATED), item()], '[{"x":1},{"x":2}]'),
    ([group("l", REQUIRED, LIST), group("l_tuple", REPEATED), item()], '[{"x":1},{"x":2}]'),
    ([group("l", REQUIRED, LIST), group("pair", REPEATED, children=2), item(), item("y")],
     '[{"x":1,"y":1},{"x":2,"y":2}]'),
    ([group("m", REQUIRED, MAP), group("set", REPEATED), item()], "[1,2]"),
    ([group("m", REQUIRED, MAP_KEY_VALUE), group("map", REPEATED, children=2), item(), item("y")],
     '{"1":1,"2":2}')])
def test_old_lists_and_maps(saved, schema, expected):
    chunk = Chunk(INT64, 2, page(2, levels([0, 1]) + levels([1, 1]) + plain([1, 2])))
    leaves = sum(element[1] is not None for element in schema)
    path = saved(file_of(schema, [(1, [chunk] * leaves)]))
    assert convert("--format", "text", path).decode() == expected + "\n"


def test_levels_in_the_oldest_packing(saved):
    chunk = Chunk(INT64, 3, page(3, bytes([0b10100000]) + plain([7, 9]), level_encoding=4))
    assert convert(saved(file_of([field("x", INT64)], [(3, [chunk])]))) == b"7\n\n9\n"


@pytest.mark.parametrize("key, zone", [
    ("org.apache.spark.version", "+00"), ("writer.time.zone", "+00"), ("pandas", "")])
def test_int96_is_in_utc_where_its_writer_keeps_it_so(saved, key, zone):
    path = saved(single(struct.pack("<qi", 3600 * 10**9 + 1, 2460370), INT96,
                        footer={5: [{1: key, 2: "x"}]}))
    assert convert(path).decode() == f"2024-02-29 01:00:00.000000001{zone}\n"


@pytest.mark.parametrize("kind, annotation, content, expected", [
    (FIXED, {2: 2, 10: {15: {}}}, struct.pack("<e", -1.5), "-1.5"),
    (FIXED, {2: 32, 6: DECIMAL, 7: 2, 8: 76}, (1 - 10**76).to_bytes(32, "big", signed=True),
     "-" + "9" * 74 + ".99"),
    (BYTES, {6: DECIMAL, 7: 3, 8: 5}, b"\1\0\0\0\xfb", "-0.005"),
    (INT32, {10: {7: {1: True, 2: {1: {}}}}}, struct.pack("<i", 3723004), "01:02:03.004"),
    (INT64, {10: {7: {1: False, 2: {3: {}}}}}, plain([1]), "00:00:00.000000001"),
    (INT64, {10: {8: {1: True, 2: {1: {}}}}}, plain([-1]), "1969-12-31 23:59:59.999+00"),
    (INT64, {10: {8: {1: False, 2: {1: {}}}}, 6: 9}, plain([0]), "1970-01-01 00:00:00"),
    (INT64, {6: 10}, plain([2**63 - 1]), "infinity"),
    (INT32, {6: 6}, struct.pack("<i", 1 - 2**31), "-infinity"),
    (BYTES, {10: {13: {}}}, plain(["A"]), "\\x41"),
    (INT64, {10: {99: {}}}, plain([5]), "5")])
def test_rare_types(saved, kind, annotation, content, expected):
    assert convert(saved(single(content, kind, annotation=annotation))).decode() == expected + "\n"


BAD = {
    "it is empty": b"",
    "truncated, or still being written": GOOD[:-1],
    "encrypted": b"PARE" + GOOD[4:-4] + b"PARE",
    "footer is damaged": GOOD[:-8] + b"\xff\xff\xff\x7fPAR1",
    "several Parquet files joined": GOOD + GOOD,
    "should have 5 rows, but its row groups have 1": single(plain([1]), footer={3: 5}),
    'column "note", near row 1: a page has the wrong checksum': GOOD.replace(b"\0a", b"\0b", 1),
    'column "x", near row 2: it has fewer values': single(plain([1]), rows=2),
    'column "x", near row 1: it has more values': single(plain([1, 2]), count=2),
    'column "x", near row 2: a page is damaged': single(plain([1]), count=2**40, rows=2**40),
    "the LZO codec is not supported": single(plain([1]), codec=3),
    "an encoding that is not supported": single(plain([1]), encoding=42),
    "the type VARIANT is not supported": single(plain(["a"]), BYTES, annotation={10: {16: {}}}),
    "does not fit how it is stored": single(plain([1]), annotation={6: 6}),
    "a page is over 1 GiB": single(b"x", codec=1, header={2: 2**31 - 1}),
    "over 64 levels": file_of([group("g", REQUIRED)] * 70 + [item()], []),
    "schema is damaged": file_of([group("g", REQUIRED, children=2**30)], []),
    "its parts disagree": file_of(
        [group("g", REPEATED, children=2), item(), item("y")],
        [(1, [Chunk(INT64, n, page(n, levels([0, 1][:n]) + levels([1] * n) + plain([1] * n)))
              for n in (2, 1)])]),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_named_with_its_cause(saved, cause):
    path = saved(BAD[cause])
    message = refusal(path)
    assert f"cannot read {path}: " in message and cause in message


@pytest.mark.plain_build
@pytest.mark.parametrize("codec", [1, 2, 4, 5, 6, 7])
def test_a_claimed_size_is_not_allocated(saved, codec):
    result = within(64, saved(single(b"\x1f\x8b" * 9, codec=codec, header={2: 10**9})))
    assert b"a page does not decompress" in result.stderr


@pytest.mark.plain_build
def test_a_claimed_zstd_window_is_not_allocated(saved):
    frame = b"\x28\xb5\x2f\xfd\x00\xa0" + b"\x41\0\0" + plain([7])
    assert within(64, saved(single(frame, codec=6, header={2: 8}))).stdout == b"7\n"


@pytest.mark.plain_build
def test_memory_follows_the_page_and_not_the_row_group(saved):
    pages = page(100, plain(["x" * 999] * 100)) * 400
    result = within(16, saved(file_of([field("x", BYTES, REQUIRED, 0)],
                                      [(40000, [Chunk(BYTES, 40000, pages)])])))
    assert (result.returncode, len(result.stdout)) == (0, 40 * 10**6)


def test_a_column_that_is_not_chosen_is_not_read(saved):
    path = saved(GOOD.replace(b"\0a", b"\0b", 1))
    assert convert("--columns", "ID", path) == b"1\n2\n\n"


@pytest.mark.parametrize("flags, expected", [
    ([], '1,a\n2,\n,""\n'),
    (["--format", "text", "--header"], "id\tnote\n1\ta\n2\t\\N\n\\N\t\n"),
    (["--delimiter", ";", "--newline", "crlf", "--quote", "'"], "1;a\r\n2;\r\n;''\r\n"),
    (["--part", "2/2"], ',""\n')])
def test_flags(saved, flags, expected):
    assert convert(*flags, saved(GOOD)).decode() == expected


@pytest.mark.parametrize("before, after, cause", [
    (["--format", "xml"], [], "--format must be csv or text"),
    (["--quote", ","], [], "the delimiter is also the quote"),
    (["--part", "3/2"], [], "part must be"),
    (["--columns", "nope"], [], 'no column "nope"'),
    ([], ["--header"], "options must come before the files")])
def test_wrong_flags(saved, before, after, cause):
    assert cause in refusal(*before, saved(GOOD), *after)
