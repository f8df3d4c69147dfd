"""Each test runs on a PostgreSQL of its own, and on the cluster that the PG* variables name."""
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from database import Database

NOBODY = {"user": "nobody"} if os.geteuid() == 0 else {}


def find_server():
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), Path("/usr/bin/initdb")]
    return next((path.parent for path in found if path.exists()), None)


@pytest.fixture(scope="session")
def postgresql():
    """The environment that names it. It is not under pytest's folder, which nobody cannot enter."""
    programs = find_server()
    if not programs:
        pytest.skip("PostgreSQL is not installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    env = {"PATH": f"{programs}:{os.defpath}", "PGHOST": "127.0.0.1", "PGPORT": str(port),
           "PGUSER": "tester", "PGDATABASE": "postgres"}
    with tempfile.TemporaryDirectory() as folder:
        if NOBODY:
            shutil.chown(folder, **NOBODY)
        how = {"env": env, "cwd": folder, "stdout": subprocess.DEVNULL, **NOBODY}
        subprocess.run([programs / "initdb", "--no-sync", "--auth=trust", "--locale=C", "-E",
                        "UTF8", "-U", "tester", "data"], check=True, **how)
        with subprocess.Popen([programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-k", "",
                               "-F"], stderr=subprocess.DEVNULL, **how) as server:
            while subprocess.run([programs / "pg_isready"], **how).returncode != 0:
                assert server.poll() is None
                time.sleep(0.05)
            yield env
            server.send_signal(3)


def pytest_generate_tests(metafunc):
    has_cluster = any(name in os.environ for name in ("PGHOST", "PGPORT", "PGDATABASE"))
    if "db" in metafunc.fixturenames:
        metafunc.parametrize("db", ["postgresql"] + ["segments", "coordinator"] * has_cluster,
                             indirect=True)


@pytest.fixture
def db(request, data):
    """A schema of its own, with `data` as the working folder."""
    env = request.getfixturevalue("postgresql") if request.param == "postgresql" else {}
    database = Database(request.param, env, data)
    yield database
    database.close()
