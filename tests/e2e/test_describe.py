"""gpfdist-client describe. tests/greenplum loads the same forms through its statements."""
import os
import re

import pytest

from daemon import client
from saved_forms import FORMS, ROWS, TYPES, save, table


def describe(server, path, *flags):
    result = client("describe", server.url(path), *flags)
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


def types_in(statement):
    return re.findall(r'^    ".*" (\w+)', statement, re.M)


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(server, data, form):
    save(data / "f", form)
    statement, (_, rows, words) = describe(server, "f"), FORMS[form]
    assert words in statement and (rows != ROWS or types_in(statement) == TYPES)


@pytest.mark.parametrize("values, kind", [
    ("0 -5 999999999999999999", "bigint"), ("1 9999999999999999999", "numeric"),
    ("1 .5 1.5e-3", "numeric"), ("1 007", "text"), ("1E5", "text"), ("+4915112", "text"),
    ("true FALSE", "boolean"), ("2024-02-29", "date"), ("2023-02-29", "text"),
    ("0000-00-00", "text"), ("2024-01-01 2024-01-01T10:00:00.5", "timestamp"),
    ("2024-01-01T10:00:00Z 2024-01-01T10:00+0530 2024-01-01T10:00:00-03:00", "timestamptz"),
    ("2024-01-01T10:00:00Z 2024-01-01T10:00:00", "text"), ("2024-01-01T10:00:00.1234567", "text"),
    ("23:59:59", "time"), ("3:15 12:30", "text"), ("123e4567-e89b-12d3-a456-426614174000", "uuid"),
    ('1 ""', "text"), ('"1,234"', "text"), ("", "text")])
def test_types_are_cautious(server, data, values, kind):
    (data / "f").write_text("n,v\n" + "".join(f"1,{value}\n" for value in values.split(" ")))
    assert types_in(describe(server, "f")) == ["bigint", kind]


@pytest.mark.parametrize("text, words", [
    ("a;b\n1;1.234\n", "decimal points or thousands"), ("a,b\nx,y\n", "If it is data, remove"),
    ("a,b\n1,31.12.2024\n", "with the day first"), ("a,b\n1,2\n3\n4,5\n", "Line 3 of"),
    ('a,b\n"x,y",1\n5" z,2\n"p,q",3\n"r,s",4\n', "has a stray quote"),
    ("a,b,c\n1,2,3\n4,5,6\n7,8", "too few fields"), ("a\n1\n\n2\n", "If they are NULLs"),
    ("1,N/A,2020-01-01\n2,5,2020-01-02\n", "taken for data"), ("1,a|b\n2,c|d\n", "would fit too"),
    ("a\tb\n1.234\t1,5\n", "decimal points or"), ("1\t\\N\n2\tC:\\temp\n", "taken for escapes"),
    ("a\tb\n1\t'x'\n", "'text' (HEADER"), ("a\tb\n" + "1\tx\n" * 40000 + '2\t"y\tz"\n', "'csv'"),
    ("a,b\n1,2\n3,4\r\n", "another line end"), ("a,b\n1,2\n3,4\n5,kg\n6,7\n", "but not 'kg'")],
    ids=lambda text: text[:30])
def test_doubts_are_named(server, data, text, words):
    (data / "f").write_text(text)
    statement = describe(server, "f")
    assert words in statement and "footer=" not in statement


@pytest.mark.parametrize("text, count, has_header", [
    ("Ann,n/a,n/a\nBo,2,3\nCy,4,5\n", 3, False), ("Ann Lee\nBo Ek\nCy Wu\n", 1, False),
    ("a@x.org,Oslo\nb@y.org,Bern\nc@z.org,Oslo\n", 2, False),
    ("Country,2013,2014\nNorway,5,7\nPeru,4,1\n", 3, True), (",0,1\n0,5,7\n1,4,1\n", 3, True),
    ('"total"\n"1,234,567"\n"2,345,678"\n', 1, True), ("a|b|c\n1||x\n2||y\n", 3, True),
    ("2024-01-01 10:00:00\n2024-01-02 11:00:00\n", 1, False),
    ("name,code\nAnn,ABC\nBo,12\nCy,13\n", 2, True), ("1abcd,x\n2abcd,y\n3a,z\n4a,x\n", 2, False),
    ("a,b,c,d,e\nx1,2,3,4,5\nx2,2,3,4,5\nx3,2\n", 5, True)], ids=lambda text: str(text)[:20])
def test_no_row_is_dropped_on_a_weak_guess(server, data, text, count, has_header):
    (data / "f").write_text(text)
    statement = describe(server, "f")
    assert (len(types_in(statement)), "(HEADER" in statement) == (count, has_header)
    assert "/f')" in statement


