"""Flags, ports, the configuration file, and starting as gpload does."""
import os
import re
import signal
import socket
import subprocess
import time

import pytest

from daemon import BUILD, ROOT, is_running, run, wait_for
from segments import Query, read, unload


@pytest.mark.parametrize("flags, words", [
    ("-p 65536", "-p (--port) must be a number from 0 to 65535"), ("-p 80x", "'80x'"),
    ("-t 1", "0 or a number from 2 to 7200"), ("-t 7201", "-t"),
    ("-m 32767", "-m"), ("-m 257M", "-m"), ("-w 7201", "-w"), ("-k 86401", "-k"), ("-g 2", "-g"),
    ("--workers 257", "256"), ("--file-mode 8", "octal"), ("--allow 10.0.0.0/33", "network"),
    ("--ssl_verify_peer maybe", "on or off"), ("-d /", "root directory"), ("-d /usr/..", "root"),
    ("-d /no/such", "No such file"), ("-x", "unknown option -x"), ("--nope", "unknown option"),
    ("-p", "needs a value"), ("stray", "unexpected argument"), ("-I x", "no input transform"),
    ("-ssl x", "two dashes"), (f"-c {ROOT}/conf/gpfdist.yaml", "goes to --config"),
    ("-l /no/such/log", "log file"), ("--ssl /no/such", "server.crt"), ("-c none", "cannot read")])
def test_a_bad_flag_exits_1(data, flags, words):
    result = run("gpfdist", "-b", "127.0.0.1", "-p", 0, *flags.split(), cwd=data)
    assert result.returncode == 1 and words in result.stderr.decode() and not result.stdout


def test_the_bounds_themselves_are_accepted(data):
    flags = "-t 0 -t 2 -t 7200 -m 32K -m 256M -w 7200 -k 86400 --multi_thread 256 -z 16 -S -s -v -V"
    assert run("gpfdist", *flags.split(), "-p", 9, "-P", 8, "--check", cwd=data).returncode == 0


@pytest.mark.parametrize("flag, start", [("--version", b'gpfdist version "'), ("-?", b"usage"),
                                         ("--help", b"usage")])
def test_information(flag, start):
    result = run("gpfdist", flag, cwd="/")
    assert result.returncode == 0 and result.stdout.startswith(start)


