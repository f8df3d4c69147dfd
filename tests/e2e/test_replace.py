"""mode=replace and mode=new beside loads, other queries and restarts."""
import os
import signal
import struct
import time

import pytest

from daemon import wait_for
from files import content, transforms
from segments import Query, failure, located, numbered, read, unload
from test_unload_faults import with_attributes  # noqa: F401

pytestmark = pytest.mark.usefixtures("with_attributes")
ROLLS = pytest.mark.parametrize("more", [{}, {"roll": 4}], ids=["one file", "roll"])


@pytest.fixture
def server(serve):
    return serve("--allow-replace")


def replacing(**more):
    return located("out", mode="replace", **more)


def on_disk(data):
    return b"".join(content(file) for file in sorted(data.iterdir()))


@ROLLS
@pytest.mark.parametrize("reads_first", [False, True])
@pytest.mark.parametrize("elsewhere", [False, True], ids=["same server", "another"])
def test_a_query_reads_the_rows_that_it_replaces(serve, server, data, more, reads_first, elsewhere):
    old = [numbered(150000, n * 150000) for n in range(3)]
    unload(server, located("out", **more), *old)
    scan = Query(serve("--workers", 0) if elsewhere else server, "out*", xid="q")
    reader = scan.reader() if reads_first else None
    writer = Query(server, replacing(**more), xid="q").writer().write(b"fresh\n")
    reader = (reader or scan.reader()).finish()
    assert reader.ended and (sorted(reader.data.split(b"\n")) == sorted(
        b"".join(old).split(b"\n"))) is True
    assert writer.write(b"kept\n").done().code == 200
    assert on_disk(data) == b"fresh\nkept\n"


def test_a_scan_that_comes_too_late_for_the_old_rows_fails(server, data):
    (data / "out").write_bytes(b"old\n")
    assert Query(server, replacing(), count=2, xid="q").writer().write(b"new\n").done().code == 200
    assert "this very query" in failure(server, "out", {"XID": "q"})
    assert read(server, "out") == b"new\n"


@ROLLS
@pytest.mark.parametrize("stop", [None, signal.SIGTERM, signal.SIGKILL])
def test_an_unfinished_replace_leaves_the_old_rows(serve, server, data, more, stop):
    unload(server, located("out", **more), b"old 1\n", b"old 2\n")
    query = Query(server, replacing(**more))
    writer = query.writer().write(b"new 1\n", b"new 2\n", b"new 3\n")
    writer.close()
    if stop:
        server.stop(stop)
        server = query.server = serve("--allow-replace")
        assert "was the server restarted?" in writer.done().status
        assert (stop == signal.SIGKILL) == any(data.glob(".*"))
    assert read(server, "*") == b"old 1\nold 2\n"
    unload(server, replacing(**more), b"next\n")
    assert on_disk(data) == b"next\n"


@ROLLS
def test_the_last_of_two_servers_publishes(serve, server, data, more):
    unload(server, located("out", **more), b"old\n")
    first, second = (Query(each, replacing(**more), count=None, xid="q").writer(n).write(b"new\n")
                     for n, each in enumerate([server, serve("--allow-replace")]))
    assert first.done().code == 200 and read(server, "*") == b"old\n"
    assert second.write(b"new\n").done().code == 200 and on_disk(data) == b"new\n" * 3


@pytest.mark.parametrize("appends", [False, True])
def test_a_load_never_mixes_generations_of_parts(serve, data, appends):
    server = serve("--allow-replace", "--workers", 0)
    unload(server, located("out", roll=4), numbered(600000), b"old\n", b"old\n")
    reader = Query(server, "out*").reader()
    reader.next_block()
    for _ in range(2):  # inode numbers come back the second time
        unload(server, replacing(roll=4), *[b"new\n"] * (1 if appends else 3))
    if appends:
        unload(server, located("out", roll=4), b"new\n", b"new\n")
    assert "was replaced by an unload" in reader.finish().error


def test_parts_that_a_kill_has_left_mixed_are_refused(server, data):
    unload(server, located("out.csv", roll=4), b"old\n", b"old\n")
    (data / ".gpfdist-busy-out-part00001.csv").touch()
    assert "409 file" in failure(server, "*") and "is being replaced" in failure(server, "*2.csv")
    unload(server, located("out.csv", roll=4, mode="replace"), b"new\n")
    assert os.listdir(data) == ["out-part00001.csv"] and read(server, "*") == b"new\n"


@pytest.mark.plain_build
def test_other_requests_are_served_while_many_parts_go(server, data):
    for number in range(1, 20001):
        (data / f"out-part{number:05}").touch()
    writer = Query(server, replacing(roll=4)).writer().write(b"new\n")
    writer.send(writer.request(writer.sequence, done=True))
    busy = data / ".gpfdist-busy-out-part00001"
    wait_for(busy.exists)
    assert server.sessions() and writer.reply().code == 200
    assert os.listdir(data) == ["out-part00001"]


def replace_it(server, data, more):
    unload(server, replacing(**more), b"mine\n")


def move_it(server, data, more):
    for file in list(data.iterdir()):
        file.rename(data.parent / file.name)


def write_it_anew(server, data, more):
    for file in list(data.iterdir()):
        file.unlink()
        file.write_bytes(b"mine\n")


def overwrite_it(server, data, more):
    for file in data.iterdir():
        file.write_bytes(b"other rows\n")


@ROLLS
@pytest.mark.parametrize("mode", ["append", "new", "replace"])
@pytest.mark.parametrize("change", [replace_it, move_it, write_it_anew, overwrite_it])
def test_a_late_segment_does_not_go_on_without_the_earlier_rows(server, data, more, mode, change):
    query = Query(server, located("out", mode=mode, **more), count=2)
    assert query.writer(0).write(b"mine\n").done().code == 200
    change(server, data, more)
    before = on_disk(data)
    assert "was replaced, moved or deleted" in query.writer(1).post(1).status
    assert on_disk(data) == before


