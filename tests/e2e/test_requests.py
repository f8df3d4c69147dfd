"""Replies and refusals, word for word, and bad requests."""
import os
import re
import socket

import pytest

from daemon import wait_for
from segments import Link, Query, read

PROTO = "X-GP-PROTO: 1\r\n"
BAD_CSVOPT = "400 bad request, csvopt doesn't match the format"
REFUSALS = [
    ("GET /a.txt HTTP/1.1", "", "400 invalid request (no gp-proto)"),
    ("GET /a.txt HTTP/1.1", "X-GP-PROTO: 2\r\n", "400 invalid request (invalid gp-proto)"),
    ("GET /a.txt HTTP/1.1", PROTO + "X-GP-XID: 1\r\n",
     "400 invalid request (missing X-GP-* header)"),
    ("PUT /a.txt HTTP/1.1", PROTO, "400 invalid request"),
    ("GET /a.txt", PROTO, "400 invalid request"),
    ("GET /a.txt HTTP/1.1", PROTO + "no colon\r\n", "400 invalid request"),
    ("GET /a.txt%00.csv HTTP/1.1", PROTO, "400 invalid request"),
    ("GET /a.txt HTTP/1.1", PROTO + "X-GP-CSVOPT: m1x34\r\n", BAD_CSVOPT),
    ("GET /a.txt HTTP/1.1", PROTO + "X-GP-CSVOPT: m1x34q34n4h0\r\n", BAD_CSVOPT),
    ("GET /a.txt HTTP/1.1", PROTO + "X-GP-LINE-DELIM-STR: 0G\r\nX-GP-LINE-DELIM-LENGTH: 1\r\n",
     "400 invalid EOL encoding"),
    ("GET /a.txt HTTP/1.1", PROTO + "X-GP-LINE-DELIM-STR: 0A\r\nX-GP-LINE-DELIM-LENGTH: 2\r\n",
     "400 invalid EOL length"),
    ("GET /../secret HTTP/1.1", PROTO, "400 invalid request due to relative path"),
    ("GET /%2e%2e/secret HTTP/1.1", PROTO, "400 invalid request due to relative path"),
    ("GET /a.txt%20../secret HTTP/1.1", PROTO, "400 invalid request due to relative path"),
    ("GET /.\\./secret HTTP/1.1", PROTO, "400 invalid request due to relative path"),
    ("GET /../a%5Cb HTTP/1.1", PROTO,
     "400 invalid request, escape character backslash '\\' is not allowed."),
    ("GET / HTTP/1.1", PROTO, "400 invalid request (unable to set path)"),
    ("GET /missing HTTP/1.1", PROTO, "404 file not found"),
    ("GET /a.txt%20missing HTTP/1.1", PROTO, "404 file not found"),
    ("GET /*.none HTTP/1.1", PROTO, "404 file not found"),
    ("GET /.[.]/secret HTTP/1.1", PROTO, "404 file not found"),
    ("GET /.*/secret HTTP/1.1", PROTO, "404 file not found"),
    ("GET /a.txt%20/etc/passwd HTTP/1.1", PROTO, "404 file not found"),
    ("GET /empty HTTP/1.1", PROTO, "404 No matching file(s) found"),
    ("GET /* HTTP/1.1", PROTO, "403 Reading a directory is forbidden."),
    ("GET /a.txt HTTP/1.1", PROTO + "X-GP-TRANSFORM: x\r\n",
     "400 invalid request (unsupported input #transform)"),
    ("POST /b#transform=x HTTP/1.1", PROTO + "Content-Length: 0\r\n",
     "400 invalid request (unsupported output #transform)"),
    ("POST /b HTTP/1.1", PROTO + "X-GP-SEQ: x\r\n", "400 invalid sequence number"),
    ("POST /b HTTP/1.1", PROTO + "Content-Length: -1\r\n", "400 invalid request"),
    ("POST /b HTTP/1.1", PROTO + "Content-Length: 1\r\nContent-Length: 2\r\n",
     "400 invalid request"),
    ("POST /b HTTP/1.1", PROTO + "Transfer-Encoding: chunked\r\n",
     "411 a POST needs a Content-Length, and cannot be chunked"),
]


