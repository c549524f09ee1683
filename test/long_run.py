"""Runs the differential and oracle tests with fresh seeds against a server built with assertions.

The queries run in batches, each on a cluster of its own, so that a crash ends one batch only and the server's log
tells of that batch alone. Works under scripts/with-cluster only. Failures are kept in build/failures.
"""

import argparse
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
BATCH_QUERIES = 2500
# Otherwise each parallel worker would load these libraries anew.
PRELOADED = {"shared_preload_libraries": "temporal_ext, auto_explain"}
VALGRIND_MARK = "VALGRIND-ERROR"
# What the server reports without failing the query.
COMPLAINT = re.compile(
    rf"{VALGRIND_MARK}|TRAP:|PANIC:|terminated by signal|WARNING: .*(leak|not closed|problem in|past chunk end)"
)


@dataclass(frozen=True)
class Batch:
    test: str
    seed: int
    queries: int


def divide(queries: int, jobs: int) -> list[Batch]:
    count = max(jobs, len(TESTS), -(-queries // BATCH_QUERIES))
    sizes = [(queries + i) // count for i in range(count)]
    return [Batch(TESTS[i % len(TESTS)], random.randrange(10**9), size) for i, size in enumerate(sizes) if size]


def run(batch: Batch) -> tuple[int, bool]:
    """Gives the number of queries that passed, and whether anything failed."""
    command = [sys.executable, "-m", f"test.fuzz.{batch.test}", f"--seed={batch.seed}", f"--queries={batch.queries}"]
    with extra_cluster(PRELOADED) as host:
        result = subprocess.run(command, env=os.environ | {"PGHOST": host}, capture_output=True, text=True)
        log = Path(host, "log").read_text(errors="replace")
    counts = re.search(r"^(\d+) passed, \d+ failed$", result.stdout, re.MULTILINE)
    passed = int(counts[1]) if counts else 0
    report = f"{batch.test} --seed={batch.seed} --queries={batch.queries}: {passed} queries passed"
    complaint = COMPLAINT.search(log)
    if failed := bool(result.returncode or complaint):
        kept = Path("build", "failures", f"{batch.test}-{batch.seed}.log")
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(log)
        excerpt = log[complaint.start() :][:2000] if complaint else ""
        report += f", then FAILED\n{result.stdout}{result.stderr}{excerpt}\nThe server's log is in {kept}"
    print(report, flush=True)
    return passed, failed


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
    parser.add_argument("--queries", type=int, required=True, help="in all; each runs under every algorithm")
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
    with ThreadPoolExecutor(args.jobs) as pool:
        passed, failed = map(sum, zip(*pool.map(run, divide(args.queries, args.jobs)), strict=True))
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
