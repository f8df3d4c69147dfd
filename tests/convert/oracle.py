"""Judges the converter's CSV by the values that duck.js gives."""
import datetime
import json
import resource
import struct
import subprocess
from decimal import Decimal
from fractions import Fraction

from daemon import ROOT, run
from peer import NODE_ENVIRONMENT
from printed import csv_fields, seconds_of

GREGORIAN_CYCLE = 146097


def node(script, *arguments):
    return subprocess.check_output(["node", ROOT / "tests/convert" / script, *map(str, arguments)],
                                   env=NODE_ENVIRONMENT)


def convert(*arguments):
    result = run("gpfdist-convert", *arguments)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def refusal(*arguments):
    result = run("gpfdist-convert", *arguments)
    assert result.returncode == 1 and result.stderr.count(b"\n") == 1, result.stderr
    return result.stderr.decode()


def within(megabytes, *arguments):
    return run("gpfdist-convert", *arguments, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_DATA, (megabytes << 20,) * 2))


def nanoseconds_of(text):
    """Of a date or timestamp, in any year."""
    day, clock, *_ = text.replace(" BC", "").replace("+00", "").split() + ["0:0:0"]
    year, month, day = map(int, day.split("-"))
    cycles, year = divmod(1 - year if text.endswith("BC") else year, 400)
    days = (datetime.date(2000 + year, month, day) - datetime.date(1970, 1, 1)).days
    return ((days + (cycles - 5) * GREGORIAN_CYCLE) * 86400 + seconds_of(clock)) * 10**9


def same_float(form, text, expected):
    return struct.pack(form, float(text)) == struct.pack(form, float(expected))


def same_interval(text, months, days, nanoseconds):
    words = text.split()
    return (int(words[0]), int(words[2]), seconds_of(words[4]) * 10**9) == (
        months, days, int(nanoseconds))


def same_items(actual, items, agree):
    if isinstance(actual, str):
        actual = json.loads(actual, object_pairs_hook=list, parse_float=str, parse_int=str)
    return len(actual) == len(items) and all(map(agree, actual, items))


JUDGES = {
    "boolean": lambda text, truth: text in (truth, str(truth).lower()),
    "half": lambda text, number: same_float("e", text, number),
    "float": lambda text, number: same_float("f", text, number),
    "double": lambda text, number: same_float("d", text, number),
    "number": lambda text, digits, scale: Fraction(Decimal(text)) * 10**scale == int(digits),
    "text": lambda text, expected: text == expected,
    "date": lambda text, days: nanoseconds_of(text) == days * 86400 * 10**9,
    "time": lambda text, nanoseconds: seconds_of(text) * 10**9 == int(nanoseconds),
    "timestamp": lambda text, nanoseconds, in_utc: (
        nanoseconds_of(text), "+00" in text) == (int(nanoseconds), in_utc),
    "interval": same_interval,
    "list": lambda actual, *items: same_items(actual, items, agrees),
    "map": lambda actual, *pairs: same_items(
        actual, pairs, lambda ours, theirs: all(map(agrees, ours, theirs))),
}


def agrees(actual, expected):
    if actual is None or expected is None:
        return actual is expected
    return JUDGES[expected[0]](actual, *expected[1:])


def check_file(path, expected):
    fields = csv_fields(convert("--header", path).decode())
    assert [next(fields) for _ in expected["names"]] == expected["names"]
    for number, row in enumerate(expected["rows"], 1):
        for name, value in zip(expected["names"], row):
            actual = next(fields)
            assert agrees(actual, value), (name, number, actual, value)
    assert list(fields) == []
