"""Parquet and Arrow files through the daemon."""
import os
import shutil

import pytest

from daemon import BUILD, client, wait_for
from files import compress, transforms, zip_of
from handmade import BYTES, field, file_of, table
from oracle import convert
from peer import flight, write_samples
from segments import (CSV, CSV_HEADER, Query, delimiter, failure, finish_all, located, read,
                      same_lines, through_pipe)

SMALL = table({"id": [1, 2], "note": ["a", "b"]})
AWKWARD = table({"id": [1, None, 3, 4], "note": [None, "", 'a,"b"|\\\t\r\n', "\\."]})


def put(data, files):
    for name, content in files.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_bytes(content)


def ids(start, count, group_size=10**9, padding=0):
    """A file, and its rows as CSV."""
    numbers = list(range(start, start + count))
    return (table({"id": numbers, "note": ["x" + "y" * padding] * count}, group_size),
            b"".join(b"%d,x%s\n" % (n, b"y" * padding) for n in numbers))


@pytest.mark.parametrize("headers, options, expected", [
    (CSV, {}, b'1,\n,""\n3,"a,""b""|\\\t\r\n"\n4,"\\."\n'),
    (CSV_HEADER, {"delimiter": ";"}, b'1;\n;""\n3;"a,""b""|\\\t\r\n"\n4;"\\."\n'),
    ({"CSVOPT": "m1x 92q 39n3h0"}, {}, b"1,\r\n,''\r\n3,'a,\"b\"|\\\\\t\r\n'\r\n4,'\\\\.'\r\n"),
    (None, {}, b'1\t\\N\n\\N\t\n3\ta,"b"|\\\\\\\t\\r\\n\n4\t\\\\.\n'),
    ({"CSVOPT": "m0x 94q  0n0h0"}, {}, b'1\t\\N\n\\N\t\n3\ta,"b"|^134^\t^r^n\n4\t^134.\n'),
    ({"CSVOPT": "m0x 92q  0n2h0"}, {"delimiter": "|"},
     b'1|\\N\r\\N|\r3|a,"b"\\|\\\\\t\\r\\n\r4|\\\\.\r')])
def test_the_output_follows_the_table(server, data, headers, options, expected):
    put(data, {"a.parquet": AWKWARD})
    rows = read(server, located("a.parquet", **options) if options else "a.parquet", headers)
    assert rows == expected


def test_escape_off_refuses_only_what_needs_an_escape(server, data):
    put(data, {"a.parquet": AWKWARD, "b.parquet": table({"path": ["c:\\x"]}),
               "c.parquet": table({"path": ["c:\\."]})})
    off = {"CSVOPT": "m0x111q  0n0h0"}
    assert read(server, "b.parquet", off) == b"c:\\x\n"
    assert 'column "note", near row 3: a value cannot' in failure(server, "a.parquet", off)
    assert "ESCAPE 'OFF'" in failure(server, "c.parquet", off)


@pytest.mark.parametrize("name", ["a.parquet", "a.snappy.PARQUET", "000000_0", "a.csv", "-a"])
def test_a_file_is_known_by_suffix_or_signature(server, data, name):
    put(data, {name: SMALL})
    assert read(server, name, CSV_HEADER) == b"1,a\n2,b\n"
    assert read(server, located(name, columns="note"), CSV) == b"a\nb\n"


def test_arrow_files_load_as_decode_prints_them(server, data):
    samples = sorted(write_samples(data).glob("typed.*"))
    assert len(samples) >= 2
    for path in samples:
        assert read(server, path.name, CSV) == flight("decode", path).stdout
        assert read(server, located(path.name, columns="flag")) == b"true\nfalse\n\\N\n"


def test_a_named_transform_wins(serve, data, tmp_path):
    put(data, {"a.parquet": SMALL})
    server = serve("-c", transforms(tmp_path / "t.yaml", size=("input", 'wc -c < "$1"')))
    assert read(server, "a.parquet", {"TRANSFORM": "size"}) == b"%d\n" % len(SMALL)


