import os
import pty
import subprocess

import pytest

from daemon import BUILD, client
from segments import numbered, same_lines

ROWS = numbered(100000)


def test_get_keeps_the_order_with_one_segment(server, data):
    (data / "my é.txt").write_bytes(ROWS)
    result = client("get", server.url("my é.txt"))
    assert (result.returncode, result.stderr, result.stdout == ROWS) == (0, b"", True)


@pytest.mark.parametrize("flags", [[], ["-g", 0]])
def test_an_unterminated_row_is_printed_last(serve, data, flags):
    (data / "a").write_bytes(ROWS + b"last")
    assert same_lines(client("get", "-n", 8, serve(*flags).url("a")).stdout, ROWS + b"last")


@pytest.mark.parametrize("flags, content", [
    (["--csv"], b'"a\nb"\nrow'), (["--format", "csv", "--quote", "'"], b"'a\nb\"'\nrow"),
    (["--csv", "--escape", "\\"], b'"a\\"\nb"\nrow'), (["--newline", "crlf"], b"a\r\nrow"),
    (["--line-delim", "@#$"], b"a\nb@#$row")])
def test_format_options(server, data, flags, content):
    (data / "a").write_bytes(content)
    assert client("get", "--header", *flags, server.url("a")).stdout == b"row"


@pytest.mark.parametrize("path, words", [("missing", b"404 file not found"),
                                         ("a.gz", b"a.gz is not valid gzip")])
def test_a_failure_exits_1_with_the_servers_words(server, data, path, words):
    (data / "a.gz").write_bytes(b"plain text, not gzip\n")
    for command in "get", "bench":
        result = client(command, "-n", 3, server.url(path))
        assert result.returncode == 1 and words in result.stderr


def test_a_killed_server_is_a_failure(server, data):
    os.mkfifo(data / "p")
    with subprocess.Popen([BUILD / "gpfdist-client", "get", server.url("p")],
                          stderr=subprocess.PIPE) as process:
        server.await_log("session 1 started")
        server.stop(9)
        assert b"before the end" in process.stderr.read() and process.wait() == 1


@pytest.mark.parametrize("arguments", ["get", "fetch 127.0.0.1:1/a", "get ftp://x/a",
                                       "get 127.0.0.1:99999/a", "get -n 0 127.0.0.1/a",
                                       "get --ssl . 127.0.0.1:1/a", "put --header 127.0.0.1:1/a"])
def test_usage_errors(arguments):
    result = client(*arguments.split())
    assert result.returncode == 1 and result.stderr.startswith(b"gpfdist-client: ")
    assert b"cannot connect" not in result.stderr


def test_put_sends_whole_records(server, data):
    records = [b'%d,"a\nb %d"\n' % (n, n) for n in range(50000)]
    result = client("put", "--csv", "-n", 5, "--body-size", 1000, server.url("out"),
                    input=b"".join(records)[:-1])
    assert result.returncode == 0
    assert sorted((data / "out").read_bytes().split(b'"\n')[:-1]) == sorted(r[:-2] for r in records)
    assert b"unclosed quote" in client("put", "--csv", server.url("bad"), input=b'1,"a\n').stderr


def test_bench_reports_and_shows_progress_on_a_terminal(server, data):
    os.mkfifo(data / "p")
    terminal, side = pty.openpty()
    with subprocess.Popen([BUILD / "gpfdist-client", "bench", server.url("p")],
                          stdout=subprocess.PIPE, stderr=side) as process:
        assert b"B/s" in os.read(terminal, 200)
        (data / "p").write_bytes(ROWS)
        assert process.stdout.read().startswith(b"%d bytes in" % len(ROWS))
    os.close(terminal)
    os.close(side)
