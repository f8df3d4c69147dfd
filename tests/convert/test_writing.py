"""What --to-parquet writes, as DuckDB and arrow-rs read it."""
import datetime
import json
import random
import struct
import uuid
from decimal import Decimal

import pytest

from daemon import BUILD, client, run
from oracle import agrees, check_file, convert, node

LETTERS = 'ab ",\n\r\\.{}é😀'


def some_text(rng):
    return "".join(rng.choices(LETTERS, k=rng.choice([0, 1, 5, 5, 300])))


def some_double(rng):
    number, = struct.unpack("d", rng.randbytes(8))
    return repr(rng.choice([number if number == number else 0.0, rng.random(),
                            round(rng.uniform(-1e6, 1e6), rng.randrange(9))]))


def some_decimal(precision, scale):
    def make(rng):
        digits = rng.randrange(10**rng.randint(1, precision))
        return format(Decimal(f"{rng.choice('+-') if digits else ''}{digits}e-{scale}"), "f")
    return make


def some_moment(rng):
    return datetime.datetime.min + datetime.timedelta(microseconds=rng.randrange(31 * 10**16))


MAKERS = {
    "boolean": lambda rng: rng.choice(["true", "false"]),
    "smallint": lambda rng: rng.randrange(-2**15, 2**15),
    "integer": lambda rng: rng.randrange(-2**31, 2**31),
    "bigint": lambda rng: rng.randrange(-2**63, 2**63),
    "real": lambda rng: f"{struct.unpack('f', struct.pack('f', rng.gauss(0, 1e9)))[0]:.9g}",
    "double precision": some_double, "numeric(9,2)": some_decimal(9, 2),
    "numeric(18,18)": some_decimal(18, 18), "numeric(38,5)": some_decimal(38, 5),
    "numeric": some_decimal(60, 7), "date": lambda rng: some_moment(rng).date(),
    "time": lambda rng: some_moment(rng).time(), "timestamp": some_moment,
    "timestamptz": lambda rng: f"{some_moment(rng)}+00",
    "uuid": lambda rng: uuid.UUID(bytes=rng.randbytes(16)),
    "json": lambda rng: json.dumps({"a": some_text(rng)}),
    "bytea": lambda rng: "\\x" + rng.randbytes(rng.randrange(9)).hex(), "text": some_text,
}


def make_column(rng, kind, count):
    """With few values or many, in runs or not, and with no NULL, some or nothing else."""
    make = MAKERS[kind.removesuffix("[]")]
    pool = [str(make(rng)) for _ in range(rng.choice([1, 2, 300, count]))]
    nulls, repeats = rng.choice([0, 0, 0.1, 0.1, 0.9, 1]), rng.choice([1, 1, 20])

    def item():
        return None if rng.random() < nulls else rng.choice(pool)
    values = []
    while len(values) < count:
        is_list = kind.endswith("[]")
        values += [item() and [item() for _ in range(rng.randrange(4))] if is_list
                   else item()] * rng.randint(1, repeats)
    return [value if value != "" or not kind.endswith("[]") else [] for value in values[:count]]


def as_field(value):
    if isinstance(value, list):
        value = "{%s}" % ",".join("NULL" if item is None else '"%s"' % item.replace(
            "\\", "\\\\").replace('"', '\\"') for item in value)
    return "" if value is None else '"%s"' % value.replace('"', '""')


def write(path, types, text, *flags):
    return run("gpfdist-convert", "--to-parquet", path, "--types", types, *flags, input=text)


@pytest.mark.parametrize("seed, count, codec", [
    (1, 0, "snappy"), (2, 1, "none"), (3, 21000, "snappy"), (4, 300, "zstd"), (5, 300, "snappy")])
