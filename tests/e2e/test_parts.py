"""part=K/N: the shares of servers that never talk hold every row exactly once."""
import collections
import gzip
import os
import random

import pytest

from files import transforms, zip_of
from segments import (CSV, CSV_HEADER, TEXT_HEADER, Query, delimiter, failure, located, numbered,
                      read, same_lines)

STRIPE = 16 * 2**20


def shares(servers, count, path, headers=None, **options):
    readers = [Query(servers[k % len(servers)], located(path, part=f"{k + 1}/{count}", **options),
                     headers).reader().finish() for k in range(count)]
    assert [reader.error for reader in readers] == [None] * count
    return readers


def make_rows(rng, start, end, quoted):
    """Over three stripes, with a row end at each boundary or within two bytes of it."""
    rows, size = [], start
    for boundary in range(STRIPE, 4 * STRIPE, STRIPE):
        while size < boundary - 100000:
            length = rng.choice([10, 5000, 40000])
            value = b'"%s%s""%s"' % (b"x" * length, end, end) if quoted else b"x" * length
            rows.append(b"%d,%s" % (len(rows), value))
            size += len(rows[-1] + end)
        aim = boundary + rng.choice([-2, -1, -1, 0, 0, 1, 1, 2, 70000, STRIPE + 5])
        rows.append((b"%d," % len(rows)).ljust(aim - size - len(end), b"y"))
        size += len(rows[-1] + end)
    return rows + [b"%d,last" % len(rows)]


@pytest.mark.parametrize("seed", [
    pytest.param(seed, marks=() if seed in (0, 3, 4, 7) else pytest.mark.plain_build)
    for seed in range(16)])
