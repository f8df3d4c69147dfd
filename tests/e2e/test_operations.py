"""Signals, access rules, watching and overload."""
import json
import os
import shutil
import signal
import socket
import subprocess

import pytest

from daemon import client, wait_for
from files import content, transforms
from segments import Link, Query, failure, numbered, read, same_lines

MANY = numbered(100000) * 8


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_stopping_fails_running_queries(serve, data, tmp_path, number):
    stubborn = transforms(tmp_path / "t.yaml", t=("input", "trap '' TERM; sleep 999"))
    server = serve("-c", stubborn)
    os.mkfifo(data / "p")
    (data / "a").write_bytes(MANY)
    readers = [Query(server, "p").reader(), Query(server, "x", {"TRANSFORM": "t"}).reader()]
    writer = Query(server, "out.gz").writer().write(b"1\n")
    with Query(server, "a").reader():  # it never reads, and must not hold up the exit
        writer.send(writer.request(3, b"half\n")[:-2])
        server.signal(number)
        assert all("shut down" in reader.finish().error for reader in readers)
        socket.create_server(("127.0.0.1", server.port)).close()
        assert server.wait() == 0
    assert content(data / "out.gz") == b"1\n"


def test_draining(server, data):
    (data / "a").write_bytes(MANY)
    load, save = Query(server, "a", count=2), Query(server, "out", count=2)
    first, writer = load.reader(0), save.writer(0).write(b"1\n")
    server.signal(signal.SIGQUIT)
    server.await_log("draining: ")
    assert failure(server, "a").startswith("HTTP/1.0 503")
    assert Query(server, "new").writer().post(1).code == 503
    assert json.loads(server.page("status.json"))["state"] == "draining"
    assert same_lines(load.reader(1).finish().data + first.finish().data, MANY)
    assert writer.write(b"2\n").done().code == save.writer(1).write(b"3\n").done().code == 200
    assert server.wait() == 0 and content(data / "out") == b"1\n2\n3\n"


def test_a_drain_has_a_time_limit(serve, data):
    server = serve("--drain-timeout", 1)
    os.mkfifo(data / "p")
    reader = Query(server, "p").reader()
    assert server.stop(signal.SIGQUIT) == 0 and "shut down" in reader.finish().error


def test_reloading(serve, data, tmp_path):
    config, log = tmp_path / "c.yaml", tmp_path / "log"
    transforms(tmp_path / "t.yaml", t=("output", 'cat >"$1"'))
    config.write_text(f"log-file: {log}\ntransforms: {tmp_path}/t.yaml\n")
    server = serve("--config", config)
    query = Query(server, "out", {"TRANSFORM": "t"}, 2)
    writer = query.writer(0).write(b"1\n")

    def reload(text):
        log.rename(tmp_path / "rotated")
        config.write_text(f"log-file: {log}\n{text}")
        server.signal(signal.SIGHUP)
        wait_for(lambda: log.exists() and "reload" in log.read_text())
        server.page("status")
        return log.read_text()

    assert "nothing changed" in reload("read-only: true\nssl: /no/such\n")
    assert Query(server, "other").writer().post(1).code == 200
    assert "backlog needs a restart" in reload("read-only: true\nbacklog: 99\n")
    assert Query(server, "other").writer().post(1).code == 403
    late = query.writer(1).write(b"2\n")
    assert writer.done().code == late.done().code == 200 and content(data / "out") == b"1\n2\n"


def test_a_reload_does_not_split_or_refuse_running_sessions(serve, data, tmp_path):
    (tmp_path / "c.yaml").touch()
    (data / "a").write_bytes(MANY)
    server = serve("--config", tmp_path / "c.yaml", "-k", 1)
    load = Query(server, "a", count=2)
    first, slow = load.reader(0), Query(server, "out").writer().write(b"1\n")
    server.await_log("idle, so closed")
    (tmp_path / "c.yaml").write_text("files: a\nforce-protocol: 1\nread-only: true\n")
    server.signal(signal.SIGHUP)
    server.await_log("force-protocol needs a restart")
    assert same_lines(load.reader(1).finish().data + first.finish().data, MANY)
    slow.close()
    assert slow.write(b"2\n").done().code == 200 and content(data / "out") == b"1\n2\n"