@pytest.mark.parametrize("mode", ["append", "replace"])
def test_nor_does_a_query_that_was_idle(serve, data, mode):
    server, writers = serve("--allow-replace", "-k", 1), {}
    for name in "writes", "ends", "intact":
        (data / name).write_bytes(b"old\n")
        writers[name] = Query(server, located(name, mode=mode)).writer().write(b"1\n")
    wait_for(lambda: not server.sessions())
    for name in "writes", "ends":
        unload(server, located(name, mode="replace"), b"1\n")
    assert writers["writes"].post(3, b"2\n").code == writers["ends"].done().code == 409
    assert writers["intact"].done().code == 200
    assert content(data / "intact") == (b"1\n" if mode == "replace" else b"old\n1\n")


def test_an_open_file_that_is_truncated_fails_its_unload(server, data):
    writer = Query(server, "out").writer().write(b"1\n")
    os.truncate(data / "out", 0)
    assert "was truncated" in writer.done().status


def run_query(servers, target, rows, segments):
    writers = [Query(servers[n % len(servers)], target, count=None, xid="7-2").writer(n).write(rows)
               for n in segments]
    return [writer.done().code for writer in writers]


@ROLLS
@pytest.mark.parametrize("restarted", [[0], [1], [0, 1]], ids=str)
def test_the_same_ids_after_a_restart(serve, data, more, restarted):
    servers = [serve("--allow-replace") for _ in range(2)]
    for day in b"Mon\n", b"Tue\n", b"Wed\n":
        assert run_query(servers, replacing(**more), day, range(4)) == [200] * 4
        assert on_disk(data) == day * 4
        for n in restarted:
            assert servers[n].stop() == 0
            servers[n] = serve("--allow-replace")
    assert Query(servers[0], located("out", mode="new", **more), xid="7-2").writer().post(
        1).code == 409


def test_the_same_ids_as_a_query_that_never_finished(server, data):
    (data / "out").write_bytes(b"old\n")
    for segment in 0, 1:
        Query(server, replacing(), count=None, xid="7-2").writer(segment).write(b"cut\n").close()
    assert run_query([server], replacing(), b"new\n", [1]) == [200] and on_disk(data) == b"new\n"


def test_a_segment_that_could_belong_to_either_query_is_refused(serve, server, data):
    run_query([server], replacing(), b"1\n", [0])
    os.utime(data / "out", (time.time() - 3600,) * 2)
    assert "same ids" in Query(serve("--allow-replace"), replacing(), count=None,
                               xid="7-2").writer(1).post(1).status
    assert on_disk(data) == b"1\n"


def test_the_marks_of_release_1_2_0(serve, server, data):
    def mark_as_then():
        os.removexattr(data / "out", "user.gpfdist.segments")
        query_id, _ = struct.unpack("<QQ", os.getxattr(data / "out", "user.gpfdist.query"))
        os.setxattr(data / "out", "user.gpfdist.query", struct.pack("<QQ", query_id, 0))

    other = serve("--allow-replace")
    run_query([server], replacing(), b"1\n", [0])
    mark_as_then()
    assert run_query([other], replacing(), b"2\n", [1]) == [200] and read(other, "out") == b"1\n2\n"
    mark_as_then()
    os.utime(data / "out", (time.time() - 3600,) * 2)
    assert run_query([serve("--allow-replace")], replacing(), b"3\n", [0]) == [200]
    assert on_disk(data) == b"3\n"


def test_a_query_is_refused_if_its_first_segment_was_taken_for_a_late_one(server, data):
    run_query([server], replacing(), b"yesterday\n", [0])
    os.utime(data / "out", (time.time() - 40000,) * 2)
    assert run_query([server], replacing(), b"today\n", [1]) == [200]
    assert "same ids" in Query(server, replacing(), count=None, xid="7-2").writer(0).post(1).status


def test_the_draft_of_a_killed_server_is_not_joined(serve, server, data):
    (data / "out").write_bytes(b"old\n")
    Query(server, replacing(), count=None, xid="7-2").writer(0).write(b"cut\n").close()
    server.stop(signal.SIGKILL)
    os.utime(data / ".gpfdist-draft-out", (time.time() - 1,) * 2)
    writer = Query(serve("--allow-replace"), replacing(), count=None, xid="7-2").writer(1)
    assert "same ids" in writer.post(1).status


@pytest.mark.parametrize("mode", ["append", "new"])
def test_an_unload_fails_without_its_earlier_parts(server, data, mode):
    writer = Query(server, located("out", roll=4, mode=mode)).writer().write(*[b"row\n"] * 3)
    (data / "out-part00002").unlink()
    assert "was replaced, moved or deleted" in writer.done().status


def test_a_transform_does_not_mix_generations_either(serve, data, tmp_path):
    script = f'cat "$1"; while [ ! -e {tmp_path}/go ]; do sleep 0.01; done'
    server = serve("--allow-replace", "-c", transforms(tmp_path / "t.yaml", slow=("input", script)))
    unload(server, located("out", roll=4), b"old\n", b"old\n")
    reader = Query(server, "out*", {"TRANSFORM": "slow"}).reader()
    reader.next_block()
    unload(server, replacing(roll=4), b"new\n", b"new\n")
    (tmp_path / "go").touch()
    assert "was replaced by an unload" in reader.finish().error


def test_the_longest_name_can_be_replaced(server, data):
    for rows in b"old\n", b"new\n":
        unload(server, located("x" * 255, mode="replace"), rows)
    assert on_disk(data) == b"new\n"
