import ctypes
import fcntl
import math
import os
import re
import shutil
import signal
import subprocess
from collections import Counter
from itertools import groupby

import pytest

from daemon import ROOT, SANITIZED, Server
from oracle import node
from peer import Peer

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


def pytest_configure():
    # A shell's background job ignores SIGINT, and so would every server that it starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Keep freed memory: fresh pages for each large string are costly in a virtual machine.
    ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 512 << 20)
    ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 32 << 20)


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run at most so many cases of each test")


def sample_cases(items, most):
    """Evenly spaced ones, and all that no other build would run."""
    for _, group in groupby(items, lambda item: item.function):
        cases = list(group)
        sample = cases[::-math.ceil(len(cases) / most)]
        yield from (case for case in cases
                    if case in sample or case.get_closest_marker("plain_build"))


def pytest_collection_modifyitems(config, items):
    if SANITIZED:
        items[:] = [item for item in items if not item.get_closest_marker("plain_build")]
    if config.option.cases:
        items[:] = sample_cases(items, config.option.cases)
    # The first quarter is dealt out at the start, a stretch to each process. With the slow tests
    # spread over it, none is left running alone at the end.
    slow = [item for item in items if item.get_closest_marker("slow")]
    items[:] = [item for item in items if not item.get_closest_marker("slow")]
    for number, item in enumerate(slow):
        items.insert(number * len(items) // (4 * len(slow)), item)


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    for reason, count in Counter(report.longrepr[2] for report in skipped).items():
        terminalreporter.write_line(f"{reason} ({count} tests)")


@pytest.fixture
def tmp_path(tmp_path, request):
    """Kept only after a failure, since a run would otherwise send gigabytes to the disk."""
    failures = request.session.testsfailed
    yield tmp_path
    if request.session.testsfailed == failures:
        shutil.rmtree(tmp_path, ignore_errors=True)


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "data"
    path.mkdir()
    return path


@pytest.fixture
def serve(tmp_path, data):
    """Starts daemons on `data`. Each must then stop cleanly, which is where leaks show."""
    servers = []
    (tmp_path / "spool").mkdir()

    def start(*flags, **how):
        how["env"] = {**os.environ, "TMPDIR": str(tmp_path / "spool"), **how.get("env", {})}
        servers.append(Server(data, tmp_path / f"server{len(servers)}.log", flags, **how))
        return servers[-1]

    yield start
    outcomes = [(server.stop(), server.log()[-4000:]) for server in servers if not server.reaped]
    assert [log for status, log in outcomes if status != 0] == []
    assert not any(re.search("runtime error|ThreadSanitizer", server.log()) for server in servers)


@pytest.fixture
def peer(tmp_path):
    with Peer(tmp_path) as running:
        yield running


@pytest.fixture
def server(serve):
    return serve()


def made_once(tmp_path_factory, name, make):
    """A folder that the first of pytest's processes fills, for all of them to read."""
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            draft = tmp_path_factory.mktemp(name)
            make(draft)
            draft.rename(path)
    return path


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """A folder of what convert/write.js writes."""
    return made_once(tmp_path_factory, "written", lambda path: node("write.js", path, 2500))


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A folder of what make-certificates writes for 127.0.0.1."""
    return made_once(tmp_path_factory, "certificates", lambda path: subprocess.run(
        [ROOT / "scripts/make-certificates", path, "127.0.0.1"], check=True, capture_output=True))