def test_other_readers_get_the_same_values(tmp_path, seed, count, codec):
    rng, path = random.Random(seed), tmp_path / "a.parquet"
    kinds = [kind + suffix for kind in MAKERS for suffix in ("", "[]")]
    kinds = rng.sample(kinds, 2) if count > 1000 else kinds
    rows = list(zip(*(make_column(rng, kind, max(count, 1)) for kind in kinds)))[:count]
    text = "".join(",".join(map(as_field, row)) + "\n" for row in rows)
    result = write(path, ", ".join(f'"{kind}" {kind}' for kind in kinds), text.encode(),
                   "--codec", codec)
    assert (result.returncode, result.stderr) == (0, b"")
    for copy in [], [tmp_path / "copy.parquet"]:
        read = json.loads(node("duck.js", path, *copy))
        assert read["names"] == kinds and len(read["rows"]) == count
        for ours, theirs in zip(rows, read["rows"]):
            for kind, value, tagged in zip(kinds, ours, theirs):
                if copy and "uuid" in kind:  # arrow-rs drops the annotation
                    value = json.loads(json.dumps(value).replace("-", ""))
                    tagged = json.loads(json.dumps(tagged).replace("\\\\x", ""))
                assert agrees(value, tagged), (kind, value, tagged)


def test_many_groups_and_a_full_dictionary(tmp_path):
    text = "".join(f"{n},{n * 7919 % 300007:x}\n" for n in range(1100000)).encode()
    assert write(tmp_path / "a.parquet", "n int, t text", text).returncode == 0
    assert convert(tmp_path / "a.parquet") == text
    # These are answered from, or narrowed by, the statistics.
    read = json.loads(node("duck.js", tmp_path / "a.parquet", "--where",
                           "n in (0, 999999, 1000000, 1099999)"))
    assert [row[0][1] for row in read["rows"]] == ["0", "999999", "1000000", "1099999"]


@pytest.mark.parametrize("kind, value", [
    ("smallint", "32768"), ("bigint", "1.5"), ("numeric(5,2)", "1.234"), ("numeric(5,2)", "1000"),
    ("numeric(5,2)", "NaN"), ("real", "1e39"), ("date", "2023-02-29"),
    ("timestamp", "2024-01-01 00:00:00.0000001"), ("uuid", "12"), ("bytea", "\\xf"),
    ("int[]", '"{{1},{2}}"'), ("int[]", "[0:0]={1}"), ("boolean", "maybe"), ("text", "\udcff")])
def test_a_value_that_does_not_fit_fails_with_its_column(tmp_path, kind, value):
    result = write(tmp_path / "a.parquet", f"id int, price {kind}",
                   f"1,\n2,{value}\n".encode(errors="surrogateescape"))
    assert result.returncode == 1 and b'row 2: column "price"' in result.stderr, result.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("row", [1, 64, 65, 30001])
def test_the_first_wrong_row_is_named(tmp_path, row):
    text = b"1,a,2\n" * (row - 1) + b"1,a,late\nearly,a,2\n"
    result = write(tmp_path / "a.parquet", "id int, t text, price int", text)
    assert f"row {row}: column \"price\": 'late'".encode() in result.stderr, result.stderr


def test_each_spelling_of_a_boolean(tmp_path):
    text = b"t\nT\ntrue\nTRUE\n1\nf\nF\nfalse\nFalse\n0\n"
    assert write(tmp_path / "a.parquet", "b boolean", text).returncode == 0
    assert convert(tmp_path / "a.parquet") == b"true\n" * 5 + b"false\n" * 5


def test_damage_is_seen_by_the_checksums(tmp_path):
    path = tmp_path / "a.parquet"
    assert write(path, "t text", b"abcdefgh\n", "--codec=none").returncode == 0
    check_file(path, {"names": ["t"], "rows": [[["text", "abcdefgh"]]]})
    path.write_bytes(path.read_bytes().replace(b"abcdefgh", b"abcdEfgh", 1))
    assert b"checksum" in run("gpfdist-convert", path).stderr


def test_as_an_output_transform(serve, data, tmp_path):
    (tmp_path / "transforms.yaml").write_text(f"""VERSION: 1.0.0.1
TRANSFORMATIONS:
  parquet:
    TYPE: output
    COMMAND: {BUILD}/gpfdist-convert --to-parquet %filename%
      --types 'id bigint, note text'
""")
    server = serve("-c", tmp_path / "transforms.yaml")
    result = client("put", "--csv", server.url("a.parquet#transform=parquet"), input=b"1,a\n2,\n")
    assert result.returncode == 0, result.stderr
    assert convert("--header", data / "a.parquet") == b"id,note\n1,a\n2,\n"
