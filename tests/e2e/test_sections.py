"""One compressed file on several workers gives the bytes and the errors that it gives on none."""
import bz2
import functools
import gzip
import os
import random

import pytest
import zstandard

from segments import Query, failure, located, numbered, read

BLOCK, END = "{:048b}".format(0x314159265359), "{:048b}".format(0x177245385090)


@functools.cache
def random_rows(count, seed=0):
    rng = random.Random(seed)
    return b"".join(b"%d|%s\n" % (n, rng.randbytes(30).hex().encode()) for n in range(count))


def bits_of(data):
    return format(int.from_bytes(data, "big"), f"0{8 * len(data)}b")


def with_flipped(data, bit):
    return data[:bit // 8] + bytes([data[bit // 8] ^ 0x80 >> bit % 8]) + data[bit // 8 + 1:]


@pytest.fixture
def server(serve):
    return serve("--workers", 3)


def in_members(pack, rows, size):
    return b"".join(pack(rows[at:at + size]) for at in range(0, len(rows), size))


PACKERS = {".gz": functools.partial(gzip.compress, compresslevel=1),
           ".zst": zstandard.ZstdCompressor(1, write_checksum=True).compress,
           ".bz2": functools.partial(bz2.compress, compresslevel=1)}


@pytest.mark.parametrize("suffix, size", [
    (".bz2", 10**7), (".gz", 65000), (".zst", 300000), (".bz2", 7001), (".bz2", 330000)])
def test_rows_keep_their_order_and_numbers(server, data, suffix, size):
    rows = random_rows(12000 if suffix == ".bz2" else 90000)
    (data / f"a{suffix}").write_bytes(in_members(PACKERS[suffix], rows, size))
    reader = Query(server, f"a{suffix}").reader().finish()
    assert reader.ended and (reader.data == rows) is True
    assert all(block.data.startswith(b"%d|" % (block.line - 1)) for block in reader.blocks)


@pytest.mark.parametrize("signature", [BLOCK, END], ids=["block", "end"])
def test_a_false_signature_in_every_bzip2_block(server, data, signature):
    """A block lists the byte values that it holds, 16 bits for each 16 of them."""
    alphabet = bytes(32 + n for n, bit in enumerate(signature) if bit == "1")
    rng = random.Random(1)
    rows = b"".join(bytes(byte for _ in range(4) for byte in rng.sample(alphabet, 9)) + b"\n"
                    for _ in range(16000))
    packed = bz2.compress(rows, 1)
    assert bits_of(packed).count(signature) >= 6 + (6 if signature == BLOCK else 1)
    (data / "a.bz2").write_bytes(packed)
    assert (read(server, "a.bz2") == rows) is True


@pytest.mark.parametrize("suffix", [".gz", ".zst"])
def test_false_members_inside_a_long_one(server, data, suffix):
    inner = PACKERS[suffix](b"not a row\n")
    rng = random.Random(2)
    stored = b"".join(rng.randbytes(size) + inner for size in (9, 700000, 3000000, 600000, 9))
    rows = [b"1|first\n", stored + b"\n", random_rows(40000)]
    pack = functools.partial(gzip.compress, compresslevel=0) if suffix == ".gz" else PACKERS[suffix]
    packed = b"".join(map(pack, rows))
    assert packed.count(inner) >= 3
    (data / f"a{suffix}").write_bytes(packed)
    assert (read(server, located(f"a{suffix}", verbatim="true")) == b"".join(rows)) is True


@pytest.mark.parametrize("streams", [1, 2])
def test_every_part_of_bzip2_is_checked(server, data, streams):
    packed = bz2.compress(random_rows(7000), 1) * streams
    bits = bits_of(packed)
    starts = [at for signature in (BLOCK, END) for at in range(len(bits))
              if bits.startswith(signature, at)]
    assert len(starts) == 6 * streams
    for bit in [start + within for start in starts[1:] for within in (5, 60)] + [len(bits) // 3]:
        (data / "a.bz2").write_bytes(with_flipped(packed, bit))
        assert "bzip2" in failure(server, "a.bz2"), bit
    without_a_block = bits[:starts[2]] + bits[starts[3]:starts[5 * streams] + 80]
    without_a_block += "0" * (-len(without_a_block) % 8)
    (data / "a.bz2").write_bytes(int(without_a_block, 2).to_bytes(len(without_a_block) // 8, "big"))
    assert "is not valid bzip2: invalid data or incorrect checksum" in failure(server, "a.bz2")


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_bad_end_is_named(server, data, suffix):
    packed = in_members(PACKERS[suffix], random_rows(9000 if suffix == ".bz2" else 50000), 200000)
    for damaged, words in [(packed[:-3], "truncated"), (packed[:len(packed) * 2 // 3], "truncated"),
                           (packed + b"garbage, of some length", f"after byte {len(packed)}"),
                           (with_flipped(packed, 8 * len(packed) - 20), "checksum"
                            if suffix == ".bz2" else "damaged")]:
        (data / f"a{suffix}").write_bytes(damaged)
        assert words in failure(server, f"a{suffix}")


@pytest.mark.plain_build
def test_memory_and_threads_are_bounded(server, data):
    """Each block of these unpacks to 45 MB."""
    (data / "a.bz2").write_bytes(bz2.compress((b"a" * 50000 + b"\n") * 1000) * 3000)
    (data / "b.bz2").write_bytes(bz2.compress(numbered(100000), 1) * 50)
    readers = [Query(server, name).reader() for name in ("a.bz2", "b.bz2", "b.bz2", "b.bz2")]
    assert all(reader.next_block() for reader in readers for _ in range(20))
    assert len(os.listdir(f"/proc/{server.pid}/task")) <= 4 + 6 + 3
    assert server.anonymous_bytes() < 6 * 32 * 2**20
    for reader in readers:
        reader.close()
