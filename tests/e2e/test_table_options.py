"""Where a LOCATION's options start, and what is refused."""
import re

import pytest

from daemon import ROOT
from files import transforms
from segments import CSV_HEADER, Query, Target, failure, located, read, unload


@pytest.fixture(autouse=True)
def three_lines(data):
    (data / "a").write_bytes(b"1\n2\n3\n")


def test_the_manual_has_every_option():
    table = re.findall(r'^    \{"([\w-]+)", (READING|WRITING),(.*)',
                       (ROOT / "src/wire/table_options.c").read_text(), re.M)
    manual = (ROOT / "man/gpfdist-tables.7").read_text()
    for direction in "READING", "WRITING":
        section = manual.split(f".Ss Options for {direction.lower()}\n")[1].split("\n.El")[0]
        entries = dict(re.findall(r"^\.It Cm ([\w-]+) Ns = Ns (.*)", section, re.M))
        assert list(entries) == [name for name, way, _ in table if way == direction] != []
        for name, way, rest in table:
            if way == direction and "ONE_OF" in rest:
                assert entries[name] == "Cm " + " | ".join(re.findall(r'"(\w+)"', rest))


@pytest.mark.parametrize("target, rows", [
    ("a?skip=1", b"2\n3\n"), ("??skip=1&footer=1", b"2\n"), ("a?skip=%32&", b"3\n"),
    ("a%20a?skip=2", b"3\n3\n"), ("a?skip=0&blank=SKIP&verbatim=false", b"1\n2\n3\n")])
def test_options_start_at_the_last_mark(server, target, rows):
    assert read(server, Target(target)) == rows


def test_names_and_wildcards_still_win(server, data):
    (data / "a?skip=1").write_bytes(b"as written\n")
    (data / "t_year=2020").mkdir()
    (data / "t_year=2020/x").write_bytes(b"h\nmatched\n")
    (data / "a_footer=1").write_bytes(b"an option's name is no wildcard\n")
    assert read(server, Target("a?skip=1")) == b"as written\n"
    assert read(server, Target("a%20a?skip=1")) == b"1\n2\n3\nas written\n"
    assert read(server, Target("t?year=2020/*")) == b"h\nmatched\n"
    assert read(server, Target("t?year=2020/*?skip=1")) == b"matched\n"
    assert read(server, Target("a?footer=1")) == b"1\n2\n"
    assert read(server, Target("a%3Ffooter=1")).startswith(b"an option")
    unload(server, Target("a?skip=1"), b"more\n")
    assert (data / "a?skip=1").read_bytes() == b"as written\nmore\n"


@pytest.mark.parametrize("options, words", [
    ("skp=1", "'skp'; did you mean skip?"), ("colour=red", "unknown table option 'colour'"),
    ("skip=1&x", "unknown table option 'x'"), ("skip=-1", "skip must be a number"),
    ("skip=", "skip must be"), ("skip=1%26footer=1", "not '1&footer=1'"), ("skip=1%00", "skip"),
    ("footer=1000001", "0 to 1000000"), ("blank=yes", "blank must be keep or skip"),
    ("skip=1&skip=1", "skip is given twice"), ("delimiter=ab", "delimiter must be one byte"),
    ("delimiter=\\t", "%09"), ("delimiter=%22", "QUOTE"), ("encoding=latin1", "ENCODING"),
    ("columns=a,,b", "columns must be"), ("columns=a,a", "doubled like 'a'"),
    ("mode=new", "mode is only for writable"), ("member=", "member must be"),
    ("blank=%0D%0AX:1", "not 'X:1'")])
def test_a_bad_option_is_named_in_the_reason(server, options, words):
    with Query(server, Target("a?" + options), CSV_HEADER).reader() as reader:
        assert reader.head.code == 400 and words in reader.head.status


@pytest.mark.parametrize("options, words", [
    ("skip=1", "skip is only for readable"), ("hedaer=x", "did you mean header?"),
    ("roll=0", "roll must be a size"), ("roll=5X", "roll"), ("roll=99999999T", "roll"),
    ("mode=overwrite", "append, new or replace")])
def test_a_bad_option_writes_nothing(server, data, options, words):
    reply = Query(server, Target("out?" + options)).writer().post(1)
    assert reply.code == 400 and words in reply.status
    assert [path.name for path in data.iterdir()] == ["a"]


def test_the_path_is_still_checked(server):
    assert "relative path" in failure(server, Target("../data/a?skip=1"))
    assert "relative path" in failure(server, Target("a?x=1/../../data/a"))
    assert "unable to set path" in failure(server, Target("?skip=1"))
    assert "columns needs a table with HEADER" in failure(server, located("a", columns="x"))


def test_options_are_part_of_the_key(server):
    first, second = (Query(server, located("a", skip=n), count=2, xid="same") for n in (1, 2))
    assert first.reader(0).finish().data == b"2\n3\n"
    assert second.reader(1).finish().data == b"3\n"
    assert first.reader(1).finish().data == b""


def test_with_a_transform(serve, tmp_path):
    server = serve("-c", transforms(tmp_path / "t.yaml", cat=("input", 'cat "$1"'),
                                    name=("input", 'basename "$1"')))
    assert read(server, Target("a?skip=1#transform=cat")) == b"2\n3\n"
    assert read(server, Target("prices?day=3#transform=name")) == b"prices?day=3\n"
    assert "unknown table option 'day'" in failure(server, Target("a?day=3#transform=cat"))
    assert "did you mean" in failure(server, Target("prices?skp=3#transform=name"))
    assert read(server, Target("none*?missing=ok#transform=name")) == b""


def test_with_files_from_the_command_line(serve, data):
    (data / "b?x=1").write_bytes(b"gpload\n")
    assert read(serve("-f", "a"), Target("whatever?skip=2")) == b"3\n"
    assert read(serve("-f", data / "b?x=1"), Target(f"{data}/b?x=1")) == b"gpload\n"
