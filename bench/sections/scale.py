from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from test.harness import quote, scratch_database

from ..context import Bench, Trial
from ..duck import DuckDB
from ..markdown import Table
from ..postgres import WORKLOAD_TABLES, Postgres
from ..timing import ratio
from .memory import footprint


@contextmanager
def second_database(bench: Bench) -> Iterator[str]:
    if not bench.keep:
        with scratch_database() as name:
            yield name
        return
    name = f"{bench.pg.database}_x10"
    if not bench.pg.run(f"SELECT 1 FROM pg_database WHERE datname = {quote(name)}"):
        bench.pg.run(f'CREATE DATABASE "{name}"')
    yield name


def scale(bench: Bench) -> None:
    """ten times the rows"""
    folder = bench.folder / "scale"
    folder.mkdir(exist_ok=True)
    with second_database(bench) as database, closing(Postgres(database)) as pg:
        large = replace(bench, pg=pg, duck=DuckDB(pg, folder), rows=10 * bench.rows, timeout=10 * bench.timeout)
        pg.load_tables(WORKLOAD_TABLES, large.rows, indexes="off")
        columns = (
            f"{bench.rows:,}",
            f"{large.rows:,}",
            "ratio",
            "DuckDB",
            "peak memory",
            "disk usage",
            "backend private",
        )
        table = Table("Ten times the rows", "workload", *columns, "rows")
        for workload in (workload for workload in bench.workloads() if workload.scales):
            # The best of short runs would dodge the slow spells that no long run can, so ten count as one.
            tenfold, after = bench.time_in_turns(Trial(workload.sql * 10), Trial(workload.sql, bench=large))
            before = tenfold and replace(tenfold, seconds=tenfold.seconds / 10)
            duck = replace(large, runs=1).time_duckdb(workload.duckdb)
            sizes = footprint(database, workload.sql, {}) if after and after.rows else ["-"] * 3
            rows = bench.agreement(workload.name, after, duck)
            table.row(workload.name, before, after, ratio(after, before), duck, *sizes, rows)
