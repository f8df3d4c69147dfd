import os
import re

import pytest

from daemon import ROOT, client, is_running, run, wait_for
from files import transforms
from segments import TEXT_HEADER, Query, failure, numbered, read, unload

T = {"TRANSFORM": "t"}


@pytest.fixture
def with_transform(serve, tmp_path):
    def start(kind, script, *flags, **keys):
        return serve("-c", transforms(tmp_path / "t.yaml", t=(kind, script, keys)), *flags)

    return start


def test_it_runs_once_for_each_file_and_is_not_decoded(with_transform, data):
    server = with_transform("INPUT", 'echo header; tr a-z A-Z < "$1"')
    (data / "1.gz").write_bytes(b"one")
    (data / "2.xlsx").write_bytes(b"two\n")
    assert read(server, "*", {**T, **TEXT_HEADER}) == b"ONE\nTWO\n"


def test_a_path_is_one_argument_and_need_not_exist(with_transform, data):
    server = with_transform("input", 'echo "$# $1 $PWD"')
    assert read(server, "$(touch;x)`id`'\"", T).decode() == f"1 {data}/$(touch;x)`id`'\" {data}\n"
    (data / "a b").touch()
    assert read(server, "a b", T).decode() == f"1 {data}/a b {data}\n"


def test_quotes_group_the_words_of_a_command(serve, tmp_path):
    (tmp_path / "t.yaml").write_text(
        "TRANSFORMATIONS:\n t:\n  TYPE: input\n"
        "  COMMAND: printf '[%s]\\\\n' 'a b' \"c \\\"d\" e\\ f '' x%filename% $HOME it's 'g\\h'i\n")
    assert read(serve("-c", "t.yaml", cwd=tmp_path), "a", T).split(b"\n")[:-1] == [
        b"[a b]", b'[c "d]', b"[e f]", b"[]", b"[x%filename%]", b"[$HOME]", b"[it's]", b"[gh]",
        b"[i]"]


def test_keys_that_greenplums_server_ignores_only_warn(tmp_path):
    (tmp_path / "t.yaml").write_text(
        "VERSION: 1\nOWNER: x\nTRANSFORMATIONS:\n t: {TYPE: input, COMMAND: x, NOTES: y}\n")
    result = run("gpfdist", "-d", tmp_path, "-c", "t.yaml", "--check")
    assert result.returncode == 0
    assert re.findall(r"t.yaml:(\d)", result.stderr.decode()) == ["1", "2", "4"]


def test_paths_are_listed_in_a_temporary_file(with_transform, data, tmp_path):
    server = with_transform("input", 'cat "$1"', CONTENT="Paths")
    (data / "1").touch()
    (data / "2").touch()
    assert read(server, "*", T).decode() == f"{data}/1\n{data}/2\n"
    assert os.listdir(tmp_path / "spool") == [] and server.children() == []
    assert "line break" in failure(server, "x\n/etc/passwd", T)


def test_safe(with_transform, data):
    server = with_transform("input", "echo ran", SAFE=f"^{data}/.*\\.xml$")
    assert read(server, "a.xml", T) == b"ran\n"
    for path in "a.txt", "secret a.xml":
        assert failure(server, path, T).startswith(
            "HTTP/1.0 400 invalid request (path does not match safe regex)")


@pytest.mark.parametrize("script, words", [
    ("exit 3", "exited with status 3"), ("kill -9 $$", "killed by signal 9"),
    ("echo Oops >&2", "wrote to stderr: Oops"), ("sleep 99 & exit 4", "exited with status 4")])
def test_a_failure_fails_the_query_in_both_directions(with_transform, script, words):
    assert words in failure(with_transform("input", "echo 1; " + script), "a", T)
    writer = Query(with_transform("output", "cat >/dev/null; " + script), "a", T).writer()
    reply = writer.write(b"1\n").done()
    assert reply.code == 500 and words in reply.status
    assert writer.done().status == reply.status


def test_stderr_is_cut_at_8_kib_or_sent_to_the_console(with_transform):
    script = "head -c 900000 /dev/zero | tr '\\0' @ >&2; echo 1"
    assert failure(with_transform("input", script), "a", T).count("@") == 8192
    server = with_transform("input", script, STDERR="console")
    assert read(server, "a", T) == b"1\n" and server.log().count("@") == 900000


@pytest.mark.parametrize("rows", [2, 200000])
def test_an_output_transform_must_read_everything(with_transform, rows):
    server = with_transform("output", "read line")
    result = client("put", server.url("a#transform=t"), input=numbered(rows))
    assert result.returncode == 1 and b"did not read all of its input" in result.stderr


def test_a_missing_program_is_refused(serve, tmp_path):
    (tmp_path / "t.yaml").write_text("TRANSFORMATIONS: {t: {TYPE: output, COMMAND: /no/such}}")
    status = Query(serve("-c", tmp_path / "t.yaml"), "a", T).writer().post(1).status
    assert "cannot run /no/such: No such file" in status


