"""The figures of each segment: in status.json, the client, the log and the page."""
import html
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from daemon import client, wait_for
from segments import Link, Query, finish_all, numbered, read

ROWS = numbered(300000)


def test_a_slow_reader_is_named(server, data):
    os.mkfifo(data / "p")
    query = Query(server, "p", count=3)
    first, slow, third = query.reader(0), query.reader(1, source="127.0.0.9"), query.reader(2)
    with ThreadPoolExecutor(1) as pool:
        others = pool.submit(finish_all, [first, third])
        with open(data / "p", "wb") as pipe:
            pipe.write(ROWS)
            pipe.flush()
            wait_for(lambda: any(each["lags"] for each in server.sessions()[0]["segment_list"]))
            wait_for(lambda: server.sessions()[0]["bytes"] == len(ROWS))
            figures = server.sessions()[0]["segment_list"]
            lines = client("status", "-v", server.url()).stdout.decode().splitlines()
        others.result()
    slow.finish()
    assert [(each["id"], each["address"], each["bytes"], each["lags"]) for each in figures] == [
        (0, "127.0.0.1", len(first.data), False), (1, "127.0.0.9", len(slow.data), True),
        (2, "127.0.0.1", len(third.data), False)]
    assert figures[1]["blocked_seconds"] >= 0.1
    assert lines[3].split() == ["SEGMENT", "ADDRESS", "BYTES", "BLOCKED"] and len(lines) == 7
    assert lines[5].split()[:2] == ["1", "127.0.0.9"] and lines[5].endswith("lags")
    server.await_log("; segment 1 at 127.0.0.9 lagged: it took ")


def test_segments_that_are_merely_late_are_not(server, data):
    (data / "a").write_bytes(numbered(100))
    query = Query(server, "a", count=3)
    assert all(query.reader(n).finish().ended for n in range(3))
    assert "ended" in server.log() and "lagged" not in server.log()


def test_a_slow_writer_is_named(server):
    query = Query(server, "out", count=3)
    writers = [query.writer(n).write(b"1\n" * (n + 1)) for n in range(3)]
    assert [(each["id"], each["address"], each["bytes"])
            for each in server.sessions()[0]["segment_list"]] == [
        (n, "127.0.0.1", 2 * n + 2) for n in range(3)]
    assert writers[0].done().code == writers[2].done().code == 200
    seconds = server.sessions()[0]["seconds"]
    wait_for(lambda: server.sessions()[0]["seconds"] > 2 * seconds + 1)
    assert writers[1].done().code == 200
    server.await_log("; segment 1 at 127.0.0.1 lagged: it wrote for ")


def test_the_page_obeys_allow_and_yields_to_a_table(serve, data):
    server = serve("--allow", "127.0.0.1")
    assert b"<title>gpfdist</title>" in server.page("status.html")
    with Link(server, source="127.0.0.2") as link:
        link.send("GET /gpfdist/status.html HTTP/1.1\r\n\r\n")
        assert link.reply().code == 403
    (data / "gpfdist").mkdir()
    (data / "gpfdist/status.html").write_bytes(b"1\n")
    assert read(server, "gpfdist/status.html") == b"1\n"


def in_chromium(server, profile, *flags):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium")
    return subprocess.run(
        [program, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         *["--no-sandbox"] * (os.geteuid() == 0), f"--user-data-dir={profile}",
         "--virtual-time-budget=2500", *flags,
         f"http://127.0.0.1:{server.port}/gpfdist/status.html"],
        capture_output=True, text=True, timeout=120, check=True).stdout


@pytest.mark.plain_build
@pytest.mark.slow
def test_the_page_in_a_browser(serve, data, tmp_path):
    server, name, user = serve("-V"), "<img src=x onerror=alert(1)>", "<b>Ann</b>&amp;"
    (data / name).write_bytes(ROWS * 20)
    query = Query(server, name, {"USER": user}, 500)
    readers = [query.reader(n) for n in range(500)]
    writer = Query(server, "out").writer().write(b"1\n")
    page = in_chromium(server, tmp_path / "profile", "--dump-dom").split("<main")[1].split(
        "</main>")[0]
    assert page.count("<section") == 2 and len(re.findall('class="slot', page)) == 501
    assert "<img" not in page and "<b>" not in page and "<progress" in page
    text = html.unescape(re.sub("<[^>]*>", "\n", page))
    assert f"Load of {name}" in text and f"user {user}" in text and "Unload to out" in text
    assert re.search(r"\d+% · .* in .*B/s · .* rows · .* left", text)
    assert "waiting for segments" in text and "Segments, by id: 500." in text
    requests = re.findall(r"GET /(gpfdist/\S+|fav\S+)", server.log())
    assert set(requests) == {"gpfdist/status.html", "gpfdist/status.json"} and len(requests) > 2
    for link in [*readers, writer]:
        link.close()
