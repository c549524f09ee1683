import re
import threading
from contextlib import closing
from pathlib import Path

from test.harness import Settings, find_nodes

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import Postgres, forcing
from ..timing import ratio

SAMPLE_SECONDS = 0.002


def private_kb(pid: int) -> int:
    match = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(match[1]) if match else 0


def footprint(database: str, sql: str, settings: Settings) -> list[str]:
    """The nodes' own account of memory and disk, and the peak private memory of a new backend on this machine."""
    with closing(Postgres(database)) as pg:
        samples, done = [private_kb(pg.pid)], threading.Event()

        def sample() -> None:
            while not done.wait(SAMPLE_SECONDS):
                samples.append(private_kb(pg.pid))

        pg.configure(settings)
        sampler = threading.Thread(target=sample)
        sampler.start()
        try:
            nodes = find_nodes(pg.explain(sql, analyze=True), "TemporalJoin", "TemporalAggregate")
        finally:
            done.set()
            sampler.join()
    reported = [sum(node.get(name, 0) for node in nodes) for name in ("Peak Memory", "Disk Usage")]
    return [f"{kb:,} kB" for kb in (*reported, max(samples))]


def memory(bench: Bench) -> None:
    """time, memory and disk of every algorithm at work_mem 4MB"""
    columns = "algorithm", "at 4MB", "auto at 256MB", "ratio", "peak memory", "disk usage", "backend private", "rows"
    table = Table("At work_mem 4MB", "workload", *columns)
    for workload in bench.workloads():
        names = ["auto", *bench.pg.algorithms(workload.kind)]
        cramped = [{**forcing(workload.kind, name), "work_mem": "4MB"} for name in names]
        roomy, *tights = bench.time_in_turns(Trial(workload.sql), *(Trial(workload.sql, each) for each in cramped))
        for name, settings, tight in zip(names, cramped, tights, strict=True):
            sizes = footprint(bench.pg.database, workload.sql, settings) if tight and tight.rows else ["-"] * 3
            rows = bench.agreement(workload.name, roomy, tight)
            table.row(workload.name, name, tight, roomy, ratio(tight, roomy), *sizes, rows)