def test_a_child_inherits_nothing(serve, tmp_path):
    (tmp_path / "t.yaml").write_text(
        "TRANSFORMATIONS: {t: {TYPE: input, COMMAND: ls /proc/self/fd},"
        " u: {TYPE: input, COMMAND: cat /proc/self/status /proc/self/limits}}")
    with open(tmp_path / "inherited", "w") as extra:
        server = serve("-c", tmp_path / "t.yaml", pass_fds=[extra.fileno()],
                       prefix=["prlimit", "--nofile=200:900"])
    assert read(server, "a", T).split() == [b"0", b"1", b"2", b"3"]  # 3 is ls reading the list
    text = read(server, "a", {"TRANSFORM": "u"}).decode()
    # Signals 32 and 33 belong to the C library, which lets no program change them.
    masks = re.findall(r"Sig(?:Ign|Blk):\t(\w+)", text)
    assert [int(mask, 16) & ~(3 << 31) for mask in masks] == [0, 0]
    assert re.search(r"open files +200 +900", text)
    assert re.search(r"open files +900 +900", server.proc("limits"))


def test_an_abandoned_group_is_stopped(with_transform):
    server = with_transform("input", "trap '' TERM; sleep 999 & echo $!; wait")
    with Query(server, "a", T).reader() as reader:
        grandchild = int(reader.next_block().data)
    assert wait_for(lambda: not is_running(grandchild) and not server.children())


def test_an_abandoned_output_transform_cannot_go_on(with_transform, data):
    server = with_transform("output", 'cat > "$1"; sleep 999', "-k", 1)
    writer = Query(server, "a", T).writer().write(b"1\n")
    writer.close()
    wait_for(lambda: not server.children())
    assert "(-k)" in writer.post(3, b"2\n").status and (data / "a").read_bytes() == b"1\n"


def test_a_failure_is_seen_while_a_descendant_holds_the_input(with_transform):
    server = with_transform("output", "exec 3<&0; sleep 999 <&3 2>/dev/null & sleep .3; exit 3")
    for rows in 1, 100000:
        result = client("put", server.url("a#transform=t"), input=numbered(rows))
        assert b"status 3" in result.stderr


def test_a_resent_opening_does_not_erase_a_failure(with_transform):
    query = Query(with_transform("output", "read row; exit 3"), "a", T, count=2)
    first, second = query.writer(0).write(), query.writer(1).write()
    first.write(b"1\n")
    with pytest.raises(AssertionError, match="status 3"):
        second.write(numbered(100000))
    assert second.post(1).code == 200
    assert "status 3" in first.done().status


def test_a_restarted_server_does_not_vouch_for_a_transform(with_transform):
    writer = Query(with_transform("output", "cat"), "a", T).writer()
    assert "unknown" in writer.post(5, done=True).status


def test_half_a_body_is_not_passed_off_as_the_end(with_transform, data):
    server = with_transform("output", 'head -c 1 > "$1"; sleep .4; cat >/dev/null; echo ok > "$1"')
    writer = Query(server, "a", T).writer().write()
    writer.send(writer.request(2, numbered(40000)))
    wait_for(lambda: (data / "a").exists() and (data / "a").read_bytes())
    assert server.stop() == 0
    assert ("within a row" in server.log()) == ((data / "a").read_bytes() == b"0")


def test_w_does_not_hide_a_failure(with_transform):
    server = with_transform("output", "cat >/dev/null; exit 3", "-w", 1)
    assert "status 3" in Query(server, "a", T, count=2).writer().write(b"1\n").done().status


def test_default_transforms(serve, data, tmp_path):
    table = transforms(tmp_path / "t.yaml", i=("input", 'rev "$1"'), o=("output", 'sort >"$1"'))
    server = serve("-c", table, "-I", "i", "-O", "o")
    unload(server, "a.gz", b"cd\n", b"ab\n")
    assert read(server, "a.gz") == b"ba\ndc\n"


@pytest.mark.parametrize("text, message", [
    ("  TYPE: sideways\n", "t.yaml:4: TYPE must be input or output, not 'sideways'"),
    ("  TYPE: input\n  COMAND: x\n", "t.yaml:5: unknown key 'COMAND'; did you mean 'COMMAND'?"),
    ("  TYPE: input\n", "t.yaml:3: transform 't' has no COMMAND"),
    ("  COMMAND: a 'b\n", "t.yaml:4: COMMAND has an unclosed quote"),
    ("  SAFE: '('\n", "t.yaml:4: SAFE is not a regular expression"),
    ("  TYPE: input\n  TYPE: output\n", "t.yaml:5: 'TYPE' is already set on line 4"),
    ("  TYPE: a: b\n", "t.yaml:4: mapping values are not allowed")])
def test_a_mistake_is_reported_with_its_line(tmp_path, text, message):
    (tmp_path / "t.yaml").write_text("VERSION: 1.0.0.1\nTRANSFORMATIONS:\n t:\n" + text)
    result = run("gpfdist", "-d", tmp_path, "-c", "t.yaml", "--check")
    assert result.returncode == 1 and message in result.stderr.decode()


def test_the_shipped_example(serve, data):
    server = serve("-c", ROOT / "conf/transforms.yaml",
                   env={"PATH": f"{ROOT / 'conf'}:{os.environ['PATH']}"})
    (data / "a.jsonl").write_text('{"id": 1.10, "name": "a\\"\\nb", "tags": ["é", 0.10]}\n\n'
                                  '{"name": "", "id": 2, "tags": null}\n')
    (data / "b.jsonl").write_text('{"name": "x", "id": 1}\n')
    (data / "c.jsonl").write_text('{"id": 1}\n{oops\n')
    assert read(server, "[ab].jsonl", {"TRANSFORM": "jsonl"}).decode() == (
        '1.10,"a""\nb","[""é"",0.10]"\n2,"",\n1,"x",\n')
    assert "c.jsonl:2:" in failure(server, "c.jsonl", {"TRANSFORM": "jsonl"})
