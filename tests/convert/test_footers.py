"""What Spark, Hive, Impala, pandas and Arrow mean by their footers, and the options for values."""
import json

import pytest

from handmade import (BYTES, DATE, INT32, INT64, INT96, NULL_TYPE, TIME_MICROS, UTF8, timestamp,
                      written_by)
from oracle import convert, node, refusal
from segments import CSV, failure, located, read

MR = "parquet-mr version 1.13.1"
VERSION, SPARK_SCHEMA = "org.apache.spark.version", "org.apache.spark.sql.parquet.row.metadata"
DAYS, MOMENTS = {1: INT32, 6: DATE}, {1: INT96}
FIRST_DAY = -719164  # 0001-01-01 in the Julian calendar
DAY = 86400 * 10**6


def printed(path, content, *flags):
    path.write_bytes(content)
    return convert(*flags, path).decode()


@pytest.mark.parametrize("writer, root, keys, julian", [
    (MR, "spark_schema", {SPARK_SCHEMA: "{}"}, "dti"),
    (MR, "spark_schema", {VERSION: "2.4.6"}, "dti"),
    (MR, "spark_schema", {VERSION: "3.0.1"}, "i"),
    (MR, "spark_schema", {VERSION: "3.5.1"}, ""),
    (MR, "spark_schema", {VERSION: "10.0.0", "org.apache.spark.legacyDateTime": ""}, "dt"),
    (MR, "spark_schema", {VERSION: "3.5.1", "org.apache.spark.legacyINT96": ""}, "i"),
    ("parquet-mr", "hive_schema", {}, "di"),
    (MR, "hive_schema", {"writer.model.name": "3.1.0"}, "i"),
    (MR, "hive_schema", {"writer.time.zone": "UTC"}, "i"),
    (MR, "hive_schema", {"writer.time.zone": "UTC", "writer.date.proleptic": "false"}, "di"),
    (MR, "hive_schema", {"writer.date.proleptic": "true"}, "i"),
    ("parquet-mr-trino version 440", "trino_schema", {"writer.time.zone": "UTC"}, "")])
def test_which_values_are_julian(tmp_path, writer, root, keys, julian):
    content = written_by(writer, keys, root, d=(DAYS, [FIRST_DAY]),
                         t=(timestamp(True), [FIRST_DAY * DAY]), i=(MOMENTS, [(FIRST_DAY, 0)]),
                         local=(timestamp(False), [FIRST_DAY * DAY]))
    expected = [f"0001-01-01{clock}" if name in julian else f"0001-12-30{clock} BC" for name, clock
                in zip("dtil", ["", " 00:00:00+00", " 00:00:00+00", " 00:00:00"])]
    assert printed(tmp_path / "a", content) == ",".join(expected) + "\n"


def test_every_julian_century_keeps_its_dates(tmp_path):
    def julian_day(year, month, day):
        year, month = (year - 1, month + 12) if month < 3 else (year, month)
        return 365 * year + year // 4 + (153 * (month - 3) + 2) // 5 + day - 719471

    dates = [(year, *day) for year in range(100, 1582, 100) for day in ((2, 28), (3, 1))]
    days = [julian_day(*date) for date in [*dates, (1582, 10, 4), (1500, 2, 29)]] + [-141427, 0]
    assert printed(tmp_path / "a", written_by(MR, {VERSION: "2.4.6"}, d=(DAYS, days))).split() == [
        *("%04d-%02d-%02d" % date for date in dates), "1582-10-04", "1500-03-01", "1582-10-15",
        "1970-01-01"]


@pytest.mark.parametrize("zone, expected", [
    ("America/Los_Angeles", "0001-01-01 07:52:58+00"), ("/etc/passwd", "0001-01-01 08:00:00+00")])
def test_old_timestamps_keep_the_writers_clock_time(tmp_path, zone, expected):
    keys = {VERSION: "3.5.1", "org.apache.spark.legacyINT96": "", "org.apache.spark.timeZone": zone}
    content = written_by(MR, keys, t=(MOMENTS, [(FIRST_DAY, 8 * 3600 * 10**9), (0, 0)]))
    assert printed(tmp_path / "a", content) == f"{expected}\n1970-01-01 00:00:00+00\n"


