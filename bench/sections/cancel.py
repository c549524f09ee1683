import time

from test.harness import Settings, SqlError

from ..context import Bench
from ..markdown import Table
from ..postgres import QUERY_CANCELED, forcing

MOMENTS = [0.1, 0.3, 0.5, 0.7, 0.9]  # shares of the query's time, to meet each of its phases


def latency(bench: Bench, sql: str, settings: Settings, after_ms: int) -> float:
    """How long the query runs on after its statement_timeout, which is the same interrupt as a cancel."""
    bench.pg.configure({**settings, "statement_timeout": after_ms})
    started = time.perf_counter()
    try:
        bench.pg.run(sql)
    except SqlError as error:
        if error.sqlstate != QUERY_CANCELED:
            raise
    return max((time.perf_counter() - started) * 1000 - after_ms, 0)


def worst_latency(bench: Bench, sql: str, settings: Settings) -> str | None:
    if not (whole := bench.time(sql, settings, timeout=min(bench.timeout, 5))):
        return None
    return f"{max(latency(bench, sql, settings, 1 + int(moment * whole.seconds * 1000)) for moment in MOMENTS):.0f} ms"


def cancel(bench: Bench) -> None:
    """the longest wait for a cancel, for every algorithm"""
    for kind in ("join", "aggregate"):
        if not (workloads := [workload for workload in bench.workloads() if workload.kind == kind]):
            continue
        names = bench.pg.algorithms(kind)
        table = Table(f"Longest wait for a cancel, by {kind} algorithm", "workload", "work_mem", *names)
        for workload in workloads:
            for memory in ("256MB", "4MB"):
                waits = [worst_latency(bench, workload.sql, {**forcing(kind, n), "work_mem": memory}) for n in names]
                table.row(workload.name, memory, *waits)
