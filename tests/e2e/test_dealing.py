"""How much each segment is given, and the account of who waited for whom."""
import base64
import os
import re
import ssl
import subprocess

import pytest

from daemon import client, wait_for
from segments import Query, finish_all, numbered, read, same_lines
from test_wire_compression import StrictReader

ROWS = numbered(300000)


@pytest.mark.parametrize("way", ["file", "pipe", "tls", "compress"])
def test_little_waits_for_a_stalled_segment(serve, data, certificates, way):
    (data / "a").write_bytes(ROWS)
    flags, how = {"compress": ["--compress"]}.get(way, []), {}
    if way == "tls":
        flags = ["--ssl", certificates / "server", "--ssl_verify_peer", "off"]
        how = {"tls": ssl.create_default_context(cafile=certificates / "server/root.crt")}
    if way == "pipe":
        os.mkfifo(data / "p")
        writer = subprocess.Popen(["cp", data / "a", data / "p"])
    query = Query(serve(*flags), "p" if way == "pipe" else "a", {"ZSTD": 1}, count=8)
    stalled, quick = (StrictReader(query, n) if way == "compress" else query.reader(n, **how)
                      for n in range(2))
    assert quick.finish().ended and stalled.finish().ended
    assert same_lines(quick.data + stalled.data, ROWS)
    # These rows shrink tenfold, and the limit is on what travels.
    assert 0 < len(stalled.data) < (4000000 if way == "compress" else 400000)
    assert way != "pipe" or writer.wait() == 0


@pytest.mark.parametrize("flags", [[], ["--compress"]])
def test_blocks_of_many_files_keep_their_names_and_order(serve, data, flags):
    sizes = [0, 1, 90, 90, 700, 1, 20000, 3] * 40
    files = {f"{data}/{n:03}{'x' * (n % 250)}": numbered(size, n) for n, size in enumerate(sizes)}
    for name, rows in files.items():
        with open(name, "wb") as file:
            file.write(rows)
    query = Query(serve(*flags, "--workers", 0), "*", {"ZSTD": 1})
    reader = (StrictReader(query, 0) if flags else query.reader()).finish()
    assert reader.ended and (reader.data == b"".join(files.values())) is True
    by_tail = {name[-256:]: rows for name, rows in files.items() if len(name) <= 256}
    for block in reader.blocks:
        if block.name.startswith("/") and block.name in by_tail:
            assert by_tail[block.name][block.offset:].startswith(block.data)
    assert {name for name, rows in by_tail.items() if rows} <= {b.name for b in reader.blocks}


def test_small_files_are_shared_out(server, data):
    os.mkfifo(data / "0")  # holds the read back until every segment has come
    for number in range(1000):
        (data / f"1-{number}").write_bytes(numbered(50, number * 50))
    query = Query(server, "*", count=4)
    readers = [query.reader(n) for n in range(4)]
    (data / "0").write_bytes(b"")
    assert same_lines(b"".join(r.data for r in finish_all(readers)), numbered(50000))
    assert all(reader.data for reader in readers)


def await_holdup(server, name):
    wait_for(lambda: server.sessions()[0][name] > 0.9)
    [session] = server.sessions()
    shares = [session[key] for key in ("waiting_for_segments", "waiting_for_source", "working")]
    assert sum(shares) == pytest.approx(1, abs=0.001)


def logged_shares(server, source="source"):
    server.await_log("ended")
    found = re.search(rf"\(waiting for segments (\d+)%, for the {source} (\d+)%, working (\d+)%\)",
                      server.log())
    return [int(share) for share in found.groups()]


def test_waiting_for_a_segment_is_told_everywhere(server, data):
    (data / "a").write_bytes(ROWS)
    with Query(server, "a").reader():
        await_holdup(server, "waiting_for_segments")
        heading, line = client("status", server.url()).stdout.decode().splitlines()[1:]
        assert heading.split()[-4:] == ["WAIT-SEGS", "WAIT-SRC", "WORKING", "PATH"]
        assert int(line.split()[-4].rstrip("%")) > 50
    assert logged_shares(server)[0] > 50
    seconds = dict(re.findall(r'session_seconds_total{direction="read",state="(\w+)"} (\S+)',
                              server.page("metrics").decode()))
    assert max(seconds, key=lambda state: float(seconds[state])) == "waiting_for_segments"


def test_waiting_for_a_pipe_is_the_sources_time(server, data):
    os.mkfifo(data / "p")
    with Query(server, "p").reader():
        await_holdup(server, "waiting_for_source")
    assert logged_shares(server)[1] > 50


def test_decoding_is_work(server, data):
    (data / "a.bz2").write_bytes(subprocess.check_output(["bzip2"], input=b"x" * 50000000))
    assert len(read(server, "a.bz2")) == 50000000
    assert logged_shares(server)[2] > 50


@pytest.mark.parametrize("packer", ["bzip2 -1", "xz -1 -T2 --block-size=1M", "xz -0 -T1"])
def test_decoding_on_other_threads_is_work(serve, data, packer):
    rows = base64.encodebytes(os.urandom(3000000))
    (data / "a").write_bytes(subprocess.check_output(packer.split(), input=rows))
    server = serve("--workers", 2)
    assert len(read(server, "a")) == len(rows)
    assert logged_shares(server)[1] < 50


def test_an_unload_waits_for_its_segments_or_its_output(server, data):
    writer = Query(server, "out").writer().write(b"1\n")
    await_holdup(server, "waiting_for_segments")
    writer.done()
    assert logged_shares(server, "output")[0] > 50
    os.mkfifo(data / "p")
    writer = Query(server, "p").writer().write()
    writer.send(writer.request(2, b"1\n"))
    await_holdup(server, "waiting_for_source")
    writer.close()
