"""The options of a writable table."""
import fcntl
import os
import random
import signal
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from daemon import faults, wait_for
from files import TOOLS, content, transforms
from segments import Query, located, numbered, read, same_lines, unload
from test_unload_faults import body_of, post_through_faults, with_attributes  # noqa: F401

REPLACE = located("out", mode="replace")


def first_reply(server, target):
    writer = Query(server, target).writer()
    reply = writer.post(1)
    writer.close()
    return reply.status


@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_one_header_among_servers_and_queries(serve, data, suffix):
    servers, target = [serve(), serve()], located("out" + suffix, header="id|a&b")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: unload(servers[n % 2], target, b"%d\n" % n), range(8)))
    header, *rows = content(data / f"out{suffix}").split()
    assert header == b"id|a&b" and sorted(rows) == [b"%d" % n for n in range(8)]


@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_a_header_goes_only_into_an_empty_file(server, data, suffix):
    for name, bodies in ("empty", []), ("full", [b"1\n"]):
        unload(server, name + suffix, *bodies)
        unload(server, located(name + suffix, header="h\r\n"))
    assert content(data / f"empty{suffix}") == b"h\r\n"
    assert content(data / f"full{suffix}") == b"1\n"


def test_a_header_for_a_transform(serve, data, tmp_path):
    server = serve("-c", transforms(tmp_path / "t.yaml", add=("output", 'cat >>"$1"')))
    query = Query(server, located("x/out", header="h", mkdir="true"), {"TRANSFORM": "add"}, 2)
    for segment in 0, 1:
        assert query.writer(segment).write(b"1\n", b"2\n").done().code == 200
    assert content(data / "x/out") == b"h\n1\n2\n1\n2\n"


def test_new(server, data):
    query = Query(server, located("out", mode="new"), count=2)
    for segment in 0, 1:
        assert query.writer(segment).write(b"1\n").done().code == 200
    (data / "empty").touch()
    for name in "out", "empty":
        assert f"409 file {data}/{name} exists already" in first_reply(
            server, located(name, mode="new"))
    assert [query.writer(segment).post(1).code for segment in (0, 1)] == [409, 409]
    assert content(data / "out") == b"1\n1\n"


def test_replace_needs_permission(serve, data):
    (data / "out").write_bytes(b"old\n")
    os.mkfifo(data / "pipe")
    assert "403 table option mode=replace needs a server with --allow-replace" in first_reply(
        serve(), REPLACE)
    server = serve("--allow-replace", "-l", "log")
    assert "415" in first_reply(server, located("out.zip", mode="replace"))
    assert "403" in first_reply(server, located("log", mode="replace"))
    assert "400 table option mode" in first_reply(server, located("pipe", mode="replace"))
    assert "400 table option roll" in first_reply(server, located("pipe", roll=5))
    assert content(data / "out") == b"old\n"


@pytest.mark.parametrize("flags", [["-k", 1], ["-w", 60]])
def test_replace_starts_afresh_once_for_each_query(serve, data, flags):
    server = serve("--allow-replace", *flags)
    (data / "out").write_bytes(b"old\n")
    query = Query(server, REPLACE, count=3)
    for mark in b"a\n", b"same ids again\n":
        slow = query.writer(0).write(mark)
        assert query.writer(1).post(1).code == 200  # its reply is lost
        assert query.writer(1).write(mark).done().code == 200
        if "-k" in flags:
            wait_for(lambda: not server.sessions())
        assert slow.write(mark).done().code == 200
        assert query.writer(2).write(mark).done().code == 200
        assert content(data / "out") == mark * 4


@pytest.mark.usefixtures("with_attributes")
@pytest.mark.parametrize("mode", ["new", "replace"])
@pytest.mark.parametrize("more", [{}, {"roll": 4}])
def test_two_servers_of_one_query_share_the_file(serve, data, mode, more):
    servers = [serve("--allow-replace") for _ in range(2)]
    for turn in range(10):
        name = str(turn if mode == "new" else 0)
        target = located(f"{name}/out", mode=mode, mkdir="true", **more)
        writers = [Query(servers[n % 2], target, count=4, xid=f"q{turn}").writer(n)
                   for n in range(4)]
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(lambda w: w.write(b"%d\n" % turn).done().code, writers)) == {200}
        assert b"".join(map(content, (data / name).iterdir())) == b"%d\n" % turn * 4


