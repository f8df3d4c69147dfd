"""--compress, against a reader that keeps the limits of the newer segments' reader."""
import os
import random

import pytest
import zstandard

from daemon import WORKERS, client
from segments import Query, Reader, finish_all, numbered, same_lines

NOISE = random.Random(4).randbytes(2000000).replace(b"\n", b"").replace(b"\r", b"")
ROWS = numbered(100000) + NOISE + b"\n" + NOISE[:64999] + b"\n" + numbered(10)


class StrictReader(Reader):
    def rows(self, size):
        frame = self.exactly(5)
        frame += self.exactly(zstandard.frame_header_size(frame + bytes(20)) - 5)
        assert not zstandard.get_frame_parameters(frame).has_checksum
        last = False
        while not last:
            frame += (head := self.exactly(3))
            bits = int.from_bytes(head, "little")
            last, stored = bits & 1, 1 if bits >> 1 & 3 == 1 else bits >> 3
            assert stored < 65000
            frame += self.exactly(stored)
        rows = zstandard.ZstdDecompressor().decompress(frame, size)
        assert len(rows) == size
        return rows


@pytest.mark.parametrize("flags, threads", [
    (["--compress"], 1), (["--compress", "-m", "4M"], 1), (["--multi_thread", 3], 4)])
def test_frames(serve, data, flags, threads):
    (data / "a").write_bytes(ROWS)
    server = serve(*flags)
    query = Query(server, "a", {"ZSTD": 1}, 4)
    readers = finish_all([StrictReader(query, n) for n in range(4)])
    assert all(reader.ended and reader.head.headers["X-GP-ZSTD"] == "1" for reader in readers)
    assert same_lines(b"".join(reader.data for reader in readers), ROWS)
    assert same_lines(client("get", "-n", 3, "--compress", server.url("a")).stdout, ROWS)
    assert WORKERS or len(os.listdir(f"/proc/{server.pid}/task")) == threads


def test_a_failure_follows_the_frames_and_readers_may_leave(serve, data):
    (data / "a").write_bytes(ROWS)
    server = serve("--multi_thread", 2, "-m", 32768)
    for _ in range(20):
        StrictReader(Query(server, "a", {"ZSTD": 1}), 0).close()
    assert StrictReader(Query(server, "a", {"ZSTD": 1}), 0).finish().error.startswith("line too")


def test_when_it_is_not_used(serve, data):
    (data / "a").write_bytes(b"1\n")
    plain, compressing = serve(), serve("--compress")
    for reply in [Query(plain, "a", {"ZSTD": 1}).reader().head,
                  Query(compressing, "a").reader().head,
                  Query(compressing, "a", {"ZSTD": 1, "PROTO": 0}).reader().head,
                  Query(compressing, "b", {"ZSTD": 1}).writer().post(1)]:
        assert reply.code == 200 and "X-GP-ZSTD" not in reply.headers