def test_columns_are_matched_by_name_across_files(server, data):
    put(data, {"a.parquet": SMALL, "b.parquet": table({"NOTE": ["c"], "id": [3]})})
    assert same_lines(read(server, "*.parquet", CSV), b"1,a\n2,b\n3,c\n")


@pytest.mark.parametrize("other", [{"id": [3]}, {"id": [3], "note": ["c"], "more": [0]}])
def test_another_set_of_columns_names_both_files(server, data, other):
    put(data, {"a.parquet": SMALL, "b.parquet": table(other)})
    message = failure(server, "*.parquet", CSV)
    assert "a.parquet" in message and "b.parquet" in message and "option columns" in message
    assert same_lines(read(server, located("*.parquet", columns="id"), CSV), b"1\n2\n3\n")


def test_folders_are_columns(server, data):
    one = table({"id": [1]})
    put(data, {"s/year=2024/city=S%C3%A3o%2FP%3D, x+y/a.parquet": one, "s/_SUCCESS": b"",
               "s/year=2025/city=__HIVE_DEFAULT_PARTITION__/b.parquet": one,
               "s/year=2025/city=/.b.parquet.crc": b"crc\0", "s/year=2025/city=/c.parquet": one})
    assert same_lines(read(server, located("s/**/*.parquet", columns="year,id,City"), CSV),
                      '2024,1,"São/P=, x+y"\n2025,1,\n2025,1,""\n'.encode())
    assert 'no column "day", nor a folder' in failure(server, located("s/**/*", columns="day"), CSV)


def test_only_folders_below_the_served_one_are_columns(serve, data):
    put(data, {"env=prod/y=1/a.parquet": SMALL})
    server = serve("-d", data / "env=prod")
    assert "?columns=id%2Cnote%2Cy'" in client("describe", server.url("*/*"), text=True).stdout


@pytest.mark.parametrize("empty", ["y=1/000000_0", "y=1/000009_0"])
def test_a_folder_from_hive_has_no_suffixes_and_some_empty_files(server, data, empty):
    put(data, {empty: b"", **{f"y=1/00000{n}_0": ids(n, 1)[0] for n in range(1, 4)}})
    assert same_lines(read(server, located("*/*", columns="y,id"), CSV), b"1,1\n1,2\n1,3\n")
    put(data, {"y=1/text": b"1,4\n"})
    assert "HEADER for the text file" in failure(server, located("*/*", columns="y,id"), CSV)


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_what_only_seems_to_belong_is_refused(server, data, names):
    good, odd = (f"{name}.parquet" for name in names)
    put(data, {good: SMALL, odd: b"<Error>AccessDenied</Error>\n"})
    assert f"holds text, unlike the others of its kind: {data}/{odd}" in failure(server, "*", CSV)
    put(data, {odd: file_of([field("note", BYTES)], [])})
    message = failure(server, located("*", columns="note"), CSV)
    assert 'column "note" is' in message and "binary" in message and good in message


def test_text_and_columnar_files_mix(server, data):
    put(data, {"a.csv": b"note,id\r\nz,0\r\n", "b.parquet": SMALL, "c.csv": b"id,note\r\n3,c\r\n"})
    assert same_lines(read(server, located("*", columns="id,note"), CSV_HEADER),
                      b"0,z\r\n1,a\r\n2,b\r\n3,c\r\n")


@pytest.mark.parametrize("workers", [0, 3])
@pytest.mark.parametrize("parts", [1, 3])
def test_parts_and_workers_give_each_row_once_with_its_number(serve, data, workers, parts):
    files = {"big.parquet": ids(1, 5000, 450, 1000), "one.parquet": ids(10001, 7),
             **{f"small{n}.parquet": ids(n * 10000 + 1, 9, 2) for n in range(2, 9)}}
    put(data, {name: content for name, (content, _) in files.items()})
    server, shares = serve("--workers", workers), []
    for part in range(1, parts + 1):
        query = Query(server, located("*.parquet", part=f"{part}/{parts}"), CSV_HEADER, count=3)
        readers = finish_all([query.reader(segment) for segment in range(3)])
        assert all(reader.ended for reader in readers)
        shares.append([block for reader in readers for block in reader.blocks])
    blocks = sum(shares, [])
    assert same_lines(b"".join(block.data for block in blocks),
                      b"".join(rows for _, rows in files.values()))
    assert all(int(block.data.split(b",")[0]) % 10000 == block.line for block in blocks)
    assert all(any("big" in block.name for block in share) for share in shares)


