"""Each stated limit, just below and just above, with the server's memory capped."""
import gzip
import os

import pytest

from daemon import wait_for
from files import zip_of
from segments import CSV, Link, Query, delimiter, failure, finish_all, numbered, read

MIB = 1 << 20
pytestmark = pytest.mark.plain_build


@pytest.fixture
def server(serve):
    return serve(prefix=["prlimit", f"--data={96 * MIB}"])


def test_the_head(server):
    for size, code in (65536, 200), (65537, 400):
        with Link(server) as link:
            link.send("GET /gpfdist/status HTTP/1.1\r\nPad: ".ljust(size - 4, "x") + "\r\n\r\n")
            assert link.reply().code == code


@pytest.mark.parametrize("headers, limit", [
    (lambda n: {"XID": "x" * n}, 1024), (lambda n: {"SEGMENT-COUNT": n}, 65536),
    (lambda n: {"SEGMENT-COUNT": 5, "SEGMENT-ID": n}, 4), (lambda n: delimiter(b"x" * n), 1024)])
def test_headers(server, data, headers, limit):
    (data / "a").write_bytes(b"1\n")
    assert read(server, "a", headers(limit)) == b"1\n"
    assert failure(server, "a", headers(limit + 1)).startswith("HTTP/1.0 400")


@pytest.mark.parametrize("pack", [gzip.compress, lambda inner: zip_of({"a": inner})])
def test_nesting(server, data, pack):
    (data / "4").write_bytes(pack(pack(pack(pack(b"1\n")))))
    (data / "5").write_bytes(pack((data / "4").read_bytes()))
    assert read(server, "4") == b"1\n" and "4 levels" in failure(server, "5")


def write_long_row(path, size):
    with open(path, "wb") as file:
        file.write(b"1\n")
        file.seek(size + 1)
        file.write(b"\n2\n")


@pytest.mark.slow
def test_the_longest_row_and_memory_given_back(serve, data):
    server = serve(prefix=["prlimit", f"--data={700 * MIB}"])
    write_long_row(data / "fits", 256 * MIB)
    write_long_row(data / "long", 256 * MIB + 1)
    blocks = Query(server, "fits").reader().finish().blocks
    assert [len(block.data) for block in blocks] == [2, 256 * MIB, 2]
    assert failure(server, "long").startswith("line too long")
    wait_for(lambda: server.anonymous_bytes() < 8 * MIB)


def test_a_row_that_does_not_fit_in_memory_fails_only_its_session(server, data):
    (data / "a.gz").write_bytes(gzip.compress(bytes(MIB)) * 200)
    (data / "b").write_bytes(b"1\n")
    assert "out of memory" in failure(server, "a.gz") and read(server, "b") == b"1\n"


def test_the_stray_quote_threshold(server, data):
    for name, size in ("fits", 32768), ("long", 32769):
        (data / name).write_bytes(b'5"\n'.ljust(size - 2, b"x") + b'"\n')
    assert len(read(server, "fits", CSV)) == 32768 and "stray quote" in failure(server, "long", CSV)


@pytest.mark.slow
def test_the_largest_body(server, data, tmp_path):
    query = Query(server, "out")
    writer = query.writer().write()
    for size, code in (1024 * MIB + 1, 413), (1024 * MIB, 200):
        writer.send(query.head("POST", {"PROTO": 0, "SEGMENT-ID": 0, "SEQ": 2},
                               f"Content-Length: {size}\r\n"))
        for _ in range(1024 * (code == 200)):
            writer.send(b"x" * (MIB - 1) + b"\n")
        assert writer.reply().code == code
    assert (data / "out").stat().st_size == 1024 * MIB and not os.listdir(tmp_path / "spool")
    (data / "out").unlink()


def test_many_bodies_at_once(server, data):
    query, body = Query(server, "out", count=150), b"x" * (MIB - 1) + b"\n"
    writers = [query.writer(n).write() for n in range(150)]
    for writer in writers:
        writer.send(writer.request(2, body)[:-1])
    for writer in writers:
        writer.send(b"\n")
    assert {writer.reply().code for writer in writers} == {200}
    assert (data / "out").stat().st_size == 150 * MIB
    (data / "out").unlink()


@pytest.mark.parametrize("flags", [[], ["-m", 268435456]])
def test_64_stalled_segments_fit_in_16_mb(serve, data, flags):
    server = serve(*flags, prefix=["prlimit", "--data=16000000"])
    (data / "a.gz").write_bytes(gzip.compress(numbered(100000), 1) * 70)
    query = Query(server, "a.gz", count=64)
    assert all(reader.ended for reader in finish_all([query.reader(n) for n in range(64)]))
