"""Where blocks are cut, and the offsets and line numbers that go with them."""
import csv
import io
import random

import pytest

from segments import (CSV, CSV_HEADER, TEXT_HEADER, Query, delimiter, failure, finish_all, numbered,
                      read)

CRLF_HEADER = {"CSVOPT": "m0x92q0n3h1"}


def blocks_of(server, path, headers=None, count=4):
    query = Query(server, path, headers, count)
    readers = finish_all([query.reader(n) for n in range(count)])
    assert all(reader.ended for reader in readers)
    return sorted(block for reader in readers for block in reader.blocks)


def check_blocks(blocks, rows, line_end, limit=32768):
    content, starts, offset, line = b"".join(rows), {}, 0, 1
    for row in rows:
        starts[offset] = (line, len(row))
        offset, line = offset + len(row), line + row.count(line_end)
    assert (b"".join(block.data for block in blocks) == content) is True
    for block in blocks:
        line, first_size = starts[block.offset]
        assert block.line == line
        assert len(block.data) <= limit or len(block.data) == first_size


@pytest.mark.parametrize("headers, end, line_end", [
    ({}, b"\n", b"\n"), ({}, b"\r\n", b"\n"), ({}, b"\r", b"\r"),
    ({"CSVOPT": "m0x92q0n2h0"}, b"\r", b"\r"), ({"CSVOPT": "m0x92q0h0n3"}, b"\r\n", b"\n"),
    ({"CSVOPT": "m0x111q0h0"}, b"\\\n", b"\n"),
    (delimiter(b"@#$"), b"@#$", b"@#$"), (delimiter(b"~~"), b"~~", b"~~")])
def test_text(server, data, headers, end, line_end):
    rng, lengths = random.Random(1), [0, 9, 90] * 2000 + [70000]
    rows = [b'%d|"%s%s' % (n, b"x" * rng.choice(lengths), end) for n in range(60000)]
    (data / "a").write_bytes(b"".join(rows))
    check_blocks(blocks_of(server, "a", headers), rows, line_end)


@pytest.mark.parametrize("option, style", [
    ("m1x34q34n0h0", {}), ("m1x34q34n3h0", {"lineterminator": "\r\n"}),
    ("m1x39q39n1h0", {"quotechar": "'"}),
    ("m1x92q34n0h0", {"escapechar": "\\", "doublequote": False})])
def test_csv(server, data, option, style):
    rng, rows, lengths = random.Random(2), [], [5, 80] * 3000 + [50000]
    for number in range(30000):
        out = io.StringIO(newline="")
        value = "".join(rng.choices("ab,\"'\\\n\r", k=rng.choice(lengths)))
        csv.writer(out, **{"lineterminator": "\n", **style},
                   quoting=csv.QUOTE_NONNUMERIC).writerow([number, value])
        rows.append(out.getvalue().encode())
    (data / "a").write_bytes(b"".join(rows))
    check_blocks(blocks_of(server, "a", {"CSVOPT": option}), rows, b"\n")


@pytest.mark.parametrize("value, limit", [("32768", 32768), ("40000", 40000), ("4M", 65000)])
def test_blocks_follow_m(serve, data, value, limit):
    (data / "a").write_bytes(numbered(50000))
    blocks = blocks_of(serve("-m", value), "a")
    check_blocks(blocks, numbered(50000).splitlines(True), b"\n", limit)
    assert max(len(block.data) for block in blocks) > limit - 100


def test_a_header_is_dropped_from_each_file_and_counted(server, data):
    (data / "1").write_bytes(b'"a\nb",c\n1,2\n')
    (data / "2").write_bytes(b"only a header\n")
    (data / "3").write_bytes(b"")
    (data / "4").write_bytes(b"unterminated header")
    (data / "5").write_bytes(b"h" * 100000 + b"\n3,4\n")
    assert blocks_of(server, "*", CSV_HEADER) == [(f"{data}/1", 8, 3, b"1,2\n"),
                                                  (f"{data}/5", 100001, 2, b"3,4\n")]


@pytest.mark.parametrize("headers, first, expected", [
    ({}, b"a\nb", b"a\nb\nc"), ({}, b"a\r\nb", b"a\r\nb\r\nc"), ({}, b"a\r\nb\r", b"a\r\nb\r\nc"),
    ({}, b"a\rb", b"a\rb\rc"), (delimiter(b"@#$"), b"a@#$b", b"a@#$b@#$c"),
    (TEXT_HEADER, b"h\nb", b"b\n")])
def test_an_unterminated_row_is_not_glued_to_the_next_file(server, data, headers, first, expected):
    (data / "1").write_bytes(first)
    (data / "2").write_bytes(b"c")
    assert read(server, "*", headers) == expected


