"""The options of a readable table."""
import csv
import gzip
import io
import os
import random

import pytest

from files import tar_of, zip_of
from segments import (CSV, CSV_HEADER, TEXT_HEADER, Query, delimiter, failure, located, numbered,
                      read, through_pipe)

ESCAPED_HEADER = {"CSVOPT": "m1x 92q 34n0h1"}


def load(server, data, content, headers=None, **options):
    (data / "f").write_bytes(content)
    return read(server, located("f", **options), headers)


def refusal(server, data, content, headers=None, **options):
    (data / "f").write_bytes(content)
    return failure(server, located("f", **options), headers)


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_skip_ignores_quotes(server, data, end):
    content = end.join([b'The 5" report', b"", b"id,v", b'1,"a\nb"', b"2,c", b""])
    (data / "f").write_bytes(content)
    block, = Query(server, located("f", skip=2), CSV_HEADER).reader().finish().blocks
    assert (block.line, block.data) == (4, content[block.offset:]) and block.data[:2] == b"1,"


@pytest.mark.parametrize("content, headers, skip, rows", [
    (b"ti\rtle\n1\n", None, 1, b"1\n"), (b"1\n2", None, 5, b""), (b"", None, 1, b""),
    (b"t@#$1@#$", delimiter(b"@#$"), 1, b"1@#$"), (b"t\n1\r\n", delimiter(b"\r\n"), 1, b"1\r\n"),
    ("t\n1\n".encode("utf-16"), None, 1, b"1\n"), (b"t\n" * 900000 + b"1\n", None, 900000, b"1\n")],
    ids=range(7))
def test_skip(server, data, content, headers, skip, rows):
    assert load(server, data, content, headers, skip=skip) == rows


