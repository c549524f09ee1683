import itertools

from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import STOCK, forcing
from ..timing import Timing, fastest, ratio
from .algorithms import choice

LONGEST = {"short": 100, "long": 1000}
KEYS = {"no key": "", "1,000 keys": "r.k = s.k AND "}


def create_tables(bench: Bench, sizes: list[int]) -> list[str]:
    """All cover one time line, so a small table is a selective probe into a large one."""
    names = []
    bench.pg.configure({})
    bench.pg.run("SELECT setseed(0.42)")
    for side, size, (duration, longest) in itertools.product("rs", sizes, LONGEST.items()):
        names.append(f"grid.{side}_{size}_{duration}")
        bench.pg.run(f"""
            CREATE UNLOGGED TABLE {names[-1]} AS
            SELECT floor(random() * 1000)::int k, int8range(s, s + 1 + floor(random() * {longest})::int) p, v
              FROM (SELECT floor(random() * {40 * bench.rows})::bigint s, i % 1000 v
                      FROM generate_series(1, {size}) i) t;
            VACUUM ANALYZE {names[-1]}""")
    return names


def patience(best: Timing | None) -> float | None:
    """A plan that takes several times the best so far need not finish."""
    return 3 * best.seconds + 0.05 if best else None


def measure(bench: Bench, title: str, sizes: list[int]) -> None:
    columns = "periods", "keys", "best node", "stock", "auto", "auto picks", "auto / better", "rows"
    table = Table(title, "sizes", *columns)
    for (r, s), duration, keys in itertools.product(itertools.combinations_with_replacement(sizes, 2), LONGEST, KEYS):
        sql = f"""SELECT count(*), sum(r.v + s.v)
            FROM grid.r_{r}_{duration} r JOIN grid.s_{s}_{duration} s ON {KEYS[keys]}r.p && s.p"""
        timeout = patience(bench.time(sql))
        auto, stock, *forced = bench.time_in_turns(
            Trial(sql),
            Trial(sql, STOCK, timeout),
            *(Trial(sql, forcing("join", a), timeout) for a in bench.pg.algorithms("join")),
        )
        node = fastest(*forced)
        verdict = choice(bench, sql), ratio(auto, fastest(node, stock)), bench.agreement(sql, auto, node, stock)
        table.row(f"{r:,} x {s:,}", duration, keys, node, stock, auto, *verdict)


def grid(bench: Bench) -> None:
    """auto beside the better of our node and stock, by size, duration, keys and indexes"""
    sizes = [size for size in (10, 1000, 100_000) if size < bench.rows] + [bench.rows]
    bench.pg.run("DROP SCHEMA IF EXISTS grid CASCADE; CREATE SCHEMA grid")
    tables = create_tables(bench, sizes)
    measure(bench, "The planner's choice without indexes", sizes)
    bench.pg.configure({})
    for name in tables:
        bench.pg.run(f"CREATE INDEX ON {name} USING spgist (p); CREATE INDEX ON {name} (k)")
    measure(bench, "The planner's choice with indexes", sizes)
    bench.pg.run("RESET ALL; DROP SCHEMA grid CASCADE")