def test_replace_waits_for_whoever_holds_the_folder(serve, data):
    writer, folder = Query(serve("--allow-replace"), REPLACE).writer(), os.open(data, os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    writer.send(writer.request(1))
    wait_for(writer.query.server.sessions)
    assert os.listdir(data) == []
    os.close(folder)
    assert writer.reply().code == 200 and os.listdir(data) == ["out"]


def test_replace_leaves_a_load_alone_and_keeps_links_and_modes(serve, data):
    server, old = serve("--allow-replace"), numbered(600000)
    (data / "real").write_bytes(old)
    (data / "real").chmod(0o640)
    (data / "out").symlink_to("real")
    reader = Query(server, "out").reader()
    reader.next_block()
    unload(server, REPLACE, b"new\n")
    assert reader.finish().ended and (reader.data == old) is True
    assert read(server, "real") == b"new\n" and (data / "out").is_symlink()
    assert stat.S_IMODE((data / "real").stat().st_mode) == 0o640 and len(os.listdir(data)) == 2


@pytest.mark.usefixtures("with_attributes")
def test_a_load_never_mixes_old_and_new(serve, data):
    server = serve("--allow-replace", "--workers", 0)
    (data / "a").write_bytes(numbered(600000))
    (data / "out").write_bytes(b"old\n")
    reader = Query(server, "*").reader()
    unload(server, REPLACE, b"new\n")
    assert "out was replaced by an unload" in reader.finish().error


def test_no_numbered_file_has_only_a_header(server, data):
    unload(server, located("out.gz", roll=1, header="h"), b"1\n", b"2\n")
    assert [content(file) for file in sorted(data.iterdir())] == [b"h\n1\n", b"h\n2\n"]


def test_roll(serve, data):
    server, bodies = serve("--allow-replace"), [numbered(100, n * 100) for n in range(30)]
    (data / "out-202401.csv.gz").write_bytes(b"not ours")
    for _ in range(2):
        unload(server, located("out.csv.gz", roll="4K", header="h"), *bodies)
    files = sorted(data.glob("out-part*"))
    assert [file.name for file in files] == [f"out-part{n + 1:05}.csv.gz"
                                             for n in range(len(files))]
    assert len(files) > 5 and all(4096 <= file.stat().st_size < 6000 for file in files[:-1])
    assert {content(file)[:2] for file in files} == {b"h\n"}
    assert b"".join(content(file)[2:] for file in files) == b"".join(bodies) * 2
    files[0].unlink()
    assert "409" in first_reply(server, located("out.csv.gz", roll="4K", mode="new"))
    unload(server, located("out.csv.gz", roll="4K", mode="replace"), b"1\n")
    assert sorted(os.listdir(data)) == ["out-202401.csv.gz", "out-part00001.csv.gz"]


def test_numbered_files_are_guarded_too(serve, data):
    server = serve("--allow-replace", "-l", "out-part00002")
    assert "own log" in first_reply(server, located("out", roll=1))
    assert "own log" in first_reply(server, located("out", roll=1, mode="replace"))


def test_mkdir(serve, data, tmp_path):
    server = serve("--file-mode", "0640", "--confine")
    (data / "away").symlink_to(tmp_path)
    assert "404" in first_reply(server, "a/b/out")
    assert "403" in first_reply(server, located("away/b/out", mkdir="true"))
    unload(server, located("a/b/out", mkdir="true"), b"1\n")
    assert content(data / "a/b/out") == b"1\n" and not (tmp_path / "b").exists()
    assert stat.S_IMODE((data / "a").stat().st_mode) == 0o750


def rows_under_headers(folder):
    texts = [content(file) for file in folder.iterdir()]
    assert all(text.startswith(b"HEAD\n") for text in texts)
    return b"".join(text[5:] for text in texts)


@pytest.mark.parametrize("suffix", ["", ".gz"])
@pytest.mark.parametrize("options", [{}, {"mode": "new"}, {"mode": "replace"}, {"roll": "200K"},
                                     {"mode": "replace", "roll": "200K"}], ids=str)
def test_cut_connections_and_lost_replies(serve, data, suffix, options):
    target = located("x/out" + suffix, header="HEAD", mkdir="true", **options)
    query = Query(serve("--allow-replace"), target, count=4)

    def segment(number):
        rng, writer = random.Random(number), query.writer(number)
        bodies = [b""] + [body_of(rng, f"{number}.{n}", 1500) for n in range(20)]
        for sequence, body in enumerate(bodies, 1):
            post_through_faults(rng, writer, writer.request(sequence, body))
        post_through_faults(rng, writer, writer.request(len(bodies), done=True))
        return b"".join(bodies)

    with ThreadPoolExecutor(4) as pool:
        sent = b"".join(pool.map(segment, range(4)))
    assert same_lines(rows_under_headers(data / "x"), sent)


@pytest.mark.plain_build
@pytest.mark.usefixtures("with_attributes")
@pytest.mark.parametrize("suffix", ["", ".zst"])
@pytest.mark.parametrize("options", [{}, {"roll": 8}])
def test_a_kill_in_the_middle_of_a_write(serve, data, suffix, options):
    server = serve("--allow-replace", env=faults(tear_above=20000))
    query = Query(server, located("out" + suffix, header="HEAD", mode="replace", **options),
                  count=2)
    with pytest.raises(ConnectionError):
        query.writer().write(b"first\n", os.urandom(30000))
    assert server.wait() == -signal.SIGKILL
    query.server = serve("--allow-replace")
    assert query.writer(1).write(b"late\n").done().code == 200
    assert same_lines(rows_under_headers(data), b"first\nlate\n")
