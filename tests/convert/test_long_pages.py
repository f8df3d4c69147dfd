"""Pages of many megabytes, which are read a chunk at a time."""
import csv
import functools
import gzip
import io
import random
import struct
import subprocess

import lz4.block
import pytest
import snappy
import zstandard

from handmade import (BOOLEAN, BYTES, INT64, REPEATED, REQUIRED, UTF8, Chunk, field, file_of,
                      levels, page, plain, varint)
from oracle import convert, refusal, within


def uneven_snappy(data):
    """No element ends where the second chunk does."""
    return varint(len(data)) + b"".join(struct.pack("<BI", 63 << 2, len(part) - 1) + part
                                        for part in (data[:1 << 18], data[1 << 18:]))


def halves(pack):
    return lambda data: pack(data[:999999]) + pack(data[999999:])


def brotli(data):
    return subprocess.check_output(["brotli", "-1"], input=data)


CODECS = {"none": (0, bytes), "snappy": (1, snappy.compress), "uneven snappy": (1, uneven_snappy),
          "gzip": (2, halves(functools.partial(gzip.compress, compresslevel=1))),
          "brotli": (4, brotli),
          "zstd": (6, halves(zstandard.ZstdCompressor(1, write_checksum=True).compress)),
          "lz4": (7, functools.partial(lz4.block.compress, store_size=False))}


def long_page(count, content, codec, bare=b"", damage=lambda packed: packed, header=None):
    packed = damage(bare + CODECS[codec][1](content))
    return page(count, packed, header={2: len(bare + content), **(header or {})})


def saved(tmp_path, schema, rows, kind, count, pages, codec):
    (tmp_path / "a.parquet").write_bytes(
        file_of([schema], [(rows, [Chunk(kind, count, pages, CODECS[codec][0])])]))
    return tmp_path / "a.parquet"


@functools.cache
def texts():
    rng = random.Random(1)
    values = [rng.randbytes(rng.randrange(1, 40)).hex() + ',"ab' * rng.randrange(2) * 90
              for _ in range(20000)]
    return [*values[:9000], "b" * 900000, None, *values[9000:]]


def as_csv(values):
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([] if v is None else [v] for v in values)
    return out.getvalue().encode()


def text_file(tmp_path, codec, copies=1, **how):
    values = texts()
    content = levels([value is not None for value in values]) + plain(values)
    rows = len(values) * copies
    return saved(tmp_path, field("x", BYTES, converted=UTF8), rows, BYTES, rows,
                 long_page(len(values), content, codec, **how) * copies, codec)


@pytest.mark.parametrize("codec", CODECS)
def test_values_that_cross_chunks(tmp_path, codec):
    assert convert(text_file(tmp_path, codec, copies=2)) == as_csv(texts()) * 2


def test_a_far_copy_after_chunks_that_were_valid_alone(tmp_path):
    numbers = plain(range(65536 * 9))
    chunks = b"".join(struct.pack("<BH", 61 << 2, 65535) + numbers[at:at + 65536]
                      for at in range(0, len(numbers), 65536))
    packed = varint(len(numbers) + 8) + chunks + struct.pack("<BI", 7 << 2 | 3, len(numbers) - 56)
    rows = 65536 * 9 + 1
    path = saved(tmp_path, field("x", INT64, REQUIRED), rows, INT64, rows,
                 page(rows, packed, header={2: len(numbers) + 8}), "snappy")
    assert convert(path) == as_csv([*range(rows - 1), 7])


@pytest.mark.parametrize("version", [1, 2])
def test_lists_whose_levels_are_longer_than_a_chunk(tmp_path, version):
    count = 600000
    repetitions, definitions = levels([0, 1, 1] * (count // 3)), levels([1] * count)
    if version == 1:
        pages = long_page(count, repetitions + definitions + plain(range(count)), "snappy")
    else:
        second = {1: count, 2: 0, 3: count // 3, 4: 0, 5: 2 * count, 6: 2 * count}
        pages = long_page(count, plain(range(count)), "snappy", repetitions[4:] + definitions[4:],
                          header={1: 3, 5: None, 8: second})
    path = saved(tmp_path, field("x", INT64, REPEATED), count // 3, INT64, count, pages, "snappy")
    assert convert(path) == b"".join(b'"[%d,%d,%d]"\n' % (n, n + 1, n + 2)
                                     for n in range(0, count, 3))


def test_booleans_past_the_first_chunk(tmp_path):
    rows = 2400000
    path = saved(tmp_path, field("x", BOOLEAN, REQUIRED), rows, BOOLEAN, rows,
                 long_page(rows, b"\x55" * 5000000, "zstd"), "zstd")
    assert convert(path) == b"true\nfalse\n" * (rows // 2)


@pytest.mark.parametrize("codec", ["snappy", "gzip", "brotli", "zstd"])
@pytest.mark.parametrize("damage", [lambda packed: packed[:-3], lambda packed: packed + b"\1\2"],
                         ids=["cut", "lengthened"])
def test_damage_at_the_end(tmp_path, codec, damage):
    assert "a page does not decompress" in refusal(text_file(tmp_path, codec, damage=damage))


def test_the_checksum_of_the_page_is_checked(tmp_path):
    assert "wrong checksum" in refusal(text_file(tmp_path, "none", header={4: 1}))


@pytest.mark.parametrize("copies", [1, 2])
def test_the_checksum_of_the_codec_counts_after_the_last_value(tmp_path, copies):
    damaged = long_page(1, bytes(5000000), "gzip", damage=lambda data: data[:-8] + bytes(8))
    pages = damaged + long_page(1, bytes(8), "gzip") * (copies - 1)
    path = saved(tmp_path, field("x", INT64, REQUIRED), copies, INT64, copies, pages, "gzip")
    assert "a page does not decompress" in refusal(path)


@pytest.mark.plain_build
@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "zstd"])
def test_memory_does_not_follow_the_page(tmp_path, codec):
    path = saved(tmp_path, field("x", BYTES, REQUIRED, UTF8), 30000, BYTES, 30000,
                 long_page(30000, plain(["x" * 999] * 30000), codec), codec)
    result = within(16, path)
    assert (result.returncode, len(result.stdout)) == (0, 30 * 10**6)
