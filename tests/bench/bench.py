"""usage: bench.py [SUITE...]; prints Markdown tables. See README.md beside this file."""
import os
import platform
import re
import sys
from pathlib import Path

import arrow
import cluster
import commands
import dealing
import harness
import parquet
import reads
import workers
import writes

USUAL = [dealing.paced, dealing.one_segment, reads.formats, reads.small_files, reads.sources,
         reads.side_paths, reads.table_options,
         workers.one_file, workers.workers, writes.unloads, writes.tls, reads.latency, arrow.arrow,
         parquet.parquet, parquet.to_parquet]
ON_REQUEST = [reads.pipes, reads.scaling, reads.memory, cluster.cluster, cluster.costly_filter,
              commands.commands, commands.guesses]


def main():
    suites = {suite.__name__: suite for suite in USUAL + ON_REQUEST}
    names = sys.argv[1:] or [suite.__name__ for suite in USUAL]
    if not set(names) <= set(suites):
        sys.exit(f"the suites are: {', '.join(suites)}")
    if not {"cluster", "costly_filter", "commands", "guesses"} & set(names):
        harness.enter_own_network()
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
          f"Linux {platform.release()}, {os.environ.get('BENCH_NETWORK', 'host network')}")
    for name in names:
        suites[name]()


if __name__ == "__main__":
    main()
