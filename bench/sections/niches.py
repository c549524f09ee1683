from dataclasses import dataclass, field

from test.harness import Settings

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import forcing
from ..timing import fastest, ratio
from .algorithms import choice

OVERLAP = "r.s < s.e AND s.s < r.e"
TOTALS = "SELECT count(*), sum(r.v + s.v)"


@dataclass(frozen=True)
class Niche:
    name: str
    sql: str
    settings: Settings = field(default_factory=dict)


NICHES = [
    Niche("history, work_mem 4MB", f"{TOTALS} FROM history_r r JOIN history_s s ON {OVERLAP}", {"work_mem": "4MB"}),
    Niche(
        "first 100 rows", f"SELECT count(*) FROM (SELECT FROM long_small r JOIN long_big s ON {OVERLAP} LIMIT 100) q"
    ),
    Niche(
        "100 keys, work_mem 4MB",
        f"{TOTALS} FROM few_keys r JOIN keyed_s s ON r.k = s.k AND {OVERLAP}",
        {"work_mem": "4MB"},
    ),
    Niche("sorted histories", f"{TOTALS} FROM sorted_r r JOIN sorted_s s ON r.k = s.k AND {OVERLAP}"),
]


def niches(bench: Bench) -> None:
    """every join algorithm where one other than sweep is meant to win"""
    bench.pg.configure({})
    bench.pg.run("""
        CREATE TABLE few_keys AS SELECT * FROM keyed_r WHERE k <= 100;
        CREATE TABLE sorted_r AS SELECT * FROM hot_r ORDER BY k, s;
        CREATE TABLE sorted_s AS SELECT * FROM hot_s ORDER BY k, s;
        VACUUM ANALYZE few_keys, sorted_r, sorted_s""")
    names = bench.pg.algorithms("join")
    table = Table("Where each join algorithm wins", "case", *names, "auto", "auto picks", "auto / best", "rows")
    for niche in NICHES:
        trials = (Trial(niche.sql, {**niche.settings, **forcing("join", name)}) for name in [*names, "auto"])
        *forced, auto = bench.time_in_turns(*trials)
        verdict = choice(bench, niche.sql, niche.settings), ratio(auto, fastest(*forced))
        table.row(niche.name, *forced, auto, *verdict, bench.agreement(niche.name, auto, *forced))
    bench.pg.run("DROP TABLE few_keys, sorted_r, sorted_s")
