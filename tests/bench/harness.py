"""Servers, data and measurements for the benchmarks."""
import contextlib
import os
import random
import re
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GPFDIST_BUILD", ROOT / "build")).resolve()
DATA = Path(os.environ.get("BENCH_DATA", BUILD / "bench-data")).resolve()
STOCK = os.environ.get("GPFDIST_STOCK")
ROUNDS = int(os.environ.get("BENCH_ROUNDS", 9))
CORES = sorted(os.sched_getaffinity(0))
GB = 10**9
WORDS = ("carefully final deposits sleep quickly among the furiously regular requests ironic "
         "packages haggle blithely bold accounts nag slyly express pinto beans wake").split()


def enter_own_network():
    """Starts again in a network namespace with reno, since BBR's pacing distorts loopback."""
    if os.environ.get("BENCH_NETWORK"):
        return
    setup = "ip link set lo up && echo reno > /proc/sys/net/ipv4/tcp_congestion_control"
    unshare = ["unshare", "-n" if os.geteuid() == 0 else "-rn", "sh", "-c"]
    if subprocess.run([*unshare, setup], capture_output=True).returncode != 0:
        os.environ["BENCH_NETWORK"] = "the host's loopback"
        return
    os.environ["BENCH_NETWORK"] = "own network namespace, reno"
    os.execvp("unshare", [*unshare, setup + ' && exec "$@"', "sh", sys.executable, *sys.argv])


def on_server_core(command):
    return ["taskset", "-c", str(CORES[0]), *map(str, command)]


def on_client_core(command):
    return ["taskset", "-c", str(CORES[-1]), *map(str, command)]


def on_two_cores(command):
    return ["taskset", "-c", f"{CORES[0]},{CORES[-1]}", *map(str, command)]


def make_row(rng, number, kind):
    comment = " ".join(rng.choices(WORDS, k=rng.randint(3, 12)))
    fields = [str(number), str(rng.randrange(200000)), f"{rng.random() * 1e5:.2f}",
              f"20{rng.randint(10, 25)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
              rng.choice(WORDS)]
    if kind == "text":
        return "|".join([*fields, comment]) + "\n"
    quote = '\\"' if kind == "escape" else '""'
    if number % 10 == 0:
        comment += f", said {quote}{rng.choice(WORDS)}{quote}"
    if number % 50 == 0:
        comment += "\nand more"
    return ",".join([*fields, f'"{comment}"']) + ("\r\n" if kind == "crlf" else "\n")


def sample(kind, size=GB):
    """A file of seeded rows. It repeats every 20 MB, which is beyond any codec's window here."""
    path = DATA / f"{kind}-{size // 10**6}.dat"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        rng = random.Random(1)
        chunk = "".join(make_row(rng, n, kind) for n in range(220000)).encode()
        with open(f"{path}.part", "wb") as out:
            while out.tell() + len(chunk) < size:
                out.write(chunk)
            end = b'"\r\n' if kind == "crlf" else b"\n" if kind == "text" else b'"\n'
            out.write(chunk[:chunk.rindex(end, 0, size - out.tell()) + len(end)])
        os.rename(f"{path}.part", path)
    return path


def derived(path, suffix, *command):
    """The output of a command that is given the file's name, made once."""
    target = Path(f"{path}{suffix}")
    if not target.exists():
        with open(f"{target}.part", "wb") as out:
            subprocess.run([*command, path.name], cwd=path.parent, stdout=out, check=True)
        os.rename(f"{target}.part", target)
    return target


def compressed(path, tool, suffix):
    return derived(path, suffix, tool, "-c")


@contextlib.contextmanager
def just_written(path):
    """A copy written in 4 KiB pieces, as by awk, which leaves the smallest pages in the cache."""
    copy = DATA / "fresh.dat"
    subprocess.run(["dd", f"if={path}", f"of={copy}", "bs=4k", "conv=fsync", "status=none"],
                   check=True)
    try:
        yield copy
    finally:
        copy.unlink()


def fresh_pipe(name):
    path = DATA / name
    path.unlink(missing_ok=True)
    os.mkfifo(path)
    return path


def feeding(pipe, path):
    return subprocess.Popen(on_client_core(["sh", "-c", 'cat "$0" > "$1"', path, pipe]))


def evict(path):
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def warm(path):
    """Reads the file from disk into the page cache, so that every run finds it in one state."""
    evict(path)
    subprocess.run(["cat", path], stdout=subprocess.DEVNULL, check=True)


class Server:
    def __init__(self, command, place=on_server_core):
        self.process = subprocess.Popen(place(command), stdout=subprocess.PIPE, text=True)
        for line in self.process.stdout:
            if found := re.match(r"Serving HTTPS? on port (\d+)", line):
                self.port = int(found[1])
                return
        raise RuntimeError(f"{command[0]} did not start")

    def cpu(self):
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9

    def anonymous_mb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"RssAnon:\s*(\d+)", status)[1]) * 1024 / 1e6

    def close(self):
        self.process.kill()
        self.process.wait()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def servers(*flags):
    """Ours and, if the environment names it, stock, both with the same flags."""
    programs = {"ours": BUILD / "gpfdist", **({"stock": STOCK} if STOCK else {})}
    with contextlib.ExitStack() as stack:
        yield {name: stack.enter_context(contextlib.closing(Server(
            [program, "-d", DATA, "-b", "127.0.0.1", "-p", free_port(), "-l", "/dev/null",
             *flags]))) for name, program in programs.items()}


def drain_command(server, name, connections=16, headers=()):
    return on_client_core([BUILD / "bench/drain", server.port, name, connections, *headers])


def check_received(name, received, size):
    if not size <= int(received) <= size * 1.05:
        raise RuntimeError(f"{name}: received {int(received)} bytes for {size} of rows")


def drain(server, name, size, connections=16, headers=()):
    command = drain_command(server, name, connections, headers)
    check_received(name, subprocess.check_output(command), size)


def measure(contenders, action, rounds=ROUNDS, before=lambda: None):
    """Runs the contenders in turn, round after round. Gives each one's median CPU and wall time.
    An action may return its own figure for the wall time."""
    samples = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, server in contenders.items():
            before()
            cpu, wall = server.cpu(), time.monotonic()
            seconds = action(server) or time.monotonic() - wall
            samples[name].append((server.cpu() - cpu, seconds))
    return {name: tuple(map(statistics.median, zip(*runs))) for name, runs in samples.items()}


def table(title, *columns):
    print(f"\n{title}\n\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(values, name, form=".3f"):
    return format(values[name], form) if name in values else "-"


def ratio(values, top, bottom, form=".1f"):
    return f"{values[top] / values[bottom]:{form}}x" if {top, bottom} <= set(values) else "-"