def test_small_files_with_more_names_than_a_command_line_holds(serve, data):
    folder = "/".join(["f" * 250] * 12)
    put(data, {f"{folder}/{n}.parquet": table({"id": [n]}) for n in range(800)})
    assert same_lines(read(serve(), "**/*.parquet", CSV), b"".join(b"%d\n" % n for n in range(800)))


def test_workers_share_one_large_file(serve, data):
    content, rows = ids(1, 9000, 500, 2000)
    put(data, {"a.parquet": content})
    server = serve("--workers", 2)
    reader = Query(server, "a.parquet", CSV).reader()
    wait_for(lambda: reader.next_block() and len(server.children()) >= 2)
    assert same_lines(reader.finish().data, rows)


def test_progress_shows_and_a_cancelled_query_ends_the_converter(server, data):
    content, _ = ids(1, 20000, padding=2000)
    put(data, {"a.parquet": content})
    with Query(server, "a.parquet", CSV).reader() as reader:
        while len(reader.blocks) < 100:
            reader.next_block()
        assert 0.05 < server.sessions()[0]["progress"] < 1
    wait_for(lambda: not server.children())


def test_many_columns_and_many_files(server, data):
    put(data, {"wide.parquet": table({f"c{n}": [n, None] for n in range(2000)}),
               **{f"many/{n}.parquet": ids(n, 1)[0] for n in range(450)}})
    assert read(server, "wide.parquet", CSV) == (
        ",".join(map(str, range(2000))) + "\n" + "," * 1999 + "\n").encode()
    assert same_lines(read(server, "many/*", CSV), ids(0, 450)[1])


def test_real_files_come_through_whole(server, data, written):
    for path in written.glob("*-v2-zstd.parquet"):
        shutil.copy(path, data)
        assert read(server, path.name) == convert("--format", "text", path)


@pytest.mark.parametrize("content, cause", [
    (b"", "empty"), (SMALL[:-9], "truncated"), (b"PARE" + SMALL[4:], "encrypted"),
    (SMALL.replace(b"\0a", b"\0b", 1), 'column "note", near row 1: a page has the wrong checksum')])
def test_a_bad_file_fails_the_query(server, data, content, cause):
    put(data, {"a.parquet": SMALL, "b.parquet": content})
    message = failure(server, "*.parquet", CSV)
    assert "b.parquet" in message and cause in message


@pytest.mark.parametrize("name, content", [
    ("a.zip", zip_of({"a.parquet": SMALL})), ("a.parquet.gz", compress(".gz", SMALL))],
    ids=["zip", "gzip"])
def test_a_packed_file_is_refused(server, data, name, content):
    put(data, {name: content})
    assert "cannot read Parquet from a pipe, an archive or" in failure(server, name, CSV)


def test_a_pipe_is_refused(server, data):
    assert "Parquet from a pipe" in through_pipe(server, data / "pipe", SMALL).error


@pytest.mark.parametrize("options, headers, cause", [
    ({"skip": 1}, CSV, "option skip is for text"), ({"footer": 1}, CSV, "option footer is for"),
    ({"columns": "id,id"}, CSV, "id"), ({"missing": "ok"}, delimiter(b"@@"), "LF, CR or CRLF")])
def test_what_does_not_fit_is_refused(server, data, options, headers, cause):
    put(data, {"a.parquet": SMALL})
    assert cause in failure(server, located("a.parquet", **options), headers)


