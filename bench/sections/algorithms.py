from test.harness import Settings, SqlError, find_nodes

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import forcing
from ..timing import fastest, ratio


def choice(bench: Bench, sql: str, settings: Settings | None = None) -> str:
    """The algorithms that `auto` picks for a query."""
    bench.pg.configure(settings or {})
    try:
        nodes = find_nodes(bench.pg.explain(sql), "TemporalJoin", "TemporalAggregate")
    except SqlError:
        return "-"  # reported when the query is timed
    return ", ".join(node["Algorithm"] for node in nodes) or "stock"


def algorithms(bench: Bench) -> None:
    """every algorithm on every workload beside auto"""
    for kind in ("join", "aggregate"):
        if not (workloads := [workload for workload in bench.workloads() if workload.kind == kind]):
            continue
        names = bench.pg.algorithms(kind)
        table = Table(f"Each {kind} algorithm", "workload", *names, "auto", "auto picks", "auto / best", "rows")
        for workload in workloads:
            *forced, auto = bench.time_in_turns(*(Trial(workload.sql, forcing(kind, a)) for a in [*names, "auto"]))
            rows = bench.agreement(workload.name, auto, *forced)
            table.row(workload.name, *forced, auto, choice(bench, workload.sql), ratio(auto, fastest(*forced)), rows)


def granules(bench: Bench) -> None:
    """oip with the k that it derives, and with fewer and more granules"""
    factors = {"k / 16": 1 / 16, "k / 4": 1 / 4, "k": 1, "4 k": 4, "16 k": 16}
    table = Table("OIP's number of granules", "workload", "derived k", *factors, "k / best", "rows")
    oip = forcing("join", "oip")
    for workload in bench.workloads():
        if workload.kind != "join":
            continue
        bench.pg.configure({**oip, "statement_timeout": round(bench.timeout * 1000)})
        (node,) = find_nodes(bench.pg.explain(workload.sql, analyze=True), "TemporalJoin")
        # Groups of a few rows are not divided.
        if (k := node["Granules"]) < 16:
            continue
        counts = [0 if factor == 1 else round(k * factor) for factor in factors.values()]
        times = bench.time_in_turns(*(Trial(workload.sql, {**oip, "temporal_ext.oip_granules": n}) for n in counts))
        verdict = ratio(times[counts.index(0)], fastest(*times)), bench.agreement(workload.name, *times)
        table.row(workload.name, f"{k:,}", *times, *verdict)
