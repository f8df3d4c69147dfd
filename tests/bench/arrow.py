"""gpfdist-flight decode, beside a converter written with apache-arrow."""
import os
import statistics
import subprocess
import time

from harness import BUILD, DATA, ROOT, on_server_core, row, table

MODULES = ROOT / "build/node/node_modules"
NODE = ["node", ROOT / "tests/bench/arrow.js"]


def arrow():
    if not MODULES.exists() or not (BUILD / "gpfdist-flight").exists():
        print("\nArrow is skipped: it needs npm and gpfdist-flight.")
        return
    table("Arrow to CSV, 2.6 million rows of 8 mixed columns, one core", "converter", "MB/s of CSV")
    os.environ["NODE_PATH"] = str(MODULES)
    source, output = DATA / "mixed.arrows", DATA / "mixed.csv"
    DATA.mkdir(parents=True, exist_ok=True)
    subprocess.run([*NODE, "make", source], check=True)
    for label, command in [("gpfdist-flight decode", [BUILD / "gpfdist-flight", "decode", source]),
                           ("apache-arrow on Node.js", [*NODE, "convert", source])]:
        with open(output, "wb") as out:
            subprocess.run(command, stdout=out, check=True)
        times = []
        for _ in range(3):
            started = time.monotonic()
            subprocess.run(on_server_core(command), stdout=subprocess.DEVNULL, check=True)
            times.append(time.monotonic() - started)
        row(label, f"{output.stat().st_size / statistics.median(times) / 1e6:.0f}")
    output.unlink()
