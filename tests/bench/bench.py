"""usage: bench.py [SUITE...]; prints Markdown tables. See README.md beside this file."""
import os
import platform
import re
import sys
from pathlib import Path

import arrow
import cluster
import harness
import reads
import writes

USUAL = [reads.formats, reads.sources, writes.unloads, writes.tls, reads.latency, arrow.arrow]
ON_REQUEST = [reads.pipes, reads.scaling, reads.memory, cluster.cluster]


def main():
    suites = {suite.__name__: suite for suite in USUAL + ON_REQUEST}
    names = sys.argv[1:] or [suite.__name__ for suite in USUAL]
    if not set(names) <= set(suites):
        sys.exit(f"the suites are: {', '.join(suites)}")
    if "cluster" not in names:
        harness.enter_own_network()
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
          f"Linux {platform.release()}, {os.environ.get('BENCH_NETWORK', 'host network')}")
    for name in names:
        suites[name]()


if __name__ == "__main__":
    main()
