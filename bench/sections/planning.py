import subprocess
from contextlib import closing

from test.harness import Settings, scratch_database

from ..context import Bench
from ..markdown import Table
from ..postgres import STOCK, Postgres
from ..preloaded import preloaded, transactions_per_second


def plain_queries(bench: Bench) -> None:
    if "temporal_ext" in bench.pg.value("SHOW shared_preload_libraries"):
        print("\npgbench is left out: this server cannot run a session without the library.")
        return
    table = Table("pgbench -S", "one client", "without", "with the library", "with / without")
    with scratch_database() as database, closing(Postgres(database)) as pg:
        subprocess.run(["pgbench", "-i", "-q", database], check=True, capture_output=True)
        sides = [{"session_preload_libraries": name} for name in ("", "temporal_ext")]
        # In turns, so that a change in the machine's load hits both.
        runs = [[transactions_per_second(pg, side, "-S") for side in sides] for _ in range(bench.runs)]
    without, loaded = map(max, zip(*runs, strict=True))
    table.row("transactions per second", f"{without:,.0f}", f"{loaded:,.0f}", f"{loaded / without:.3f}")


def planning_times(database: str, sql: str, settings: Settings) -> list[str]:
    """In a new session, and once its caches are filled."""
    with closing(Postgres(database)) as pg:
        pg.configure(settings)
        first, *later = (pg.explain(sql)["Planning Time"] for _ in range(10))
    return [f"{first:.2f} ms", f"{min(later):.2f} ms"]


def planning(bench: Bench) -> None:
    """what the library adds to planning: pgbench -S, temporal joins, and lookups on a preloaded server"""
    plain_queries(bench)
    table = Table("Planning time", "workload", "ours, first", "ours, cached", "stock, first", "stock, cached")
    for workload in bench.workloads():
        if "valid_time" not in workload.sql:
            ours, stock = (planning_times(bench.pg.database, workload.sql, settings) for settings in ({}, STOCK))
            table.row(workload.name, *ours, *stock)
    preloaded(bench)
