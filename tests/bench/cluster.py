"""Loads and unloads through the cluster that the PG* variables name, timed end to end."""
import os
import subprocess

from harness import DATA, GB, measure, sample, servers, table
from writes import COLUMNS, throughput_row

FIELDS = "id bigint, part int, price numeric, day date, word text, comment text"


def sql(text):
    subprocess.run(["psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-c",
                    "set client_min_messages = error; " + text],
                   check=True, stdout=subprocess.DEVNULL)


def load(server, scheme, path, form):
    sql(f"truncate gpfdist_bench; create external temp table e ({FIELDS}) "
        f"location ('{scheme}://127.0.0.1:{server.port}/{path.name}') format {form}; "
        "insert into gpfdist_bench select * from e")


def unload(server, scheme):
    sql(f"create writable external temp table e ({FIELDS}) "
        f"location ('{scheme}://127.0.0.1:{server.port}/cluster.out') "
        "format 'text' (delimiter '|'); insert into e select * from gpfdist_bench")


def run(label, scheme, flags):
    text, csv, output = sample("text", GB // 5), sample("csv", GB // 5), DATA / "cluster.out"
    with servers(*flags) as contenders:
        for name, path, form in [("CSV", csv, "'csv'"), ("TEXT", text, "'text' (delimiter '|')")]:
            results = measure(contenders, lambda s: load(s, scheme, path, form), rounds=3)
            throughput_row(f"load {name}{label}", results, path.stat().st_size)
        results = measure(contenders, lambda s: unload(s, scheme), rounds=3,
                          before=lambda: output.unlink(missing_ok=True))
        throughput_row(f"unload TEXT{label}", results, output.stat().st_size)
    output.unlink()


def cluster():
    table("A cluster on this host, 200 MB, end to end; MB/s", "query", *COLUMNS)
    sql(f"create table gpfdist_bench ({FIELDS}) with (appendonly = true) distributed randomly")
    try:
        run("", "gpfdist", [])
        if "GPFDIST_CLUSTER_SSL" in os.environ:
            run(" over TLS", "gpfdists", ["--ssl", os.environ["GPFDIST_CLUSTER_SSL"]])
    finally:
        sql("drop table gpfdist_bench")
