"""--workers 2 against none, with the server and its client free on the same two cores."""
import contextlib
import statistics
import subprocess
import time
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


def compare(label, size, action):
    walls, loops, wholes = {0: [], 2: []}, [], []
    with start(0) as alone, start(2) as pooled:
        for _ in range(ROUNDS):
            for workers, server in (0, alone), (2, pooled):
                (DATA / "unload.out.gz").unlink(missing_ok=True)
                (DATA / "unload.out").unlink(missing_ok=True)
                loop, whole, started = loop_cpu(server), server.cpu(), time.monotonic()
                action(server)
                walls[workers].append(time.monotonic() - started)
            loops.append((loop_cpu(pooled) - loop) * GB / size)
            wholes.append((pooled.cpu() - whole) * GB / size)
    gain = statistics.median(none / two for none, two in zip(walls[0], walls[2]))
    loop, whole = statistics.median(loops), statistics.median(wholes)
    row(label, *(f"{size / statistics.median(runs) / 1e6:.0f}" for runs in walls.values()),
        f"{gain:.2f}x", f"{loop:.2f}", f"{whole / loop - 1:.1f}" if whole > 1.5 * loop else "-")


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


def unload(label, name, source):
    def put(server):
        with open(source, "rb") as rows:
            subprocess.run(on_two_cores([BUILD / "gpfdist-client", "put", "-n", 16,
                                         f"127.0.0.1:{server.port}/{name}"]),
                           stdin=rows, check=True)

    compare(label, source.stat().st_size, put)


def workers():
    table(f"Wall time on two cores; {FILES} files, 16 connections", "load", "MB/s, none",
          "MB/s, two", "gain", "loop's CPU s/GB", "workers that one loop feeds")
    small, large = sample("text", 2 * 10**6), sample("text", 20 * 10**6)
    for tool, suffix, plain in [("bzip2", ".bz2", small), ("xz", ".xz", small),
                                ("gzip", ".gz", large), ("zstd", ".zst", large)]:
        load_copies(tool, plain, derived(plain, suffix, tool, "-c"))
    load_copies("transform, JOBS: 2", small, derived(small, ".bz2"), "X-GP-TRANSFORM: busy")
    load("one plain file", sample("text").name, sample("text").stat().st_size)
    folder = load_copies("plain", large, large)
    load("one zip", derived(folder, ".zip", "zip", "-qr", "-").name, FILES * large.stat().st_size)
    blocks = derived(sample("text", GB // 10), ".blocks.xz", "xz", "-1", "-T2", "-c")
    load("one xz file of blocks", blocks.name, sample("text", GB // 10).stat().st_size)
    unload("unload to .gz", "unload.out.gz", sample("text", GB // 5))
    unload("unload, plain", "unload.out", sample("text", GB // 2))
