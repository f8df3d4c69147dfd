"""gpfdist-copy beside psql's \\copy and gpload, each timed from its start to its end."""
import json
import os
import statistics
import subprocess
import time

from cluster import sql, target_table
from harness import BUILD, DATA, GB, ROUNDS, figure, ratio, row, sample, table

OURS = BUILD / "gpfdist-copy"


def compare(label, programs, before):
    times = {name: [] for name in programs}
    for _ in range(ROUNDS):
        for name, command in programs.items():
            before()
            started = time.monotonic()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times[name].append(time.monotonic() - started)
    medians = {name: statistics.median(runs) for name, runs in times.items()}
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
