"""Against the Apache Arrow project's integration files (apache/arrow-testing, Apache License 2.0),
in the directory that ARROW_GOLD names. Each has its values beside it as JSON."""
import datetime
import decimal
import gzip
import json
import os
import struct
from fractions import Fraction
from pathlib import Path

import pytest

from peer import flight
from printed import csv_fields, seconds_of

FILES = [path for pattern in ("*.stream", "*.arrow_file")
         for path in sorted(Path(os.environ["ARROW_GOLD"]).rglob(pattern))
         ] if os.environ.get("ARROW_GOLD") else []
UNITS = {"SECOND": 1, "MILLISECOND": 10**3, "MICROSECOND": 10**6, "NANOSECOND": 10**9}


def days_of(day):
    return (datetime.date.fromisoformat(day) - datetime.date(1970, 1, 1)).days


def check_scalar(kind, stored, text):
    name, unit = kind["name"], UNITS.get(kind.get("unit"))
    if name == "bool":
        assert text in (bool(stored), "true" if stored else "false")
    elif name == "floatingpoint":
        form = "d" if kind["precision"] == "DOUBLE" else "f"
        assert struct.pack(form, float(text)) == struct.pack(form, stored)
    elif name in ("int", "decimal"):
        assert Fraction(decimal.Decimal(text)) == Fraction(int(stored), 10**kind.get("scale", 0))
    elif name.endswith("utf8"):
        assert text == stored
    elif name.endswith("binary"):
        assert text == "\\x" + stored.lower()
    elif name == "date":
        assert days_of(text) == int(stored) // (86400000 if unit else 1)
    elif name == "timestamp":
        assert text.endswith("+00") == ("timezone" in kind)
        day, clock = text.removesuffix("+00").split()
        assert (days_of(day) * 86400 + seconds_of(clock)) * unit == int(stored)
    elif name == "interval":
        months, _, days, _, clock = text.split()
        assert (int(months), int(days), seconds_of(clock) * 1000) == (
            (0, stored["days"], stored["milliseconds"]) if isinstance(stored, dict)
            else (stored, 0, 0))
    else:
        assert name in ("time", "duration") and seconds_of(text) * unit == int(stored)


def resolve(field, column, row, dictionaries):
    """Follows dictionaries and unions to the value itself; None for a null."""
    if field["type"]["name"] == "null" or not column.get("VALIDITY", {row: 1})[row]:
        return None
    if "dictionary" in field:
        values = {key: value for key, value in field.items() if key != "dictionary"}
        return resolve(values, dictionaries[field["dictionary"]["id"]], int(column["DATA"][row]),
                       dictionaries)
    if field["type"]["name"] == "union":
        child = field["type"]["typeIds"].index(column["TYPE_ID"][row])
        return resolve(field["children"][child], column["children"][child],
                       column["OFFSET"][row] if "OFFSET" in column else row, dictionaries)
    return field, column, row


def check(field, column, row, dictionaries, actual):
    found = resolve(field, column, row, dictionaries)
    assert (actual is None) == (found is None)
    if not found:
        return
    field, column, row = found
    if not field["children"]:
        return check_scalar(field["type"], column["DATA"][row], actual)
    if field["type"]["name"] == "struct":
        assert [name for name, _ in actual] == [child["name"] for child in field["children"]]
        for child, values, (_, value) in zip(field["children"], column["children"], actual):
            check(child, values, row, dictionaries, value)
        return
    size = field["type"].get("listSize", 0)
    start, end = map(int, column["OFFSET"][row:row + 2]) if not size else (row * size,
                                                                           (row + 1) * size)
    assert len(actual) == end - start
    for item, value in zip(range(start, end), actual):
        if field["type"]["name"] == "map":
            value = list(zip((child["name"] for child in field["children"][0]["children"]), value))
        check(field["children"][0], column["children"][0], item, dictionaries, value)


@pytest.mark.skipif(not FILES, reason="ARROW_GOLD does not name Arrow's integration files")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_values_match_the_json(path):
    gold = json.loads(gzip.decompress(path.with_suffix(".json.gz").read_bytes()))
    dictionaries = {d["id"]: d["data"]["columns"][0] for d in gold.get("dictionaries", [])}
    result = flight("decode", "--header", path)
    assert (result.returncode, result.stderr) == (0, b"")
    fields, texts = gold["schema"]["fields"], csv_fields(result.stdout.decode())
    assert [next(texts) for _ in fields] == [field["name"] for field in fields]
    for batch in gold["batches"]:
        for row in range(batch["count"]):
            for field, column in zip(fields, batch["columns"]):
                actual = next(texts)
                if actual and field["children"]:
                    actual = json.loads(actual, object_pairs_hook=list, parse_float=str,
                                        parse_int=str)
                check(field, column, row, dictionaries, actual)
    assert list(texts) == []
