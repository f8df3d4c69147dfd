"""The daemon's pipe refers to the converter's own memory, which must stay until it is read."""
import fcntl
import os
import random
import socket
import struct
import subprocess
import time

import pytest

from daemon import BUILD
from handmade import table


def sample(folder, sizes):
    """A file with a row of each size, the command that frames it, and its rows."""
    notes = [f"{number:07}" * (size // 7) for number, size in enumerate(sizes)]
    (folder / "a.parquet").write_bytes(table({"note": notes}, 997))
    return ([BUILD / "gpfdist-convert", "--frames=2", folder / "a.parquet"],
            "".join(f"{note}\n" for note in notes).encode())


def rows_of(frames):
    rows, at = [], 0
    while at < len(frames):
        kind, size = struct.unpack_from(">cI", frames, at)
        at += 5 + size
        rows.append(frames[at - size:at] * (kind == b"D"))
    return b"".join(rows)


def pipe_of(capacity):
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, capacity)
    return reading, writing


def read_lagging(reading):
    rng, chunks = random.Random(1), []
    while chunk := os.read(reading, rng.randint(1, 200000)):
        chunks.append(chunk)
        time.sleep(0.002)
    os.close(reading)
    return b"".join(chunks)


CHANNELS = {"small pipe": lambda: pipe_of(1 << 16), "large pipe": lambda: pipe_of(1 << 20),
            "socket": lambda: [end.detach() for end in socket.socketpair()]}


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("sizes", [
    [1000] * 8000, [140] * 50000, [1000] * 3000 + [5000000] + [1000] * 3000],
    ids=["long writes", "short writes", "one long row"])
def test_rows_are_whole_for_a_reader_that_lags(tmp_path, channel, sizes):
    command, rows = sample(tmp_path, sizes)
    reading, writing = CHANNELS[channel]()
    with subprocess.Popen(command, stdout=writing) as converter:
        os.close(writing)
        frames = read_lagging(reading)
    assert converter.returncode == 0 and rows_of(frames) == rows


def test_rows_outlast_the_converter(tmp_path):
    command, rows = sample(tmp_path, [200] * 3500)
    reading, writing = pipe_of(1 << 20)
    subprocess.run(command, stdout=writing, check=True, timeout=60)
    os.close(writing)
    assert rows_of(read_lagging(reading)) == rows


def test_a_long_row_takes_several_frames(tmp_path):
    command, rows = sample(tmp_path, [70, 68000000, 70])
    assert rows_of(subprocess.check_output(command)) == rows
