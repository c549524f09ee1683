"""Runs the differential and oracle tests with fresh seeds against a server built with assertions.

The queries run in batches, each on a cluster of its own, so that the server's log tells of that batch alone. After a
failure, the rest of the batch runs with another seed on a new cluster.

Works under scripts/with-cluster only. Failures are kept in build/failures.
"""

import argparse
import math
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .harness import Session, extra_cluster, pg_config

TESTS = ["differential", "oracle"]
BATCH_QUERIES = 5000
MOST_FAILURES = 5  # A batch is then given up, or a fault in every query would never let it end.
# Otherwise each parallel worker would load these libraries anew.
PRELOADED = {"shared_preload_libraries": "temporal_ext, auto_explain"}
# Otherwise glibc would return the memory of each query to the system, and the next would pay for fresh pages.
KEPT_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(256 << 20), "MALLOC_MMAP_THRESHOLD_": str(32 << 20)}
VALGRIND_MARK = "VALGRIND-ERROR"
# What the server reports without failing the query.
COMPLAINT = re.compile(
    rf"{VALGRIND_MARK}|TRAP:|PANIC:|terminated by signal|WARNING: .*(leak|not closed|problem in|past chunk end)"
)


@dataclass(frozen=True)
class Batch:
    test: str
    queries: int


def divide(queries: int, jobs: int) -> list[Batch]:
    """Gives each test the same share."""
    count = len(TESTS) * math.ceil(max(jobs, queries / BATCH_QUERIES) / len(TESTS))
    sizes = [(queries + i) // count for i in range(count)]
    return [Batch(TESTS[i % len(TESTS)], size) for i, size in enumerate(sizes) if size]


def complaints(log: str) -> list[str]:
    """An excerpt for each kind of complaint. Lines that differ only in their numbers are of one kind."""
    excerpts: dict[str, str] = {}
    for complaint in COMPLAINT.finditer(log):
        excerpt = log[complaint.start() : complaint.start() + 2000]
        # Valgrind says what it has found in the line after its mark.
        heading = excerpt.splitlines()[: 3 if complaint[0] == VALGRIND_MARK else 1]
        excerpts.setdefault(re.sub(r"0x\w+|\d+", "", " ".join(heading)), excerpt)
    return list(excerpts.values())


def run_until_failure(test: str, queries: int) -> tuple[int, bool]:
    """Gives the number of queries that passed, and whether anything failed."""
    seed = random.randrange(10**9)
    command = [sys.executable, "-m", f"test.fuzz.{test}", f"--seed={seed}", f"--queries={queries}"]
    output, log, failed = "", "", True
    try:
        with extra_cluster(PRELOADED) as host:
            result = subprocess.run(command, env=os.environ | {"PGHOST": host}, capture_output=True, text=True)
            output, log = result.stdout + result.stderr, Path(host, "log").read_text(errors="replace")
        failed = result.returncode != 0
    except subprocess.CalledProcessError as error:
        output += f"The cluster did not start or stop: {error}\n"
    counts = re.search(r"^(\d+) passed, \d+ failed$", output, re.MULTILINE)
    passed = int(counts[1]) if counts else 0
    report = f"{test} --seed={seed} --queries={queries}: {passed} queries passed"
    excerpts = complaints(log)
    if failed := failed or bool(excerpts):
        kept = Path("build", "failures", f"{test}-{seed}.log")
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(log)
        report = "\n".join([f"{report}, then FAILED", output, *excerpts, f"The server's log is in {kept}"])
    print(report, flush=True)
    return passed, failed


def run(batch: Batch) -> tuple[int, int]:
    """Gives the number of queries that passed, and that of failures."""
    passed, failures = 0, 0
    while passed < batch.queries and failures < MOST_FAILURES:
        more, failed = run_until_failure(batch.test, batch.queries - passed)
        passed, failures = passed + more, failures + failed
    return passed, failures


def start_servers_under_valgrind(suppressions: Path) -> None:
    work = Path(os.environ["TEMPORAL_EXT_CLUSTERS"])
    copy, wrapper = work / "valgrind.supp", work / "postgres-under-valgrind"
    # Leaks are no errors here: the server frees memory by context, and not at all when it exits.
    options = ["--quiet", "--leak-check=no", f"--suppressions={copy}", f"--error-markers={VALGRIND_MARK},END"]
    shutil.copy(suppressions, copy)
    wrapper.write_text(f'#!/bin/sh\nexec valgrind {shlex.join(options)} postgres "$@"\n')
    copy.chmod(0o644)
    wrapper.chmod(0o755)
    os.environ.update(TEMPORAL_EXT_POSTGRES=str(wrapper), PGCTLTIMEOUT="600")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, required=True, help="in all; each runs under several settings")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--valgrind", type=Path, metavar="SOURCE", help="the server's source tree")
    args = parser.parse_args()
    if args.queries < 1 or args.jobs < 1:
        parser.error("--queries and --jobs must be positive")
    with Session() as session:
        if session.value("SHOW debug_assertions") != "on":
            parser.error("set PG_CONFIG to a server that was configured with --enable-cassert")
    if args.valgrind:
        suppressions = args.valgrind / "src/tools/valgrind.supp"
        if not suppressions.is_file():
            parser.error(f"there is no {suppressions}")
        if "USE_VALGRIND" not in pg_config("cppflags") + pg_config("cflags"):
            parser.error("Valgrind sees into memory contexts only on a server built with CPPFLAGS=-DUSE_VALGRIND")
        start_servers_under_valgrind(suppressions)
    os.environ.update(KEPT_MEMORY)
    with ThreadPoolExecutor(args.jobs) as pool:
        passed, failed = map(sum, zip(*pool.map(run, divide(args.queries, args.jobs)), strict=True))
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
