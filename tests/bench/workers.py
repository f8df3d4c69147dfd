"""--workers 2 against none, with the server and its client free on the same two cores."""
import contextlib
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import (BUILD, DATA, GB, ROUNDS, Server, check_received, derived, on_two_cores, row,
                     sample, table)

FILES = 16
TRANSFORMS = """VERSION: 1.0.0.1
TRANSFORMATIONS:
  busy: {{TYPE: input, COMMAND: "bzip2 -dc %filename%", JOBS: {jobs}}}
"""


def loop_cpu(server):
    pid = server.process.pid
    return int(Path(f"/proc/{pid}/task/{pid}/schedstat").read_text().split()[0]) / 1e9


def start(workers):
    transforms = DATA / f"jobs{workers}.yaml"
    transforms.write_text(TRANSFORMS.format(jobs=max(workers, 1)))
    return contextlib.closing(Server([BUILD / "gpfdist", "-d", DATA, "-b", "127.0.0.1", "-p", 0,
                                      "-s", "-c", transforms, "--workers", workers], on_two_cores))


def timed(*actions):
    for output in DATA.glob("unload-*"):
        output.unlink()
    started = time.monotonic()
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda action: action(), actions))
    return time.monotonic() - started


def compare(label, size, action):
    """The ceiling is what the machine gives two servers without workers, each with the load."""
    rounds = []
    with start(0) as alone, start(0) as other, start(2) as pooled:
        for _ in range(ROUNDS):
            none = timed(lambda: action(alone))
            loop, whole = loop_cpu(pooled), pooled.cpu()
            two = timed(lambda: action(pooled))
            loop, whole = loop_cpu(pooled) - loop, pooled.cpu() - whole
            both = timed(lambda: action(alone), lambda: action(other))
            rounds.append((size / none / 1e6, size / two / 1e6, none / two, 2 * none / both,
                           loop * GB / size, whole / loop - 1))
    none, two, gain, ceiling, loop, fed = map(statistics.median, zip(*rounds))
    row(label, f"{none:.0f}", f"{two:.0f}", f"{gain:.2f}x", f"{ceiling:.2f}x", f"{loop:.2f}",
        f"{fed:.0f}" if fed > 2 else "-")


def load(label, target, size, *headers):
    compare(label, size, lambda server: check_received(target, subprocess.check_output(
        on_two_cores([BUILD / "bench/drain", server.port, target, 16, *headers])), size))


def load_copies(label, plain, packed, *headers):
    folder = DATA / f"{packed.name}.copies"
    if not folder.exists():
        folder.mkdir()
        for number in range(FILES):
            (folder / f"{number}{packed.suffix}").hardlink_to(packed)
    load(label, f"{folder.name}/*", FILES * plain.stat().st_size, *headers)
    return folder


def unload(label, suffix, source):
    def put(server):
        with open(source, "rb") as rows:
            url = f"127.0.0.1:{server.port}/unload-{server.port}{suffix}"
            subprocess.run(on_two_cores([BUILD / "gpfdist-client", "put", "-n", 16, url]),
                           stdin=rows, check=True)

    compare(label, source.stat().st_size, put)


def workers():
    table(f"Wall time on two cores; {FILES} files, 16 connections", "load", "MB/s, none",
          "MB/s, two", "gain", "ceiling", "loop's CPU s/GB", "workers that one loop feeds")
    small, large = sample("text", 2 * 10**6), sample("text", 50 * 10**6)
    for tool, suffix, plain in [("bzip2", ".bz2", small), ("xz", ".xz", small),
                                ("gzip", ".gz", large), ("zstd", ".zst", large)]:
        load_copies(tool, plain, derived(plain, suffix, tool, "-c"))
    load_copies("transform, JOBS: 2", small, derived(small, ".bz2"), "X-GP-TRANSFORM: busy")
    load("one plain file", sample("text").name, sample("text").stat().st_size)
    folder = load_copies("plain", large, large)
    load("one zip", derived(folder, ".zip", "zip", "-qr", "-").name, FILES * large.stat().st_size)
    blocks = derived(sample("text", GB // 10), ".blocks.xz", "xz", "-1", "-T2", "-c")
    load("one xz file of blocks", blocks.name, sample("text", GB // 10).stat().st_size)
    unload("unload to .gz", ".gz", sample("text", GB // 5))
    unload("unload, plain", "", sample("text", GB // 2))
    timed()
