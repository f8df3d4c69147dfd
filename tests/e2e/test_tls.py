import shutil
import signal
import ssl
import subprocess

import pycurl
import pytest

from daemon import ROOT, client, run
from segments import Link, Query, numbered, same_lines

ROWS = numbered(200000) + b"x" * 3000000 + b"\n"


@pytest.fixture(scope="module")
def authorities(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("certificates") for _ in range(2)]
    for path in paths:
        subprocess.run([ROOT / "scripts/make-certificates", path, "127.0.0.1", "localhost"],
                       check=True, capture_output=True)
    return paths


@pytest.fixture
def ours(authorities, tmp_path):
    return shutil.copytree(authorities[0], tmp_path / "ours")


def context_of(directory, certificate=True):
    context = ssl.create_default_context(cafile=directory / "client/root.crt")
    if certificate:
        context.load_cert_chain(directory / "client/client.crt", directory / "client/client.key")
    return context


def openssl(directory, command):
    subprocess.run(["openssl", *command.split()], cwd=directory, check=True, capture_output=True)


def sign(directory, key, out, by="ca/root", days=1, extensions=""):
    (directory / "ext").write_text(extensions)
    openssl(directory, f"req -new -key {key} -subj /CN={out.replace('/', '-')} -out csr")
    openssl(directory, f"x509 -req -in csr -CA {by}.crt -CAkey {by}.key -set_serial 7 -days {days} "
                       f"-extfile ext -out {out}")


@pytest.mark.parametrize("flags", [[], ["--compress"]])
def test_unload_and_read_back(serve, ours, flags):
    server = serve("--ssl", ours / "server", "--sslclean", 5, *flags)
    how = ["-n", 3, "--ssl", ours / "client", server.url("a"), *flags]
    assert "Serving HTTPS on port" in server.log()
    assert client("put", *how, input=ROWS).returncode == 0
    assert same_lines(client("get", *how).stdout, ROWS)


def test_libcurl_with_tls_1_2(serve, ours, data):
    (data / "a").write_bytes(ROWS)
    handle = pycurl.Curl()
    for option, value in [
            (pycurl.URL, f"https://127.0.0.1:{serve('--ssl', ours / 'server').port}/a"),
            (pycurl.CAINFO, f"{ours}/client/root.crt"), (pycurl.HTTPHEADER, ["X-GP-PROTO: 0"]),
            (pycurl.SSLCERT, f"{ours}/client/client.crt"), (pycurl.PROXY, ""),
            (pycurl.SSLKEY, f"{ours}/client/client.key"),
            (pycurl.SSLVERSION, pycurl.SSLVERSION_TLSv1_2 | pycurl.SSLVERSION_TLSv1_2 << 16)]:
        handle.setopt(option, value)
    assert (handle.perform_rb() == ROWS) is True


def test_a_chain_and_several_authorities(serve, ours, authorities, data):
    shutil.copy(ours / "client/client.key", ours / "middle.key")
    sign(ours, "middle.key", "middle.crt", extensions="basicConstraints=critical,CA:TRUE")
    sign(ours, "server/server.key", "leaf.crt", "middle", extensions="subjectAltName=IP:127.0.0.1")
    (ours / "server/server.crt").write_text(
        (ours / "leaf.crt").read_text() + (ours / "middle.crt").read_text())
    with open(ours / "server/root.crt", "a") as roots:
        roots.write((authorities[1] / "ca/root.crt").read_text())
    for name in "client.crt", "client.key":
        shutil.copy(authorities[1] / "client" / name, ours / "client")
    (data / "a").write_bytes(b"1\n")
    url = serve("--ssl", ours / "server").url("a")
    assert client("get", "--ssl", ours / "client", url).stdout == b"1\n"


@pytest.mark.parametrize("fault, words", [
    ("expired", "certificate has expired"), ("stranger", "unknown CA"),
    ("none", "did not return a certificate"), ("plain", "plain HTTP on a TLS port")])
def test_the_log_names_a_failed_handshake(serve, ours, authorities, fault, words):
    server = serve("--ssl", ours / "server")
    if fault == "expired":
        sign(ours, "client/client.key", "client/client.crt", days=-1)
    elif fault == "stranger":
        shutil.copy(authorities[1] / "client/client.crt", ours / "client")
        shutil.copy(authorities[1] / "client/client.key", ours / "client")
    elif fault == "none":
        (ours / "client/client.crt").unlink()
    how = ([f"127.0.0.1:{server.port}/a"] if fault == "plain"
           else ["--ssl", ours / "client", server.url("a")])
    assert client("get", *how).returncode == 1
    server.await_log(words)


def test_a_stalled_handshake_times_out_alone(serve, ours, data):
    (ours / "server/root.crt").unlink()
    server = serve("--ssl", ours / "server", "--ssl_verify_peer", "off", "-t", 2)
    (data / "a").write_bytes(b"1\n")
    with Link(server) as stalled:
        stalled.send(b"\x16\x03\x01")
        assert Query(server, "a").reader(tls=context_of(ours, False)).finish().data == b"1\n"
        assert stalled.stream.read() == b""
    assert "longer than -t" in server.log()


def test_tls_on_a_plain_port_is_named(server):
    assert client("get", server.url("a").replace("gpfdist", "gpfdists")).returncode == 1
    server.await_log("TLS on a plain port")


def test_the_client_checks_the_server(serve, ours, authorities):
    url = serve("--ssl", ours / "server").url("a")
    assert b"handshake failed" in client("get", "--ssl", authorities[1] / "client", url).stderr


def test_a_wrong_key_stops_start_up(ours):
    shutil.copy(ours / "client/client.key", ours / "server/server.key")
    result = run("gpfdist", "-d", ours, "--ssl", ours / "server", "--check")
    assert result.returncode == 1 and b"server.key" in result.stderr


def test_certificates_reload_under_a_running_read(serve, ours, authorities, data):
    (data / "a").write_bytes(ROWS * 3)
    server = serve("--ssl", ours / "server")
    running = Query(server, "a").reader(tls=context_of(ours))
    shutil.copytree(authorities[1] / "server", ours / "server", dirs_exist_ok=True)
    server.signal(signal.SIGHUP)
    server.await_log("reloaded")
    assert client("bench", "--ssl", authorities[1] / "client", server.url("a")).returncode == 0
    assert client("bench", "--ssl", ours / "client", server.url("a")).returncode == 1
    assert running.finish().ended and len(running.data) == 3 * len(ROWS)
