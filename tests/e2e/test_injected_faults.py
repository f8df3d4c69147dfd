"""With allocations or system calls failing, a session is right or fails; the server lives."""
import collections
import signal

import pytest

from daemon import client, faults, wait_for
from files import TOOLS, compress, content, tar_of, transforms, zip_of
from segments import Query, numbered, same_lines

ROWS = numbered(15000)
pytestmark = pytest.mark.plain_build


def make_sources(data):
    for suffix in TOOLS:
        (data / f"a{suffix}").write_bytes(compress(suffix, ROWS))
    first, second = numbered(7000), numbered(8000, 7000)
    (data / "a.zip").write_bytes(zip_of({"1": first, "2": second}))
    (data / "a.tar").write_bytes(tar_of({"1": first, "2": second}))
    (data / "plain").write_bytes(ROWS)
    (data / "utf16").write_bytes(ROWS.decode().encode("utf-16"))
    for name, rows in ("d1", first[:-1]), ("d2", second.replace(b"\n", b"\r\n")):
        (data / name).mkdir()
        (data / name / "part").write_bytes(rows)
    return [*(path.name for path in data.iterdir() if path.is_file()), "d?/part", "d1 d2",
            "plain#transform=cat"]


def try_unload(server, path):
    """The bodies that were acknowledged, and those that may or may not have landed."""
    writer, sent = Query(server, path).writer(), []
    try:
        for body in b"1\n", ROWS, ROWS * 3:
            sent.append(body)
            writer.write(body)
        writer.done()
        return sent, []
    except (AssertionError, OSError):
        return sent[:-1], sent[-1:]
    finally:
        writer.close()


@pytest.mark.parametrize("kind, rate", [("memory", 15), ("memory", 100), ("system", 15),
                                        ("system", 100)])
@pytest.mark.slow
def test_faults(serve, data, tmp_path, kind, rate):
    paths, outcomes, unloads = make_sources(data), collections.Counter(), {}
    server = serve("-c", transforms(tmp_path / "t.yaml", cat=("input", 'cat "$1"')), "--compress",
                   "-k", 1, env=faults(kind=kind, rate=rate, seed=1))
    before = server.descriptors()
    server.signal(signal.SIGUSR1)
    for turn in range(10):
        for path in paths:
            result = client("get", "-n", 2, server.url(path), *["--compress"] * (turn % 3 == 0))
            outcomes[result.returncode] += 1
            assert result.returncode == 1 or same_lines(result.stdout, ROWS), path
        for suffix in "", ".gz", ".zst":
            unloads[f"{turn}.out{suffix}"] = try_unload(server, f"{turn}.out{suffix}")
    server.signal(signal.SIGUSR2)
    # When one call in 15 fails, hardly any load gets through.
    assert outcomes[1] > 0 and (outcomes[0] > 0 or rate == 15)
    wait_for(lambda: server.descriptors() <= before and not server.children())
    for name, (sure, unsure) in unloads.items():
        path = data / name
        written = content(path) if path.exists() and path.stat().st_size else b""
        assert (written in (b"".join(sure), b"".join(sure + unsure))) is True, name
    assert same_lines(client("get", server.url("plain")).stdout, ROWS)
