from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from test.harness import quote, scratch_database

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import WORKLOAD_TABLES, Postgres, Tables
from ..timing import ratio
from ..workloads import Workload
from .memory import footprint


@contextmanager
def second_database(bench: Bench) -> Iterator[str]:
    if not bench.keep:
        with scratch_database() as name:
            yield name
        return
    name = f"{bench.pg.database}_x{bench.factor}"
    if not bench.pg.run(f"SELECT 1 FROM pg_database WHERE datname = {quote(name)}"):
        bench.pg.run(f'CREATE DATABASE "{name}"')
    yield name


def with_more_rows(bench: Bench, title: str, tables: Tables, workloads: list[Workload], same_types: bool) -> None:
    with second_database(bench) as database, closing(Postgres(database)) as pg:
        rows = pg.load_tables(tables, bench.factor * bench.rows, indexes="off")
        if not bench.runs:
            return
        large = replace(bench.on(pg, same_types), rows=rows, timeout=bench.factor * bench.timeout)
        for session in (pg, bench.pg):
            session.prewarm()
        columns = (
            f"{bench.rows:,}",
            f"{large.rows:,}",
            "ratio",
            "DuckDB",
            "peak memory",
            "disk usage",
            "backend private",
        )
        table = Table(f"{title} with {bench.factor} times the rows", "workload", *columns, "rows")
        for workload in workloads:
            if not (once := replace(bench, runs=1).time(workload.sql)) or once.rows is None:
                table.row(workload.name, once, *[None] * len(columns))
                continue
            # The best of short runs would dodge the slow spells that no long run can, so several count as one.
            repeated, after = bench.time_in_turns(Trial(workload.sql * bench.factor), Trial(workload.sql, bench=large))
            before = repeated and replace(repeated, seconds=repeated.seconds / bench.factor)
            duck = replace(large, runs=1).time_duckdb(workload.duckdb)
            sizes = footprint(database, workload.sql, {}) if after and after.rows else ["-"] * 3
            table.row(
                workload.name,
                before,
                after,
                ratio(after, before),
                duck,
                *sizes,
                bench.agreement(workload.name, after, duck),
            )


def scale(bench: Bench) -> None:
    """single operators with ten times the rows"""
    workloads = [workload for workload in bench.workloads() if workload.scales]
    with_more_rows(bench, "Single operators", WORKLOAD_TABLES, workloads, same_types=False)
