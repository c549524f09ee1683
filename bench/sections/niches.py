"""For each algorithm, a query on which it is the best choice."""

from dataclasses import dataclass, field

from test.harness import Settings, find_nodes

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import forcing
from ..timing import fastest, ratio
from ..workloads import read_workloads
from .algorithms import choice

FILES = "workloads.sql", "everyday.sql", "ordered.sql"
SQL = {workload.name: workload.sql for file in FILES for workload in read_workloads(file)}
SMALL_MEMORY: Settings = {"work_mem": "4MB"}


@dataclass(frozen=True)
class Niche:
    algorithm: str
    name: str
    sql: str
    settings: Settings = field(default_factory=dict)


NICHES = {
    "join": [
        Niche("partition", "history at 4MB", SQL["history"], SMALL_MEMORY),
        Niche(
            "dip",
            "the first 100 gaps",
            """SELECT count(*), max(lower(during)) FROM (
                SELECT a.session_id, valid_time(a.started, a.ended) AS during FROM sessions a
                 WHERE NOT EXISTS (SELECT valid_time(b.started, b.ended) FROM sessions b WHERE b.bitrate > 8200)
                 ORDER BY during LIMIT 100) q""",
        ),
        Niche(
            "oip",
            "the first 100 pairs",
            "SELECT count(*) FROM (SELECT FROM long_small r JOIN long_big s ON r.s < s.e AND s.s < r.e LIMIT 100) q",
        ),
        Niche("sweep", "long_lived", SQL["long_lived"]),
    ],
    "aggregate": [
        Niche("tree", "running_max", SQL["running_max"]),
        Niche("ktree", "first_load", SQL["first_load"]),
        Niche(
            "ktree",
            "peak bitrate at 4MB",
            """SELECT count(*), sum(peak) FROM (
                SELECT max(bitrate) AS peak, valid_time(started, ended) AS during FROM sessions GROUP BY during) q""",
            SMALL_MEMORY,
        ),
        Niche(
            "dip",
            "bits in each piece",
            """SELECT count(*), sum(bits) FROM (
                SELECT sum(bitrate * extract(epoch FROM duration(valid_time(started, ended)))) AS bits
                  FROM sessions GROUP BY user_id, valid_time(started, ended)) q""",
        ),
        Niche("sweep", "revenue_over_time", SQL["revenue_over_time"]),
    ],
}


def can_run(bench: Bench, niche: Niche, kind: str, algorithm: str) -> bool:
    """A forced algorithm that cannot compute a query hands it on to another."""
    bench.pg.configure({**niche.settings, **forcing(kind, algorithm)})
    nodes = find_nodes(bench.pg.explain(niche.sql), f"Temporal{kind.title()}")
    return [node["Algorithm"] for node in nodes] == [algorithm]


def niches(bench: Bench) -> None:
    """for each algorithm, a query on which it beats the others"""
    for kind, cases in NICHES.items():
        names = bench.pg.algorithms(kind)
        columns = "meant for", *names, "auto", "auto picks", "next best / it", "rows"
        table = Table(f"Where each {kind} algorithm wins", "case", *columns)
        for niche in cases:
            able = [name for name in names if can_run(bench, niche, kind, name)]
            trials = (Trial(niche.sql, {**niche.settings, **forcing(kind, name)}) for name in [*able, "auto"])
            *forced, auto = bench.time_in_turns(*trials)
            times = dict(zip(able, forced, strict=True))
            picked = choice(bench, niche.sql, niche.settings)
            if picked != niche.algorithm:
                bench.fail(f"auto picks {picked} for {niche.name}, which is meant for {niche.algorithm}")
            rivals = [time for name, time in times.items() if name != niche.algorithm]
            lead = ratio(fastest(*rivals), times.get(niche.algorithm))
            cells = (times.get(name, "cannot") for name in names)
            table.row(
                niche.name, niche.algorithm, *cells, auto, picked, lead, bench.agreement(niche.name, auto, *forced)
            )
