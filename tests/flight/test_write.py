import pytest

from peer import Peer, flight

TIME = {"name": "ts", "type": "timestamp_millisecond", "role": "timestamp"}
CELLS = [
    ("boolean", 0, "f", {"bool": False}), ("int8", 1, "-128", {"i8": -128}),
    ("int16", 2, "0", {"i16": 0}), ("int32", 3, "-7", {"i32": -7}),
    ("int64", 4, "-9223372036854775808", {"i64": "-9223372036854775808"}),
    ("uint8", 5, "255", {"u8": 255}), ("uint16", 6, "1", {"u16": 1}),
    ("uint32", 7, "2", {"u32": 2}),
    ("uint64", 8, "18446744073709551615", {"u64": "18446744073709551615"}),
    ("float32", 9, "0.5", {"f32": 0.5}), ("float64", 10, "-Infinity", {"f64": "-Infinity"}),
    ("binary", 11, "\\x00ff", {"binary": "AP8="}), ("binary", 11, "a\\\\\\000", {"binary": "YVwA"}),
    ("string", 12, '"é,""\r\n"', {"string": 'é,"\r\n'}), ("string", 12, '""', {"string": ""}),
    ("string", 12, "", {}), ("date", 13, "1969-12-31", {"date": -1}),
    ("timestamp_second", 15, "1970-01-01 05:30:01+05:30", {"s": "1"}),
    ("timestamp_microsecond", 17, "1969-12-31 23:59:59.999999", {"us": "-1"}),
    ("timestamp_nanosecond", 18, "12", {"ns": "12"}),
    ("time_second", 19, "24:00:00", {"time_s": "86400"}),
    ("time_millisecond", 20, "00:00:01.5", {"time_ms": "1500"}),
    ("time_microsecond", 21, "23:59:59.999999", {"time_us": "86399999999"}),
    ("time_nanosecond", 22, "00:00:00", {"time_ns": "0"}),
    ("json", 31, '"{""é"": [1]}"', {"string": '{"é": [1]}'}),
]


def test_every_type(peer):
    columns = [{"name": f"c{n}", "type": cell[0]} for n, cell in enumerate(CELLS)]
    columns[0]["role"] = "tag"
    result = peer.write(",".join(cell[2] for cell in CELLS) + ",2024-01-01 00:00:00.5+00\r\n",
                        columns=[*columns, TIME], database="db", token="t")
    assert (result.returncode, result.stderr) == (0, b"")
    assert peer.inserted() == [[*(cell[3] for cell in CELLS), {"ms": "1704067200500"}]]
    request = peer.requests()[0]["request"]
    assert request["header"] == {"auth": {"token": {"token": "t"}}, "dbname": "db"}
    assert [(c.get("datatype", 0), c.get("semantic", 0))
            for c in request["inserts"]["list"][0]["rows"]["schema"]] == [
        (0, 0), *((cell[1], 1) for cell in CELLS[1:]), (16, 2)]


@pytest.mark.parametrize("keys, method", [({}, "HandleRequests"), ({"method": "unary"}, "Handle")])
def test_batches(peer, keys, method):
    rows = "".join(f"{n},{'x' * (9000 if n > 2000 else 0)}\n" for n in range(2600))
    result = peer.write(rows, columns=[TIME, {"name": "v", "type": "string"}], batch_rows=1000,
                        **keys)
    assert (result.returncode, result.stderr) == (0, b"")
    assert [row[0]["ms"] for row in peer.inserted()] == [str(n) for n in range(2600)]
    assert [entry["method"] for entry in peer.requests()] == [method] * 8


def test_no_rows_make_no_call(peer):
    assert peer.write("", columns=[TIME]).returncode == 0 and peer.requests() == []


@pytest.mark.parametrize("method", ["stream", "unary"])
@pytest.mark.parametrize("table, words", [
    ("lossy", "2 rows were sent, but GreptimeDB reports 1"), ("denied", "(UNAUTHENTICATED): who?"),
    ("broken", "status 4001: no such table")])
def test_the_servers_failures(peer, method, table, words):
    result = peer.write("1\n2\n", columns=[TIME], table=table, method=method)
    assert result.returncode == 1 and words in result.stderr.decode()


def test_an_early_refusal_ends_a_long_stream(peer):
    result = peer.write("1\n" * 500000, columns=[TIME], table="denied")
    assert result.returncode == 1 and b"UNAUTHENTICATED" in result.stderr


def test_unary_calls_move_to_a_new_connection(tmp_path):
    with Peer(tmp_path, **{"grpc.max_connection_age_ms": 100}) as peer:
        result = peer.write("".join(f"{n}\n" for n in range(1500)), columns=[TIME], method="unary",
                            batch_rows=1)
        assert result.stderr == b""
        assert peer.inserted() == [[{"ms": str(n)}] for n in range(1500)]


