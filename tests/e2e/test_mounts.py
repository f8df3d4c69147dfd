"""Loads and unloads through a real `rclone mount`, which by default takes each file only once."""
import os
import shutil
import subprocess

import pytest

from daemon import wait_for
from files import compress, content
from segments import Query, located, numbered, read, same_lines, unload


@pytest.fixture
def store(tmp_path, data, request):
    """The folder behind the mount at `data`."""
    if not (shutil.which("rclone") and os.access("/dev/fuse", os.R_OK | os.W_OK)):
        pytest.skip("needs rclone and FUSE")
    path = tmp_path / "store"
    path.mkdir()
    with subprocess.Popen(["rclone", "mount", "--config", os.devnull, path, data,
                           "--cache-dir", tmp_path / "cache",
                           *getattr(request, "param", [])], stderr=subprocess.DEVNULL) as mount:
        wait_for(lambda: os.path.ismount(data) or mount.poll() is not None)
        if mount.returncode is not None:
            pytest.skip("needs rclone and FUSE")
        yield path
        subprocess.run([shutil.which("fusermount3") or "fusermount", "-uz", data])
        mount.terminate()


@pytest.fixture
def server(store, serve):
    return serve("--allow-replace")


def stored(store):
    return b"".join(content(file) for file in sorted(store.rglob("*")) if file.is_file())


def test_loads(store, server):
    parts = [numbered(3000, n * 3000) for n in range(5)]
    for n, rows in enumerate(parts):
        (store / f"{n}.gz").write_bytes(compress(".gz", rows))
    assert same_lines(read(server, "*"), b"".join(parts))


@pytest.mark.parametrize("name", ["out", "out.gz"])
@pytest.mark.parametrize("options", [{"mode": "append"}, {"mode": "new"}, {"mode": "replace"},
                                     {"mode": "replace", "roll": "20K"}], ids=str)
def test_segments_that_finish_one_after_another(store, server, name, options):
    target = located(f"a/{name}", mkdir="true", **options)
    for turn in range(2 if options["mode"] == "replace" else 1):
        bodies = [numbered(2000 - 900 * turn, n * 2000) for n in range(4)]
        query = Query(server, target, count=3)
        writers = [query.writer(n).write(bodies[n]) for n in range(3)]
        assert writers[0].done().code == 200
        assert writers[1].write(bodies[3]).done().code == writers[2].done().code == 200
        assert same_lines(stored(store), b"".join(bodies))
        assert same_lines(read(server, "a/*"), b"".join(bodies)) and not any(store.rglob(".*"))


def test_an_unload_outlasts_its_lock_and_waits_for_a_late_segment(store, server):
    query = Query(server, "out", count=2)
    first = query.writer(0).write(b"1\n")
    wait_for(lambda: server.sessions()[0]["seconds"] > 1.2)
    first.send(first.write(b"2\n").request(first.sequence, done=True))
    assert query.writer(1).write(b"3\n").done().code == first.reply().code == 200
    assert stored(store) == b"1\n2\n3\n"


def test_what_the_mount_cannot_do_is_refused_by_cause(store, server):
    unload(server, "out", b"old\n")
    assert "exists already" in Query(server, located("out", mode="new")).writer().post(1).status
    appending = Query(server, "out").writer().write()
    assert "take each file only once" in appending.post(2, b"1\n").status
    assert os.listdir(store) == ["out"] and stored(store) == b"old\n"


@pytest.mark.parametrize("store", [["--vfs-cache-mode", "writes", "--vfs-write-back", "0s"]],
                         indirect=True)
def test_a_write_cache_allows_appending(store, server):
    for rows in b"1\n", b"2\n":
        unload(server, located("out", header="h"), rows)
    wait_for(lambda: stored(store) == b"h\n1\n2\n")
    assert read(server, "out") == b"h\n1\n2\n"


def test_w_lets_a_late_segment_into_a_draft(store, serve):
    server = serve("--allow-replace", "-w", 30)
    unload(server, "out", b"old\n")
    query = Query(server, located("out", mode="replace"), count=2)
    first = query.writer(0).write(b"1\n")
    first.send(first.request(first.sequence, done=True))
    wait_for(lambda: server.sessions()[0]["seconds"] > 1.5)
    assert query.writer(1).write(b"2\n").done().code == first.reply().code == 200
    assert stored(store) == b"1\n2\n"
