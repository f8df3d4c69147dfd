"""Reading: server CPU per GB, how it scales, memory, and latency beside heavy neighbours."""
import contextlib
import random
import resource
import socket
import statistics
import subprocess
import sys
import time

from harness import (BUILD, DATA, GB, ROUNDS, Server, compressed, derived, drain, drain_command,
                     evict, feeding, figure, fresh_pipe, just_written, measure, on_server_core,
                     ratio, row, sample, servers, table, warm)

DEFLATE = "import sys, zlib; sys.stdout.buffer.write(zlib.compress(open(sys.argv[1], 'rb').read()))"
FORMATS = [
    ("TEXT", "text", ["X-GP-CSVOPT: m0x92q0n0h0"]),
    ("CSV", "csv", ["X-GP-CSVOPT: m1x34q34n0h0"]),
    ("CSV, escape `\\`", "escape", ["X-GP-CSVOPT: m1x92q34n0h0"]),
    ("CSV, CRLF", "crlf", ["X-GP-CSVOPT: m1x34q34n3h0", "X-GP-LINE-DELIM-STR: 0D0A",
                           "X-GP-LINE-DELIM-LENGTH: 2"]),
]


def cpu_row(label, results, size):
    cpu = {name: seconds * GB / size for name, (seconds, _) in results.items()}
    row(label, figure(cpu, "ours"), figure(cpu, "stock"), ratio(cpu, "stock", "ours"),
        figure(cpu, "floor"), figure(cpu, "copy"))


def cpu_table(title):
    table(title, "source", "ours", "stock", "stock / ours", "sendfile floor", "bare copy")


def measure_file(label, path, headers=(), connections=16, **how):
    size = path.stat().st_size
    floor, copy = (Server([BUILD / "bench/floor", path, connections, *mode])
                   for mode in ([], ["copy"]))
    with servers() as contenders, contextlib.closing(floor), contextlib.closing(copy):
        cpu_row(label, measure({**contenders, "floor": floor, "copy": copy},
                               lambda s: drain(s, path.name, size, connections, headers), **how),
                size)


def formats():
    cpu_table("Server CPU seconds per GB; 16 connections, 1 GB")
    for label, kind, headers in FORMATS:
        with just_written(sample(kind)) as copy:
            measure_file(f"{label}, just written", copy, headers)
    for label, kind, headers in FORMATS[:2]:
        path = sample(kind)
        warm(path)
        measure_file(f"{label}, warm", path, headers)
        measure_file(f"{label}, cold", path, headers, before=lambda: evict(path), rounds=7)


