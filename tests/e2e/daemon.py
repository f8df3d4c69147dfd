"""Runs the programs under test."""
import json
import os
import re
import subprocess
import time
from pathlib import Path
from signal import SIGTERM

from segments import Link

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GPFDIST_BUILD", ROOT / "build")).resolve()
SANITIZED = "-fsanitize" in (BUILD / "flags").read_text()
WORKERS = ["--workers", os.environ["GPFDIST_WORKERS"]] if "GPFDIST_WORKERS" in os.environ else []
PATIENCE = 60


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def run(program, *arguments, **how):
    if "input" not in how:
        how.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run([BUILD / program, *map(str, arguments)], capture_output=True,
                          timeout=4 * PATIENCE, **how)


def client(*arguments, **how):
    return run("gpfdist-client", *arguments, **how)


def faults(**settings):
    """The environment that preloads faults.c, whose settings are named without their FAULT_."""
    return {"LD_PRELOAD": str(BUILD / "faults.so"),
            **{f"FAULT_{name.upper()}": str(value) for name, value in settings.items()}}


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[1].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Server:
    def __init__(self, directory, log_path, flags, prefix=(), bare=False,
                 program=BUILD / "gpfdist", **how):
        usual = [] if bare else ["-d", directory, "-b", "127.0.0.1", "-p", 0, *WORKERS]
        self.log_path, self.reaped = log_path, False
        with open(log_path, "wb") as log:
            self.process = subprocess.Popen(
                list(map(str, [*prefix, program, *usual, *flags])), stdin=subprocess.DEVNULL,
                stdout=log, stderr=log, **how)
        self.pid = self.process.pid
        wait_for(lambda: "Serving" in self.log() or self.process.poll() is not None)
        started = re.search(r"Serving HTTP(S?) on port (\d+),", self.log())
        assert started, self.log()
        self.scheme, self.port = "gpfdist" + started[1].lower(), int(started[2])

    def url(self, path=""):
        return f"{self.scheme}://127.0.0.1:{self.port}/{path}"

    def log(self):
        return self.log_path.read_text(errors="replace")

    def await_log(self, text, count=1):
        wait_for(lambda: self.log().count(text) >= count)

    def page(self, name):
        with Link(self) as link:
            link.send(f"GET /gpfdist/{name} HTTP/1.1\r\n\r\n")
            return link.reply().whole_body()

    def sessions(self):
        return json.loads(self.page("status.json"))["sessions"]

    def proc(self, name):
        return Path(f"/proc/{self.pid}/{name}").read_text()

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.pid}/fd"))

    def children(self):
        return self.proc(f"task/{self.pid}/children").split()

    def anonymous_bytes(self):
        return int(re.search(r"RssAnon:\s*(\d+)", self.proc("status"))[1]) * 1024

    def signal(self, number):
        self.process.send_signal(number)

    def wait(self):
        self.reaped = True
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def stop(self, number=SIGTERM):
        self.signal(number)
        return self.wait()
