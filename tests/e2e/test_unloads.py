"""Writable tables: sequence numbers, outputs and their failures."""
import os
import stat
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pycurl
import pytest

from daemon import wait_for
from files import TOOLS, compress, content
from segments import Link, Query, numbered, read, same_lines, unload

WRONG = "HTTP/1.0 400 invalid request due to wrong sequence number"
SUFFIXES = ["", *TOOLS]


def test_libcurl_keeps_one_connection(server, data):
    handle, connections = pycurl.Curl(), 0
    handle.setopt(pycurl.URL, f"http://127.0.0.1:{server.port}/out")
    handle.setopt(pycurl.PROXY, "")
    bodies = [b"", numbered(1000), numbered(60000), b"3\n"]
    for sequence, body in [*enumerate(bodies, 1), (4, None)]:
        handle.setopt(pycurl.HTTPHEADER, [
            "X-GP-XID: 1", "X-GP-CID: 0", "X-GP-SN: 0", "X-GP-PROTO: 0", "X-GP-SEGMENT-ID: 0",
            f"X-GP-SEQ: {sequence}", *["X-GP-DONE: 1"] * (body is None)])
        handle.setopt(pycurl.POSTFIELDS, body or b"")
        handle.perform()
        assert handle.getinfo(pycurl.RESPONSE_CODE) == 200
        connections += handle.getinfo(pycurl.NUM_CONNECTS)
    assert connections == 1 and (content(data / "out") == b"".join(bodies)) is True


def test_sequence_numbers(server, data):
    writer = Query(server, "out").writer()
    assert writer.post(2, b"never\n").status == WRONG and not (data / "out").exists()
    assert writer.post(9, done=True).code == 200 and not (data / "out").exists()
    reply = writer.post(1)
    assert (reply.status, reply.headers["X-GP-PROTO"], reply.headers["Content-length"],
            reply.headers["Connection"]) == ("HTTP/1.0 200 ok", "0", "0", "keep-alive")
    assert [writer.post(n, b"%d\n" % n).code for n in (2, 2, 3, 2)] == [200] * 4
    assert writer.post(5, b"gap\n").status == writer.post(4, done=True).status == WRONG
    assert writer.post(None, b"x\n").status.endswith("due to missing sequence number")
    assert writer.post(1).code == writer.post(2, b"again\n").code == 200
    assert writer.post(2, done=True).code == writer.post(2, done=True).code == 200
    assert writer.post(2, b"again\n").code == 200
    assert content(data / "out") == b"2\n3\nagain\n"


def test_clients_without_a_sequence_or_a_session(server, data):
    writer = Query(server, "out").writer()
    assert [writer.post(None, body, not body).code for body in (b"1\n", b"1\n", b"")] == [200] * 3
    with Link(server) as link:
        link.send("POST /out HTTP/1.0\r\nX-GP-PROTO: 0\r\nContent-Length: 2\r\n\r\n2\n" * 2)
        assert link.reply().code == link.reply().code == 200
    assert content(data / "out") == b"1\n1\n2\n2\n"


def test_expect_continue(server, data):
    with Link(server) as link:
        link.send("POST /out HTTP/1.1\r\nX-GP-PROTO: 0\r\nContent-Length: 2\r\n"
                  "Expect: 100-continue\r\n\r\n")
        assert link.reply().code == 100
        link.send("1\n")
        assert link.reply().code == 200 and content(data / "out") == b"1\n"


def test_a_stalled_body_holds_nobody_up_and_is_not_written(serve, data):
    server = serve("-t", 2)
    query = Query(server, "out", count=2)
    slow, idle = query.writer(0).write(), query.writer(1).write(b"quick\n")
    slow.send(slow.request(2, b"one\ntwo\n")[:-3])
    assert slow.reply().status == "HTTP/1.0 408 time out"
    assert idle.link.stream.read() == b""
    assert slow.write(b"one\ntwo\n").done().code == 200
    assert content(data / "out") == b"quick\none\ntwo\n"


def test_reading_and_writing_in_one_session(server, data):
    query = Query(server, "out", {"PROTO": 0})
    query.writer().write(b"1\n").close()
    assert query.reader().head.status == (
        "HTTP/1.0 400 can't write to and read from the same gpfdist server simultaneously")


