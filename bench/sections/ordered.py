"""The queries of ordered.sql, which read the first rows of a long result from inputs in the order of an index."""

import re
from contextlib import closing
from dataclasses import replace

from test.harness import Settings, find_nodes, scratch_database

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import EVERYDAY_TABLES, STOCK, Postgres
from ..timing import ratio, within

FILE = "ordered.sql"
FLOOR_FACTOR = 3
MEMORY_FACTOR = 1.5  # the most rows that are ever valid at once grow a little with the table
UNSTREAMED: Settings = {"temporal_ext.streaming": "never"}
STREAMED: Settings = {"temporal_ext.streaming": "always"}


def first_rows(bench: Bench) -> None:
    columns = "ours", "floor", "ours / floor", "not streamed", "within the target", "rows"
    table = Table("The first rows of a long result", "workload", *columns)
    for workload in bench.workloads(FILE):
        assert workload.floor
        ours, floor = bench.time_in_turns(Trial(workload.sql), Trial(workload.floor, STOCK))
        whole = replace(bench, runs=1).time(workload.sql, UNSTREAMED)
        is_quick = bool(ours and floor and within(ours, floor, FLOOR_FACTOR))
        if not is_quick:
            bench.fail(f"{workload.name} takes over {FLOOR_FACTOR} times its floor")
        rows = bench.agreement(workload.name, ours, whole)
        table.row(workload.name, ours, floor, ratio(ours, floor), whole, "yes" if is_quick else "NO", rows)


def usage(pg: Postgres, sql: str) -> tuple[int, int]:
    """The nodes' peak memory and disk usage in kB, when the result is read to its end."""
    pg.configure({**STREAMED, "work_mem": "4MB"})
    plan = pg.explain(re.sub(r" LIMIT \d+", " OFFSET 0", sql), analyze=True)
    nodes = find_nodes(plan, "TemporalJoin", "TemporalAggregate")
    sorts = [node for node in find_nodes(plan, "Sort") if node.get("Sort Space Type") == "Disk"]
    disk = sum(node["Disk Usage"] for node in nodes) + sum(node["Sort Space Used"] for node in sorts)
    return sum(node["Peak Memory"] for node in nodes), disk


def whole_results(bench: Bench) -> None:
    few = bench.rows // 10
    columns = f"memory at {few:,} rows", f"at {bench.rows:,}", "disk"
    table = Table("The same results read to their end, at work_mem 4MB", "workload", *columns)
    with scratch_database() as database, closing(Postgres(database)) as small:
        small.load_tables(EVERYDAY_TABLES, few)
        for workload in bench.workloads(FILE):
            (less, _), (more, disk) = usage(small, workload.sql), usage(bench.pg, workload.sql)
            if more > MEMORY_FACTOR * less or disk:
                bench.fail(f"{workload.name} needs {less} kB and then {more} kB of memory, and {disk} kB of disk")
            table.row(workload.name, *(f"{kb:,} kB" for kb in (less, more, disk)))


def ordered(bench: Bench) -> None:
    """the first rows of a long result, and the memory for all of it, from the order of an index"""
    if bench.runs:
        first_rows(bench)
        whole_results(bench)