def small_files():
    table("Server CPU microseconds per file; 16 connections", "files", "ours", "stock",
          "stock / ours")
    source, folder = sample("text", GB // 5), DATA / "small"
    if not folder.exists():
        folder.mkdir()
        subprocess.run(["split", "-C", "4096", "-d", "-a", "5", "--additional-suffix=.txt", source,
                        folder / "part-"], check=True)
    count = len(list(folder.iterdir()))
    with servers() as contenders:
        results = measure(contenders, lambda s: drain(s, "small/*.txt", source.stat().st_size))
    cpu = {name: seconds * 1e6 / count for name, (seconds, _) in results.items()}
    row(f"{count} of 4 KB", figure(cpu, "ours", ".1f"), figure(cpu, "stock", ".1f"),
        ratio(cpu, "stock", "ours"))


def sources():
    cpu_table("Server CPU seconds per GB of rows; 16 connections")
    for tool, suffix, size in [("gzip", ".gz", GB), ("zstd", ".zst", GB),
                               ("bzip2", ".bz2", GB // 10)]:
        plain = sample("text", size)
        name, size = compressed(plain, tool, suffix).name, plain.stat().st_size
        with servers() as contenders:
            cpu_row(tool, measure(contenders, lambda s: drain(s, name, size), rounds=3), size)
    pipes()


def pipes():
    plain = sample("text")
    size, pipe = plain.stat().st_size, fresh_pipe("rows.pipe")

    def through_pipe(server):
        with feeding(pipe, plain):
            drain(server, pipe.name, size)

    with servers() as contenders:
        cpu_row("pipe", measure(contenders, through_pipe), size)


def tool_seconds(*command):
    """The least CPU time of three runs, outside the kernel."""
    def once():
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(on_server_core(command), check=True)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    return min(once() for _ in range(3))


def side_paths():
    table("Server CPU seconds per GB of rows; 16 connections", "source", "ours")
    text, crlf = sample("text"), sample("crlf")
    (DATA / "first.txt").write_text("1\n")
    plain, lz4 = text.stat().st_size, compressed(text, "lz4", ".lz4")
    zipped = derived(text, ".zip", "zip", "-q", "-")
    converted = crlf.stat().st_size - crlf.read_bytes().count(b"\r")
    cases = [("plain", text.name, plain, []),
             ("tar", derived(text, ".tar", "tar", "cf", "-").name, plain, []),
             ("UTF-16", derived(text, ".utf16", "iconv", "-t", "UTF-16").name, plain, []),
             ("CSV, CRLF to LF", f"first.txt%20{crlf.name}", converted, FORMATS[1][2]),
             ("gzip", compressed(text, "gzip", ".gz").name, plain, []),
             ("zip", zipped.name, plain, []),
             ("zip in a tar", derived(zipped, ".tar", "tar", "cf", "-").name, plain, []),
             (".deflate", derived(text, ".deflate", sys.executable, "-c", DEFLATE).name, plain, []),
             ("lz4", lz4.name, plain, [])]
    with servers() as contenders:
        for label, name, size, headers in cases:
            results = measure({"ours": contenders["ours"]},
                              lambda s: drain(s, name, size, headers=headers), rounds=5)
            row(label, f"{results['ours'][0] * GB / size:.2f}")
    row("`lz4 -t` by itself", f"{tool_seconds('lz4', '-qt', lz4) * GB / plain:.2f}")


def table_options():
    table("Table options; 16 connections, 1 GB of CSV or TEXT with a header", "options",
          "CPU s/GB", "against none", "MB/s of file")
    spaced = derived(sample("text", GB // 5), ".spaced", "sed", "G")
    for kind, header, delimiter in ("text", "m0x92q0n0h1", "|"), ("csv", "m1x34q34n0h1", ","):
        path = derived(sample(kind), ".named", "sed", "1i" + delimiter.join("abcdef"))
        cases = {options: path for options in [
            "", "skip=1", "footer=1", "blank=skip",
            *(f"columns={names}&delimiter={delimiter}" for names in ("f,e,d,c,b,a", "d,a"))]}
        cases["nul=drop"] = path
        cases["file-delimiter=~|~"] = derived(path, ".long", "sed", f"s/{delimiter}/~|~/g")
        cases["nul=drop&skip=0"] = derived(path, ".nul", "sh", "-c", r"tr e \\000 <$0")
        if kind == "text":
            cases["blank=skip&skip=0"] = spaced
        for each in set(cases.values()):
            warm(each)
        with servers() as contenders:
            results = measure_targets(contenders["ours"], cases, f"X-GP-CSVOPT: {header}")
        for options, runs in results.items():
            label = {"blank=skip&skip=0": "every other line blank", "": "none",
                     "nul=drop&skip=0": "nul=drop, for every e"}.get(options, options)
            cpu = statistics.median(runs)
            paired = statistics.median(run / plain for run, plain in zip(runs, results[""]))
            row(f"{kind.upper()}, {label.split('&')[0]}", f"{cpu:.2f}", f"{paired - 1:+.0%}",
                f"{1000 / cpu:.0f}")


def measure_targets(server, cases, header):
    """Each round's CPU seconds per GB of file, for each file with its options."""
    samples = {options: [] for options in cases}
    for turn in range(ROUNDS):
        for options, path in random.Random(turn).sample(list(cases.items()), len(cases)):
            before, target = server.cpu(), f"{path.name}?{options}".rstrip("?")
            received = subprocess.check_output(drain_command(server, target, headers=[header]))
            if int(received) < path.stat().st_size / 10:
                raise RuntimeError(f"{target}: received only {int(received)} bytes")
            samples[options].append((server.cpu() - before) * GB / path.stat().st_size)
    return samples


def scaling():
    cpu_table("Server CPU seconds per GB of TEXT")
    small, large = sample("text"), sample("text", 10 * GB)
    warm(small)
    for connections in (1, 16, 64, 512):
        measure_file(f"1 GB, connections: {connections}", small, connections=connections)
    warm(large)
    measure_file("10 GB, 16 connections", large, rounds=3)
    evict(large)


def peak_memory(server, name, connections):
    peak = 0
    with subprocess.Popen(drain_command(server, name, connections), stdout=subprocess.PIPE) as run:
        while run.poll() is None:
            peak = max(peak, server.anonymous_mb())
            time.sleep(0.005)
    return peak


def memory():
    table("Peak anonymous memory, MB", "load", "ours", "stock")
    small, large = sample("text"), sample("text", 10 * GB)
    cases = [(f"1 GB, connections: {n}", small, n, []) for n in (1, 16, 64, 512)]
    cases += [("10 GB, 64 connections", large, 64, []),
              ("1 GB gzip, 64 connections", compressed(small, "gzip", ".gz"), 64, []),
              ("1 GB, 64 connections, `-m 268435456`", small, 64, ["-m", 268435456])]
    for label, path, connections, flags in cases:
        with servers(*flags) as contenders:
            peaks = {name: peak_memory(server, path.name, connections)
                     for name, server in contenders.items()}
        row(label, figure(peaks, "ours", ".1f"), figure(peaks, "stock", ".1f"))
    evict(large)


def send_request(server, text):
    link = socket.create_connection(("127.0.0.1", server.port))
    link.sendall(text.encode())
    return link


def small_query(server):
    started = time.monotonic()
    with send_request(server, "GET /small.txt HTTP/1.1\r\nX-GP-PROTO: 0\r\n\r\n") as link:
        if not link.makefile("rb").read().endswith(b"1|one\n"):
            raise RuntimeError("the small query failed")
    return (time.monotonic() - started) * 1000


def latency():
    table("A small query beside a gzip load, an idle pipe and a stalled POST; ms",
          "queries", "median", "99th percentile", "worst")
    archive = compressed(sample("text"), "gzip", ".gz")
    (DATA / "small.txt").write_text("1|one\n")
    fresh_pipe("idle.pipe")
    with servers("-t", 0) as contenders:
        server, times = contenders["ours"], []
        idle = send_request(server, "GET /idle.pipe HTTP/1.1\r\nX-GP-PROTO: 1\r\n\r\n")
        stalled = send_request(server, "POST /stalled.out HTTP/1.1\r\nX-GP-PROTO: 0\r\n"
                                       "Content-Length: 65536\r\n\r\nhalf")
        with idle, stalled:
            while len(times) < 2000:
                with subprocess.Popen(drain_command(server, archive.name),
                                      stdout=subprocess.PIPE) as load:
                    while load.poll() is None:
                        times.append(small_query(server))
    times.sort()
    row(len(times), *(f"{times[int((len(times) - 1) * part)]:.1f}" for part in (0.5, 0.99, 1)))
