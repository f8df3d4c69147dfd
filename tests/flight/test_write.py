import pytest

from peer import Peer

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