@pytest.mark.parametrize("path, status", [
    ("?.txt", "404 More than 1 file found for writing. Unsupported operation."),
    ("a.txt b.txt", "404 More than 1 file found for writing. Unsupported operation."),
    ("no/dir", "404 file open failure {}/no/dir: No such file or directory"),
    ("sub", "404 file open failure {}/sub: Is a directory"), ("x.zip", "415 cannot write .zip"),
    ("x.tar.gz", "415 cannot write .tar.gz"), ("x.PARQUET", "415 cannot write .parquet")])
def test_refused_at_the_first_request(server, data, path, status):
    (data / "a.txt").touch()
    (data / "b.txt").touch()
    (data / "sub").mkdir()
    assert Query(server, path).writer().post(1).status.startswith("HTTP/1.0 " + status.format(data))
    assert sorted(os.listdir(data)) == ["a.txt", "b.txt", "sub"]


@pytest.mark.parametrize("name, suffix", [("a", ".gz"), ("a.gz", ".zst"), ("a.gz", "")])
def test_a_file_of_another_kind_is_not_appended_to(server, data, name, suffix):
    (data / name).write_bytes(compress(suffix, b"1\n") if suffix else b"1\n")
    assert Query(server, name).writer().post(1).status.startswith("HTTP/1.0 415 cannot append")


def test_output_names(server, data):
    (data / "a.txt").write_bytes(b"0\n")
    for path in "a.*", "my report.csv", "my report.csv", "copy[1].csv":
        unload(server, path, b"1\n")
    assert {path.name: content(path) for path in data.iterdir()} == {
        "a.txt": b"0\n1\n", "my report.csv": b"1\n1\n", "copy[1].csv": b"1\n"}


@pytest.mark.parametrize("flags, mode", [([], 0o600), (["--file-mode", "0664", "-S"], 0o664)])
def test_mode_and_sync(serve, data, flags, mode):
    server = serve(*flags, umask=0o077)
    writer = Query(server, "out").writer().write(b"1\n")
    assert stat.S_IMODE((data / "out").stat().st_mode) == mode
    fd = next(n for n in os.listdir(f"/proc/{server.pid}/fd")
              if os.readlink(f"/proc/{server.pid}/fd/{n}") == str(data / "out"))
    assert (int(server.proc(f"fdinfo/{fd}").split()[3], 8) & os.O_SYNC == os.O_SYNC) == bool(flags)
    writer.close()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_two_servers_and_many_queries_append_to_one_file(serve, data, suffix):
    servers = [serve(), serve()]
    bodies = [[numbered(size, start=n * 10**6 + size) for size in (1, 1500, 50000)]
              for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: unload(servers[n % 2], "out" + suffix, *bodies[n]), range(4)))
    written = content(data / f"out{suffix}")
    assert len(written) == sum(len(body) for query in bodies for body in query)
    assert all([body in written for query in bodies for body in query])
    assert same_lines(read(servers[0], "out" + suffix), written)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_aborted_query_leaves_a_valid_file(server, data, suffix):
    writer = Query(server, "out" + suffix).writer().write()
    assert content(data / f"out{suffix}") == b""
    writer.write(b"1\n").close()
    assert content(data / f"out{suffix}") == b"1\n"


def test_an_idle_file_is_closed_and_the_query_goes_on(serve, data):
    server = serve("-k", 1)
    writer = Query(server, "out.gz").writer().write(b"1\n")
    server.await_log("idle, so closed")
    assert writer.post(2, b"1\n").code == 200 and writer.post(4, b"gap\n").status == WRONG
    assert writer.write(b"2\n").done().code == 200
    assert content(data / "out.gz") == b"1\n2\n"


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_a_size_limit_takes_the_partial_body_back_out(serve, data, suffix):
    server = serve(prefix=["prlimit", "--fsize=100000"])
    query = Query(server, "out" + suffix, count=2)
    writer, other = query.writer(0).write(b"1\n"), query.writer(1).write()
    reply = writer.post(3, os.urandom(200000))
    assert reply.status == f"HTTP/1.0 500 cannot write to {data}/out{suffix}: File too large"
    assert other.done().status == reply.status
    unload(server, "out" + suffix, b"2\n")
    assert content(data / f"out{suffix}") == b"1\n2\n"


def test_a_full_disk(server, data):
    (data / "out").symlink_to("/dev/full")
    assert "No space left" in Query(server, "out").writer().write().post(2, b"1\n").status


def test_a_deleted_output_fails_the_query(server, data):
    writer = Query(server, "out").writer().write(b"1\n")
    (data / "out").unlink()
    assert "was deleted" in writer.done().status