def make_rows(rng, count, end):
    def value():
        return rng.choice(["", "plain", "a,b", 'say "x"', "x" * rng.randrange(300),
                           f"two{end}{end}lines"])
    rows = [[str(n), value(), value()] for n in range(count)]
    rows[count // 2][1] = "long" * 50000
    return rows


def as_csv(row, end):
    out = io.StringIO()
    csv.writer(out, lineterminator="\r\n").writerow(row)
    return (out.getvalue()[:-2] + end).encode()


@pytest.mark.parametrize("seed", range(24))
def test_options_together_keep_lines_and_offsets(server, data, seed):
    rng, end = random.Random(seed), ["\n", "\r\n"][seed % 2]
    rows, footer = make_rows(rng, rng.choice([3, 500, 20000]), end), rng.choice([0, 1, 2, 7000])
    order, gaps = rng.choice([None, [2, 0], [0, 2, 1]]), rng.choice([0, 0.001, 0.5])
    content, places = bytearray(f'"title{end}{end}N,b,"C"{end}'.encode()), {}
    line = 4
    for row in rows:
        blanks = end.encode() * (rng.random() < gaps) * rng.randint(1, 3)
        places[row[0]] = len(content) + len(blanks), line + blanks.count(b"\n")
        content += blanks + as_csv(row, end)
        line += (blanks + as_csv(row, end)).count(b"\n")
    content += end.encode() * (gaps > 0)
    options = {"skip": 1, "blank": "skip", "footer": footer}
    if order:
        options["columns"] = ",".join("nBc"[place] for place in order)
    (data / "f.gz").write_bytes(gzip.compress(content, 1))
    (data / "g").write_bytes(content)
    reader = Query(server, located("f.gz g", **options), CSV_HEADER).reader().finish()
    expected = [as_csv([row[place] for place in order or range(3)], end)
                for row in rows[:max(0, len(rows) - footer)]]
    assert reader.ended
    for name in "f.gz", "g":
        found = b"".join(block.data for block in reader.blocks if block.name.endswith("/" + name))
        assert (found == b"".join(expected)) is True
    csv.field_size_limit(1 << 20)
    for block in reader.blocks:
        parsed, line = csv.reader(io.StringIO(block.data.decode(), newline="")), block.line
        for number, row in enumerate(parsed):
            offset, true_line = places[row[(order or [0]).index(0)]]
            assert line == true_line and (number > 0 or offset == block.offset)
            line = block.line + parsed.line_num


@pytest.mark.parametrize("content, rows", [
    (b"1\n2\nend", b"1\n2\n"), (b"1\nend\n\x1a", b"1\n"), (b'1\n"end\n', b"1\n"), (b"end", b""),
    (b'1\n"the\nend"\n', b"1\n"), (b"1\nend\n\n", b"1\nend\n")])
def test_footer(server, data, content, rows):
    (data / "f").write_bytes(content)
    assert read(server, located("f f", footer=1), CSV) == rows * 2
    assert "line end" not in server.log()


@pytest.mark.parametrize("content", [b'1\n5" disk\n3\nend\n', b'1\n5" disk\n3\n"end\n'])
def test_a_footer_never_swallows_rows(server, data, content):
    assert "at line 2 joins rows to the footer" in refusal(server, data, content, CSV, footer=1)


@pytest.mark.parametrize("content, headers, options", [
    (b"t\r1\r2\r", delimiter(b"\n"), {"skip": 1}), (b"1\r2\r", delimiter(b"\n"), {"footer": 1}),
    (b"1\n2\n", delimiter(b"\r\n"), {"footer": 1}), (b"t\n1\n", delimiter(b"\r"), {"skip": 1}),
    (b"t\r1\r2\r\n", None, {"skip": 1}), (b'"t\nu"\r1\r', CSV, {"skip": 2})])
def test_other_line_ends_never_hide_rows(server, data, content, headers, options):
    assert "would swallow further" in refusal(server, data, content, headers, **options)


def test_a_wrong_encoding_is_named(server, data):
    for name in "UTF-8", "UTF-16BE", "UTF-32LE":
        assert f"looks like {name}, which" in refusal(
            server, data, "a,b\n1,2\n3,4\n".encode(name), CSV_HEADER, encoding="UTF-16LE")


def test_a_quiet_pipe_holds_back_only_the_footer(server, data):
    os.mkfifo(data / "p")
    reader = Query(server, located("p", footer=2)).reader()
    with open(data / "p", "wb", buffering=0) as pipe:
        pipe.write(b"1\n2\n3\n4\n")
        assert reader.next_block().data == b"1\n2\n"
        pipe.write(b"5\n")
    assert reader.finish().data == b"1\n2\n3\n"


def test_a_pipe_byte_by_byte(server, data):
    content = b't"\r\n\r\na,b\r\n\r\n1,"x\r\n\r\n"\r\n\r\n2,y\r\nend\r\n\r\n'
    options = {"skip": 1, "blank": "skip", "footer": 1, "columns": "b,a"}
    assert through_pipe(server, data / "p", content, 1, CSV_HEADER, **options).data == (
        b'"x\r\n\r\n",1\r\ny,2\r\n')


@pytest.mark.plain_build
def test_a_footer_takes_bounded_memory(server, data):
    (data / "f.gz").write_bytes(gzip.compress(numbered(50000) * 60, 1))
    with Query(server, located("f.gz", footer=1000)).reader() as reader:
        for _ in range(3000):
            reader.next_block()
        assert server.anonymous_bytes() < 24 * 2**20


@pytest.mark.parametrize("content, headers, rows", [
    (b"\n1\n \n\n", None, b"1\n \n"), (b"1\r\r2\r", None, b"1\r2\r"),
    (b"1\n\r\n2\n", None, b"1\n2\n"), (b"@@1@@@@2@@", delimiter(b"@@"), b"1@@2@@"),
    (b'\nh\n\n"\n\n"\n""\n', CSV_HEADER, b'"\n\n"\n""\n')])
def test_blank(server, data, content, headers, rows):
    assert load(server, data, content, headers, blank="skip") == rows


def test_columns_follow_each_header(server, data):
    (data / "1").write_bytes('ID, "Größe" ,"a,""b"""\n1,"x, y",p\n'.encode())
    (data / "2").write_bytes('"A,""B""",extra,GRÖßE,id\r\nq,e,"",2'.encode())
    (data / "3").write_bytes(b"")
    assert read(server, located("?", columns='größe,"a,""b""",id'), CSV_HEADER) == (
        b'"x, y",p,1\n"",q,2\n')
    assert "headers differ" not in server.log()


@pytest.mark.parametrize("content, headers, options, rows", [
    (b"a\tb\tc\n1\\\t2\t\\N\t3\\\\\n", TEXT_HEADER, {"columns": "c,a"}, b"3\\\\\t1\\\t2\n"),
    (b"a|b\nC:\\|2\n", {"CSVOPT": "m0x111q  0n0h1"}, {"columns": "b,a", "delimiter": "|"},
     b"2|C:\\\n"),
    (b'a;b\n"\\";";2\n', ESCAPED_HEADER, {"columns": "b,a", "delimiter": ";"}, b'2;"\\";"\n'),
    (b"a,b\r\n1,2\r", CSV_HEADER, {"columns": "b,a"}, b"2,1\r"),
    (b"a,b\r1,2\r", CSV_HEADER, {"columns": "b"}, b"2\r"),
    (b"a,b\n1,\\.\n2,", CSV_HEADER, {"columns": "b"}, b'"\\."\n\n'),
    (b"sep=;\na;b\n1;2", CSV_HEADER, {"columns": "b,a", "delimiter": ";"}, b"2;1")])
def test_columns(server, data, content, headers, options, rows):
    assert load(server, data, content, headers, **options) == rows


@pytest.mark.parametrize("content, words", [
    (b"b,c\n", "has no column 'a'; its header is 'b,c'"), (b"a;b\n1;2\n", "option delimiter"),
    (b"a,b,A\n", "the column 'a' twice"), (b"a,b\n1,2\n1,2,3\n", "line 3 of file"),
    (b"a,b\n1\n", "has 1 field, but its header has 2"), (b"a,b\n\n", "blank=skip"),
    (b'a,b\n1,5" x\n2,3" y\n', "stray quote"), (b'a,b\n1,"cut', "quote in file"),
    (b'a,b\n1,"x\n2,y\n', "at line 2")])
def test_what_columns_refuses(server, data, content, words):
    assert words in refusal(server, data, content, CSV_HEADER, columns="a")


def test_header_rules(server, data):
    for name, header in {"1": b"a,b", "2": b"b,a", "3": b"A,b", "4": b"a%b", "5": b"b%a"}.items():
        (data / name).write_bytes(header + b"\nrow\n")
    assert read(server, located("?", headers="any"), CSV_HEADER) == b"row\n" * 5
    assert "WARN" not in server.log()
    assert read(server, located("1 1", headers="same"), CSV_HEADER) == b"row\n" * 2
    assert "has 'A,b'" in failure(server, located("1 3", headers="same"), CSV_HEADER)
    assert "another order" in failure(server, located("4 5", delimiter="%"), CSV_HEADER)


@pytest.mark.parametrize("name", ["utf-16le", "UTF-16BE", "utf_32_le", "utf-32be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_without_a_mark(server, data, name, mark):
    text = "数,𝄞\n" * 50000
    assert load(server, data, (mark + text).encode(name), encoding=name) == text.encode()
    assert "truncated character" in refusal(server, data, text.encode(name)[:-1], encoding=name)


@pytest.mark.parametrize("name, letters", [("Shift-JIS", "表ｱ能ポ"), ("gbk", "乗亅"),
                                           ("GB18030", "乗𠀀亅"), ("big5", "功會")])
def test_second_bytes_are_never_syntax(server, data, name, letters):
    assert {0x5C, 0x7C} <= set(letters.encode(name))
    rows = [(f'"{n}{letters[:1 + n % 4]}"', letters[:1 + n % 3]) for n in range(20000)]
    content = "".join(f"{a}|{b}\n" for a, b in [("a", letters), *rows]).encode(name)
    (data / "f").write_bytes(content)
    reader = Query(server, located("f", encoding=name), ESCAPED_HEADER).reader().finish()
    assert reader.ended and (reader.data == content.split(b"\n", 1)[1]) is True
    assert all(block.data.startswith(b'"%d' % (block.line - 2)) for block in reader.blocks)
    for headers in ESCAPED_HEADER, CSV_HEADER, TEXT_HEADER:
        target = located("f", encoding=name, delimiter="|", columns=f"{letters},A".encode(name))
        assert (read(server, target, headers).decode(name) ==
                "".join(f"{b}|{a}\n" for a, b in rows)) is True
    assert "contradicts" in refusal(server, data, "a\n".encode("utf-16"), encoding=name)


@pytest.mark.parametrize("pack", [zip_of, tar_of])
def test_member(server, data, pack):
    (data / "f").write_bytes(pack({"./x/1.csv": b"1\n", "notes.pdf": b"\0\1", "2.csv": b"2\n",
                                   "x/.3.csv": b"3\n", "c[1].txt": b"4\n"}))
    assert read(server, located("f", member="*.csv")) == b"1\n2\n"
    assert read(server, located("f", member="x/*")) == b"1\n"
    assert read(server, located("f", member="c[1].txt")) == b"4\n"
    assert "no member of" in failure(server, located("f", member="*.tsv"))
    assert read(server, located("f", member="*.tsv", missing="ok")) == b""


def test_missing(server, data):
    (data / "a").write_bytes(b"1\n")
    (data / "empty").mkdir()
    for path in "*.csv", "no/*.csv", "empty", "none":
        assert read(server, located(path, missing="ok")) == b""
        assert "404" in failure(server, located(path, missing="error"))
    assert read(server, located("*.csv a", missing="ok")) == b"1\n"


def test_verbatim(serve, data):
    content = b"\xef\xbb\xbf1\r2"
    assert load(serve(), data, content, verbatim="true") == content
    assert load(serve("--verbatim"), data, content, verbatim="false") == content[3:]


def test_a_quote_in_a_title_does_not_hide_the_line_ends(server, data):
    text = b'x\rReport 5" disks\rh,h\r1,"a\nb"\r2,c\r'
    assert load(server, data, text, CSV_HEADER, skip=2) == b'1,"a\nb"\r2,c\r'


def test_many_columns_from_a_wide_header(server, data):
    names = [b"c%d" % n for n in range(99000)]
    chosen = b",".join(names[::-12])
    assert load(server, data, (b",".join(names) + b"\n") * 2, CSV_HEADER,
                columns=chosen.upper()) == chosen + b"\n"


@pytest.mark.parametrize("headers, text, rows", [
    (CSV_HEADER, b"id,k\n1,own\n", [b'"a,""\\",1,own', b",1,own"]),
    (TEXT_HEADER, b"id\tk\n1\town\n", [b'a,"\\\\\t1\town', b"\\N\t1\town"])])
def test_columns_takes_the_folders_that_a_header_lacks(server, data, headers, text, rows):
    for folder in "p=%61,\"%5C", "p=__HIVE_DEFAULT_PARTITION__":
        (data / "k=folder" / folder).mkdir(parents=True)
        (data / "k=folder" / folder / "f").write_bytes(text)
    assert read(server, located("*/*/f", columns="p,id,k"), headers).splitlines() == rows
    assert "no column 'q'" in failure(server, located("*/*/f", columns="q"), headers)
