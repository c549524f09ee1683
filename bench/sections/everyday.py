"""The reports of everyday.sql: beside other systems, with little memory, with more rows, and with longer periods."""

import re
import subprocess

from .. import polars_peer
from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import EVERYDAY_TABLES
from ..timing import Timing, ratio
from .cores import side_by_side
from .memory import footprint
from .scale import with_more_rows

FILE = "everyday.sql"


def beside_polars(bench: Bench) -> None:
    assert bench.duck, "DuckDB writes the files that Polars reads"
    name, files = polars_peer.WORKLOAD, [bench.duck.export(table) for table in ("trades", "quotes")]
    try:
        version, seconds, row = polars_peer.measure(files[0], files[1], bench.runs, 10 * bench.timeout)
    except subprocess.SubprocessError as error:
        bench.fail(f"Polars: {error}")
        return
    ours, polars = bench.charted[name]["temporal_ext"], Timing(seconds, [tuple(row)])
    table = Table(f"Beside join_asof of Polars {version}", "workload", "ours", "Polars", "ours / Polars", "rows")
    table.row(name, ours, polars, ratio(ours, polars), bench.agreement(name, ours, polars))


def everyday(bench: Bench) -> None:
    """reports as people write them, beside stock PostgreSQL, DuckDB and the floor"""
    bench = bench.on(bench.pg, same_types=True)
    side_by_side(bench, "Everyday reports on one core", bench.workloads(FILE))
    if bench.with_polars and bench.chosen(polars_peer.WORKLOAD):
        beside_polars(bench)


def everyday_memory(bench: Bench) -> None:
    """the same at the default work_mem"""
    default = bench.pg.value("SELECT boot_val || unit FROM pg_settings WHERE name = 'work_mem'")
    columns = f"at {default}", "at 256MB", "ratio", "peak memory", "disk usage", "backend private", "rows"
    table = Table("Everyday reports at the default work_mem", "workload", *columns)
    for workload in bench.workloads(FILE):
        tight, roomy = bench.time_in_turns(Trial(workload.sql, {"work_mem": default}), Trial(workload.sql))
        sizes = footprint(bench.pg.database, workload.sql, {"work_mem": default}) if tight and tight.rows else ["-"] * 3
        table.row(
            workload.name, tight, roomy, ratio(tight, roomy), *sizes, bench.agreement(workload.name, tight, roomy)
        )


def everyday_scale(bench: Bench) -> None:
    """the same with ten times the rows"""
    with_more_rows(bench, "Everyday reports", EVERYDAY_TABLES, bench.workloads(FILE), same_types=True)


def everyday_crowd(bench: Bench) -> None:
    """those over sessions, with ten times as many rows valid at once"""
    bench = bench.on(bench.pg, same_types=True)
    table = Table("Ten times as many rows valid at once", "workload", "usual", "crowded", "ratio", "DuckDB", "rows")
    for workload in bench.workloads(FILE):
        if re.search(r"\bsessions\b", workload.sql):
            crowded = workload.on_table("sessions", "crowded_sessions")
            before, after = bench.time_in_turns(Trial(workload.sql), Trial(crowded.sql))
            duck = bench.time_duckdb(crowded.duckdb)
            table.row(
                workload.name, before, after, ratio(after, before), duck, bench.agreement(workload.name, after, duck)
            )
