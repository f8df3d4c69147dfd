"""Who gets which rows, when segments come late, stall or leave, and when files change."""
import io
import os
import threading

import pycurl
import pytest

from daemon import wait_for
from files import tar_of, zip_of
from segments import Query, failure, finish_all, numbered, read, same_lines

ROWS = numbered(100000)
MANY = ROWS * 12  # more than the sockets of a few stalled segments hold


def test_libcurl_segments_get_each_row_once(server, data):
    (data / "a").write_bytes(MANY)
    multi, handles = pycurl.CurlMulti(), []
    for segment in range(4):
        handle, out = pycurl.Curl(), io.BytesIO()
        handle.setopt(pycurl.URL, f"http://127.0.0.1:{server.port}/a")
        handle.setopt(pycurl.PROXY, "")
        handle.setopt(pycurl.HTTPHEADER, ["X-GP-XID: 1", "X-GP-CID: a", "X-GP-SN: 0",
                                          f"X-GP-SEGMENT-ID: {segment}", "X-GP-PROTO: 0"])
        handle.setopt(pycurl.WRITEDATA, out)
        multi.add_handle(handle)
        handles.append((handle, out))
    while multi.perform()[1]:
        multi.select(1)
    assert multi.info_read()[2] == []
    assert same_lines(b"".join(out.getvalue() for _, out in handles), MANY)
    assert all(out.getvalue() for _, out in handles)
    server.await_log(f"read a, 1200000 rows, {len(MANY)} bytes")
    assert "4 segments, complete" in server.log()


def test_a_stalled_segment_is_skipped_and_loses_nothing(server, data):
    (data / "a").write_bytes(MANY)
    query = Query(server, "a", count=8)
    stalled = query.reader(0)
    quick = query.reader(1).finish()
    assert quick.ended and stalled.finish().ended
    assert len(quick.data) > len(stalled.data) > 0
    assert same_lines(quick.data + stalled.data, MANY)


def test_late_and_reused_segment_ids(server, data):
    (data / "a").write_bytes(b"1\n")
    query = Query(server, "a", count=3)
    results = [query.reader(segment).finish() for segment in (0, 1, 2, 1, 0, -1)]
    assert [reader.data for reader in results] == [b"1\n", b"", b"", b"1\n", b"", b""]
    assert all(reader.ended for reader in results)


@pytest.mark.parametrize("header", ["CID", "SN", "MASTER_PORT", "DATABASE"])
def test_what_sets_sessions_apart(server, data, header):
    (data / "a").write_bytes(b"1\n")
    for segment, value in enumerate("ab"):
        query = Query(server, "a", {header: value}, count=2, xid="same")
        assert query.reader(segment).finish().data == b"1\n"


def test_the_source_is_released_when_the_last_segment_leaves(server, data):
    (data / "a").write_bytes(MANY)
    before, query = server.descriptors(), Query(server, "a", count=3)
    first, second = query.reader(0), query.reader(1)
    first.close()
    assert second.next_block()
    second.close()
    wait_for(lambda: server.descriptors() <= before)
    late = query.reader(2).finish()
    assert late.ended and late.data == b""


@pytest.mark.parametrize("change, victim, words", [
    (lambda path: os.truncate(path, 1000), "1", "shrank"), (os.unlink, "2", "vanished"),
    (lambda path: os.truncate(path, 1), "2", "shrank"),
    (lambda path: path.write_bytes(MANY.upper()), "1", ""),
    (lambda path: path.write_bytes(b"new\n" + MANY), "1", "")],
    ids=["shrinks", "vanishes", "next shrinks", "is overwritten", "by a larger one"])
def test_a_file_that_changes_fails_every_segment(serve, data, change, victim, words):
    server = serve(*["--workers", 0] * (victim == "2"))  # a worker would have read that by then
    (data / "1").write_bytes(MANY)
    (data / "2").write_bytes(b"last\n")
    query = Query(server, "*", count=3)
    readers = [query.reader(0), query.reader(1)]
    wait_for(lambda: server.sessions()[0]["bytes"] > 0)
    change(data / victim)
    for reader in [*finish_all(readers), query.reader(2).finish()]:
        assert f"{data}/{victim}" in reader.error and words in reader.error


def test_shrinking_under_a_running_scan_never_crashes(server, data):
    for _ in range(10):
        (data / "a").write_bytes(MANY)
        reader = Query(server, "a").reader()
        cutter = threading.Timer(0.005, os.truncate, [data / "a", 0])
        cutter.start()
        reader.finish()
        cutter.join()
        assert reader.error or len(reader.data) == len(MANY)


@pytest.mark.parametrize("name, pack", [("a.zip", zip_of), ("a.tar", tar_of)])
def test_an_archive_that_changes_fails(server, data, name, pack):
    (data / name).write_bytes(pack({"a": MANY}))
    reader = Query(server, name).reader()
    os.truncate(data / name, 1000)
    assert "shrank" in reader.finish().error


def test_a_file_that_grows_is_read_to_its_end(server, data):
    (data / "a").write_bytes(MANY)
    reader = Query(server, "a").reader()
    with open(data / "a", "ab") as file:
        file.write(b"added\n")
    assert reader.finish().ended and len(reader.data) == len(MANY) + 6


def test_protocol_0_resets_on_failure_and_on_a_kill(serve, data):
    (data / "long").write_bytes(ROWS + b"x" * 40000)
    (data / "many").write_bytes(MANY)
    server = serve("-m", 32768)
    with pytest.raises(ConnectionResetError):
        Query(server, "long", {"PROTO": 0}).reader().head.whole_body()
    with Query(server, "many", {"PROTO": 0}).reader() as reader:
        server.stop(9)
        with pytest.raises(ConnectionResetError):
            reader.head.whole_body()


def test_a_pipe_waits_for_its_writer_and_sends_rows_when_quiet(serve, data):
    server = serve("-t", 2)
    os.mkfifo(data / "p")
    (data / "a").write_bytes(b"1\n")
    reader = Query(server, "p").reader()
    assert read(server, "a") == b"1\n"
    with open(data / "p", "wb", buffering=0) as pipe:
        pipe.write(b"1\n2")
        assert reader.next_block().data == b"1\n"
        threading.Event().wait(2.5)
        pipe.write(b"2\n3")
    assert reader.finish().ended and reader.data == b"1\n22\n3"


def test_a_pipe_is_dealt_round_robin(server, data):
    os.mkfifo(data / "p")
    query = Query(server, "p", count=3)
    readers = [query.reader(n) for n in range(3)]
    with open(data / "p", "wb", buffering=0) as pipe:
        for number in range(9):
            pipe.write(b"%d\n" % number)
            wait_for(lambda: server.sessions()[0]["rows"] == number + 1)
    assert [len(reader.blocks) for reader in finish_all(readers)] == [3, 3, 3]


def test_one_session_reads_a_pipe(serve, data):
    server, other = serve(), serve()
    os.mkfifo(data / "p")
    with Query(server, "p").reader():
        for rival in server, other:
            assert failure(rival, "p").startswith(
                "HTTP/1.0 404 Multiple reader to a pipe is forbidden.")
    server.await_log("every segment left")
    reader = Query(other, "p").reader()
    (data / "p").write_bytes(b"")
    assert reader.finish().ended


@pytest.mark.slow
def test_a_long_session_logs_its_progress(server, data):
    (data / "a").write_bytes(MANY)
    with Query(server, "a").reader():
        server.await_log("session 1 progress: a, ")
    assert "B/s, " in server.log() and " left" in server.log()
