from peer import shipped_transforms, write_samples

COLUMNS = [{"name": "id", "type": "int32", "role": "tag"}, {"name": "value", "type": "string"},
           {"name": "ts", "type": "timestamp_microsecond", "role": "timestamp"}]


def test_a_load_from_flight(cluster, serve, peer, tmp_path):
    peer.configure(sources={"kind": "greptimedb", "sql": "large"})
    table = cluster.table(serve("-c", shipped_transforms(tmp_path)).url("it#transform=flight"),
                          "'csv'")
    expected = ("""(select n as id, 'row "' || n || E'",\\né' as value """
                "from generate_series(0, 199999) n) rows")
    loaded, made = cluster.sql(table + cluster.digest() + cluster.digest(expected)).split()
    assert loaded == made
    peer.configure(sources={"kind": "greptimedb", "sql": "refused"})
    assert "NOT_FOUND" in cluster.error(table + cluster.digest())


def test_an_instant_is_right_in_any_zone(cluster, serve, peer, tmp_path):
    peer.configure(sources={"kind": "greptimedb", "sql": "instants", "columns": ["ts"]})
    url = serve("-c", shipped_transforms(tmp_path)).url("it#transform=flight")
    for column, expected in ("ts timestamptz", "09:00:00+09"), ("ts timestamp", "00:00:00"):
        table = cluster.table(url, "'csv'", columns=column)
        assert cluster.sql(f"set timezone = 'Asia/Tokyo'; {table} select * from e") == (
            f"2024-01-01 {expected}")


def test_an_unload_of_decimals_times_and_json(cluster, serve, peer, tmp_path):
    url = serve("-c", shipped_transforms(tmp_path)).url("it#transform=flight-write")
    peer.configure(targets={"table": "t", "columns": [
        {"name": "price", "type": "decimal", "precision": 9, "scale": 2},
        {"name": "clock", "type": "time_millisecond"}, {"name": "more", "type": "json"},
        COLUMNS[2]]})
    cluster.sql(cluster.table(url, "'csv'", "writable", "a numeric, b time, c json, d timestamp") +
                """insert into e values (-1.5, '00:00:01.25', '{"a": [1]}', 'epoch')""")
    assert peer.inserted() == [[{"decimal": {"hi": "-1", "lo": "-150"}}, {"time_ms": "1250"},
                                {"string": '{"a": [1]}'}, {"us": "0"}]]


def test_an_unload_to_greptimedb(cluster, serve, peer, tmp_path):
    url = serve("-c", shipped_transforms(tmp_path)).url("it#transform=flight-write")
    unload = (cluster.table(url, "'csv'", "writable", "id int, value text, ts timestamptz") +
              "insert into e select n, E'a,\\n' || n, to_timestamp(n + 0.25) "
              "from generate_series(1, 30000) n")
    peer.configure(targets={"table": "t", "columns": COLUMNS})
    cluster.sql(unload)
    assert sorted(peer.inserted(), key=lambda row: row[0]["i32"]) == [
        [{"i32": n}, {"string": f"a,\n{n}"}, {"us": f"{n}250000"}] for n in range(1, 30001)]
    peer.configure(targets={"table": "lossy", "columns": COLUMNS})
    assert "500" in cluster.error(unload)


def test_the_database_reads_each_arrow_type(cluster, serve, data, tmp_path):
    write_samples(data)
    server = serve("-c", shipped_transforms(tmp_path))
    columns = ("flag bool, big numeric, half real, double float8, exact numeric, day date, "
               "clock time, moment timestamptz, span interval, gap interval, list json, "
               "record json")
    assert cluster.sql(
        "set timezone = 'UTC';" +
        cluster.table(server.url("typed.arrow#transform=arrow"), "'csv'", columns=columns) +
        cluster.table(server.url("strings.arrow#transform=arrow"), "'csv'", name="s",
                      columns="a text, b text, c bytea") +
        "select * from e order by day;"
        "select count(*), count(a), sum(length(a)), count(b), sum(length(c)) from s"
    ).splitlines() == [
        "||Infinity|-1e+300|0.000|0001-12-31 BC|01:00:00|0001-12-31 23:59:59.999+00 BC|00:00:01.5|"
        "1 mon -1 days -00:00:01||",
        "t|18446744073709551615|0.5|0.1|12.345|1970-01-01|00:00:00|1969-12-31 23:59:59.999+00|"
        '-25:00:00.001|-1 years -2 mons +3 days 00:00:00.000001|[1.5,null,"NaN"]|'
        '{"a\\"":"x\\u000a"}',
        "f|0|-65504|NaN|-0.005|2024-02-29|23:59:59.999999|2024-02-29 12:34:56+00|00:00:00|00:00:00|"
        '[]|{"a\\"":null}',
        "5|4|11|4|2"]