def test_what_no_table_can_do_is_named(server, data):
    for content, words in [
            (b"".join(b"0000%dAnn       00100\n" % n for n in range(6)), "fixed width"),
            ("id,name\n1,Zoë Müller\n".encode() + b"2,caf\xe9\n", "Line 3 of"),
            (b'[\n{"a": 1},\n{"a": 2}\n]\n', "looks like JSON"),
            (b"a,b\n1,x\ry\n" + b"2,z\n" * 9, "a CR outside quotes")]:
        (data / "f").write_bytes(content)
        statement = describe(server, "f")
        assert words in statement and "'UTF8'" in statement


def test_json_lines_get_a_view(server, data):
    (data / "f").write_text('{"id": 1, "it\'s": "2024-01-01", "n": 1, "zip": "01", "x": null}\n\n'
                            '{"n": 1.5, "tags": ["}"], "ok": true, "zip": 2, "\\u00e9\\n": 1}\n')
    statement = describe(server, "f")
    assert types_in(statement) == ["json"] and "?blank=skip'" in statement
    assert re.findall(r'\)::(\w+) AS "(.*)"', statement) == [
        ("bigint", "id"), ("date", "it's"), ("numeric", "n"), ("text", "zip"), ("text", "x"),
        ("json", "tags"), ("boolean", "ok"), ("bigint", "é ")]


def test_names_cannot_break_out(server, data):
    names = ['a"); DROP TABLE t; --', "x\n\\! ls\r", "", "xmin", "é" * 40, "é" * 41, "b", "b"]
    (data / "it's\n; DROP.csv").write_text("*/ title\r DROP\n" + table([list("12345678")], names))
    statement = describe(server, "it's%0A;%20DROP.csv")
    code = re.sub(r"""--[^\n\r]*|"(""|[^"])*"|'(''|[^'])*'""", "", statement)
    assert code.count(";") == 1 and "DROP" not in code and "\\" not in code
    found = [name.replace('""', '"') for name in re.findall(r'^    "(.*)" ', statement, re.M)]
    assert found == [names[0], "x \\! ls ", "column_3", "xmin_2", "é" * 31, "é" * 28 + "_2", "b",
                     "b_2"]


def test_a_footer_far_behind_the_sample(server, data):
    (data / "f").write_text("id,v\n" + "".join(f'{n},"{"x" * 200}\ny"\n' for n in range(100000)) +
                            "END\n")
    statement = describe(server, "f")
    assert "?footer=1'" in statement and "from a sample" in statement and "Line" not in statement


def test_files_that_disagree_get_no_option(server, data):
    (data / "1").write_text("title\n" + table())
    (data / "2").write_text(table())
    statement = describe(server, "*")
    assert "differ in their titles" in statement and "skip=" not in statement


def test_a_total_and_a_file_without_its_header(server, data):
    (data / "1").write_text("region,v,v\nNorth,1,10\nTotal,1,10\n")
    (data / "2").write_text("East,2,20\nWest,3,30\nTotal,5,50\n")
    statement = describe(server, "*")
    assert "?footer=1'" in statement and "has other names in its header" in statement


def test_given_options_are_kept(server, data):
    (data / "f").write_text("a;b\n" + table(delimiter=";") + "END\n")
    statement = describe(server, "f?skip=1&columns=day,ID")
    assert "f?skip=1&columns=day%2CID&footer=1&delimiter=%3B'" in statement
    assert types_in(statement) == ["date", "bigint"]


def test_what_cannot_be_described(server, data):
    os.mkfifo(data / "pipe")
    (data / "empty").write_text("")
    (data / "blank").write_text("\n\n")
    (data / "wide").write_text(("1," * 1600 + "1\n") * 2)
    for path, words in [("pipe", "use up rows"), ("empty", "no rows"), ("blank", "no rows"),
                        ("none", "404"), ("wide", "1600"), ("empty?skip=x", "skip must be")]:
        result = client("describe", server.url(path))
        assert (result.returncode, result.stdout) == (1, b"") and words in result.stderr.decode()


@pytest.mark.parametrize("name, text, width, words", [
    ("f", "1,,Smith\n2,,Jones\n3,,Brown\n", 3, "FORMAT 'csv'\n"),
    ("f", "1^^^a\n2^^^b\n3^^^c\n", 2, "file-delimiter=%5E%5E%5E'"),
    ("f", "1^^a\n2^^^b\n3^^c\n4^^d\n", 2, "some runs of '^' are longer"),
    ("f.csv", 'id,a,n\n1,"say ""x""",\\N\n2,b,5\n', 3, "'csv' (HEADER NULL E'\\\\N')"),
    ("f.csv", "id,a\n1,\\N\n2,b\n", 2, "'csv' (HEADER)"),
    ("f.csv", "id,a\n1,'a'\n2,'b'\n", 2, "'csv' (HEADER)")])
def test_empty_fields_and_a_suffix_keep_their_meaning(server, data, name, text, width, words):
    (data / name).write_text(text)
    statement = describe(server, name)
    assert len(types_in(statement)) == width and words in statement
