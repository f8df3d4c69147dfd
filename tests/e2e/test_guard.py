"""The server's own files, --confine, and the warning about a home directory."""
import os
import shutil
import ssl
import subprocess

import pytest

from files import transforms
from segments import Link, Query, failure, read, unload

OWN = ["c.yaml", "t.yaml", "copy.sh", "log", "pid", "c/server/server.key", "c/server/server.crt",
       "c/server/root.crt", "c/ca/root.key"]


@pytest.fixture
def server(serve, data, monkeypatch, certificates):
    """Everything that it is configured with lies in the served directory."""
    shutil.copytree(certificates, data / "c")
    transforms(data / "t.yaml", copy=("output", 'cat >> "$1"'), show=("input", 'cat "$1"'))
    (data / "c.yaml").write_text("transforms: t.yaml\nlog-file: log\npid-file: pid\n"
                                 "ssl: c/server\nssl_verify_peer: off\n")
    context, connect = ssl.create_default_context(cafile=data / "c/server/root.crt"), Link.__init__
    monkeypatch.setattr(Link, "__init__", lambda self, server: connect(self, server, tls=context))
    return serve("--config", "c.yaml", cwd=data)


def write_status(server, path, transform=None):
    return Query(server, path, {"TRANSFORM": transform}).writer().post(1).code


@pytest.mark.parametrize("transform", [None, "copy"])
def test_own_files_are_not_writable_under_any_name(server, data, transform):
    for number, name in enumerate(OWN):
        (data / f"soft{number}").symlink_to(name)
        os.link(data / name, data / f"hard{number}")
        for path in name, f"./{name}", f"soft{number}", f"hard{number}", f"har?{number}":
            assert write_status(server, path, transform) == 403, path
    unload(server, "out", b"1\n", headers={"TRANSFORM": transform})
    assert (data / "out").read_bytes() == b"1\n"


def test_what_a_command_runs_is_not_writable_but_its_data_is(serve, data):
    (data / "t.yaml").write_text("""TRANSFORMATIONS:
      a: {TYPE: input, COMMAND: /bin/sh convert lookup.csv}
      b: {TYPE: input, COMMAND: 'sh -c "./run lookup.csv|awk -f x.awk"'}""")
    for name in "convert", "run", "x.awk", "lookup.csv":
        (data / name).touch(0o700 if name == "run" else 0o600)
    server = serve("-c", "t.yaml")
    assert [write_status(server, name) for name in ("convert", "run", "x.awk", "lookup.csv")] == [
        403, 403, 403, 200]


def test_a_rotated_log_and_its_successor_are_not_writable(server, data):
    (data / "log").rename(data / "log.1")
    (data / "ahead").symlink_to("log")
    assert [write_status(server, path) for path in ("log.1", "log", "ahead")] == [403] * 3
    assert not (data / "log").exists()


def test_a_log_on_standard_output_is_not_writable(serve, data):
    server = serve()
    os.link(server.log_path, data / "nohup.out")
    (data / "null").symlink_to("/dev/null")
    assert write_status(server, "nohup.out") == 403
    assert write_status(serve("-l", "/dev/null"), "null") == 200


@pytest.mark.parametrize("transform", [None, "show"])
def test_keys_are_not_readable(server, data, transform):
    os.link(data / "c/server/server.key", data / "innocent.csv")
    for path in "c/server/server.key", "c/server", "c/*/*.key", "*.csv", "c/client/client.key":
        assert failure(server, path, {"TRANSFORM": transform}).startswith("HTTP/1.0 403"), path
    assert b"CERTIFICATE" in read(server, "c/server/root.crt", {"TRANSFORM": transform})


@pytest.mark.parametrize("transform", [False, True])
def test_confine(serve, data, tmp_path, transform):
    table = transforms(tmp_path / "t.yaml", copy=("output", 'cat >> "$1"'),
                       show=("input", 'cat "$1"'))
    for folder in data / ".ssh", data / "sub", tmp_path / "data-outside":
        folder.mkdir()
        (folder / "secret-name").write_bytes(b"1\n")
    for name, target in [("out", "../data-outside"), ("in", "sub"), ("sly", ".ssh/secret-name"),
                         ("dangling", "../new")]:
        (data / name).symlink_to(target)
    reading, writing = ("show", "copy") if transform else (None, None)
    free, confined = serve("-c", table), serve("-c", table, "--confine")
    for path in ".ssh/secret-name", ".s*/*", "out/*", "sly", "sub/secret-name out/secret-name":
        assert read(free, path, {"TRANSFORM": reading}).startswith(b"1\n")
        assert failure(confined, path, {"TRANSFORM": reading}).startswith("HTTP/1.0 403"), path
    assert "secret-name" not in failure(confined, "out/*")
    for path in ".bashrc", ".ssh/new", "out/new", "out/secret-name", "sly", "dangling":
        assert write_status(confined, path, writing) == 403, path
    unload(confined, "./in/new.v1..2", b"2\n", headers={"TRANSFORM": writing})
    assert read(confined, "in/*", {"TRANSFORM": reading}) == b"2\n1\n"
    assert not (tmp_path / "new").exists()


@pytest.mark.skipif(subprocess.run("unshare -rn true", shell=True).returncode != 0,
                    reason="needs a network of its own, to listen on every address")
@pytest.mark.parametrize("flags, env, warned", [
    ([], {}, True), (["--allow", "0.0.0.0/0"], {}, True), (["--read-only"], {}, False),
    (["--allow", "192.0.2.0/24"], {}, False), (["-f", "a"], {}, False),
    ([], {"HOME": "/"}, False), ([], {"SHELL": "/usr/sbin/nologin"}, False)])
def test_a_home_that_anyone_can_write_to(serve, data, flags, env, warned):
    env = {"HOME": str(data), "SHELL": "/bin/sh", **env}
    for server, expected in [(serve("-d", data, *flags, bare=True, prefix=["unshare", "-rn"],
                                    env=env), warned), (serve(*flags, env=env), False)]:
        assert server.stop() == 0
        assert ("any host can append" in server.log()) == expected
