"""2,000 connections of mixed work, or 800 under a sanitizer, with random disconnects and stalls."""
import gzip
import hashlib
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from daemon import SANITIZED, wait_for
from files import content, transforms
from segments import Link, Query, finish_all, numbered

ROWS = numbered(20000)


def checksum(rows):
    return hashlib.md5(b"".join(sorted(rows.splitlines(True)))).hexdigest()


def feed(path):
    try:
        path.write_bytes(ROWS)
    except BrokenPipeError:
        pass


def load(rng, server, data, number):
    path, headers = rng.choice([("a", {}), ("a.gz", {}), ("a", {"TRANSFORM": "cat"}),
                                (f"{number}.pipe", {})])
    query, count = Query(server, path, headers, 4), 4
    if path.endswith("pipe"):
        os.mkfifo(data / path)
    readers = [query.reader(n) for n in range(count)]
    feeder = threading.Thread(target=feed if path.endswith("pipe") else id, args=[data / path])
    feeder.start()
    time.sleep(rng.choice([0, 0, 0, 0.05]))
    if rng.random() < 0.3:
        readers[0].next_block()
        for _ in range(rng.randint(1, count)):
            readers.pop().close()
    assert all(reader.ended for reader in readers and finish_all(readers))
    feeder.join()
    return [checksum(b"".join(reader.data for reader in readers))] * (len(readers) == count)


def unload(rng, server, data, number):
    path, headers = rng.choice([(f"{number}.out", {}), (f"{number}.gz", {}),
                                (f"{number}.out", {"TRANSFORM": "save"})])
    query = Query(server, path, headers, 4)
    writers, aborted = [query.writer(n).write() for n in range(4)], rng.random() < 0.2
    for writer in writers:
        body = numbered(5000, 5000 * writer.segment)
        if rng.random() < 0.3:
            writer.send(writer.request(2, body)[:rng.randrange(len(body))])
            time.sleep(0.01)
            writer.close()
        writer.write(body)
    for writer in writers:
        assert writer.close() is None if aborted else writer.done().code == 200
    return [] if aborted else [checksum(content(data / path))]


def nonsense(rng, server, *_):
    for _ in range(4):
        with Link(server) as link:
            link.send(rng.randbytes(rng.randrange(3000)))
    return []


@pytest.mark.slow
def test_soak(serve, data, tmp_path):
    (data / "a").write_bytes(ROWS)
    (data / "a.gz").write_bytes(gzip.compress(ROWS))
    table = transforms(tmp_path / "t.yaml", cat=("input", 'cat "$1"'), save=("output", 'cat >"$1"'))
    # Without its quarantine, the sanitizer hands freed memory back too.
    server = serve("-c", table, "-k", 3, "-s", env={"ASAN_OPTIONS": "quarantine_size_mb=4:"
                                                    "allocator_release_to_os_interval_ms=100"})
    descriptors, memory = server.descriptors(), server.anonymous_bytes()

    def task(number):
        rng = random.Random(number)
        return rng.choice([load] * 6 + [unload] * 3 + [nonsense])(rng, server, data, number)

    tasks = 200 if SANITIZED else 500
    with ThreadPoolExecutor(16) as pool:
        checksums = sum(pool.map(task, range(tasks)), [])
    assert set(checksums) == {checksum(ROWS)} and len(checksums) > tasks / 2
    wait_for(lambda: server.descriptors() <= descriptors and not server.children())
    connections = server.page("metrics").split(b"\ngpfdist_connections_total ")[1].split()[0]
    assert int(connections) > 4 * tasks
    if not SANITIZED:
        wait_for(lambda: server.anonymous_bytes() < memory + 2 * 2**20)
    assert server.stop() == 0
