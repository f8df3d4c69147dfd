"""Seeded faults, after which the file must hold each acknowledged body exactly once."""
import collections
import os
import random
import signal
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from daemon import BUILD
from files import TOOLS, content
from segments import Query, unload


def body_of(rng, name, most):
    return b"".join(b"%s.%d|%s\n" % (name.encode(), n, rng.randbytes(20).hex().encode())
                    for n in range(rng.randint(1, most)))


def post_through_faults(rng, writer, request):
    while (fault := rng.random()) < 0.5:
        if fault < 0.25:  # cut at a random byte
            writer.send(request[:rng.randrange(len(request))])
        else:  # the reply is lost, before or after it is sent
            writer.send(request)
            if fault < 0.35:
                writer.reply()
        writer.close()
    writer.send(request)
    assert writer.reply().code == 200


@pytest.mark.parametrize("suffix", ["", ".gz", ".zst"])
@pytest.mark.parametrize("seed", range(3))
def test_cut_connections_and_lost_replies(server, data, suffix, seed):
    query = Query(server, "out" + suffix, count=4)

    def segment(number):
        rng, writer = random.Random(seed * 10 + number), query.writer(number).write()
        bodies = [body_of(rng, f"{number}.{n}", 50000 if n == 9 else 1500) for n in range(25)]
        for sequence, body in enumerate(bodies, 2):
            post_through_faults(rng, writer, writer.request(sequence, body))
        post_through_faults(rng, writer, writer.request(len(bodies) + 1, done=True))
        return bodies

    with ThreadPoolExecutor(4) as pool:
        bodies = sum(pool.map(segment, range(4)), [])
    written = content(data / f"out{suffix}")
    assert len(written) == sum(map(len, bodies)) and all([body in written for body in bodies])


@pytest.fixture
def with_attributes(data):
    try:
        os.setxattr(data, "user.probe", b"")
    except OSError:
        pytest.skip("this file system has no extended attributes")


@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_kills_at_random_moments(serve, data, suffix, with_attributes):
    rng, acknowledged, unsure = random.Random(5), [], []
    large = body_of(rng, "NAME", 1) * 70000
    for attempt in range(5):
        server = serve()
        writer = Query(server, "out" + suffix).writer().write()
        killer = threading.Timer(rng.uniform(0.01, 0.15), server.stop, [signal.SIGKILL])
        killer.start()
        with pytest.raises(OSError):
            for number in range(10000):
                name = f"{attempt}.{number}"
                body = large.replace(b"NAME", name.encode()) if number % 3 == 2 else body_of(
                    rng, name, 1000)
                acknowledged.append(writer.write(body) and body)
        unsure.append(body)
        killer.join()
    unload(serve(), "out" + suffix, b"last\n")
    written = content(data / f"out{suffix}")
    expected = b"".join([*acknowledged, *(body for body in unsure if body in written), b"last\n"])
    assert (collections.Counter(written.split()) == collections.Counter(expected.split())) is True


@pytest.mark.plain_build
@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_a_kill_in_the_middle_of_a_write(serve, data, suffix, with_attributes):
    server = serve(env={"LD_PRELOAD": str(BUILD / "faults.so"), "FAULT_TEAR_ABOVE": "20000"})
    query = Query(server, "out" + suffix)
    writer = query.writer().write(b"first\n")
    with pytest.raises(ConnectionError):
        writer.write(os.urandom(30000))
    assert server.wait() == -signal.SIGKILL and (data / f"out{suffix}").stat().st_size > 10000
    query.server = serve()
    assert query.writer().post(3, b"resent\n").status.endswith("wrong sequence number")
    unload(query.server, "out" + suffix, b"last\n")
    assert content(data / f"out{suffix}") == b"first\nlast\n"
    assert os.listxattr(data / f"out{suffix}") == []


def test_a_stale_note_never_cuts_a_rewritten_file(server, data, with_attributes):
    (data / "out").write_bytes(b"mine\n")
    os.setxattr(data / "out", "user.gpfdist.append", struct.pack("<QQBB32s", 0, 99, 1, 5, b"other"))
    unload(server, "out", b"1\n")
    assert content(data / "out") == b"mine\n1\n"