@pytest.mark.parametrize("writer, zone", [("parquet-mr", "+00"), ("impala version 4.0.0", "")])
def test_int96_has_a_zone_by_its_writer_and_stays_in_9999(tmp_path, writer, zone):
    content = written_by(writer, t=(MOMENTS, [(2932896, DAY * 1000 - 100), (0, DAY * 1000 - 100)]))
    assert printed(tmp_path / "a", content) == (
        f"9999-12-31 23:59:59.999999000{zone}\n1970-01-01 23:59:59.999999900{zone}\n")


def test_durations_of_arrow(tmp_path):
    node("durations.js", tmp_path)
    files = sorted(tmp_path.iterdir())
    row = b'"{""a\\""b"",NULL}",00:01:30,"{""00:01:30""}"\n'
    assert convert("--durations=interval", "--lists=array", *files) == row * 8
    assert convert(tmp_path / "MILLISECOND.parquet") == b'"[""a\\""b"",null]",90000,[90000]\n'
    assert f'"span" is in seconds, but in {files[1]} it is in microseconds' in refusal(
        files[1], files[-1])
    assert "it is an interval" in refusal(files[0], files[1])


def test_durations_of_spark_and_pandas(tmp_path):
    fields = [{"name": "s", "type": "string", "metadata": {"type": "interval day"}},
              {"name": "i", "type": "interval day to second"},
              {"name": "m", "type": "interval year to month"}]
    spark = written_by(MR, {SPARK_SCHEMA: json.dumps({"type": "struct", "fields": fields})},
                       s=({1: INT64}, [7]), i=({1: INT64}, [-2000000]), m=({1: INT32}, [14]))
    assert printed(tmp_path / "a", spark) == "7,-2000000,14\n"
    assert convert("--durations=interval", tmp_path / "a") == (
        b"7,-00:00:02,+14 mons +0 days +00:00:00\n")
    name = 'é"\U0001F600'
    keys = {"pandas": json.dumps({"columns": [{"name": name, "pandas_type": "timedelta64[ns]"}]})}
    pandas = written_by("fastparquet-python", keys, **{name: ({1: INT64, 6: TIME_MICROS},
                                                              [DAY * 3 // 2])})
    assert printed(tmp_path / "b", pandas, "--durations=interval") == "36:00:00\n"
    assert "durations=interval" in refusal(tmp_path / "b")
    (tmp_path / "c").write_bytes(written_by(MR, i=({1: INT64}, [2])))
    assert "a number without a unit" in refusal("--durations=interval", "--columns=i",
                                                tmp_path / "a", tmp_path / "c")


def test_only_bytes_without_an_annotation_become_text(tmp_path):
    content = written_by("impala", a=({1: BYTES}, ["x,y"]), bson=({1: BYTES, 6: 20}, ["z"]),
                         geometry=({1: BYTES, 10: {17: {}}}, ["z"]))
    assert printed(tmp_path / "a", content, "--binary=text") == '"x,y",\\x7a,\\x7a\n'


def test_only_lists_of_scalars_become_arrays(written):
    for path in written.glob("nested-*-v1-snappy.parquet"):
        as_json = convert("--format=text", "--columns=list,lists,map", path).splitlines()
        arrays = convert("--format=text", "--columns=list,lists,map", "--lists=array", path)
        assert arrays.splitlines() == [
            first.translate(bytes.maketrans(b"[]", b"{}")).replace(b"null", b"NULL") + b"\t" + rest
            for first, rest in (row.split(b"\t", 1) for row in as_json)]
        assert b",NULL" in arrays and b"\n{}" in arrays and b"\n\\N" in arrays


@pytest.mark.parametrize("between", [0, 120])
@pytest.mark.parametrize("one, other, words", [
    (({1: BYTES, 6: UTF8}, ["a"]), ({1: BYTES}, ["a"]), "is binary"),
    ((timestamp(True), [0]), (timestamp(False), [0]), "is a timestamp without a zone")])
def test_files_must_agree_though_the_first_has_no_type(server, data, one, other, words, between):
    """With many files between the two, no converter sees both."""
    untyped = written_by(MR, x=(NULL_TYPE, [None]))
    files = {"a": untyped, "b": written_by(MR, x=one), "d": written_by(MR, x=other),
             **{f"c{n}": untyped for n in range(between)}}
    for name, content in files.items():
        (data / f"{name}.parquet").write_bytes(content)
    for target in "*", located("*", columns="x"):
        message = failure(server, target, CSV)
        assert "/b.parquet" in message and "/d.parquet" in message and words[3:] in message
    assert len(read(server, "[abc]*", CSV).splitlines()) == 2 + between
