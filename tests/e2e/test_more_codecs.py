"""What Hadoop and its relatives write: decoded, or refused by name, and never taken for rows."""
import base64
import gzip
import lzma
import random
import sqlite3
import struct
import subprocess
import zlib

import lz4.block
import pytest
import snappy

from files import compress, tar_of, zip_of
from segments import failure, numbered, read, through_pipe, unload

ROWS = numbered(20000)


def tool(*command):
    return lambda data: subprocess.check_output(command, input=data)


def hadoop(pack):
    """Blocks of two chunks each, and the empty block that follows a large write."""
    def block(plain):
        chunks = [pack(plain[at:at + 100000]) for at in range(0, len(plain), 100000)]
        return struct.pack(">I", len(plain)) + b"".join(struct.pack(">I", len(chunk)) + chunk
                                                        for chunk in chunks)

    return lambda data: b"".join(block(data[at:at + 200000])
                                 for at in range(0, len(data) + 1, 200000))


def framed_snappy(data):
    def masked_crc(plain):
        crc = 0xFFFFFFFF
        for byte in plain:
            crc = crc >> 8 ^ CRC32C[(crc ^ byte) & 255]
        crc ^= 0xFFFFFFFF
        return ((crc >> 15 | crc << 17) + 0xA282EAD8) & 0xFFFFFFFF

    out = b"\xff\6\0\0sNaPpY"
    for at in range(0, len(data), 65536):
        plain = data[at:at + 65536]
        body = plain if at else snappy.compress(plain)
        out += struct.pack("<II", bool(at) | len(body) + 4 << 8, masked_crc(plain)) + body
    return out


def crc_entry(byte):
    for _ in range(8):
        byte = byte >> 1 ^ 0x82F63B78 * (byte & 1)
    return byte


CRC32C = [crc_entry(byte) for byte in range(256)]
SIGNED = {"a.deflate": zlib.compress, "a.lzma": tool("xz", "-1", "--format=lzma"),
          "b.lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0),
          "a.lz": tool("lzip", "-1"), "a.sz": framed_snappy, "b.snappy": framed_snappy,
          "a.zstd": tool("zstd"), "a.gzip": gzip.compress, "a.bgz": tool("bgzip"),
          "b.zstd": lambda data: struct.pack("<II", 0x184D2A5B, 2) + b"hi" + compress(".zst", data)}
UNSIGNED = {"a.snappy": hadoop(snappy.compress), "a.br": tool("brotli", "-q", "4"),
            "a.lz4": hadoop(lambda data: lz4.block.compress(data, store_size=False))}
PACKERS = {**SIGNED, **UNSIGNED}


@pytest.mark.parametrize("name", PACKERS)
def test_files_members_and_pipes(server, data, name):
    for rows in ROWS, b"id,n\n1,a\n", b"":
        (data / name).write_bytes(PACKERS[name](rows) * 2)
        assert (read(server, name) == rows * 2) is True
    packed = PACKERS[name](ROWS)
    (data / "x.tar").write_bytes(tar_of({"in.zip": zip_of({name: packed})}))
    assert (read(server, "x.tar") == ROWS) is True
    assert (through_pipe(server, data / f"p{name}", packed).data == ROWS) is True
    reader = through_pipe(server, data / f"q{name}", PACKERS[name](b"1|x\n"), piece=1)
    assert reader.ended and reader.data == b"1|x\n"


@pytest.mark.parametrize("name", SIGNED)
def test_by_signature(server, data, name):
    for rows in ROWS, b"1|x\n":
        (data / "bare").write_bytes(PACKERS[name](rows))
        assert (read(server, "bare") == rows) is True