@pytest.mark.parametrize("mark, name", [
    ("_delta_log/00000.json", "Delta"), (".hoodie/hoodie.properties", "Hudi"),
    ("metadata/v1.metadata.json", "Iceberg")])
def test_a_lake_table_is_refused_by_name(server, data, mark, name):
    put(data, {f"t/{mark}": b"{}", "t/data/y=1/a.parquet": SMALL, "u/metadata/a.json": b"{}",
               "u/a.parquet": SMALL})
    (data / "v").symlink_to("t/data/y=1")
    for path in "t/**/*.parquet", "t/data/y=1/*", "**/*.parquet", "v/*":
        assert f" {name} table" in failure(server, path, CSV)
    assert read(server, "t/data/y=1/a.parquet", CSV) == read(server, "u/*.parquet", CSV)


def test_a_missing_converter_is_named(serve, data, tmp_path):
    put(data, {"a.parquet": SMALL})
    server = serve(program=shutil.copy(BUILD / "gpfdist", tmp_path))
    assert f"{tmp_path}/gpfdist-convert" in failure(server, "a.parquet", CSV)


def test_describe_prints_the_types_and_the_folders(server, data, written):
    content = (written / "annotated-duckdb-v1-gzip.parquet").read_bytes()
    put(data, {f"s/year={year}/a.parquet": content for year in (2024, 2025)})
    result = client("describe", server.url("s/**/*.parquet"), text=True)
    for part in ('"id" bigint,', '"uuid" uuid,', '"json" json,', '"span" interval,',
                 '"year" bigint', "%2Cmillis%2Cyear'", "FORMAT 'csv'"):
        assert part in result.stdout, result.stdout + result.stderr


def test_describe_tells_where_files_differ(server, data):
    put(data, {"a.parquet": SMALL, "b.parquet": table({"id": ["x"], "a\n'); --": [1]})})
    text = client("describe", server.url("*.parquet"), text=True).stdout
    assert '"id" text, -- undecided: bigint in one file and text in another' in text
    assert '"note" text, -- only in 1 of 2 files' in text and "\n');" not in text


def test_describe_refuses_a_location_too_long_to_send(server, data):
    put(data, {"y=1/a.parquet": table({f"{n:060}": [1] for n in range(1100)})})
    assert b"too many for a LOCATION" in client("describe", server.url("*/*")).stderr


def stalled_scans(server, data, xids):
    put(data, {"a.parquet": ids(0, 20000, padding=1000)[0]})
    return [Query(server, "a.parquet", {**CSV, "SN": n}, xid=xid).reader()
            for n, xid in enumerate(xids)]


@pytest.fixture
def one_core_server(serve):
    return serve(prefix=["taskset", "-c", min(os.sched_getaffinity(0))])


def test_converters_are_limited_and_every_load_gets_its_turn(one_core_server, data):
    readers = stalled_scans(one_core_server, data, [None] * 20)
    assert 8 <= wait_for(lambda: len(found := one_core_server.children()) >= 8 and len(found)) < 14
    readers.pop().close()
    wait_for(lambda: len(one_core_server.sessions()) == 19)
    assert {(reader.ended, reader.data.count(b"\n")) for reader in finish_all(readers)} == {
        (True, 20000)}


@pytest.mark.parametrize("xids", [["q"] * 12, [None] * 9], ids=["one query", "several"])
def test_a_scan_never_waits_for_ever_behind_stalled_ones(one_core_server, data, xids):
    *stalled, last = stalled_scans(one_core_server, data, xids)
    assert last.finish().ended
    for reader in stalled:
        reader.close()


def test_a_read_may_end_while_one_of_its_converters_waits(serve, data):
    server = serve("--workers", 2, prefix=["taskset", "-c", min(os.sched_getaffinity(0))])
    readers = stalled_scans(server, data, ["q"] * 12)
    wait_for(lambda: all(session["bytes"] > 0 for session in server.sessions()))
    for reader in reversed(readers):
        reader.close()
    server.await_log("every segment left", 12)
    assert server.stop() == 0
