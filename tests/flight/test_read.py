import subprocess

import pytest

from daemon import BUILD, ROOT, client, run
from peer import STACKS, Peer, flight, shipped_transforms

SMALL = b"a,0.5\nb,\n"
IOX = {"kind": "iox", "namespace_id": 2026, "columns": ["time", "host", "usage"]}
INFLUXDB3 = {"kind": "influxdb3", "database": "db", "token": "apiv3_x", "sql": "x"}


@pytest.fixture(params=STACKS)
def stack(request):
    return request.param


@pytest.fixture(scope="session")
def peers():
    by_stack = {}
    yield by_stack
    for running in by_stack.values():
        running.__exit__()


@pytest.fixture
def peer(peers, tmp_path_factory, tmp_path, stack):
    """Reads leave no state, so tests share a server, which takes a second to start."""
    if stack not in peers:
        peers[stack] = Peer(tmp_path_factory.mktemp("peer"), stack=stack)
    peers[stack].config = tmp_path / "flight.yaml"
    peers[stack].forget_requests()
    return peers[stack]


def test_a_plain_ticket(peer):
    assert peer.read(kind="flight", ticket="small").stdout == SMALL
    result = peer.read(kind="flight", ticket_hex=b"small".hex(), header=True, columns=["usage"],
                       metadata={"authorization": "Bearer x"})
    assert result.stdout == b"usage\n0.5\n\n" and peer.requests()[1]["authorization"] == "Bearer x"


def test_many_batches(peer):
    expected = "".join(f'{n},"row ""{n}"",\né"\n' for n in range(200000)).encode()
    assert (peer.read(kind="flight", ticket="large").stdout == expected) is True
    assert (peer.read(kind="greptimedb", sql="large").stdout == expected) is True


@pytest.mark.parametrize("keys, auth", [
    ({"username": "u", "password": "p"}, {"basic": {"username": "u", "password": "p"}}),
    ({"token": "t"}, {"token": {"token": "t"}})])
def test_a_greptimedb_query(peer, keys, auth):
    assert peer.read(kind="greptimedb", sql="metrics", database="db", **keys).stdout == SMALL
    assert peer.requests()[0]["request"] == {"header": {"auth": auth, "dbname": "db"},
                                             "query": {"sql": "metrics"}}


def test_affected_rows(peer):
    assert peer.read(kind="greptimedb", sql="count", header=True).stdout == b"affected_rows\n42\n"
    assert peer.read(kind="greptimedb", sql="zero").stdout == b"0\n"


def test_only_the_known_servers_timestamps_get_a_zone(peer):
    assert peer.read(kind="greptimedb", sql="instants").stdout == (
        b'2024-01-01 00:00:00.000000001+00,"[""1970-01-01 00:00:00+00""]"\n')
    assert peer.read(kind="flight", ticket="instants").stdout == b"1970-01-01 00:00:00\n"


def test_an_internal_form_matters_only_if_it_would_be_printed(peer):
    assert peer.read(kind="greptimedb", sql="json", columns=["id"]).stdout == b"1\n"
    assert peer.read(kind="greptimedb", sql="cast").stdout == b"1,true\n"


@pytest.mark.plain_build
@pytest.mark.skipif(b"lz4" in run("gpfdist", "--version").stdout, reason="this build has lz4")
def test_a_build_without_lz4_says_what_greptimedb_does(peer):
    result = peer.read(kind="greptimedb", sql="metrics")
    assert result.returncode == 1 and b"no lz4; GreptimeDB sends LZ4 by default" in result.stderr


def test_influxdb3(peer):
    sql = 'select "é\\"\n\tfrom cpu'
    assert peer.read(**{**INFLUXDB3, "sql": sql}).stdout == b"a,2024-01-01 00:00:00+00\n"
    assert peer.requests()[0]["request"] == {"database": "db", "sql_query": sql,
                                             "query_type": "sql"}


@pytest.mark.parametrize("year", [2022, 2023, 2026])
def test_iox_partitions_as_each_year_names_them(peer, year):
    result = peer.read(**{**IOX, "namespace_id": year}, table_id=1, start=-5,
                       end="2024-01-01T01:00:00+01:00")
    rows = ["a,1", "b,2", "c,", ",4", ",5", '"",', ","]
    assert result.stdout.decode().splitlines() == [
        f"1970-01-01 00:00:00.00000000{n}+00,{row}" for n, row in enumerate(rows, 1)]
    assert peer.requests()[0]["request"] == {
        "columns": IOX["columns"], "table": "1", "namespace": str(year),
        "predicate": {"range": {"start": "-5", "end": "1704067200000000000"}}}


def test_periods_that_meet_give_each_row_once(peer):
    keys = {**IOX, "table_id": 1, "columns": ["host", "usage"]}
    assert [peer.read(**keys, **period).stdout
            for period in ({"end": 2}, {"start": 2, "end": 5}, {"start": 5})] == [
        b"a,1\n", b"b,2\nc,\n,4\n", b',5\n"",\n,\n']


def test_a_snapshot_with_none_of_the_columns_keeps_its_rows(peer):
    result = peer.read(**{**IOX, "columns": ["usage"]}, table_id=1)
    assert result.stdout == b"1\n2\n\n4\n5\n\n\n"


def test_a_table_with_nothing_buffered(peer):
    result = peer.read(**IOX, table_id=99, missing="ok", header=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, b"time,host,usage\n", b"")


def test_iox_partitions_without_snapshots(peer):
    result = peer.read(**IOX, table_id=2, header=True)
    assert (result.returncode, result.stdout) == (0, b"time,host,usage\n")


