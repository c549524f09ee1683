"""One core beside other systems, and what more cores gain."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace

from test.harness import Settings, find_nodes
from test.harness.plan import Plan

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import SERVER_DEFAULTS, STOCK, Postgres
from ..timing import Timing, fastest, ratio
from ..workloads import Workload

CREWS = 3, 7, 15
GATHERS = "Gather", "Gather Merge"


def side_by_side(bench: Bench, title: str, workloads: list[Workload]) -> None:
    columns = "ours", "stock", "DuckDB", "floor", "stock / ours", "ours / DuckDB", "ours / floor", "rows"
    table = Table(title, "workload", *columns)
    for workload in workloads:
        floors = [Trial(sql, STOCK)] if (sql := workload.floor_at(bench.rows)) else []
        ours, floor = [*bench.time_in_turns(Trial(workload.sql), *floors), None][:2]
        stock, duck = bench.time_stock(workload), bench.time_duckdb(workload.duckdb)
        ratios = ratio(stock, ours), ratio(ours, duck), ratio(ours, floor)
        table.row(workload.name, ours, stock, duck, floor, *ratios, bench.agreement(workload.name, ours, stock, duck))
        bench.charted[workload.name] = {"temporal_ext": ours, "DuckDB": duck, "stock PostgreSQL": stock}


def one_core(bench: Bench) -> None:
    """single operators on integer columns, beside stock PostgreSQL, DuckDB and the floor"""
    side_by_side(bench, "One core", bench.workloads())


def each_workload(bench: Bench) -> Iterator[tuple[Bench, Workload]]:
    """Those of both files. DuckDB gets the tables as it does on one core."""
    for file, same_types in ("workloads.sql", False), ("everyday.sql", True):
        typed = bench.on(bench.pg, same_types)
        yield from ((typed, workload) for workload in bench.workloads(file))


def with_workers(count: int) -> Settings:
    return {"max_parallel_workers_per_gather": count}


def time_two_at_once(bench: Bench, sql: str) -> Timing | None:
    """Half of what two sessions take for a serial run each: no worker can do better on this machine."""
    with closing(Postgres(bench.pg.database)) as other, ThreadPoolExecutor(2) as pool:
        other.time_once(sql, {}, bench.timeout)  # a new session has its tables to map
        best = None
        for _ in range(bench.runs):
            pair = list(pool.map(lambda pg: pg.time_once(sql, {}, bench.timeout), (bench.pg, other)))
            best = fastest(best, replace(pair[0], seconds=sum(time.seconds for time in pair) / 4))
    return best


def two_cores(bench: Bench) -> None:
    """the leader and one worker, beside two independent runs, DuckDB with two threads and the floor"""
    columns = "one", "two", "speed-up", "limit", "DuckDB, two", "floor, two", "ours / DuckDB", "ours / floor", "rows"
    table = Table("Two cores", "workload", *columns)
    for typed, workload in each_workload(bench):
        floors = [Trial(sql, {**STOCK, **with_workers(1)})] if (sql := workload.floor_at(bench.rows)) else []
        times = bench.time_in_turns(Trial(workload.sql), Trial(workload.sql, with_workers(1)), *floors)
        one, two, floor = [*times, None][:3]
        limit = ratio(one, time_two_at_once(bench, workload.sql)) if one and one.rows else None
        duck = typed.time_duckdb(workload.duckdb, threads=2)
        rows = bench.agreement(workload.name, two, one, duck)
        table.row(
            workload.name, one, two, ratio(one, two), limit, duck, floor, ratio(two, duck), ratio(two, floor), rows
        )


def default_workers(bench: Bench) -> None:
    """with and without workers, at the server's default settings"""
    table = Table("At default settings", "workload", "no workers", "default", "speed-up", "workers", "rows")
    with closing(Postgres(bench.pg.database, SERVER_DEFAULTS)) as pg:
        for _, workload in each_workload(bench):
            alone, aided = bench.on(pg).time_in_turns(Trial(workload.sql, with_workers(0)), Trial(workload.sql))
            planned = [node["Workers Planned"] for node in find_nodes(pg.explain(workload.sql), *GATHERS)]
            rows = bench.agreement(workload.name, aided, alone)
            table.row(workload.name, alone, aided, ratio(alone, aided), max(planned, default=0), rows)


def processor_seconds(pg: Postgres) -> float:
    """What this backend has used, and all processes of the server that have ended. The server must be on Linux."""

    def status(pid: object) -> list[str]:
        return pg.value(f"SELECT pg_read_file('/proc/{pid}/stat')").rpartition(")")[2].split()

    own = int(pg.value("SELECT pg_read_file('/proc/self/schedstat')").split()[0]) / 1e9
    postmaster = status(status("self")[1])
    return own + (int(postmaster[13]) + int(postmaster[14])) / os.sysconf("SC_CLK_TCK")


def time_processor(bench: Bench, sql: str, settings: Settings) -> Timing | None:
    """The mean of the runs, since the system counts the time of the workers in hundredths of a second."""
    before = processor_seconds(bench.pg)
    runs = [bench.pg.time_once(sql, settings, bench.timeout) for _ in range(bench.runs)]
    seconds = (processor_seconds(bench.pg) - before) / len(runs)
    return Timing(seconds, runs[0].rows) if all(run.rows is not None for run in runs) else None


def greatest_share(plan: Plan) -> str | None:
    """The most rows that a process got in an exchange, to the mean, and how many came in time to get any."""
    shares = []
    for node in find_nodes(plan, "TemporalJoin", "TemporalAggregate"):
        rows = [process["Input Rows"] for process in node.get("Processes", []) if process["Input Rows"] > 0]
        if rows and node.get("Inputs", "exchanged") == "exchanged":
            shares.append((max(rows) * len(rows) / sum(rows), len(rows)))
    return "{:.2f} of {}".format(*max(shares)) if shares else None


@contextmanager
def scans_with_workers(pg: Postgres, count: int) -> Iterator[None]:
    """The server would give tables of this size two or three. Small ones keep to themselves."""
    tables = pg.run("""
        SELECT oid::regclass FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
           AND pg_relation_size(oid) >= pg_size_bytes(current_setting('min_parallel_table_scan_size'))""")
    pg.run("BEGIN;" + "".join(f"ALTER TABLE {name} SET (parallel_workers = {count});" for (name,) in tables))
    try:
        yield
    finally:
        pg.run("ROLLBACK")


def many_workers(bench: Bench) -> None:
    """processor time and the busiest worker's rows with 3, 7 and 15 workers, however few cores there are"""
    columns = [f"{name}, {count}" for name in ("time", "start-up", "share") for count in CREWS]
    table = Table("Processor time of all processes, to that of the serial plan", "workload", "serial", *columns, "rows")
    for _, workload in each_workload(bench):
        # What workers add to a bare scan of the first table is the server's own cost of starting them.
        scans = (workload.floor or "SELECT").split(";")[0]
        bench.time(workload.sql)
        serial, bare = (time_processor(bench, sql, {}) for sql in (workload.sql, scans))
        times, extras, shares = [], [], []
        for count in CREWS:
            with scans_with_workers(bench.pg, count):
                scanned = time_processor(bench, scans, with_workers(count))
                extras.append(Timing(scanned.seconds - bare.seconds, []) if scanned and bare else None)
                times.append(time_processor(bench, workload.sql, with_workers(count)))
                shares.append(greatest_share(bench.pg.explain(workload.sql, analyze=True)) if times[-1] else None)
        ratios = [ratio(time, serial) for time in (*times, *extras)]
        table.row(workload.name, serial, *ratios, *shares, bench.agreement(workload.name, *times, serial))