@pytest.mark.parametrize("name", PACKERS)
def test_cut_or_damaged(server, data, name):
    small, large = PACKERS[name](numbered(9)), PACKERS[name](ROWS)
    whole_parts = {"a.sz": {10}, "b.snappy": {10}, "b.zstd": {10}}.get(name, set())
    damaged = [small[:size] for size in range(len(small)) if size not in whole_parts]
    damaged += [large[:len(large) // 2], large[:-1], large + b"trailing garbage\n"]
    if name in SIGNED:  # the others have no checksum
        damaged.append(large[:5000] + b"????" + large[5004:])
    for content in damaged:
        (data / name).write_bytes(content)
        assert f"{data}/{name}" in failure(server, name), content[:20]


def test_bgzf_needs_its_last_block(server, data):
    whole = tool("bgzip")(ROWS)
    for name, content in ("a.gz", whole[:-28]), ("b.gz", whole + whole[:-28]):
        (data / name).write_bytes(content)
        assert "BGZF's last empty block is missing" in failure(server, name)
    assert "BGZF" in through_pipe(server, data / "p", tool("bgzip")(b"1\n")[:-28], piece=1).error


@pytest.mark.parametrize("name", ["a.lz4", "a.snappy"])
def test_zeros_are_not_empty_blocks(server, data, name):
    (data / name).write_bytes(PACKERS[name](b"1\n") + bytes(4096))
    assert "stretch of zeros" in failure(server, name)


def test_an_lz4_file_may_start_with_a_skippable_frame(server, data):
    (data / "a.lz4").write_bytes(struct.pack("<II", 0x184D2A50, 0) + compress(".lz4", b"1\n"))
    assert read(server, "a.lz4") == b"1\n"


@pytest.mark.parametrize("start, words", [
    (b"ORC\n\x0b\n\3\0\0\0", "ORC"), (b"Obj\1\4\26avro.schema" + b"{}" * 200, "Avro"),
    (b"Obj\1\0", "Avro"), (b"SEQ\6\31org.apache.hadoop.io.Text\0\0", "SequenceFile"),
    (b"\x89LZO\0\r\n\x1a\n", "LZO"), (b"PK\7\x08PK\3\4", "split zip"),
    (b"\x8c\x0d\4\x09\3\2", "PGP"), (b"\x85\1\x0c\3", "PGP"), (b"\x82SNAPPY\0", "snappy-java"),
    (b"-----BEGIN PGP MESSAGE-----\n", "PGP"), (b"\x09\4\6\0\0\0\x10\0", ".xls"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls")], ids=range(12))
def test_binary_formats_are_named(server, data, start, words):
    (data / "a").write_bytes(start + b"\n1\n")
    (data / "z.zip").write_bytes(zip_of({"a": start + b"\n1\n"}))
    assert words in failure(server, "a") and words in failure(server, "z.zip")


def test_a_database_and_a_message_without_a_known_start(server, data):
    sqlite3.connect(data / "a").execute("create table t (a)").connection.close()
    (data / "a.gpg").write_bytes(random.Random(1).randbytes(999).replace(b"\0", b"x"))
    assert "SQLite" in failure(server, "a") and "PGP" in failure(server, "a.gpg")


@pytest.mark.parametrize("row", [
    b"ORC|1\n", b"x^2|1\n", b"x\1y\n", b"x\1\xb0\xa1\n", b"x^\xe9\n", b"x\xda\xa9\n", b"Obj\1a\n",
    b"SEQ\6a\n", b"LZIP\1a\n", b"P*M\x18\n", b"x^" + b"s" * 400 + b"\n"], ids=range(11))
def test_text_that_starts_like_one_of_them(server, data, row):
    for count in 1, 999:
        (data / "a").write_bytes(row * count)
        assert read(server, "a") == row * count


@pytest.mark.parametrize("suffix", ".br .sz .lz .deflate .snappy .gzip .orc .avro .gpg".split())
def test_an_unload_under_these_suffixes_is_plain_and_reads_back(server, data, suffix):
    for name, rows in [("a", b"3|S\xe3o Paulo\n"), ("b", ROWS), ("c", b"Lu\xeds\x05x\n" * 99)]:
        unload(server, name + suffix, rows)
        stored = (data / (name + suffix)).read_bytes()
        assert (stored == read(server, name + suffix) == rows) is True


@pytest.mark.parametrize("name", ["a.lz4", "a.snappy"])
def test_many_empty_parts_before_further_rows(server, data, name):
    (data / name).write_bytes((bytes(4) * 3000 + PACKERS[name](b"1\n")) * 2)
    assert read(server, name) == b"1\n1\n"


@pytest.mark.parametrize("name, pack", [
    ("a.snappy", snappy.compress),
    ("a.lz4", lambda rows: lz4.block.compress(rows, store_size=False))])
def test_a_hadoop_buffer_whose_sizes_have_no_zero_byte(server, data, name, pack):
    rng = random.Random(1)
    rows = base64.encodebytes(rng.randbytes(20000000))[:27962010] + b"\n"
    chunk = pack(rows)
    head = struct.pack(">II", len(rows), len(chunk))
    (data / name).write_bytes(head + chunk)
    assert 0 not in head and (read(server, name) == rows) is True
