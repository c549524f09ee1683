import time
from contextlib import closing

from test.harness import Settings, SqlError

from ..context import Bench
from ..markdown import Table
from ..postgres import QUERY_CANCELED, STOCK, Postgres, forcing

PLANNING = "while_planning"  # the name by which --workloads picks the table of cancels while planning
PARTITIONS = 500
MOMENTS = [0.1, 0.3, 0.5, 0.7, 0.9]  # shares of the query's time, to meet each of its phases


def latency(pg: Postgres, sql: str, settings: Settings, after_ms: int) -> float:
    """How long the query runs on after its statement_timeout, which is the same interrupt as a cancel."""
    pg.configure({**settings, "statement_timeout": after_ms})
    started = time.perf_counter()
    try:
        pg.run(sql)
    except SqlError as error:
        if error.sqlstate != QUERY_CANCELED:
            raise
    return max((time.perf_counter() - started) * 1000 - after_ms, 0)


def worst_latency(bench: Bench, sql: str, settings: Settings, cold: bool = False) -> str | None:
    if not (whole := bench.time(sql, settings, min(bench.timeout, 5), cold)):
        return None

    def wait(moment: float) -> float:
        after_ms = 1 + int(moment * whole.seconds * 1000)
        if not cold:
            return latency(bench.pg, sql, settings, after_ms)
        with closing(Postgres(bench.pg.database)) as fresh:
            return latency(fresh, sql, settings, after_ms)

    return f"{max(map(wait, MOMENTS)):.0f} ms"


def overlap(a: str, b: str) -> str:
    return f"{a}.s < {b}.e AND {b}.s < {a}.e"


def hard_to_plan() -> dict[str, str]:
    def chain(count: int, table: str) -> str:
        links = (f" JOIN {table} t{i} ON t{i}.v = t0.v AND {overlap(f't{i}', f't{i - 1}')}" for i in range(1, count))
        return f"{table} t0{''.join(links)}"

    windows = " OR ".join(f"(s < {i * 100 + 5} AND e > {i * 100})" for i in range(5000))
    bounds = " AND ".join(f"a.s < b.e + {i} AND b.s < a.e + {i}" for i in range(500))
    large = "history_r", "history_s", "long_big", "keyed_r", "keyed_s", "hot_r", "hot_s"
    pairs = " UNION ALL ".join(f"SELECT FROM {table} a JOIN {table} b ON {overlap('a', 'b')}" for table in large)
    return {
        "5,000 windows under OR": f"history_r WHERE {windows}",
        "1,000 inequalities": f"history_r a JOIN history_s b ON {bounds}",
        "8 tables": chain(8, "keyed_r"),
        "40 tables": chain(40, "keyed_r"),
        f"{PARTITIONS} partitions": f"sliced a JOIN sliced b ON a.k = b.k AND {overlap('a', 'b')}",
        "samples of 7 tables": f"({pairs}) q",
    }


def while_planning(bench: Bench) -> None:
    """Each attempt has a new session, so that the tables are sampled while it waits."""
    bench.pg.configure({})
    bench.pg.run(f"""
        DROP TABLE IF EXISTS sliced;
        CREATE TABLE sliced (LIKE keyed_r) PARTITION BY HASH (k);
        SELECT format('CREATE TABLE sliced_%s PARTITION OF sliced
                       FOR VALUES WITH (MODULUS {PARTITIONS}, REMAINDER %1$s)', i)
          FROM generate_series(0, {PARTITIONS - 1}) i \\gexec
        INSERT INTO sliced TABLE keyed_r;
        ANALYZE sliced""")
    table = Table("Longest wait for a cancel while planning", "query", "ours", "stock")
    by_partition: Settings = {"enable_partitionwise_join": "on"}
    for name, source in hard_to_plan().items():
        sql = f"EXPLAIN SELECT FROM {source}"
        table.row(name, *(worst_latency(bench, sql, {**by_partition, **side}, cold=True) for side in ({}, STOCK)))
    bench.pg.run("RESET ALL; DROP TABLE sliced")


def cancel(bench: Bench) -> None:
    """the longest wait for a cancel, while planning and for every algorithm"""
    if bench.chosen(PLANNING):
        while_planning(bench)
    for kind in ("join", "aggregate"):
        if not (workloads := [workload for workload in bench.workloads() if workload.kind == kind]):
            continue
        names = bench.pg.algorithms(kind)
        table = Table(f"Longest wait for a cancel, by {kind} algorithm", "workload", "work_mem", *names)
        for workload in workloads:
            for memory in ("256MB", "4MB"):
                waits = [worst_latency(bench, workload.sql, {**forcing(kind, n), "work_mem": memory}) for n in names]
                table.row(workload.name, memory, *waits)
