"""Several files at once. With GPFDIST_WORKERS, every other test runs with workers too."""
import gzip
import os
import subprocess
import time

import pytest

from daemon import faults, run, wait_for
from files import TOOLS, compress, content, tar_of, transforms, zip_of
from segments import (CSV_HEADER, Query, failure, finish_all, located, numbered, read, same_lines,
                      unload)

PIECES = [numbered(20000, 20000 * n) for n in range(12)]


@pytest.fixture
def server(serve):
    return serve("--workers", 3)


def threads(server):
    return len(os.listdir(f"/proc/{server.pid}/task"))


@pytest.mark.plain_build
def test_one_pool(serve):
    counts = [threads(serve("--workers", *flags)) for flags in
              ([0], [3], [3, "--multi_thread", 2], [1, "--multi_thread", 2], ["auto"])]
    assert counts == [1, 4, 4, 3, 1 + len(os.sched_getaffinity(0))]
    assert b"auto or a number from 0 to 256" in run("gpfdist", "--workers", "many").stderr


@pytest.mark.plain_build
def test_a_file_stays_with_its_worker(server, data):
    """Moving it would take the decoder's tables out of a core's cache."""
    rows = b"".join(PIECES)
    (data / "a").write_bytes(rows)
    assert (read(server, "a") == rows) is True
    bytes_read = [int(server.proc(f"task/{thread}/io").split()[1])
                  for thread in os.listdir(f"/proc/{server.pid}/task") if thread != str(server.pid)]
    assert sum(count > len(rows) / 10 for count in bytes_read) <= 1 < len(bytes_read)


def save_pieces(data, packing):
    """Only the first has LF, and only the last keeps its unterminated row as it is."""
    texts = {f"{n:02}": (b"h\n" + rows[:-1]).replace(b"\n", b"\r\n" if n else b"\n")
             for n, rows in enumerate(PIECES)}
    if packing in (zip_of, tar_of):
        (data / "all").write_bytes(packing(texts))
    for name, text in texts.items() if isinstance(packing, str) else ():
        (data / f"{name}{packing}").write_bytes(compress(packing, text) if packing else text)


@pytest.mark.parametrize("packing", ["", *TOOLS, zip_of, tar_of])
def test_every_promise_stays(server, data, packing):
    save_pieces(data, packing)
    query = Query(server, "*", CSV_HEADER, 3)
    readers = finish_all([query.reader(n) for n in range(3)])
    for reader in readers:
        assert reader.ended and all(block.data.endswith(b"\n") for block in reader.blocks[:-1])
        for block in reader.blocks:
            number = int(os.path.basename(block.name)[:2])
            assert block.data.startswith(b"%d|" % (20000 * number + block.line - 2))
            assert PIECES[number].startswith(block.data, block.offset - 2)
    rows = b"".join(sorted((reader.data for reader in readers), key=lambda d: d[-1:] != b"\n"))
    assert same_lines(rows, b"".join(PIECES)[:-1])
    server.await_log("11 warnings")


@pytest.mark.parametrize("packing", [".bz2", zip_of])
def test_files_and_members_are_read_at_once(server, data, packing):
    save_pieces(data, packing)
    names = [block.name for block in Query(server, "*", CSV_HEADER).reader().finish().blocks]
    assert names != sorted(names) and len(set(names)) == 12
    verbatim = Query(server, located("*", verbatim="true")).reader().finish().blocks
    assert [block.name for block in verbatim] == sorted(block.name for block in verbatim)


def test_a_failure_reaches_every_segment(server, data):
    save_pieces(data, ".gz")
    (data / "07.gz").write_bytes((data / "07.gz").read_bytes()[:-9])
    query = Query(server, "*", CSV_HEADER, 3)
    readers = finish_all([query.reader(n) for n in range(2)]) + [query.reader(2).finish()]
    assert all("07.gz is not valid gzip" in reader.error for reader in readers)


def test_the_first_header_is_the_reference(server, data):
    for n, rows in enumerate(PIECES):
        (data / f"{n:02}.gz").write_bytes(gzip.compress((b"b,a\n" if n else b"a,b\n") + rows, 1))
    assert f"headers of {data}/00.gz and" in failure(server, "*", CSV_HEADER)


def test_xz_blocks_and_streams(server, data):
    packed = subprocess.run(["xz", "-1", "-T2", "--block-size=300K"], input=b"".join(PIECES),
                            capture_output=True, check=True).stdout
    (data / "a.xz").write_bytes(packed + b"\0" * 4 + packed)
    assert (read(server, "a.xz") == b"".join(PIECES) * 2) is True
    for size in len(packed) // 2, len(packed) - 1:
        (data / "a.xz").write_bytes(packed[:size])
        assert "truncated" in failure(server, "a.xz")


