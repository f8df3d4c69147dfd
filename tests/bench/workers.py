"""--workers 2 against none, with the server and its client free on the same two cores."""
import contextlib
import shutil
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


def whole_cpu(server):
    """With that of the threads that have ended."""
    return time.clock_gettime(~server.process.pid << 3 | 2)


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


def compare(label, size, action, peer=()):
    """The ceiling is what the machine gives two servers without workers, each with the load."""
    rounds, peer = [], peer if peer and shutil.which(peer[0]) else ()
    with start(0) as alone, start(0) as other, start(2) as pooled:
        for _ in range(ROUNDS):
            none = timed(lambda: action(alone))
            loop, whole = loop_cpu(pooled), whole_cpu(pooled)
            two = timed(lambda: action(pooled))
            loop, whole = loop_cpu(pooled) - loop, whole_cpu(pooled) - whole
            both = timed(lambda: action(alone), lambda: action(other))
            theirs = timed(lambda: subprocess.run(on_two_cores(peer), check=True)) if peer else 1
            rounds.append((size / none / 1e6, size / two / 1e6, none / two, 2 * none / both,
                           loop * GB / size, whole * GB / size, two / theirs))
    none, two, gain, ceiling, loop, whole, behind = map(statistics.median, zip(*rounds))
    row(label, f"{none:.0f}", f"{two:.0f}", f"{gain:.2f}x", f"{ceiling:.2f}x", f"{loop:.2f}",
        f"{whole:.2f}", f"{behind:.2f}x `{' '.join(peer[:-1])}`" if peer else "")


def load(label, target, size, *headers, peer=()):
    compare(label, size, lambda server: check_received(target, subprocess.check_output(
        on_two_cores([BUILD / "bench/drain", server.port, target, 16, *headers])), size), peer)


def load_one(label, plain, suffix, packer, peer):
    packed = derived(plain, suffix, "sh", "-c", packer)
    load(label, packed.name, plain.stat().st_size, peer=[*peer.split(), packed])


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


def heading(title):
    table(f"Wall time on two cores; {title}, 16 connections", "load", "MB/s, none", "MB/s, two",
          "gain", "ceiling", "CPU s/GB, loop", "in all", "time against a peer")


def one_file():
    heading("one file")
    small, large = sample("text", 60 * 10**6), sample("text", 220 * 10**6)
    load_one("bzip2, 60 MB", small, ".bz2", 'bzip2 -c "$0"', "lbzip2 -tn2")
    load_one("gzip", large, ".gz", 'gzip -c "$0"', "igzip -t")
    load_one("zstd", large, ".zst", 'zstd -qc "$0"', "zstd -qt")
    load_one("BGZF", large, ".bgzf.gz", 'bgzip -c "$0"', "igzip -t")
    load_one("zstd in frames of 1 MiB", large, ".frames.zst",
             'split -b 1M --filter="zstd -qc" "$0"', "zstd -qt")
    load_one("xz in blocks, 60 MB", small, ".blocks.xz", 'xz -1 -T2 -c "$0"', "xz -tT2")
    load("plain, 1 GB", sample("text").name, sample("text").stat().st_size)
    unload("unload to .gz", ".gz", large)
    unload("unload, plain, 500 MB", "", sample("text", GB // 2))
    timed()


def workers():
    heading(f"{FILES} files")
    small, large = sample("text", 2 * 10**6), sample("text", 50 * 10**6)
    for tool, suffix, plain in [("bzip2", ".bz2", small), ("xz", ".xz", small),
                                ("gzip", ".gz", large), ("zstd", ".zst", large)]:
        load_copies(tool, plain, derived(plain, suffix, tool, "-c"))
    load_copies("transform, JOBS: 2", small, derived(small, ".bz2"), "X-GP-TRANSFORM: busy")
    folder = load_copies("plain", large, large)
    load("one zip", derived(folder, ".zip", "zip", "-qr", "-").name, FILES * large.stat().st_size)