def test_bad_rows_are_named(peer):
    for row, words in [("1,128", "column v: '128' is not a number within"), ("1", "has 1 fields"),
                       (",1", "is NULL"), ('1,"2', "unclosed quote"), ("2024-02-30,1", "timestamp"),
                       ("2024-01-01 00:00:00.0001,1", "finer than")]:
        result = peer.write(f"1,1\n{row}\n", columns=[TIME, {"name": "v", "type": "int8"}],
                            batch_rows=1)
        assert result.returncode == 1 and b"line 2" in result.stderr
        assert words in result.stderr.decode()


def decimal(precision, scale):
    return {"name": "v", "type": "decimal", "precision": precision, "scale": scale}


def test_decimals_are_exact_and_name_their_type(peer):
    values = {"0": 0, "-0.01": -1, "12.5": 1250, "007.100": 710, ".5": 50,
              "9" * 36 + ".99": 10**38 - 1, "-" + "9" * 36: 100 - 10**38}
    assert peer.write("".join(f"1,{text}\n" for text in values),
                      columns=[TIME, decimal(38, 2)]).stderr == b""
    halves = [row[1]["decimal"] for row in peer.inserted()]
    assert [(int(half.get("hi", 0)) << 64) + int(half.get("lo", 0)) % 2**64
            for half in halves] == list(values.values())
    assert b"column v expect type" in peer.write("1,1\n", columns=[TIME, decimal(38, 3)]).stderr


@pytest.mark.parametrize("column, text, words", [
    (decimal(4, 2), "100", "within the column's range"), (decimal(4, 2), "0.001", "more decimal"),
    (decimal(4, 2), "NaN", "not a decimal"), (decimal(4, 2), "1e1", "not a decimal"),
    (decimal(4, 2), "-", "not a decimal"), (decimal(39, 2), "1", "from 1 to 38"),
    (decimal(2, 3), "1", "needs the precision and scale"),
    ({"name": "v", "type": "decimal"}, "1", "needs the precision and scale"),
    ({"name": "v", "type": "int8", "scale": 0}, "1", "only a decimal"),
    ({"name": "v", "type": "time_second"}, "12:00:00.5", "finer than"),
    ({"name": "v", "type": "time_second"}, "24:00:01", "not a time"),
    ({"name": "v", "type": "time_second"}, "12:00:00+01", "not a time")])
def test_what_a_decimal_or_time_cannot_hold(peer, column, text, words):
    result = peer.write(f"1,{text}\n", columns=[TIME, column])
    assert result.returncode == 1 and words in result.stderr.decode() and peer.requests() == []


@pytest.mark.parametrize("keys, kept", [
    ({}, 1), ({"append_mode": False}, 1), ({"append_mode": True}, 3),
    ({"append_mode": True, "method": "unary"}, 3),
    ({"append_mode": True, "metadata": {"x-greptime-hints": "ttl=1d"}}, 3),
    ({"append_mode": True, "metadata": {"x-greptime-hint-ttl": "1d"}}, 3)])
def test_only_append_mode_keeps_rows_of_one_time(peer, keys, kept):
    assert peer.write("1\n1\n1\n", columns=[TIME], **keys).stderr == b""
    [entry] = peer.requests()
    assert (entry["kept"], "ttl" in entry["hints"]) == (kept, "metadata" in keys)


def test_a_misspelt_table_need_not_be_created(peer):
    assert peer.write("1\n", columns=[TIME], table="cpu").stderr == b""
    assert peer.write("2\n", columns=[TIME], table="cpu", auto_create_table=False).stderr == b""
    result = peer.write("3\n", columns=[TIME], table="cup", auto_create_table=False)
    assert result.returncode == 1 and b"`cup` does not exist" in result.stderr
    more = [TIME, {"name": "v", "type": "json"}]
    assert b"unknown columns" in peer.write("4,1\n", columns=more, table="cpu",
                                            auto_create_table=False).stderr
    assert b"Invalid JSON" in peer.write("4,{bad\n", columns=more, table="cpu").stderr


def test_hints_may_have_greptimedbs_spelling(peer):
    peer.configure(targets={"table": "t", "columns": [TIME]})
    with open(peer.config, "a") as config:
        config.write("    append_mode: true\n    auto_create_table: true\n")
    assert flight("write", "--config", peer.config, "it", input=b"1\n").stderr == b""
    assert peer.requests()[0]["hints"] == {"append_mode": "true", "auto_create_table": "true"}


def test_a_rejected_token_is_explained(peer):
    result = peer.write("1\n", columns=[TIME], database="guarded", token="t")
    assert result.returncode == 1 and b"open-source GreptimeDB takes no token" in result.stderr