class PipeReader(threading.Thread):
    def __init__(self, path, limit=-1):
        super().__init__(daemon=True)
        self.path, self.limit, self.data = path, limit, None
        self.start()

    def run(self):
        with open(self.path, "rb", buffering=0) as pipe:
            self.data = pipe.read(self.limit)

    def result(self):
        self.join(60)
        return self.data


@pytest.fixture
def pipe(data):
    os.mkfifo(data / "p")
    return data / "p"


def test_a_pipe_waits_for_its_reader(server, pipe):
    writer, body = Query(server, "p").writer().write(), numbered(100000)
    writer.send(writer.request(2, body))
    unload(server, "other", b"1\n")
    assert server.sessions()[0]["bytes"] == 0
    reader = PipeReader(pipe)
    assert writer.reply().code == writer.post(2, done=True).code == 200
    assert (reader.result() == body) is True


def test_a_reader_that_leaves_fails_the_query(server, pipe):
    reader = PipeReader(pipe, 10)
    assert "left before the end" in Query(server, "p").writer().write().post(
        2, numbered(100000)).status
    reader.result()
    reader = PipeReader(pipe, 1)
    writer = Query(server, "p").writer().write(b"fits in the buffer\n")
    reader.result()
    assert "left before the end" in writer.done().status


@pytest.mark.parametrize("flags", [[], ["-w", 1]])
def test_rows_that_a_stalled_reader_never_takes_fail_the_query(serve, pipe, flags):
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    writer = Query(serve(*flags), "p").writer().write(b"1\n")
    writer.send(writer.request(2, done=True))
    time.sleep(1.5)
    os.close(reader)
    assert "left before the end" in writer.reply().status


def test_an_idle_pipe_with_unread_rows_fails_the_query(serve, pipe):
    server, reader = serve("-k", 1), os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    writer = Query(server, "p").writer().write(b"1\n")
    writer.close()
    os.close(reader)
    server.await_log("session 1 ended")
    assert writer.done().code == 500


def test_a_cancelled_body_does_not_reach_the_next_reader(serve, pipe):
    server = serve("-V")
    writer = Query(server, "p").writer().write()
    writer.send(writer.request(2, b"1\n"))
    writer.close()
    server.await_log("the client left")
    reader = PipeReader(pipe)
    unload(server, "p", b"1\n")
    assert reader.result() == b"1\n"


def test_a_begun_body_is_finished_after_its_segment_has_gone(serve, pipe):
    server, body = serve("-k", 1), numbered(40000)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        writer = Query(server, "p").writer().write()
        writer.send(writer.request(2, body))
        wait_for(lambda: reader.peek(1))
        writer.close()
        time.sleep(1.5)
        os.set_blocking(reader.fileno(), True)
        assert (reader.read() == body) is True


def test_the_last_done_waits_for_one_more_segment(server, pipe):
    reader, query = PipeReader(pipe), Query(server, "p", count=3)
    first = query.writer(0).write(b"0\n")
    first.send(first.request(2, done=True))
    second = query.writer(1).write(b"1\n")
    assert first.reply().code == second.done().code == 200
    assert reader.result() == b"0\n1\n"
    reader = PipeReader(pipe)
    assert query.writer(2).write(b"2\n").done().code == 200
    assert reader.result() == b"2\n" and "raise -w" in server.log()


def test_w_holds_a_pipe_open(serve, pipe):
    reader, query = PipeReader(pipe), Query(serve("-w", 3), "p", count=2)
    assert query.writer(0).write(b"0\n").done().code == 200
    time.sleep(1.3)
    assert query.writer(1).write(b"1\n").done().code == 200
    assert reader.result() == b"0\n1\n"


def test_a_pipe_stays_open_only_while_a_segment_is_connected(serve, pipe):
    server, reader = serve("-k", 1, "-t", 2), PipeReader(pipe)
    writer = Query(server, "p").writer().write(b"1\n")
    time.sleep(2.5)
    writer.write(b"2\n").close()
    assert reader.result() == b"1\n2\n"


def test_a_pipe_that_nobody_reads_is_given_up(serve, pipe):
    server = serve("-k", 1)
    writer = Query(server, "p").writer().write()
    writer.send(writer.request(2, b"1\n"))
    writer.close()
    assert wait_for(lambda: not server.sessions())


def test_a_pipe_can_join_an_unload_to_a_load(server, pipe):
    reader = Query(server, "p").reader()
    unload(server, "p", b"1\n", b"2\n")
    assert reader.finish().data == b"1\n2\n"
