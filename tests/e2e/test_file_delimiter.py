"""The options file-delimiter and nul."""
import csv
import gzip
import io
import random

import pytest

from handmade import table
from segments import (CSV, CSV_HEADER, Query, delimiter, failure, located, read, same_lines,
                      through_pipe)

BACKSLASH_CSV = {"CSVOPT": "m1x 92q 34n0h0"}
ESCAPE_OFF = {"CSVOPT": "m0x111q  0n0h0"}


def separated(path, text, **options):
    return located(path, **{"file-delimiter": text}, **options)


def seeded_rows(seed, joint, count):
    """Values, and a file of them that quotes only what it must."""
    rng = random.Random(seed)
    pieces = ["a", "word", "é", ",", '"', "\n", " ", joint, joint[0] + "x", "x" * 40]
    rows = [["".join(rng.choices(pieces, k=rng.randrange(4))) for _ in range(3)]
            for _ in range(count)]

    def written(value):
        must = joint in value or "\n" in value or value.lstrip(" ").startswith('"')
        return '"' + value.replace('"', '""') + '"' if must or rng.random() < 0.1 else value

    return rows, "".join(joint.join(map(written, row)) + rng.choice(["\n", "\r\n"])
                         for row in rows).encode()


def parsed(data):
    return list(csv.reader(io.StringIO(data.decode(), newline="")))


@pytest.mark.parametrize("joint", ["||", "~|~", "¤", ",", "<=>" * 10])
def test_values_come_through_from_files_archives_and_pipes(server, data, joint):
    rows, content = seeded_rows(len(joint), joint, 12000)
    (data / "f").write_bytes(content)
    (data / "f.gz").write_bytes(gzip.compress(content, 1))
    assert sorted(parsed(read(server, separated("f*", joint), CSV))) == sorted(rows * 2)
    rows, content = seeded_rows(0, joint, 8)
    assert parsed(through_pipe(server, data / "pipe", content, 1, CSV,
                               **{"file-delimiter": joint}).data) == rows


@pytest.mark.parametrize("headers, content, expected", [
    (CSV, b'1||5" pipe||"a||b"\n', b'1,"5"" pipe","a||b"\n'),
    (CSV, b'"Big" Coat||""||||', b'"""Big"" Coat","",,'),
    (CSV, b'"open||1\n2||"x"\n', b'"""open",1\n2,"x"\n'),
    (CSV, b'1||"never closed\n2||b\n', b'1,"""never closed"\n2,b\n'),
    (CSV, b'a||b\rc|| "d,e" \r', b'a,b\rc,"d,e"\r'),
    ({"CSVOPT": "m1x 34q 34n3h0"}, b"a||b\r\n", b"a,b\r\n"),
    (BACKSLASH_CSV, b'"a\\"||b"||c,\\||"d\\\ne"\n', b'"a\\"||b","c,\\\\","d\ne"\n'),
    (None, b"a\tb||\\N||c\\||d||e\\\\||f\\\ng\n", b"a\\\tb\t\\N\tc\\||d\te\\\\\tf\\ng\n"),
    (ESCAPE_OFF, b'C:\\||"x"\n', b'C:\\\t"x"\n')])
def test_quotes_and_escapes(server, data, headers, content, expected):
    (data / "f").write_bytes(content)
    assert read(server, separated("f", "||"), headers) == expected


def test_a_second_byte_is_no_delimiter(server, data):
    (data / "f").write_bytes("ポ||表||ポ,\n".encode("sjis"))
    assert read(server, separated("f", "||", encoding="sjis"), BACKSLASH_CSV).decode("sjis") == (
        'ポ,表,"ポ,"\n')


def test_with_the_other_options(serve, data):
    text = 'the "title\n\0id||no\0te||x\n1||a;b||\n\n2||"c\nd"||\nEND\n'
    (data / "a").write_bytes(text.encode())
    (data / "b").write_bytes(("t\nnote||id\n" + "e||3\n" * 99 + "END").encode("utf-16"))
    server = serve("--workers", 2)
    assert same_lines(b"".join(read(server, separated(
        "*", "||", nul="drop", skip=1, footer=1, blank="skip", columns="note,id", delimiter=";",
        part=f"{k}/2"), CSV_HEADER) for k in (1, 2)), b'"a;b";1\n"c\nd";2\n' + b"e;3\n" * 99)


def test_a_long_field_and_one_over_the_limit(serve, data):
    value = b"x\n" * 2000000
    (data / "f").write_bytes(b'1||"' + value + b'"\n')
    assert read(serve(), separated("f", "||"), CSV) == b'1,"' + value + b'"\n'
    assert "line too long" in failure(serve("-m", 100000), separated("f", "||"), CSV)


def test_zero_bytes_are_dropped_only_if_asked(server, data):
    rng = random.Random(1)
    content = b"".join(b"%d,a%s\n" % (n, b"\0" * rng.choice([0] * 50 + [1, 700]))
                       for n in range(90000)) + b"\0" * 600000
    (data / "f.gz").write_bytes(gzip.compress(content, 1))
    assert read(server, located("f.gz", nul="drop")) == content.replace(b"\0", b"")
    assert read(server, "f.gz") == content


def test_refusals(server, data):
    (data / "f").write_bytes(b"a\tb||c\n")
    (data / "p").write_bytes(table({"a": [1]}))
    assert "needs an ESCAPE" in failure(server, separated("f", "||"), ESCAPE_OFF)
    assert "is for text" in failure(server, separated("p", "||"))
    for text, headers, words in [("", None, "1 to 32"), ("x" * 33, None, "1 to 32"),
                                 ("a\n", None, "line end"), ('"|', CSV, "QUOTE"),
                                 ("||", delimiter(b"#"), "rows that end in")]:
        assert words in Query(server, separated("f", text), headers).reader().head.status
