"""Unloading and TLS, through gpfdist-client."""
import subprocess

from harness import (BUILD, DATA, GB, ROOT, figure, measure, on_client_core, ratio, row, sample,
                     servers, table)

COLUMNS = ("ours", "stock", "ours / stock", "CPU s/GB, ours", "CPU s/GB, stock")


def throughput_row(label, results, size, *more):
    rate = {name: size / wall / 1e6 for name, (_, wall) in results.items()}
    cpu = {name: seconds * GB / size for name, (seconds, _) in results.items()}
    row(label, figure(rate, "ours", ".0f"), figure(rate, "stock", ".0f"),
        ratio(rate, "ours", "stock"), figure(cpu, "ours", ".2f"), figure(cpu, "stock", ".2f"),
        *more)


def client(command, url, *flags, **streams):
    subprocess.run(on_client_core([BUILD / "gpfdist-client", command, "-n", 16, *flags, url]),
                   check=True, **streams)


def unload(label, name, source, scheme="gpfdist", server_flags=(), client_flags=()):
    output, sizes = DATA / name, {}

    def put(server):
        with open(source, "rb") as rows:
            client("put", f"{scheme}://127.0.0.1:{server.port}/{name}", *client_flags, stdin=rows)
        sizes[server] = output.stat().st_size / 1e6

    with servers(*server_flags) as contenders:
        results = measure(contenders, put, rounds=5, before=lambda: output.unlink(missing_ok=True))
        files = {name: sizes[server] for name, server in contenders.items()}
    output.unlink()
    throughput_row(label, results, source.stat().st_size,
                   f"{figure(files, 'ours', '.0f')} / {figure(files, 'stock', '.0f')}")


def unloads():
    table("Unloading in 64 KB bodies; MB/s", "output", *COLUMNS,
          "file MB, ours / stock")
    for segments in 4, 16:
        unload(f"plain, 1 GB, {segments} segments", "unload.out", sample("text"),
               client_flags=["-n", segments])
    unload(".gz, 100 MB, 16 segments", "unload.out.gz", sample("text", GB // 10))


def certificates():
    directory = DATA / "certificates"
    if not directory.exists():
        subprocess.run([ROOT / "scripts/make-certificates", directory, "127.0.0.1"], check=True,
                       stdout=subprocess.DEVNULL)
    return directory


def tls():
    table("TLS, 16 segments; MB/s", "load", *COLUMNS, "file MB, ours / stock")
    flags = ["--ssl", certificates() / "server"], ["--ssl", certificates() / "client"]
    unload("unload, 100 MB", "unload.out", sample("text", GB // 10), "gpfdists", *flags)
    source = sample("text")
    with servers(*flags[0]) as contenders:
        results = measure(contenders, lambda server: client(
            "bench", f"gpfdists://127.0.0.1:{server.port}/{source.name}", *flags[1],
            stdout=subprocess.DEVNULL), rounds=5)
    throughput_row("read, 1 GB", results, source.stat().st_size, "-")
