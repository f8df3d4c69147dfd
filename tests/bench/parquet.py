"""gpfdist-convert alone and through the server, beside DuckDB's COPY on one thread."""
import contextlib
import os
import statistics
import subprocess
import time

from arrow import MODULES
from harness import (BUILD, DATA, ROOT, ROUNDS, Server, check_received, derived, on_client_core,
                     on_server_core, on_two_cores, row, table)

FOLDER = DATA / "parquet"
NODE = ["node", ROOT / "tests/bench/parquet.js"]
CASES = {"3 million rows of 12 mixed columns, snappy": "snappy.parquet",
         "the same, zstd and version 2": "zstd.parquet",
         "the same in one row group": "one-group.parquet",
         "a list and a struct": "nested.parquet", "doubles of 17 digits": "doubles.parquet",
         "2,000 columns": "wide.parquet", "10,000 files of 100 rows": "many/*.parquet"}

MIXED = ("id bigint, customer int, quantity smallint, amount numeric(12,2), score float8, "
         "price float8, day date, moment timestamp, paid bool, region text, code text, note text")
DOUBLES = "a float8, b float8, c float8, d float8"


def seconds_of(command):
    started = time.monotonic()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - started


def size_and_peak_mb(command):
    """The peak is read while the program still waits to write its last rows."""
    size = peak = 0
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while piece := process.stdout.read(1 << 16):
            size += len(piece)
            with open(f"/proc/{process.pid}/status") as status:
                peak = next((int(line.split()[1]) for line in status if "VmHWM" in line), peak)
    return size, peak * 1024 / 1e6


def serving(place, workers):
    return contextlib.closing(Server([BUILD / "gpfdist", "-d", FOLDER, "-b", "127.0.0.1", "-p", 0,
                                      "-s", "--workers", workers], place))


def load(server, pattern, size, place):
    started = time.monotonic()
    check_received(pattern, subprocess.check_output(place(
        [BUILD / "bench/drain", server.port, pattern, 16, "X-GP-CSVOPT: m1x 34q 34n0h0"])), size)
    return time.monotonic() - started


def gain(rounds, column):
    """Over DuckDB, which is second in each round. The host's speed changes between rounds."""
    return f"{statistics.median(each[1] / each[column] for each in rounds):.1f}x"


def compare(label, pattern, alone, pooled):
    ours = [BUILD / "gpfdist-convert", *sorted(FOLDER.glob(pattern))]
    duckdb = on_server_core([*NODE, "copy", FOLDER / pattern, "/dev/null"])
    size, peak = size_and_peak_mb(ours)
    rounds = [(seconds_of(on_server_core(ours)), float(subprocess.check_output(duckdb)),
               load(alone, pattern, size, on_client_core),
               load(pooled, pattern, size, on_two_cores)) for _ in range(ROUNDS)]
    convert, copy, served, shared = (size / statistics.median(run) / 1e6 for run in zip(*rounds))
    row(label, f"{convert:.0f}", f"{copy:.0f}", gain(rounds, 0), f"{served:.0f}", gain(rounds, 2),
        f"{shared:.0f}", f"{peak:.0f}")


def prepare():
    if not MODULES.exists():
        print("\nParquet is skipped: it needs npm.")
        return False
    os.environ["NODE_PATH"] = str(MODULES)
    if not (FOLDER / "many").exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        subprocess.run([*NODE, "make", FOLDER], check=True)
    return True


def compare_writing(label, name, types):
    text = derived(FOLDER / name, ".csv", BUILD / "gpfdist-convert")
    ours, theirs = DATA / "ours.parquet", DATA / "duckdb.parquet"
    rounds = []
    for _ in range(ROUNDS):
        with open(text) as rows:
            started = time.monotonic()
            process = subprocess.Popen(on_server_core(
                [BUILD / "gpfdist-convert", "--to-parquet", ours, "--types", types]), stdin=rows)
            peak = os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6
        rounds.append((time.monotonic() - started, float(subprocess.check_output(
            on_server_core([*NODE, "write", text, theirs, types])))))
        size = ours.stat().st_size / theirs.stat().st_size
        ours.unlink(), theirs.unlink()
    write, copy = (text.stat().st_size / statistics.median(run) / 1e6 for run in zip(*rounds))
    row(label, f"{write:.0f}", f"{copy:.0f}", gain(rounds, 0), f"{size:.2f}x", f"{peak:.0f}")


def to_parquet():
    if prepare():
        table("CSV to Parquet with snappy, in MB/s of CSV", "data", "gpfdist-convert", "DuckDB",
              "ratio", "size, ours / DuckDB", "peak MB")
        compare_writing("3 million rows of 12 mixed columns", "snappy.parquet", MIXED)
        compare_writing("doubles of 17 digits", "doubles.parquet", DOUBLES)


def parquet():
    if not prepare():
        return
    table("Parquet to CSV, in MB/s of our CSV", "data", "gpfdist-convert", "DuckDB", "ratio",
          "served, one core", "ratio", "`--workers 2`, two cores", "peak MB")
    with serving(on_server_core, 0) as alone, serving(on_two_cores, 2) as pooled:
        for label, pattern in CASES.items():
            compare(label, pattern, alone, pooled)
