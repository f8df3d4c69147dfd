"""Seeded files with a few awkward values, from several writers, against psql and their source.

GPFDIST_SEEDS says how many to try."""
import csv
import io
import os
import random

import pytest

SEEDS = range(int(os.environ.get("GPFDIST_SEEDS", 24)))
COLUMNS = "id int, a text, n int, b text"
NAMES = ["id", "a", "n", "b"]
AWKWARD = [
    None, "", " ", " x ", "\\N", "NULL", "null", "\\", "\\\\", "a\\b", "C:\\dir\\", "a\\tb", "\\.",
    "dir\\.", '"', '""', '"x"', 'say "x" y', '5" pipe', 'a\\"b', '\\"', "'", "'x'", "it's", ",",
    "a,b", ",,", ";", "a;b", "|", "a||b", "\t", "a\tb", "\n", "a\nb", "a\r\nb", "\r",
    "a,\\\\b", "007", "+1", "1,5", "01/02/2024", "Total", "#", "---", "id", "sep=;", "é€😀", "\b",
    '{"a": 1}', "x" * 70000]
# The second file's middle is beyond even the larger sample, and the last is beyond its files.
SIZES = [[6], [1], [3000], [3000, 7000], [2] * 104]


def make_files(rng):
    """Lists of rows."""
    files = [[[0, f"name{rng.randrange(99)}", rng.randrange(999), "plain text " * 8]
              for _ in range(size)] for size in rng.choice(SIZES)]
    rows = [row for file in files for row in file]
    for number, row in enumerate(rows):
        row[0] = number
    for _ in range(rng.randint(1, 3)):
        row = rows[rng.choice([0, -1, -len(rows) // 20, rng.randrange(len(rows))])]
        row[rng.choice([1, 3])] = rng.choice(AWKWARD)
        row[2] = rng.choice([row[2], row[2], None])
    return files


def join(rows, write_value, delimiter):
    return "".join(delimiter.join(map(write_value, row)) + "\n" for row in rows)


def quoted_always(value):
    return "" if value is None else '"' + str(value).replace('"', '""') + '"'


def as_spark(value):
    text = "" if value is None else str(value)
    if value == "" or any(sign in text for sign in ',"\r\n'):
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return text


class Writer:
    """One way to write rows, and the settings that read them back."""

    def __init__(self, rng, db):
        self.db = db
        self.kind = rng.choice(["copy csv", "copy text", "python", "python", "spark"])
        self.has_header = self.kind != "copy text" and rng.random() < 0.7
        self.delimiter = {"python": rng.choice(",,;|\t"), "copy text": "\t"}.get(self.kind, ",")
        self.quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
        self.suffix = {"\t": "tsv", "|": "psv"}.get(self.delimiter, "csv")
        self.format = "text" if self.kind == "copy text" else "csv"

    def flags(self):
        return [f"--format={self.format}", f"--delimiter={self.delimiter}",
                "--header" if self.has_header else "--no-header",
                *["--escape=\\"] * (self.kind == "spark")]

    def copy_options(self):
        return (f"{self.format.replace('text', '')} delimiter '{self.delimiter}'"
                + " header" * self.has_header + " escape '\\'" * (self.kind == "spark"))

    def meant(self, row):
        """Python's csv has one text for None and '', and which it is depends on its quoting."""
        if self.kind != "python":
            return row
        if self.quoting == csv.QUOTE_MINIMAL:
            return [None if value == "" else value for value in row]
        return [row[0], row[1] or "", row[2] or 0, row[3] or ""]

    def write(self, files, folder):
        paths = [folder / f"part-{i:05}-c000.{self.suffix}" if self.kind == "spark"
                 else folder / f"{i:03}.{self.suffix}" for i in range(len(files))]
        commands = []
        for path, rows in zip(paths, files):
            lines = [NAMES] * self.has_header + rows
            if self.kind == "spark":
                path.write_bytes(join(lines, as_spark, ",").encode())
            elif self.kind == "python":
                text = io.StringIO()
                csv.writer(text, delimiter=self.delimiter, quoting=self.quoting).writerows(lines)
                path.write_bytes(text.getvalue().encode())
            else:
                commands.append(f"\\copy (select * from source where id between {rows[0][0]} and "
                                f"{rows[-1][0]} order by id) to '{path}' {self.copy_options()}\n")
        self.db.sql("".join(commands))
        return paths


def create_source(db, data, files):
    (data / "source").write_bytes(join([row for rows in files for row in rows], quoted_always,
                                       ",").encode())
    db.sql(f"create table source ({COLUMNS}); create table t (like source);"
           f"create table by_psql (like source);\n\\copy source from '{data}/source' csv\n")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_load_equals_psqls_without_guesses_and_the_source_with_them(db, data, seed):
    rng = random.Random(seed)
    writer = Writer(rng, db)
    files = [[writer.meant(row) for row in rows] for rows in make_files(rng)]
    create_source(db, data, files)
    (data / "files").mkdir()
    paths = writer.write(files, data / "files")
    db.sql("".join(f"\\copy by_psql from '{path}' {writer.copy_options()}\n" for path in paths))
    db.copy("load", "--no-guess", *writer.flags(), "t", "files")
    assert db.digest("t") == db.digest("by_psql")
    db.copy("load", "--truncate", *writer.flags(), "t", "files")
    assert db.digest("t") == db.digest("source")
    db.sql("truncate t")
    status, text = db.attempt("load", "t", "files")
    if status == 0:
        assert db.digest("t") == db.digest("source"), text
    else:
        assert status == 1 and " --" in text.splitlines()[-1] and db.values() == [], text


@pytest.mark.parametrize("seed", SEEDS)
def test_our_own_unloads_come_back(db, data, seed):
    rng = random.Random(seed)
    create_source(db, data, make_files(rng))
    columns = rng.choice(["*", "*", "a", "b, a", "n, b"])
    db.sql(f"create table part as select {columns} from source; create table back (like part)")
    as_text = ["--format=text", "--no-header"]
    for name, flags in ("a.csv", []), ("a.parquet", []), ("a.txt", as_text):
        db.copy("unload", "part", name)
        db.copy("load", "--truncate", *flags, "back", name)
        assert db.digest("back") == db.digest("part"), name


SETTINGS = {
    "TimeZone": ["UTC", "Asia/Tokyo", "America/St_Johns"],
    "DateStyle": ["ISO,MDY", "SQL,DMY", "German"],
    "IntervalStyle": ["postgres", "sql_standard", "iso_8601"],
    "extra_float_digits": ["0", "-3", "3"],
    "bytea_output": ["hex", "escape"],
}
QUERY = """select id, at, at::date as day, at::text as at_text, span, span::text as span_text,
    ratio, ratio::text as ratio_text, bytes, bytes::text as bytes_text, array[at] as ats
    from events where at >= '2024-01-02' and span > '-1 2:00:00' and at::date <> '03/01/2024'"""


@pytest.mark.parametrize("seed", SEEDS[:len(SEEDS) // 2])
def test_an_unload_has_psqls_rows_whatever_the_settings(db, seed):
    rng = random.Random(seed)
    settings = {name: rng.choice(values) for name, values in SETTINGS.items()}
    db.sql("create table events as select i id, "
           "timestamptz '2024-01-01 00:00Z' + i * interval '1 hour' as at, "
           "(i % 9 - 30) * interval '1 hour' + i * interval '1 minute' span, 1 / i::float8 ratio, "
           "int4send(i) bytes from generate_series(1, 99) i")
    options = db.with_options(" ".join(f"-c {name}={value}" for name, value in settings.items()))
    db.sql(f"create view shown as {QUERY}; create table by_psql as {QUERY};"
           "create table back (like by_psql)", env=options)
    name = rng.choice(["a.csv", "a.parquet"])
    db.copy("unload", rng.choice([QUERY, QUERY, "shown", "by_psql"]), name, env=options)
    db.copy("load", "back", name)
    db.env["PGOPTIONS"] += " -c extra_float_digits=3"
    assert db.digest("back") == db.digest("by_psql")