@pytest.mark.parametrize("keys, words", [
    *(({"kind": "flight", "ticket": ticket}, words) for ticket, words in [
        ("refused", "gRPC status 5 (NOT_FOUND): no such täble"), ("failed", "(INTERNAL): disk"),
        ("headless", "before its schema"), ("short", "outside the body"),
        ("stale", "before its dictionary"), ("wider", "other columns"),
        ("twins", 'no column "a"')]),
    ({"kind": "flight", "ticket": "stalls", "timeout": 1}, "timeout"),
    ({"kind": "flight", "ticket": "small", "columns": ["typo"]}, 'no column "typo"'),
    ({"kind": "greptimedb", "sql": "nothing"}, "neither rows"),
    ({"kind": "greptimedb", "sql": "mixed"}, "out of order"),
    ({"kind": "greptimedb", "sql": "json"}, 'select json_to_string("it")'),
    ({"kind": "greptimedb", "sql": "extension"}, 'select json_to_string("it")'),
    ({"kind": "greptimedb", "sql": "json2"}, """select json_get("it", '')"""),
    ({"kind": "greptimedb", "sql": "vector"}, 'select vec_to_string("it")'),
    ({"kind": "greptimedb", "sql": "x", "database": "guarded", "token": "t"}, "takes no token"),
    ({**INFLUXDB3, "token": "wrong"}, "(UNAUTHENTICATED): Unauthenticated\n"),
    ({**INFLUXDB3, "database": "typo"}, "database not found: typo\n"),
    ({**IOX, "table_id": 3}, "before any partition"), ({**IOX, "table_id": 4}, "0202 came twice"),
    ({**IOX, "table_id": 4, "namespace_id": 2022}, "partition 2 came twice"),
    ({**IOX, "table_id": 4, "start": 1}, 'start and end need a column "time"'),
    ({**IOX, "table_id": 5}, "before its schema"),
    ({**IOX, "table_id": 6, "missing": "ok"}, "NOT_FOUND"),
    ({**IOX, "table_id": 99}, 'nothing buffered, which "missing: ok" takes')])
def test_failures_name_their_cause(peer, keys, words):
    result = peer.read(**keys)
    assert result.returncode == 1 and words in result.stderr.decode()


def test_a_server_that_dies_is_named(tmp_path, stack):
    with Peer(tmp_path, stack=stack) as peer:
        result = peer.read(kind="flight", ticket="dies")
    assert result.returncode == 1 and b"127.0.0.1" in result.stderr


def test_a_graceful_goaway_does_not_fail_the_call(tmp_path, stack):
    with Peer(tmp_path, stack=stack, **{"grpc.max_connection_age_ms": 300}) as peer:
        result = peer.read(kind="flight", ticket="slow")
    assert (result.returncode, result.stdout) == (0, SMALL)


def test_pings_are_answered_while_the_output_is_blocked(tmp_path, stack):
    options = {"grpc.keepalive_time_ms": 500, "grpc.keepalive_timeout_ms": 3000}
    with Peer(tmp_path, stack=stack, **options) as peer:
        peer.configure(sources={"kind": "flight", "ticket": "large"})
        lines = subprocess.check_output(
            ["bash", "-o", "pipefail", "-c", '"$0" read --config "$1" it | (read; sleep 4; wc -l)',
             BUILD / "gpfdist-flight", peer.config])
    assert int(lines) == 399999


def test_a_server_that_is_not_grpc(server, peer):
    result = peer.read(kind="flight", ticket="x", endpoint=f"grpc://127.0.0.1:{server.port}")
    assert result.returncode == 1 and b"does not speak HTTP/2" in result.stderr


def test_tls_with_a_client_certificate(tmp_path, stack):
    subprocess.run([ROOT / "scripts/make-certificates", tmp_path, "127.0.0.1"], check=True,
                   capture_output=True)
    with Peer(tmp_path, tmp_path / "server", stack=stack) as peer:
        keys = {"kind": "flight", "ticket": "small", "cert_file": "client/client.crt",
                "key_file": "client/client.key", "endpoint": f"grpc+tls://127.0.0.1:{peer.port}"}
        assert peer.read(**keys, ca_file="client/root.crt").stdout == SMALL
        assert b"certificate" in peer.read(**keys).stderr


def test_through_the_daemon(serve, peer, tmp_path):
    server = serve("-c", shipped_transforms(tmp_path))
    peer.configure(sources={"kind": "flight", "ticket": "small"})
    assert client("get", "--csv", server.url("it#transform=flight")).stdout == SMALL
    assert b"no source of that name" in client("get", server.url("x#transform=flight")).stderr
    exposed = serve("-c", shipped_transforms(tmp_path), "-d", tmp_path)
    assert b"outside the served" in client("get", exposed.url("it#transform=flight")).stderr


@pytest.mark.parametrize("text, words", [
    ("{kind: flight, endpont: x}", "2: unknown key 'endpont'; did you mean 'endpoint'?"),
    ("{kind: iox, endpoint: 'grpc://x:1'}", "2: it needs the key columns"),
    ("{kind: flight, endpoint: 'file:///x'}", "2: endpoint must be"),
    ("{kind: flight, endpoint: 'grpc://x:1', sql: x}", "2: sql does not apply"),
    ("{kind: influxdb3, endpoint: 'grpc://x:1', sql: x}", "2: it needs the key database"),
    ("{kind: flight, endpoint: 'grpc://x:1'}", "either ticket or ticket-hex")])
def test_a_mistake_in_the_file(tmp_path, text, words):
    (tmp_path / "f.yaml").write_text(f"sources:\n  it: {text}\n")
    assert words in flight("read", "--config", tmp_path / "f.yaml", "other").stderr.decode()


def test_the_shipped_sample_is_valid():
    result = flight("read", "--config", ROOT / "conf/flight.yaml", "absent")
    assert result.stderr.endswith(b"has no source of that name\n")