def ask(server, request, **how):
    with Link(server, **how) as link:
        link.send(request)
        return link.reply()


@pytest.mark.parametrize("line, headers, status", REFUSALS)
def test_refusal(server, data, line, headers, status):
    (data / "a.txt").write_text("1\n")
    (data / "empty").mkdir()
    (data.parent / "secret").write_text("secret\n")
    reply = ask(server, f"{line}\r\n{headers}\r\n")
    assert reply.status == "HTTP/1.0 " + status
    assert "X-GPFDIST-VERSION" in reply.headers
    assert not (data / "b").exists()


def test_success_headers(server, data):
    (data / "a.txt").write_text("1\n")
    head = Query(server, "a.txt").reader().finish().head
    assert head.status == "HTTP/1.0 200 ok"
    assert head.headers.pop("X-GPFDIST-VERSION")
    assert head.headers == {"Content-type": "text/plain", "Expires": "0", "X-GP-PROTO": "1",
                            "Cache-Control": "no-cache", "Connection": "close"}


def test_a_trickled_request_in_any_case_from_a_half_closed_client(server, data):
    (data / "a b+c?.txt").write_text("1\n")
    with Link(server) as link:
        for byte in b"GET /a\\ b+c?.txt HTTP/1.0\nx-gp-proto:0\n\n":
            link.send(bytes([byte]))
        link.socket.shutdown(socket.SHUT_WR)
        assert link.reply().whole_body() == b"1\n"


def test_slow_and_half_sent_requests_disturb_no_other(serve, data):
    server = serve("-t", 2)
    (data / "a.txt").write_text("1\n")
    with Link(server) as silent, Link(server) as slow, Link(server) as cut:
        slow.send("GET /a.txt HTTP/1.1\r\nX-GP")
        cut.send("GET /a.t")
        cut.socket.shutdown(socket.SHUT_WR)
        assert cut.reply().status == "HTTP/1.0 400 invalid request"
        assert read(server, "a.txt") == b"1\n"
        assert silent.reply().status == slow.reply().status == "HTTP/1.0 408 time out"


def test_client_text_stays_text(server, data):
    (data / "loop\r\nX-Evil: 1").symlink_to("loop\r\nX-Evil: 1")
    head = Query(server, "loop\r\nX-Evil: 1", {"USER": "\x1b[2J%s"}).reader().head
    assert head.status == (f"HTTP/1.0 404 file open failure {data}/loopX-Evil: 1: "
                           "Too many levels of symbolic links")
    assert "X-Evil" not in head.headers
    assert "loop\\x0d\\x0aX-Evil" in server.log() and "\\x1b[2J%s" in server.log()


def test_forced_protocol(serve, data):
    (data / "a.txt").write_text("1\n")
    with Query(serve("-g", 0), "a.txt").reader() as reader:
        assert (reader.head.headers["X-GP-PROTO"], reader.head.whole_body()) == ("0", b"1\n")


def test_status_page(server, data):
    (data / "a.txt").write_text("12345\n")
    read(server, "a.txt")
    expected = (rb"requst_time \d{4}-\d\d-\d\d \d\d:\d\d:\d\d\r\nread_bytes 6\r\n"
                rb"total_bytes 6\r\ntotal_sessions 1\r\n")
    assert re.fullmatch(expected, server.page("status"))
    assert re.fullmatch(expected, ask(server, "GET gpfdist/status HTTP/1.1\r\n\r\n").body)


def test_an_unread_log_does_not_stop_the_server(serve, data, tmp_path):
    os.mkfifo(tmp_path / "log")
    log = os.open(tmp_path / "log", os.O_RDONLY | os.O_NONBLOCK)
    server = serve("-l", tmp_path / "log")
    for _ in range(400):
        assert ask(server, f"GET /{'x' * 4000} HTTP/1.1\r\n{PROTO}\r\n").code == 404
    text = bytearray()

    def told_of_the_gap():
        ask(server, "GET /x HTTP/1.1\r\n\r\n")
        text.extend(os.read(log, 1 << 20))
        return b"log lines could not be written" in text

    assert wait_for(told_of_the_gap)
    os.close(log)