@pytest.mark.plain_build
def test_xz_threads_do_not_grow_with_the_sessions(server, data):
    (data / "a.xz").write_bytes(subprocess.run(
        ["xz", "-0", "-T2", "--block-size=1M"], input=b"".join(PIECES) * 4, capture_output=True,
        check=True).stdout)
    readers = [Query(server, "a.xz").reader() for _ in range(6)]
    assert all(reader.next_block() for reader in readers) and threads(server) < 12
    for reader in readers:
        reader.close()


@pytest.mark.parametrize("workers", [0, 2])
def test_jobs(serve, data, tmp_path, workers):
    """Three must meet before any gives its rows, and the first file's come last."""
    script = (f'touch "{tmp_path}/started.$$"; until [ $(ls "{tmp_path}"/started.* | wc -l) -ge 3 ]'
              '; do sleep 0.02; done; case $1 in *00) sleep 0.3;; esac; cat "$1"')
    alone = f'mkdir "{tmp_path}/lock" && sleep 0.02 && cat "$1" && rmdir "{tmp_path}/lock"'
    server = serve("--workers", workers, "-c", transforms(
        tmp_path / "t.yaml", meet=("input", script, {"JOBS": 3}), alone=("input", alone),
        fail=("input", 'case $1 in *02) exit 3;; esac; sleep 60', {"JOBS": 3})))
    save_pieces(data, "")
    for name in "meet", "alone":
        rows = read(server, "*", {**CSV_HEADER, "TRANSFORM": name})
        assert same_lines(rows, b"".join(PIECES)[:-1])
    assert "exited with status 3" in failure(server, "*", {"TRANSFORM": "fail"})
    wait_for(lambda: not server.children())


def test_jobs_in_the_transforms_file(tmp_path):
    for keys, status in ({"JOBS": 0}, 1), ({"JOBS": "two"}, 1), ({"LOGS": "kept"}, 0):
        table = transforms(tmp_path / "t.yaml", cat=("input", "cat", keys))
        result = run("gpfdist", "--check", "-d", tmp_path, "-c", table)
        assert result.returncode == status and (b"JOBS must be" in result.stderr) == status


@pytest.mark.plain_build
@pytest.mark.parametrize("call", ["stat", "open", "read"])
def test_a_hung_mount_holds_only_its_own_sessions(serve, data, call):
    server = serve("--workers", 1, env=faults(hang=call))
    for name in "hung", "fine":
        (data / name).write_bytes(PIECES[0])
    writers = [Query(server, "hung").writer() for _ in range(3)]
    for writer in writers:
        writer.send(writer.query.head("GET", {"PROTO": 1}))
    server.await_log("call: hang", 3)
    assert read(server, "fine") == PIECES[0]
    unload(server, "out.gz", PIECES[0])
    assert all(session["waiting_for_source"] > 0.5 for session in server.sessions())
    writers[0].close()
    assert server.stop() == 0 and "has not returned" in server.log()
    assert b"shut down" in writers[1].link.stream.read()


def test_leaving_stops_the_work(server, data):
    (data / "a.bz2").write_bytes(compress(".bz2", PIECES[0]) * 2000)
    before = server.descriptors()
    with Query(server, "a.bz2 a.bz2 a.bz2 a.bz2").reader() as reader:
        for _ in range(50):
            reader.next_block()
    wait_for(lambda: server.descriptors() <= before)
    assert "stopped early" in server.log()


@pytest.mark.plain_build
def test_memory_is_bounded_while_segments_stall(server, data):
    for n in range(12):
        (data / f"{n}.gz").write_bytes(gzip.compress(PIECES[n], 1) * 50)
    with Query(server, "*").reader() as reader:
        for _ in range(500):
            reader.next_block()
        time.sleep(0.5)
        assert server.anonymous_bytes() < 32 * 2**20


@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_unloads_keep_their_order(server, data, suffix):
    writer, sent = Query(server, "out" + suffix).writer(), b""
    for body in b"1\n", PIECES[0], b"".join(PIECES[:4]), b"2\n":
        writer.write(body)
        sent += body
        assert (content(data / f"out{suffix}") == sent) is True
    assert writer.done().code == 200


def test_the_log_suggests_workers(serve, data):
    (data / "a.bz2").write_bytes(compress(".bz2", PIECES[0]) * 30)
    (data / "small").write_bytes(b"1\n")
    for workers in 0, 2:
        server = serve("--workers", workers)
        for name in "small", "a.bz2":
            assert run("gpfdist-client", "bench", server.url(name)).returncode == 0
        server.await_log(" ended: ", 2)
        assert ["--workers" in line for line in server.log().splitlines()
                if " ended: " in line] == [False, workers == 0]
