"""One experiment of each paper, by counts that do not depend on the machine. docs/papers.md has the results."""

import random
from contextlib import closing
from statistics import mean

from test.harness import Settings, find_nodes, scratch_database
from test.harness.plan import Plan

from ..context import Bench
from ..markdown import Table
from ..postgres import STOCK, Postgres, forcing

OVERLAP = "r.s < s.e AND s.s < r.e"
MISSES = "Comparisons Without Result"


def run_node(bench: Bench, sql: str, settings: Settings) -> Plan:
    bench.pg.configure({**settings, "statement_timeout": round(bench.timeout * 1000)})
    (node,) = find_nodes(bench.pg.explain(sql, analyze=True), "TemporalJoin", "TemporalAggregate")
    return node


def run_join(bench: Bench, algorithm: str, table: str, where: str) -> Plan:
    """Joins the two sides that one table holds."""
    side = f"(SELECT * FROM {table} WHERE side = '{{}}' AND {where})".format
    sql = f"SELECT count(*) FROM {side('r')} r JOIN {side('s')} s ON {OVERLAP}"
    return run_node(bench, sql, forcing("join", algorithm))


def carried_rows(bench: Bench) -> None:
    columns = "memory", "partitions", "rows carried", "without the key: partitions", "rows carried", "read again"
    table = Table("The partition join, figure 8: long-lived rows against memory", "long-lived rows", *columns)
    for long_lived in (16_000, 128_000):
        join = f"SELECT r.padding, s.padding FROM objects_{long_lived}_r r JOIN objects_{long_lived}_s s ON {OVERLAP}"
        for memory in ("1MB", "4MB", "32MB"):
            settings = {**forcing("join", "partition"), "work_mem": memory, "hash_mem_multiplier": 1}
            keyed = run_node(bench, f"{join} AND r.k = s.k", settings)
            # Without the key there would be billions of pairs, so few rows of one side take part.
            timed = run_node(bench, f"{join} WHERE r.id <= 50", settings)
            counts = keyed["Partitions"], keyed["Rows Carried"]
            counts_by_time = timed["Partitions"], timed["Rows Carried"], timed["Carried Rows Read"]
            table.row(f"{long_lived:,}", memory, *(f"{count:,}" for count in (*counts, *counts_by_time)))


def false_hits(bench: Bench) -> None:
    columns = "pairs", "k", "false hits", "false hit ratio", "1 / k"
    table = Table("OIP, figure 8: false hits among long-lived rows", "long-lived rows", *columns)
    for percent in (0, 5, 25):
        node = run_join(bench, "oip", "lifetimes", f"percent = {percent}")
        probes, builds = (child["Actual Rows"] for child in node["Plans"])
        fraction, bound = node[MISSES] / (probes * builds), 1 / node["Granules"]
        if fraction >= bound:
            bench.fail(f"OIP's false hit ratio is {fraction}, where theorem 1 allows {bound}")
        counts = node["Rows Aggregated"], node["Granules"], node[MISSES]
        table.row(f"{percent}%", *(f"{count:,}" for count in counts), f"{fraction:.4%}", f"{bound:.4%}")


def comparisons(bench: Bench) -> None:
    columns = "pairs", "partitions c", "dip", "oip", "sweep"
    table = Table("DIP, section 8.1.1: comparisons without result, for each row of a side", "rows", *columns)
    for rows in (40_000, 80_000, 160_000):
        dip, *others = (run_join(bench, name, "feed", f"s < {rows}") for name in ("dip", "oip", "sweep"))
        if dip[MISSES] > 2 * dip["Partitions"] * rows:
            bench.fail(f"DIP makes {dip[MISSES]} comparisons without result, which is more than lemma 5 allows")
        misses = (f"{node[MISSES] / rows:.1f}" for node in (dip, *others))
        table.row(f"{rows:,}", f"{dip['Rows Aggregated'] / rows:.1f}", dip["Partitions"], *misses)


def tree_nodes(bench: Bench) -> None:
    disorders = 1, 4, 40, 400
    columns = "tree", *(f"ktree, k = {k}" for k in disorders)
    table = Table("The aggregation tree, figure 9: the most nodes at once", "long-lived rows", *columns)

    def count_nodes(percent: int, algorithm: str, k: int) -> str:
        # Each run of k + 1 rows is reversed, so that no row is more than k places from where it belongs.
        rows = f"SELECT * FROM employed WHERE percent = {percent} ORDER BY place / {k + 1}, place DESC OFFSET 0"
        sql = f"SELECT max(salary), valid_time(s, e) AS during FROM ({rows}) q GROUP BY during"
        node = run_node(bench, sql, {**forcing("aggregate", algorithm), "temporal_ext.ktree_window": k})
        if node.get("Late Rows"):
            bench.fail(f"ktree takes {node['Late Rows']} rows of a {k}-ordered input for late")
        return f"{node['Tree Nodes']:,}"

    for percent in (0, 80):
        table.row(
            f"{percent}%", count_nodes(percent, "tree", 1), *(count_nodes(percent, "ktree", k) for k in disorders)
        )


def history_errors(bench: Bench) -> None:
    columns = "true mean", "our mean error", "our mean absolute error", "stock's mean error"
    table = Table("Selectivity, figure 4: the histories in 20 query intervals", "length of the interval", *columns)

    def estimate(sql: str, settings: Settings) -> int:
        bench.pg.configure(settings)
        return int(bench.pg.explain(sql)["Plan"]["Plan Rows"])

    draw = random.Random(0)
    for length in (25, 100):
        starts = [int(draw.random() * (3000 - length)) for _ in range(20)]
        queries = [f"SELECT DISTINCT k FROM surrogates WHERE s < {at + length} AND e > {at}" for at in starts]
        truths = [len(bench.pg.run(sql)) for sql in queries]
        ours, stock = (
            [estimate(sql, settings) - truth for sql, truth in zip(queries, truths, strict=True)]
            for settings in ({}, STOCK)
        )
        table.row(length, *(f"{mean(values):,.1f}" for values in (truths, ours, [*map(abs, ours)], stock)))


def papers(bench: Bench) -> None:
    """an experiment of each paper, in comparisons, false hits, tree nodes, rows carried and error"""
    with scratch_database() as database, closing(Postgres(database)) as pg:
        pg.load("paper_data.sql")
        for experiment in (carried_rows, false_hits, comparisons, tree_nodes, history_errors):
            experiment(bench.on(pg))
