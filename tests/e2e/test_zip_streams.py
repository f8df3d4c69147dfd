"""Zips that cannot be read by their directory: from a pipe, or inside something else."""
import gzip
import io
import struct
import zipfile

import pytest

from segments import failure, located, numbered, read, through_pipe

PARTS = {"a": numbered(30000), "empty": b"", "dir/": b"", "b": b"1|x\n", "c": numbered(9000, 5)}
DEFLATED, STORED, BZIP2 = zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED, zipfile.ZIP_BZIP2


class Unseekable(io.BytesIO):
    """Makes each member end in a descriptor, with its checksum and sizes."""

    def seek(self, *_):
        raise OSError


def zipped(out, methods=(DEFLATED,), wide=False, parts=PARTS):
    with zipfile.ZipFile(out, "w") as archive:
        for number, (name, rows) in enumerate(parts.items()):
            entry = zipfile.ZipInfo(name)
            entry.compress_type = methods[number % len(methods)]
            with archive.open(entry, "w", force_zip64=wide) as member:
                member.write(rows)
    return out.getvalue()


@pytest.mark.parametrize("out, methods, wide", [
    (Unseekable, [DEFLATED], False), (io.BytesIO, [DEFLATED, STORED, STORED, BZIP2], False),
    (Unseekable, [DEFLATED], True), (io.BytesIO, [DEFLATED], True),
    (Unseekable, [DEFLATED, STORED], False)])
def test_every_way_to_state_a_size(server, data, out, methods, wide):
    packed = zipped(out(), methods, wide)
    (data / "a.zip.gz").write_bytes(gzip.compress(packed, 1))
    assert (read(server, "a.zip.gz") == b"".join(PARTS.values())) is True
    assert read(server, located("a.zip.gz", member="b")) == PARTS["b"]
    assert (through_pipe(server, data / "p", packed).data == b"".join(PARTS.values())) is True


def test_a_descriptor_without_its_signature(server, data):
    packed = zipped(Unseekable(), parts={"b": PARTS["b"]}).replace(b"PK\7\10", b"")
    packed = packed[:-6] + struct.pack("<I", packed.index(b"PK\1\2")) + packed[-2:]
    assert through_pipe(server, data / "p", packed, piece=1).data == PARTS["b"]


@pytest.mark.parametrize("out", [Unseekable, io.BytesIO])
def test_damage_is_named(server, data, out):
    packed = zipped(out())
    numbers = packed.index(b"PK\7\10") + 4 if out is Unseekable else 14
    for at in numbers, numbers + 4, numbers + 8, 5000:
        damaged = packed[:at] + bytes([packed[at] ^ 1]) + packed[at + 1:]
        (data / "a.zip.gz").write_bytes(gzip.compress(damaged, 1))
        assert "a.zip.gz/a: damaged or truncated zip" in failure(server, "a.zip.gz")
    for size in 5000, packed.index(b"PK\3\4", 30), len(packed) - 30:
        (data / "a.zip.gz").write_bytes(gzip.compress(packed[:size], 1))
        assert "damaged or truncated zip" in failure(server, "a.zip.gz")


def test_a_folder_whose_sizes_are_in_the_zip64_field(server, data):
    packed = zipped(io.BytesIO(), wide=True, parts={"dir/": b"", "b": PARTS["b"]})
    packed = packed[:18] + b"\xff" * 8 + packed[26:]
    assert through_pipe(server, data / "p", packed).data == PARTS["b"]


@pytest.mark.parametrize("out", [Unseekable, io.BytesIO])
def test_rows_under_the_name_of_a_folder_are_not_skipped(server, data, out):
    packed = zipped(out(), parts={"b": PARTS["b"], "a/": PARTS["a"]})
    assert "has data but is not a file" in through_pipe(server, data / "p", packed).error