def test_a_rerun_with_the_same_ids_gets_the_reloaded_transform(serve, tmp_path):
    table = transforms(tmp_path / "t.yaml", t=("output", "cat; echo noise >&2"))
    server = serve("-c", table)
    query = Query(server, "out", {"TRANSFORM": "t"})
    assert query.writer().write(b"1\n").done().code == 500
    transforms(table, t=("output", "cat; echo noise >&2", {"STDERR": "console"}))
    server.signal(signal.SIGHUP)
    server.await_log("reloaded the")
    assert query.writer().write(b"1\n").done().code == 200


def test_allow_and_read_only(serve, data):
    server = serve("--allow", "127.0.0.0/31", "--allow", "::/0", "--read-only")
    (data / "a").write_bytes(b"1\n")
    assert read(server, "a") == b"1\n"
    assert Query(server, "b").writer().post(1).code == 403 and not (data / "b").exists()
    for path, headers in ("a", {}), ("gpfdist/status.json", {}), ("a", {"PROTO": None}):
        assert Query(server, path, headers).reader(source="127.0.0.2").head.code == 403


def test_status_and_json_log(serve, data):
    server, name = serve("--log-format", "json"), 'é"\n\u2028.csv'
    (data / name).write_bytes(MANY)
    with Query(server, name, {"DATABASE": "sales", "USER": 'o"\\neil'}, 2).reader() as reader:
        reader.next_block()
        [session] = server.sessions()
        table = client("status", server.url()).stdout.decode().splitlines()
    assert (session["path"], session["database"], session["user"], session["segments"]) == (
        name, "sales", 'o"\\neil', 1)
    assert 0 < session["progress"] < 1 and 0 < session["rows"] < session["bytes"]
    assert session["rate"] > 0
    assert len(table) == 3 and table[2].split()[:5] == ["1", "read", "sales", 'o"\\neil', "1"]
    lines = [json.loads(line) for line in server.log().splitlines()[1:]]
    assert any(name in line["message"] and line["level"] == "info" for line in lines)


def test_metrics(server, data):
    (data / "a").write_bytes(b"1\n2\n")
    read(server, "a")
    failure(server, "missing")
    values = dict(line.split() for line in server.page("metrics").decode().splitlines()
                  if line[0] != "#")
    assert all(name.startswith("gpfdist_") for name in values)
    assert values["gpfdist_rows_sent_total"] == "2"
    assert values['gpfdist_data_bytes_total{direction="read"}'] == "4"
    assert values['gpfdist_session_failures_total{direction="read"}'] == "1"


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_metrics_pass_promtool(server):
    result = subprocess.run(["promtool", "check", "metrics"], input=server.page("metrics"),
                            capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")


def test_systemd_is_notified(serve, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0gpfdist-test-{os.getpid()}")
        systemd.settimeout(30)
        server = serve(env={"NOTIFY_SOCKET": f"@gpfdist-test-{os.getpid()}",
                            "WATCHDOG_USEC": "900000"})
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        assert server.stop() == 0
        assert b"STOPPING=1" in (systemd.recv(99) for _ in range(9))


def test_at_the_descriptor_limit(serve, data):
    server = serve("-t", 0, prefix=["prlimit", "--nofile=40"])
    (data / "a").write_bytes(b"1\n")
    links = [Link(server) for _ in range(60)]
    server.await_log("pausing new connections")
    wait_for(lambda: server.proc("stat").split()[2] == "S")  # a spinning server never sleeps
    for link in links:
        link.send("GET /a HTTP/1.1\r\nX-GP-PROTO: 0\r\n\r\n")
        assert link.reply().whole_body() == b"1\n"
        link.close()


def test_tcp_keepalive_is_on(server):
    with Link(server):
        def timers():
            rows = [line.split() for line in server.proc("net/tcp").splitlines()]
            return [row[5][:2] for row in rows if row[1].endswith(f":{server.port:04X}")]

        assert wait_for(lambda: "02" in timers())