@pytest.mark.parametrize("headers, content", [
    ({"CSVOPT": "m1x34q34n3h1"}, b"h\n1\n2\n"), ({"CSVOPT": "m0x92q0n3h1"}, b"h\n1\r\n2\r\n"),
    (TEXT_HEADER, b"h\r1\r2\r\n"), ({**TEXT_HEADER, **delimiter(b"@#$")}, b"h\n1\n"),
    (CRLF_HEADER, b"a|b\n1|x\r\n2|y\r\n"), (CRLF_HEADER, b"a|b\n1|x\r\n"),
    (CRLF_HEADER, b"title\na;b\n1;x,y\r\n2;y"), (CRLF_HEADER, b"a:b\n1:x\n2:y\r\n"),
    (CRLF_HEADER, b"id|note\n1|a,b,c\r\n2|d\r\n"), (CRLF_HEADER, b"a|b\n1|x\r\n2|y\\|z\r\n"),
    (CRLF_HEADER, b"name\nSmith, J\r\nJones, K\r\n"), (TEXT_HEADER, b"id|note\r1|a,b,c\n2|d\n"),
    ({"CSVOPT": "m1x34q34n3h1"}, b"id,tags\n1,a;b;c;d\r\n2,e\r\n"),
    (CRLF_HEADER, b"a|b\n1|x,y\r\n2|z,w\r\n"), (CRLF_HEADER, b"a|b\n1|x\r\n2\r\n"),
    (CSV_HEADER, b'id,size"\n1,a\n3,5"\n4,c\n')])
def test_a_header_never_swallows_rows(server, data, headers, content):
    (data / "a").write_bytes(content)
    message = failure(server, "a", headers)
    assert "header" in message and f"{data}/a" in message


@pytest.mark.parametrize("headers, header, rows", [
    (CRLF_HEADER, b"a\r|b\r\n", b"1|x\r\n"), (CRLF_HEADER, b"a\n|b\r\n", b"1|x\r\n"),
    (CRLF_HEADER, b"a|b\nc|d\r\n", b"1|2|3"), (CRLF_HEADER, b"a\n1,b\n2,c\n3\r\n", b"1,2,3\r\n"),
    (CRLF_HEADER, b"a\r|b\r\n", b""), (CRLF_HEADER, b"a\rb\r\n", b"1\r\n"),
    ({"CSVOPT": "m1x34q34n3h1"}, b'a\n,"b,c"\r\n', b'1,"x,y"\r\n'),
    (CRLF_HEADER, b"a|b\nc\r\n", b"1|x\r\n"), (TEXT_HEADER, b"a\r|b\n", b"1|x\n")])
def test_a_header_may_hold_a_lone_cr_or_lf(server, data, headers, header, rows):
    (data / "a").write_bytes(header + rows)
    assert read(server, "*", headers) == rows
    assert f"header of file {data}/a holds a lone CR or LF" in server.log()


def test_a_row_over_m(serve, data):
    server = serve("-m", "64K")
    (data / "fits").write_bytes(b"1\n" + b"x" * 65535 + b"\n" + b"y" * 65536)
    (data / "long").write_bytes(b"1\n" + b"x" * 65536 + b"\n")
    assert len(read(server, "fits")) == 2 + 2 * 65536
    assert failure(server, "long") == f"line too long in file {data}/long near (2 bytes)"
    server.await_log(" ERROR ")
    assert "raise -m" in server.log().split(" ERROR ")[1]


@pytest.mark.parametrize("rest", [b'9,7" tall\n', b""])
def test_stray_quotes_do_not_swallow_rows(serve, data, rest):
    (data / "a").write_bytes(b'1,x\n2,5" wide\n' + b"3,plain\n" * 5000 + rest)
    message = failure(serve(), "a", CSV)
    assert f"{data}/a at line 2" in message and "-m" in message
    assert read(serve("-m", "1M"), "a", CSV) == (data / "a").read_bytes()


def test_a_short_record_with_inner_quotes_passes(server, data):
    (data / "a").write_bytes(b'1,5" wide\n2,7" tall\n3,"open')
    assert read(server, "a", CSV) == (data / "a").read_bytes()


@pytest.mark.parametrize("headers, content, path, line", [
    (CSV, b'1\n2,"open\n' + b"3,plain\n" * 5000, "1", 2), (CSV, b'1\n2,"open\n', "*", 2),
    (CSV_HEADER, b'a,5" b\n1,2\n', "1", 1)], ids=["long", "before a file", "header"])
def test_an_unclosed_quote_is_named(server, data, headers, content, path, line):
    (data / "1").write_bytes(content)
    (data / "2").write_bytes(b"4\n")
    assert f"unclosed quote in file {data}/1 at line {line}" in failure(server, path, headers)


@pytest.mark.parametrize("size", ["64K", "64kb", "64KiB", "65536B"])
def test_m_takes_the_units_that_roll_does(serve, data, size):
    (data / "a").write_bytes(b"x" * 65536 + b"\n")
    server = serve("-m", size)
    assert "line too long" in failure(server, "a") and "longer than 65536 bytes" in server.log()
