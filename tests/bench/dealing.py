"""Dealing: the time to the last row when the segments are the limit, and when they are not."""
import contextlib
import statistics
import subprocess
import time

from harness import (BUILD, GB, check_received, compressed, drain, drain_command, feeding, figure,
                     fresh_pipe, just_written, measure, on_client_core, ratio, row, sample,
                     servers, table)

RATE = 5e6
# The part of the segments that is slow, where 0 is one of them, and by what factor.
SPEEDS = {"even": (0, 1), "one slow": (0, 10), "half slow": (0.5, 3)}
COLUMNS = "ideal", "ours", "worst", "largest share", "stock", "worst", "stock / ours"


def time_row(label, results):
    wall = {name: seconds for name, (_, seconds) in results.items()}
    row(label, figure(wall, "ours"), figure(wall, "stock"), ratio(wall, "stock", "ours"))


def slow_count(speeds, segments):
    return max(1, int(SPEEDS[speeds][0] * segments))


def ideal_seconds(size, speeds, segments):
    slow = slow_count(speeds, segments)
    return size / (RATE * (segments - slow + slow / SPEEDS[speeds][1]))


def dealing_row(labels, ideal, contenders, load, rounds):
    """`load` gives the seconds, and the largest share against the mean."""
    runs = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, server in contenders.items():
            runs[name].append(load(server))
    median = {name: statistics.median(run[0] for run in own) for name, own in runs.items()}
    worst = {name: max(run[0] for run in own) for name, own in runs.items()}
    row(*labels, f"{ideal:.2f}", figure(median, "ours", ".2f"), figure(worst, "ours", ".2f"),
        f"{max(run[1] for run in runs['ours']):.2f}", figure(median, "stock", ".2f"),
        figure(worst, "stock", ".2f"), ratio(median, "stock", "ours", ".2f"))


def paced_load(megabytes, speeds, read_size, segments=48, piped=False):
    path = sample("text", megabytes * 10**6)
    size, name = path.stat().st_size, fresh_pipe("rows.pipe") if piped else path

    def load(server):
        with feeding(name, path) if piped else contextlib.nullcontext():
            received, seconds, most = subprocess.check_output(on_client_core([
                BUILD / "bench/paced", server.port, name.name, segments, read_size << 10, RATE,
                slow_count(speeds, segments), RATE / SPEEDS[speeds][1]])).split()
        check_received(name, received, size)
        return float(seconds), int(most) * segments / int(received)

    with servers() as contenders:
        dealing_row([f"{megabytes} MB{' from a pipe' * piped}, {speeds}", segments, read_size],
                    ideal_seconds(size, speeds, segments), contenders, load, 3)


def paced():
    table(f"Seconds to the last row, for segments at {RATE / 1e6:.0f} MB/s", "load", "segments",
          "KiB a read", *COLUMNS)
    for speeds in SPEEDS:
        for megabytes in 10, 50, 200:
            for read_size in 16, 64, 1600:
                paced_load(megabytes, speeds, read_size)
    for speeds in "even", "one slow":
        paced_load(200, speeds, 64, piped=True)
        paced_load(10, speeds, 64, segments=2)
    paced_load(1000, "even", 64, segments=1000)


def one_segment():
    table("Seconds for one fast segment", "load", "ours", "stock", "stock / ours")
    archive = compressed(sample("text", GB // 10), "bzip2", ".bz2")

    def beside_bzip2(server, path):
        with subprocess.Popen(drain_command(server, archive.name), stdout=subprocess.PIPE) as load:
            time.sleep(0.1)
            started = time.monotonic()
            drain(server, path.name, path.stat().st_size, 1)
            load.kill()
            return time.monotonic() - started

    with servers() as contenders:
        with just_written(sample("text")) as path:
            time_row("1 GB alone",
                     measure(contenders, lambda s: drain(s, path.name, path.stat().st_size, 1)))
        with just_written(sample("text", GB // 10)) as path:
            time_row("100 MB beside a bzip2 load",
                     measure(contenders, lambda s: beside_bzip2(s, path), rounds=3))
