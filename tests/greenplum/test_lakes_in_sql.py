"""Lake files whose footers matter, through the statements of gpfdist-client describe."""
import os
import subprocess

from daemon import client
from handmade import BYTES, DATE, INT32, INT64, INT96, NULL_TYPE, decimal, table, written_by
from oracle import node


def statement_for(server, path):
    return client("describe", server.url(path), check=True, text=True).stdout.replace(
        "CREATE EXTERNAL TABLE", "CREATE EXTERNAL TEMP TABLE")


def test_old_and_late_times_are_those_that_spark_shows(cluster, server, data):
    keys = {"org.apache.spark.version": "3.5.1", "org.apache.spark.legacyDateTime": "",
            "org.apache.spark.legacyINT96": "", "org.apache.spark.timeZone": "America/Los_Angeles"}
    (data / "t.parquet").write_bytes(written_by(
        "parquet-mr", keys, d=({1: INT32, 6: DATE}, [-719164, 2932896]),
        t=({1: INT96}, [(-719164, 8 * 3600 * 10**9), (2932896, 86399999999900)])))
    assert cluster.sql(statement_for(server, "t.parquet") + """select d, t at time zone
        (case when d < '2000-01-01' then 'America/Los_Angeles' else 'UTC' end) from t order by d
        """) == "0001-01-01|0001-01-01 00:00:00\n9999-12-31|9999-12-31 23:59:59.999999"


def test_durations_and_arrays(cluster, server, data):
    (data / "t").mkdir()
    node("durations.js", data / "t")
    assert cluster.sql(statement_for(server, "t") + """select count(*), span, spans[1], words[1],
        words[2] is null from t group by 2, 3, 4, 5""") == '8|00:01:30|00:01:30|a"b|t'


def test_the_table_stays_right_as_files_go(cluster, server, data):
    (data / "t").mkdir()
    (data / "t/1").write_bytes(written_by("impala", buy=({1: INT32}, [1]), x=(NULL_TYPE, [None]),
                                          sell=(decimal(4, 2), [150]), name=({1: BYTES}, ["Al"])))
    (data / "t/2").write_bytes(written_by("impala", sell=(decimal(6, 4), [12345]),
                                          buy=({1: INT64}, [5 * 10**9]), x=({1: INT32}, [7])))
    query = statement_for(server, "t") + "select * from t order by buy"
    assert cluster.sql(query) == "1||1.5000|Al\n5000000000|7|1.2345|"
    (data / "t/1").rename(data / "t/3")
    assert cluster.sql(query) == "1||1.5000|Al\n5000000000|7|1.2345|"


def test_the_widest_table_survives_a_dump(cluster, server, data):
    names = [f"a_rather_long_name_{n}" for n in range(1600)]
    (data / "widest").write_bytes(table({name: [n] for n, name in enumerate(names)}))
    name = f"widest_{os.getpid()}"
    cluster.sql(statement_for(server, "widest").replace('TEMP TABLE "widest"', f"TABLE {name}"))
    dump = subprocess.run(["pg_dump", "-t", name], text=True, capture_output=True)
    cluster.sql(f"drop external table {name}")
    assert dump.returncode == 0, dump.stderr
    assert cluster.sql(f"{dump.stdout} select {names[-1]} from public.{name};"
                       f"drop external table public.{name}") == "1599"
