"""gpfdist-copy beside psql's \\copy and gpload, each timed from its start to its end."""
import csv
import json
import os
import statistics
import subprocess
import time

from cluster import FIELDS, sql, target_table
from harness import BUILD, DATA, GB, ROUNDS, figure, ratio, row, sample, table

OURS = BUILD / "gpfdist-copy"


def time_each(programs, before):
    times = {name: [] for name in programs}
    for _ in range(ROUNDS):
        for name, command in programs.items():
            before()
            started = time.monotonic()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times[name].append(time.monotonic() - started)
    return {name: statistics.median(runs) for name, runs in times.items()}


def compare(label, programs, before):
    medians = time_each(programs, before)
    row(label, *(figure(medians, name, ".2f") for name in ("ours", "via", "psql", "gpload")),
        ratio(medians, "psql", "ours"), ratio(medians, "gpload", "ours"))


def ours(*words):
    return {"ours": [OURS, *words, "-q"], "via": [OURS, *words, "-q", "--via=copy"]}


def gpload(path):
    if "GPLOAD" not in os.environ:
        return {}
    source = {"LOCAL_HOSTNAME": ["127.0.0.1"], "FILE": [str(path)]}
    (DATA / "load.yaml").write_text(json.dumps({"VERSION": "1.0.0.1", "GPLOAD": {
        "INPUT": [{"SOURCE": source}, {"FORMAT": "csv"}, {"DELIMITER": ","}, {"QUOTE": '"'}],
        "OUTPUT": [{"TABLE": "gpfdist_bench"}, {"MODE": "insert"}]}}))
    return {"gpload": ["sh", "-c", f'{os.environ["GPLOAD"]} -f "$0" -l /dev/null',
                       DATA / "load.yaml"]}


def planning(label, words, before):
    """A dry run plans, and moves no rows."""
    programs = {"ours": OURS, "unchecked": os.environ.get("GPFDIST_COPY_UNCHECKED")}
    commands = {}
    for name, program in programs.items():
        if program:
            commands[name] = [program, "load", "-q", *words]
            commands[f"{name} plan"] = [*commands[name], "--dry-run"]
    medians = time_each(commands, before)
    for name in programs.keys() & medians.keys():
        medians[f"{name} rows"] = medians[name] - medians[f"{name} plan"]
    parts = ["ours plan", "ours rows", "unchecked plan", "unchecked rows"]
    row(label, *(figure(medians, name, ".2f") for name in parts),
        f"{medians['ours rows'] / medians['unchecked rows']:.2f}x" if "unchecked" in medians
        else "-")


def write_variants():
    """200 MB with a header: as it is, with every field quoted, and with one last odd value."""
    paths = [DATA / f"{name}.csv" for name in ("usual", "quoted", "late")]
    with open(sample("csv", GB // 5), newline="") as source:
        rows = [[field.split()[0] for field in FIELDS.split(", ")], *csv.reader(source)]
    for path, quoting in zip(paths, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_MINIMAL]):
        with open(path, "w", newline="") as out:
            csv.writer(out, quoting=quoting, lineterminator="\n").writerows(rows)
    with open(paths[2], "a") as out:
        out.write("1,007,1.0,2024-01-01,word,comment\n")
    return paths


def guesses():
    table("Seconds that gpfdist-copy takes to plan a load of 200 MB, and then for its rows", "load",
          "plan", "rows", "plan, unchecked", "rows, unchecked", "rows, ours / unchecked")
    usual, quoted, late = write_variants()
    with target_table():
        for label, path in ("into a table", usual), ("the same, every field quoted", quoted):
            planning(label, ["gpfdist_bench", path], lambda: sql("truncate gpfdist_bench"))
    drop = "set client_min_messages = error; drop table if exists gpfdist_bench"
    for label, path in ("`--create`", usual), ("`--create`, planned again for its last row", late):
        planning(label, ["--create", "gpfdist_bench", path], lambda: sql(drop))
    sql(drop)


def commands():
    table("Seconds for a whole command, on a cluster on this host", "job", "gpfdist-copy",
          "with `--via copy`", "`\\copy`", "gpload", "`\\copy` / ours", "gpload / ours")
    with target_table():
        for megabytes in 1, 200:
            path = sample("csv", GB * megabytes // 1000)
            compare(f"load {megabytes} MB of CSV", {
                **ours("load", "--no-header", "gpfdist_bench", path), **gpload(path),
                "psql": ["psql", "-Xc", f"\\copy gpfdist_bench from '{path}' csv"]},
                lambda: sql("truncate gpfdist_bench"))
        for path in DATA / "out.csv", DATA / "out.parquet":
            psql = {"psql": ["psql", "-Xc", f"\\copy gpfdist_bench to '{path}' csv header"]}
            compare(f"unload those to {path.suffix}", {
                **ours("unload", "gpfdist_bench", path), **(psql if path.suffix == ".csv" else {})},
                lambda: path.unlink(missing_ok=True))
            path.unlink()
