"""Measures temporal_ext on the server of the PG* variables, and prints Markdown tables."""

import argparse
import random
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from test.harness import scratch_database

from .context import Bench
from .duck import DuckDB
from .postgres import Postgres
from .sections import SECTIONS
from .sections.cancel import PLANNING
from .workloads import read_estimates, read_workloads


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:12}{section.run.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="python3 -m bench",
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    files = "workloads.sql", "variants.sql", "harm.sql"
    names = {workload.name for file in files for workload in read_workloads(file)}
    names |= {*read_estimates(), PLANNING}
    option = parser.add_argument
    option("-s", "--sections", nargs="+", choices=[*SECTIONS, "all"], default=["one-core"], metavar="SECTION")
    option("-w", "--workloads", nargs="+", choices=sorted(names), default=[], metavar="NAME", help="default: all")
    option("-n", "--rows", type=int, default=1_000_000, help="of each generated table (default: 1000000)")
    option("--runs", type=int, default=3, help="the best of how many (default: 3)")
    option("--timeout", type=float, default=30, help="seconds per run; stock and DuckDB get ten times (default: 30)")
    option("--no-stock", action="store_true", help="skip the slow runs of stock PostgreSQL")
    option("--keep", action="store_true", help="use the tables in PGDATABASE, loading them only if they are missing")
    option("--svg", type=Path, metavar="FILE", help="draw the one-core table as a bar chart")
    option("--seed", type=int, default=random.randrange(10**6), help="of the hunt (default: a fresh one)")
    option("--hunt-seconds", type=float, default=120, help="how long the hunt lasts (default: 120)")
    args = parser.parse_args()
    if args.rows < 2000 or args.runs < 1:
        parser.error("there must be at least 2000 rows and one run")
    return args


def main() -> int:
    args = parse_arguments()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        pg = Postgres(None if args.keep else stack.enter_context(scratch_database()))
        stack.callback(pg.close)
        pg.run("CREATE EXTENSION IF NOT EXISTS temporal_ext")
        sections = [SECTIONS[name] for name in (SECTIONS if "all" in args.sections else args.sections)]
        needed = dict.fromkeys(tables for section in sections for tables in section.tables)
        sizes = {tables: pg.load_tables(tables, args.rows) for tables in needed}
        bench = Bench(
            pg,
            DuckDB(pg, folder),
            folder,
            args.rows,
            args.runs,
            args.timeout,
            args.workloads,
            not args.no_stock,
            args.svg,
            args.keep,
            args.seed,
            args.hunt_seconds,
        )
        print(f"PostgreSQL {pg.value('SHOW server_version')}, shared_buffers {pg.value('SHOW shared_buffers')},")
        duckdb = f"DuckDB {bench.duck.version()}; " if any(section.uses_duckdb for section in sections) else ""
        rows = " and ".join(f"{size:,}" for size in sorted(set(sizes.values()) or {args.rows}))
        print(f"work_mem 256MB and jit off unless stated; {duckdb}{rows} rows; best of {args.runs}.")
        for section in sections:
            pg.configure({})  # the section before may have left a short statement_timeout
            section.run(replace(bench, rows=sizes[section.tables[0]]) if section.tables else bench)
    if bench.faults:
        print(f"\n{len(bench.faults)} queries failed or gave other rows", file=sys.stderr)
    return int(bool(bench.faults))


if __name__ == "__main__":
    sys.exit(main())
