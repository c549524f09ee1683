"""Measures temporal_ext on the server of the PG* variables, and prints Markdown tables."""

import argparse
import random
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from test.harness import scratch_database

from .chart import bar_chart
from .context import Bench
from .duck import DuckDB
from .hunt.queries import SHAPES
from .postgres import Postgres
from .sections import SECTIONS
from .sections.cancel import PLANNING
from .workloads import read_estimates, read_workloads


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:17}{section.run.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="python3 -m bench",
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    files = "everyday.sql", "ordered.sql", "workloads.sql", "variants.sql", "harm.sql"
    names = {workload.name for file in files for workload in read_workloads(file)}
    names |= {*read_estimates(), PLANNING, *SHAPES}
    option = parser.add_argument
    option(
        "-s",
        "--sections",
        nargs="+",
        choices=[*SECTIONS, "all"],
        metavar="SECTION",
        help="default: everyday and one-core",
    )
    option("-w", "--workloads", nargs="+", choices=sorted(names), default=[], metavar="NAME", help="default: all")
    option("-n", "--rows", type=int, default=1_000_000, help="of each generated table (default: 1000000)")
    option("--factor", type=int, default=10, help="by which the scale sections multiply the rows (default: 10)")
    option("--runs", type=int, default=3, help="the best of how many (default: 3)")
    option("--timeout", type=float, default=30, help="seconds per run; DuckDB gets ten times (default: 30)")
    option("--stock-timeout", type=float, default=60, help="seconds per run of stock PostgreSQL (default: 60)")
    option("--no-stock", action="store_true", help="skip the slow runs of stock PostgreSQL")
    option("--no-duckdb", action="store_true", help="skip DuckDB")
    option("--polars", action="store_true", help="also time as_of in Polars")
    option("--keep", action="store_true", help="use the tables in PGDATABASE, loading them only if they are missing")
    option("--load-only", action="store_true", help="load the sections' tables for later runs with --keep")
    option("--svg", type=Path, metavar="FILE", help="draw the tables of everyday and one-core as a bar chart")
    option("--seed", type=int, default=random.randrange(10**6), help="of the hunt (default: a fresh one)")
    option("--hunt-seconds", type=float, default=120, help="how long the hunt lasts (default: 120)")
    args = parser.parse_args()
    if args.rows < 2000 or args.runs < 1:
        parser.error("there must be at least 2000 rows and one run")
    if args.factor < 2:
        parser.error("--factor must be at least 2")
    if args.load_only and not args.keep:
        parser.error("--load-only needs --keep")
    if args.no_duckdb and (args.polars or args.svg):
        parser.error("--polars and --svg need DuckDB")
    if not args.sections:
        usual = {"everyday": "everyday.sql", "one-core": "workloads.sql"}
        chosen = set(args.workloads or names)
        args.sections = [name for name, file in usual.items() if chosen & {each.name for each in read_workloads(file)}]
    if not args.sections:
        parser.error("these workloads belong to another section: name it with --sections")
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
            pg=pg,
            duck=None if args.no_duckdb else DuckDB(pg, folder),
            folder=folder,
            rows=args.rows,
            runs=0 if args.load_only else args.runs,
            timeout=args.timeout,
            names=args.workloads,
            stock_timeout=None if args.no_stock else args.stock_timeout,
            with_polars=args.polars,
            factor=args.factor,
            keep=args.keep,
            seed=args.seed,
            hunt_seconds=args.hunt_seconds,
        )
        rows = " and ".join(f"{size:,}" for size in sorted(set(sizes.values()) or {args.rows}))
        if args.load_only:
            sections = [section for section in sections if section.has_more_rows]
        else:
            print(f"PostgreSQL {pg.value('SHOW server_version')}, shared_buffers {pg.value('SHOW shared_buffers')},")
            with_duckdb = bench.duck and any(section.uses_duckdb for section in sections)
            duckdb = f"DuckDB {DuckDB.version()}; " if with_duckdb else ""
            print(f"work_mem 256MB and jit off unless stated; {duckdb}{rows} rows; best of {args.runs}.")
        for section in sections:
            pg.configure({})  # the section before may have left a short statement_timeout
            pg.prewarm()
            section.run(replace(bench, rows=sizes[section.tables[0]]) if section.tables else bench)
        if args.svg and bench.charted:
            title = f"Time on one core, {rows} rows; each workload is scaled to DuckDB's time"
            args.svg.write_text(bar_chart(title, bench.charted))
    if bench.faults:
        print(f"\n{len(bench.faults)} queries failed or gave other rows", file=sys.stderr)
    return int(bool(bench.faults))


if __name__ == "__main__":
    sys.exit(main())