def test_as_gpload_starts_it(serve, data, tmp_path):
    for name in "a1", "a2", "b":
        (tmp_path / name).write_text(name + "\n")
    (data / "here").write_text("here\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        first = taken.getsockname()[1]
        server = serve("-b", "127.0.0.1", "-p", first, "-P", first + 50, "-t", 30, "-l", "log",
                       "-f", f"{tmp_path}/a? ../b here", bare=True, cwd=data)
        assert run("gpfdist", "-b", "127.0.0.1", "-p", first, cwd=data).stderr.endswith(
            b"Address already in use\n")
    assert server.log() == f"Serving HTTP on port {server.port}, directory {data}\n"
    assert first < server.port and read(server, "/../whatever") == b"a1\na2\nb\nhere\n"
    assert "4 rows" in (data / "log").read_text()
    assert server.stop(signal.SIGKILL) == -signal.SIGKILL
    assert serve("-p", server.port).port == server.port


def test_a_port_counts_only_if_both_families_bind(serve, data):
    try:
        taken = socket.create_server(("::1", 0), family=socket.AF_INET6)
    except OSError:
        pytest.skip("this host has no IPv6")
    (data / "a").write_text("1\n")
    with taken:
        first = taken.getsockname()[1]
        server = serve("-d", data, "-p", first, "-P", first + 50, "--allow", "::1", "--allow",
                       "127.0.0.1", bare=True)
    assert server.port > first
    for host in "127.0.0.1", "::1":
        assert Query(server, "a").reader(host=host).finish().data == b"1\n"


@pytest.mark.parametrize("flags, shown", [("-s", 0), ("", 1), ("-v", 2), ("-s -V", 3)])
def test_log_levels(serve, data, flags, shown):
    server = serve(*flags.split())
    (data / "a").write_text("1\n")
    read(server, "a")
    lines = ["session 1 started", "segment 0 joined", "GET /a"]
    assert [line for line in lines if line in server.log()] == lines[:shown]


def test_the_watchdog(serve, data):
    server = serve(env={"GPFDIST_WATCHDOG_TIMER": "2"}, prefix=["prlimit", "--core=0"])
    for _ in range(12):
        unload(server, "a", b"1\n")
        time.sleep(0.25)
    assert server.wait() == -signal.SIGABRT


def test_flags_override_the_file(serve, data, tmp_path):
    (tmp_path / "c.yaml").write_bytes(
        f"\ufeffdirectory: {data}\r\nport: 1\r\nbind: 127.0.0.1\r\nread-only: true\r\n"
        "allow: [192.0.2.0/24]\r\nfile-mode: 0640\r\n".encode())
    server = serve("-p", 0, "--allow", "127.0.0.1", "--read-only=false", "--config",
                   tmp_path / "c.yaml", bare=True)
    unload(server, "a", b"1\n")
    assert (data / "a").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("text, message", [
    ("port: 1\nreadonly: true\n", "c.yaml:2: unknown key 'readonly'; did you mean 'read-only'?"),
    ("\nport: http\n", "c.yaml:2: port must be a number from 0 to 65535, not 'http'"),
    ("allow:\n - ::1\n - nowhere\n", "c.yaml:3: allow must be a network"),
    ("allow: []\n", "c.yaml:1: allow lists no network"), ("port: [1]\n", "c.yaml:1: port must be"),
    ("port: 1\nport: 2\n", "c.yaml:2: 'port' is already set"), ("- a\n", "c.yaml:1: expected"),
    ("port: 1\n---\nport: 2\n", "c.yaml:3: a second YAML document"), ("help: true", "unknown key")])
def test_a_mistake_in_the_file(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    result = run("gpfdist", "--config", "c.yaml", "--check", cwd=tmp_path)
    assert result.returncode == 1 and message in result.stderr.decode()


def test_daemon_and_pid_file(data, tmp_path):
    flags = ["--daemon", "--pid-file", "pid", "-d", data, "-b", "127.0.0.1", "-p", 0]
    started = run("gpfdist", *flags, cwd=tmp_path)
    pid = int((tmp_path / "pid").read_text())
    try:
        assert started.returncode == 0 and os.getsid(pid) == pid
        socket.create_connection(("127.0.0.1", int(started.stdout.split()[4][:-1]))).close()
        second = run("gpfdist", *flags, cwd=tmp_path)
        assert second.returncode == 1 and b"another gpfdist is running" in second.stderr
    finally:
        os.kill(pid, signal.SIGTERM)
    wait_for(lambda: not is_running(pid))
    assert not (tmp_path / "pid").exists()


@pytest.mark.plain_build
def test_help_manuals_and_sample_follow_the_option_table(tmp_path):
    table = (ROOT / "src/config/option_table.c").read_text()
    entries = re.findall(r'^    \{"([\w-]+)", (?:\'(.)\'|0),(.*?)\},$', table, re.M | re.S)
    flags = {(letter, name) for name, letter, _ in entries}
    keys = {name for name, _, rest in entries if "FLAG_ONLY" not in rest}
    usage = run("gpfdist", "--help").stdout.decode()
    assert len(flags) > 30 and set(re.findall(r"^  (?:-(.),|   ) --(\S+)", usage, re.M)) == flags
    manual = (ROOT / "man/gpfdist.1").read_text().replace("\\&", "")
    assert set(re.findall(r"^\.It (?:Fl (\S) , )?Fl -(\S+)", manual, re.M)) == flags
    assert set(re.findall(r"^\.It Ic (\S+)", (ROOT / "man/gpfdist.yaml.5").read_text(),
                          re.M)) == keys
    sample = (ROOT / "conf/gpfdist.yaml").read_text()
    assert set(re.findall(r"^#?([\w-]+):", sample, re.M)) == keys
    completion = subprocess.check_output(
        ["bash", "-c", f". {ROOT}/conf/gpfdist.bash; COMP_WORDS=({BUILD}/gpfdist --); COMP_CWORD=1;"
                       '_gpfdist; echo "${COMPREPLY[@]}"'], text=True)
    assert set(completion.split()) == {"--" + name for _, name in flags}


def test_too_many_compression_threads_are_clamped(serve):
    assert len(os.listdir(f"/proc/{serve('--multi_thread', 300).pid}/task")) in range(2, 260)
