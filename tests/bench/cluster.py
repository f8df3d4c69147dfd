"""Loads and unloads through the cluster that the PG* variables name, timed end to end."""
import contextlib
import itertools
import os
import random
import subprocess
import time

from dealing import COLUMNS as DEALING_COLUMNS
from dealing import RATE, SPEEDS, dealing_row, ideal_seconds, slow_count
from harness import DATA, GB, WORDS, measure, sample, servers, table
from writes import COLUMNS, throughput_row

FIELDS = "id bigint, part int, price numeric, day date, word text, comment text"
TEXT = "'text' (delimiter '|')"


def sql(text):
    subprocess.run(["psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-c",
                    "set client_min_messages = error; " + text],
                   check=True, stdout=subprocess.DEVNULL)


def load(server, scheme, path, form, condition="true"):
    sql(f"truncate gpfdist_bench; create external temp table e ({FIELDS}) "
        f"location ('{scheme}://127.0.0.1:{server.port}/{path.name}') format {form}; "
        f"insert into gpfdist_bench select * from e where {condition}")


def unload(server, scheme):
    sql(f"create writable external temp table e ({FIELDS}) "
        f"location ('{scheme}://127.0.0.1:{server.port}/cluster.out') "
        "format 'text' (delimiter '|'); insert into e select * from gpfdist_bench")


def run(label, scheme, flags):
    text, csv, output = sample("text", GB // 5), sample("csv", GB // 5), DATA / "cluster.out"
    with servers(*flags) as contenders:
        for name, path, form in [("CSV", csv, "'csv'"), ("TEXT", text, TEXT)]:
            results = measure(contenders, lambda s: load(s, scheme, path, form), rounds=7)
            throughput_row(f"load {name}{label}", results, path.stat().st_size)
        results = measure(contenders, lambda s: unload(s, scheme), rounds=7,
                          before=lambda: output.unlink(missing_ok=True))
        throughput_row(f"unload TEXT{label}", results, output.stat().st_size)
    output.unlink()


@contextlib.contextmanager
def target_table():
    sql(f"create table gpfdist_bench ({FIELDS}) with (appendonly = true) distributed randomly")
    try:
        yield
    finally:
        sql("drop table gpfdist_bench")


def wires():
    """Label, scheme and server flags for each way that rows can travel."""
    yield "", "gpfdist", []
    if "GPFDIST_CLUSTER_SSL" in os.environ:
        yield " over TLS", "gpfdists", ["--ssl", os.environ["GPFDIST_CLUSTER_SSL"]]
    if "GPFDIST_CLUSTER_COMPRESS" in os.environ:
        yield " with `--compress`", "gpfdist", ["--compress"]


def cluster():
    table("A cluster on this host, 200 MB, end to end; MB/s", "query", *COLUMNS)
    with target_table():
        for wire in wires():
            run(*wire)


def short_rows(megabytes):
    """Rows of 100 bytes in two columns, which cost a segment little to parse."""
    path = DATA / f"short-{megabytes}.dat"
    if not path.exists():
        rng = random.Random(1)
        DATA.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(
            f"{n:08}|{rng.getrandbits(64):016x} {' '.join(rng.choices(WORDS, k=20))[:73]}\n"
            for n in range(megabytes * 10**4)))
    return path


@contextlib.contextmanager
def session():
    """One connection for all rounds, since starting a process on each segment takes seconds."""
    with subprocess.Popen(["psql", "-XqAt", "-v", "ON_ERROR_STOP=1"], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as psql:
        def query(text):
            print(f"{text};\n\\echo END", file=psql.stdin, flush=True)
            return list(itertools.takewhile(lambda line: line != "END\n", psql.stdout))

        query("set client_min_messages = error")
        yield query


def filtered_load(query, name, speeds, segments):
    """The filter is costly without using a core, so that few cores do not hide the dealing."""
    slow, factor = slow_count(speeds, segments), SPEEDS[speeds][1]
    seconds = (f"{50000 / RATE} * case when (gp_execution_segment() + 1) * {slow} % {segments} < "
               f"{slow} then {factor} else 1 end")
    started = time.monotonic()
    lines = query(f"select gp_execution_segment(), count(*) from {name} where case when "
                  f"id % 500 = 0 then pg_sleep({seconds}) is not null else true end group by 1")
    counts = [int(line.split("|")[1]) for line in lines]
    return time.monotonic() - started, max(counts) * segments / sum(counts)


def filtered_loads(query, segments, megabytes, wire):
    label, scheme, flags = wire
    path = short_rows(megabytes)
    with servers(*flags) as contenders:
        for server in contenders.values():
            query(f"create external temp table e{server.port} (id int, note text) "
                  f"location ('{scheme}://127.0.0.1:{server.port}/{path.name}') format {TEXT}")
            filtered_load(query, f"e{server.port}", "even", segments)  # to warm the segments
        for speeds in list(SPEEDS)[:2 if label else 3]:
            dealing_row([f"{megabytes} MB{label}, {speeds}"],
                        ideal_seconds(path.stat().st_size, speeds, segments), contenders,
                        lambda server: filtered_load(query, f"e{server.port}", speeds, segments),
                        3 if megabytes > 50 and speeds != "even" else 7)


def costly_filter():
    with session() as query:
        segments = int(query("select count(*) from gp_dist_random('gp_id')")[0])
        table(f"Seconds to the last row, on a cluster of {segments} segments", "load",
              *DEALING_COLUMNS)
        for wire, megabytes in itertools.product(wires(), (10, 50, 200)):
            filtered_loads(query, segments, megabytes, wire)
