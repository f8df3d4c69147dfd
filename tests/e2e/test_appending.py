"""Unloads to files that hold something already, and loads of files that are being appended to."""
import os
import resource
import signal
import threading

import pytest

from daemon import faults
from files import TOOLS, compress, content, transforms
from segments import Query, failure, located, numbered, read, unload
from test_unload_faults import with_attributes  # noqa: F401
from test_write_options import first_reply


def store(path, *members):
    path.write_bytes(b"".join(compress(path.suffix, text) if path.suffix else text
                              for text in members))


@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_a_last_row_without_a_line_end_gets_one(server, data, suffix):
    noise = os.urandom(5 << 20).hex().encode() if suffix in (".gz", ".zst") else b"x"
    cases = [([b"1"], b"2\n", b"\n"), ([b"0\n", b"1", b""], b"2\r\n", b"\r\n"),
             ([b"1\r"], b"2\r\n", b"\n"), ([b"1", b"\n"], b"2\n", b""), ([b"1\r"], b"2\r", b""),
             ([noise], b"2\n", b"\n"), ([b"\xef\xbb\xbf"], b"2\n", b"")]
    for members, body, added in cases:
        store(data / f"out{suffix}", *members)
        unload(server, "out" + suffix, body, body)
        assert (content(data / f"out{suffix}") == b"".join(members) + added + body * 2) is True
    assert server.log().count("did not end with a line end") == 4


@pytest.mark.parametrize("old, body, flags", [
    (b"0001Ann ", b"0002Bo  ", []), (b"1@#$", b"2@#$", []), (b"\0\0\0\1", b"\1\1\1\n", []),
    (b"\1\1\1\1", b"\0\0\0\n", []), (b"1", b"2\n", ["--verbatim"])])
def test_formats_without_line_ends_stay_as_they_are(serve, data, old, body, flags):
    (data / "out").write_bytes(old)
    unload(serve(*flags), "out", body, b"3\n")
    assert content(data / "out") == old + body + b"3\n"


@pytest.mark.parametrize("suffix", ["", *TOOLS])
def test_a_header_is_compared_with_the_files(server, data, suffix):
    name = "out" + suffix
    store(data / name, b"", b"x,y\r\n" + numbered(30000))
    assert "409" in (reply := first_reply(server, located(name, header="y,x")))
    assert "starts with 'x,y'" in reply and "another order" in reply
    unload(server, located(name, header="X,Y"), b"1,2\n")
    assert "starts with 'x,y', and the option header is 'X,Y'" not in server.log()
    unload(server, located(name, header="x,z"), b"3,4\n")
    assert "WARN session 3: file" in server.log()
    assert content(data / name).endswith(b"\n1,2\n3,4\n")


@pytest.mark.plain_build
@pytest.mark.parametrize("limit", [0, 5])
@pytest.mark.parametrize("options", [{}, {"mode": "new"}, {"mode": "replace", "roll": 99}], ids=str)
def test_a_failed_opening_leaves_nothing(serve, data, limit, options):
    server = serve("--allow-replace")
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (limit, limit))
    (data / "a").mkdir()
    assert "File too large" in first_reply(server, located("a/b/c/out.gz", mkdir="true", **options))
    assert list(data.rglob("*")) == [data / "a"]


def test_a_refused_name_leaves_no_folders(server, data):
    for name in "a/b/" + "x" * 300, "a/" + "x" * 300 + "/out", "a/b/out.zip":
        assert " 4" in first_reply(server, located(name, mkdir="true"))
    assert os.listdir(data) == []


@pytest.mark.parametrize("suffix", [".gpg", ".orc", ".avro", ".lzo", ".snappy", ".gzip"])
def test_plain_text_under_a_misleading_suffix_gets_a_warning(server, data, suffix):
    unload(server, "out" + suffix, b"1\n")
    assert read(server, "out" + suffix) == b"1\n"
    assert f"out{suffix} gets plain text" in server.log()


@pytest.mark.plain_build
@pytest.mark.usefixtures("with_attributes")
@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_a_load_leaves_out_what_a_kill_has_torn(serve, data, suffix):
    server = serve(env=faults(tear_above=20000))
    with pytest.raises(ConnectionError):
        Query(server, "out" + suffix).writer().write(b"first\n", os.urandom(30000).hex().encode())
    assert server.wait() == -signal.SIGKILL
    server = serve("-c", transforms(data.parent / "t.yaml", cat=("input", 'cat "$1"')))
    assert read(server, "out" + suffix) == b"first\n"
    assert "409" in failure(server, "out" + suffix, {"TRANSFORM": "cat"})
    assert "that an unload has not finished" in server.log()


@pytest.mark.plain_build
@pytest.mark.usefixtures("with_attributes")
@pytest.mark.parametrize("how", [{}, {"no_attributes": 1}], ids=["by note", "by lock"])
def test_a_load_stops_before_a_body_that_is_being_written(serve, data, how):
    unloader, loader = serve(env=faults(stop_above=20000, **how)), serve(env=faults(**how))
    unload(unloader, "out", b"first\n")
    writer, body = Query(unloader, "out").writer().write(), numbered(2000)
    writer.send(writer.request(2, body))
    os.waitpid(unloader.pid, os.WUNTRACED)
    try:
        assert (data / "out").stat().st_size > 20000 and read(loader, "out") == b"first\n"
    finally:
        unloader.signal(signal.SIGCONT)
    assert writer.reply().code == writer.post(2, done=True).code == 200
    assert read(loader, "out") == b"first\n" + body


@pytest.mark.usefixtures("with_attributes")
@pytest.mark.parametrize("flags", [[], ["--workers", 2]])
def test_loads_beside_a_busy_unload(serve, data, flags):
    server, body = serve(*flags), (b"x" * 1999 + b"\n") * 100
    loader = server if flags else serve()
    for attempt in range(15):
        unload(server, str(attempt), body)
        writing = threading.Thread(target=unload, args=(server, str(attempt), *[body] * 20))
        writing.start()
        sizes = [len(read(loader, str(attempt))) for _ in iter(writing.is_alive, False)]
        assert not any(size % len(body) for size in sizes)