def test_stripes_hold_every_row_once(serve, data, tmp_path, seed):
    rng, quoted, header = random.Random(seed), seed % 2, seed % 3 > 0
    end = [b"\n", b"\r\n", b"\r", b"@@"][seed // 2 % 4]
    head = (b"\xef\xbb\xbf" + b'a "title' + end + (end + b"n,v" + end) * header)
    rows, count = make_rows(rng, len(head), end, quoted), rng.randint(2, 5)
    content = head + end.join(rows) + rng.choice([b"", end])
    (data / "f").write_bytes(content)
    # The second server has another directory, and has listed one file more, with other line ends.
    (tmp_path / "other").mkdir()
    os.link(data / "f", tmp_path / "other/f")
    named = end == b"@@" or seed >= 12
    (tmp_path / "other/e").write_bytes(b"t\nn,v\n" * (header and not named))
    servers = [serve(), serve("-d", tmp_path / "other", "-m", "64M", "--workers", 2)]
    headers = {**[[{}, TEXT_HEADER], [CSV, CSV_HEADER]][quoted][header],
               **(delimiter(end) if named else {})}
    found = collections.Counter()
    for reader in shares(servers, count, "?", headers, skip=1, blank="skip"):
        for block in reader.blocks:
            number = int(block.data.split(b",")[0])
            assert block.line > 0 or not quoted
            if block.line and b"\n" in end and rng.random() < 0.01:
                start = content.index(end + rows[number][:20]) + len(end)
                assert block.line == 1 + content.count(end, 0, start)
            rest = block.data
            while rest:
                assert rest.startswith(rows[number])
                rest = rest[len(rows[number]):].lstrip(b"\r\n@")
                found[number] += 1
                number += 1
    assert found == collections.Counter(range(len(rows)))


def test_text_reads_only_its_own_stripes(server, data):
    (data / "f").write_bytes((b"x" * 1023 + b"\n") * (4 * STRIPE // 1024))
    before = int(server.proc("io").split()[1])
    readers = shares([server], 4, "f")
    assert [len(reader.data) for reader in readers] == [STRIPE] * 4
    assert int(server.proc("io").split()[1]) - before < 4.5 * STRIPE
    assert sorted(reader.blocks[-1].line > 0 for reader in readers) == [False] * 3 + [True]


def test_other_files_go_whole(serve, data, tmp_path):
    pieces = [numbered(50, 50 * n) for n in range(60)]
    for n, rows in enumerate(pieces):
        text = b"sep=|\nn|v\n" + rows + b"END\n"
        (data / f"{n:02}").write_bytes([gzip.compress(text), zip_of({"a": text, "b": b""}), text,
                                        text.decode().encode("utf-16")][n % 4])
    servers = [serve(), serve("--workers", 2)]
    readers = shares(servers, 3, "*", TEXT_HEADER, footer=1)
    assert same_lines(b"".join(reader.data for reader in readers), b"".join(pieces))
    assert all(len(reader.blocks) > 10 for reader in readers)
    (data / "00").unlink()
    again = shares(servers[::-1], 3, "./*", TEXT_HEADER)
    assert [{block.name.replace("/./", "/") for block in reader.blocks} for reader in again] == [
        {block.name for block in reader.blocks} - {f"{data}/00"} for reader in readers]


def test_the_owners_never_change(server, data):
    for name in "abcdefgh":
        (data / name).write_text(name + "\n")
    assert [reader.data.replace(b"\n", b"") for reader in shares([server], 3, "*")] == [
        b"dg", b"abcef", b"h"]


@pytest.mark.parametrize("first", [{}, {"0": b""}, {"0.gz": gzip.compress(b"")}])
def test_every_share_compares_with_the_first_header(server, data, first):
    for name, content in first.items():
        (data / name).write_bytes(content)
    for n in range(12):
        (data / f"{n:02}.gz").write_bytes(gzip.compress(b"b,a\n1\n" if n else b"a,b\n1\n"))
    for part in "1/2", "2/2":
        assert "another order" in failure(server, located("*", part=part), CSV_HEADER)


@pytest.mark.parametrize("keys, script", [({}, 'cat "$1"'),
                                          ({"CONTENT": "paths"}, 'xargs cat <"$1"')])
def test_transforms_get_whole_files(serve, data, tmp_path, keys, script):
    server = serve("-c", transforms(tmp_path / "t.yaml", t=("input", script, keys)))
    for n in range(3):
        (data / str(n)).write_bytes(b"%d\n" % n)
    readers = shares([server], 7, "*", {"TRANSFORM": "t"})
    assert sorted(b"".join(reader.data for reader in readers).split()) == [b"0", b"1", b"2"]


def test_refusals(server, data):
    os.mkfifo(data / "pipe")
    (data / "f").write_bytes(b"1\n")
    assert "400 table option part cannot" in failure(server, located("*", part="1/2"))
    for part in "0/2", "3/2", "1", "1/0", "a/b", "1/65537":
        assert f"K/N, with K from 1 to N and N up to 65536, not '{part}'" in failure(
            server, located("f", part=part))
    assert read(server, located("f", part="1/1")) == b"1\n"


@pytest.mark.parametrize("headers", [None, {"TRANSFORM": "t"}])
def test_a_row_split_over_verbatim_files_is_not_joined_to_another(serve, data, tmp_path, headers):
    server = serve("--verbatim", "-c",
                   transforms(tmp_path / "t.yaml", t=("input", 'cat "$1"', {"JOBS": 3})))
    pieces = [b"1|one\n2|t", b"wo\n3|th", b"ree\n4|fo", b"ur\n5|five"]
    for n, piece in enumerate(pieces):
        (data / str(n)).write_bytes(piece)
    assert read(server, "*", headers) == b"".join(pieces)
    errors = [Query(server, located("*", part=f"{k}/7"), headers).reader().finish().error
              for k in range(1, 8)]
    assert any(errors) and all("ends within a row" in error for error in errors if error)
    assert b"".join(reader.data for reader in shares([server], 2, "3", headers)) == pieces[3]


@pytest.mark.plain_build
def test_a_long_first_row_does_not_hide_the_line_ends_from_a_small_m(serve, data):
    rows = b"x" * 600000 + b"\r" + numbered(500000, end=b"\r")
    (data / "f").write_bytes(rows)
    servers = [serve(), serve("-m", 32768)]
    for _ in range(2):
        readers = [Query(server, located("f", part=f"{k + 1}/2")).reader().finish()
                   for k, server in enumerate(servers)]
        assert any("line too long" in (reader.error or "") for reader in readers) or same_lines(
            b"".join(reader.data for reader in readers), rows)
        servers.reverse()
