from contextlib import closing
from dataclasses import replace

from test.harness import Settings

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import SERVER_DEFAULTS, STOCK, Postgres, forcing
from ..timing import HARM_FACTOR, SLACK_SECONDS, Timing, ratio, within
from ..workloads import Workload

SPILL_FACTOR = 3
AMPLE_MEMORY = "1GB"
NAME_WIDTH = 32
# These end early in memory, and must do so on disk too, even though auto may leave them to a stock plan.
OPEN_ENDED = "exists_among_open_ends", "not_exists_among_open_ends"


def verdict(time: Timing | None, base: Timing | None, factor: float) -> str:
    if not time or not base:
        return "-"
    return "yes" if within(time, base, factor) else "NO" if base.rows is not None else "?"


def limit(factor: float) -> str:
    return f"within {factor}x + {SLACK_SECONDS * 1000:.0f} ms"


def beside_stock(bench: Bench, workloads: list[Workload]) -> None:
    bench.pg.configure({})
    names = "work_mem", "jit", "max_parallel_workers_per_gather"
    title = "At the server's defaults: " + ", ".join(f"{name} {bench.pg.value(f'SHOW {name}')}" for name in names)
    table = Table(title, "workload", "ours", "stock", "ours / stock", limit(HARM_FACTOR), "rows", name_width=NAME_WIDTH)
    for workload in workloads:
        cold = workload.name.startswith("cold_")
        ours, stock = bench.time_in_turns(Trial(workload.sql, cold=cold), Trial(workload.stock, STOCK, cold=cold))
        rows = bench.agreement(workload.name, ours, stock)
        table.row(workload.name, ours, stock, ratio(ours, stock), verdict(ours, stock, HARM_FACTOR), rows)


def beside_memory(bench: Bench, workloads: list[Workload]) -> None:
    bench.pg.configure({})
    forced, default = bench.pg.algorithms("join"), bench.pg.value("SHOW work_mem")
    columns = "algorithm", "work_mem", "spilling", "in memory", "ratio", limit(SPILL_FACTOR), "rows"
    table = Table("Spilling, beside the same query in memory", "workload", *columns, name_width=NAME_WIDTH)
    for workload in workloads:
        open_ended = workload.name in OPEN_ENDED
        memories = ("4MB", "256MB") if open_ended else (default, AMPLE_MEMORY)
        earlier: Timing | None = None
        for name in forced if open_ended else ["auto", *forced]:
            settings: list[Settings] = [{**forcing("join", name), "work_mem": memory} for memory in memories]
            tight, roomy = bench.time_in_turns(*(Trial(workload.sql, each) for each in settings))
            rows = bench.agreement(f"{workload.name} under {name}", tight, roomy, earlier)
            judged = ratio(tight, roomy), verdict(tight, roomy, SPILL_FACTOR), rows
            table.row(workload.name, name, ", ".join(memories), tight, roomy, *judged)
            earlier = roomy if roomy and roomy.rows is not None else earlier


def harm(bench: Bench) -> None:
    """queries that stock PostgreSQL runs well, with the library on and off, at the server's defaults"""
    workloads = bench.workloads("harm.sql")
    with closing(Postgres(bench.pg.database, SERVER_DEFAULTS)) as pg:
        bench = replace(bench, pg=pg)
        if plain := [each for each in workloads if not each.name.startswith("spill_")]:
            beside_stock(bench, plain)
        if spilling := [each for each in workloads if each.name.startswith("spill_") or each.name in OPEN_ENDED]:
            beside_memory(bench, spilling)
