import os

import pytest

from daemon import WORKERS, faults, wait_for
from segments import Link, Query, failure, read


def make(directory, *names):
    for name in names:
        (directory / name).parent.mkdir(exist_ok=True)
        (directory / name).write_text(name + "\n")


@pytest.mark.parametrize("path, expected", [
    ("*.csv", "a.csv b.csv é.csv"), ("?.csv", "a.csv b.csv é.csv"), ("[ab].csv", "a.csv b.csv"),
    ("b.csv  /a.csv", "b.csv a.csv"), ("d", "d/1 d/2"), ("d/", "d/1 d/2"), ("*/1", "d/1 e/1"),
    ("d e/*", "d/1 d/2 e/1"), (".h*", ".hidden.csv"), ("./a.csv", "a.csv")])
def test_lists_wildcards_and_directories(server, data, path, expected):
    make(data, "b.csv", "a.csv", "é.csv", ".hidden.csv", "d/2", "d/1", "d/.swap", "e/1")
    assert read(server, path).decode().split() == expected.split()


@pytest.mark.parametrize("name", ["my report.csv", "copy[1].csv", "v1..2.csv", "it's.csv", "a#b%c",
                                  "Übersicht 数据.csv", "..a", "a .. b", "-rf", "star*"])
def test_a_name_that_exists_wins(server, data, name):
    make(data, name, "my", "report.csv", "copy1.csv", "stars")
    assert read(server, name).decode() == name + "\n"


def test_a_wildcard_under_a_directory_with_an_odd_name(server, data):
    make(data, "my files/a", "my files/b", "x[1]/c")
    assert read(server, "my files/*") == b"my files/a\nmy files/b\n"
    assert read(server, "x[1]/*") == read(server, "x[1]") == b"x[1]/c\n"


def test_the_served_directory_is_no_pattern(serve, data):
    make(data, "in [box]/a")
    assert read(serve("-d", data / "in [box]"), "*") == b"in [box]/a\n"


def test_links_are_followed(server, data):
    make(data.parent, "outside")
    (data / "link").symlink_to("../outside")
    assert read(server, "link") == b"outside\n"


def test_a_long_name_keeps_its_tail(server, data):
    name = "é" * 100 + "/" + "数" * 80 + ".csv"
    make(data, name)
    sent = Query(server, name).reader().finish().blocks[0].name
    assert name.endswith(sent) and 254 <= len(sent.encode()) <= 256


@pytest.mark.parametrize("locked, path", [("d/2", "d"), ("e", "*/?")])
def test_every_file_is_checked_before_the_first_byte(serve, data, locked, path):
    make(data, "d/1", "d/2", "e/1")
    (data / locked).chmod(0)
    no_override = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
    server = serve(prefix=no_override if os.geteuid() == 0 else [])
    assert failure(server, path).startswith(
        f"HTTP/1.0 404 file open failure {data}/{locked}: Permission denied")
    (data / locked).chmod(0o700)


@pytest.mark.plain_build
@pytest.mark.slow
def test_100000_files_with_few_descriptors(serve, data):
    for number in range(1000):
        (data / f"{number:06}").write_bytes(b"%d" % number)
    for number in range(1000, 100000):
        os.link(f"{data}/{number % 1000:06}", f"{data}/{number:06}")
    server = serve(prefix=["prlimit", "--nofile=32"])
    order = sorted if WORKERS else list
    assert order(map(int, read(server, "*").split())) == order([*range(1000)] * 100)


@pytest.mark.plain_build
def test_a_cancel_ends_a_long_listing(serve, data):
    for number in range(8000):
        (data / str(number)).touch()
    server = serve("--workers", 0, env=faults(delay=5))
    with Link(server) as link:
        link.send(Query(server, "*").head("GET", {"PROTO": 1}))
        server.await_log("session 1 started")
    wait_for(lambda: "every segment left" in server.log(), 30)


@pytest.mark.plain_build
def test_a_slow_mount_gets_the_advice_to_use_workers(serve, data):
    for number in range(30):
        (data / str(number)).write_bytes(b"1\n")
    server = serve("--workers", 0, env=faults(delay=10))
    assert read(server, "*") == b"1\n" * 30
    server.await_log("try --workers 32")
