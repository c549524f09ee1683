"""As-of lookups and correlated subqueries with workers."""

import itertools
from collections import Counter

from test.harness import FREE_PARALLELISM, SqlError, find_nodes, set_commands

from .case import ServerTest
from .test_subqueries import SPELLINGS

NEAR = "q.at BETWEEN t.at - 40 AND t.at"
LOOKUPS = {
    **{name: spelling.format("quote", "trade") for name, spelling in SPELLINGS.items()},
    "no key": "SELECT t.id, (SELECT v FROM quote q WHERE q.at > t.at ORDER BY q.at LIMIT 1) FROM trade t",
    "tolerance": f"SELECT t.id, q.v FROM trade t, LATERAL (SELECT v FROM quote q WHERE {NEAR} ORDER BY at LIMIT 2) q",
    "nearest": """SELECT t.id, (SELECT v FROM quote q WHERE q.k = t.k ORDER BY abs(q.at - t.at), q.at LIMIT 1)
                    FROM trade t WHERE id < 900""",
    "small source": "SELECT t.id, (SELECT v FROM rate q WHERE t.at >= q.at AND t.at < q.till) FROM trade t",
    "count": f"SELECT t.id, (SELECT count(*) FROM quote q WHERE {NEAR}) FROM trade t",
    "array": f"SELECT t.id, (SELECT array_agg(v ORDER BY at) FROM quote q WHERE q.k = t.k AND {NEAR}) FROM trade t",
}


class ParallelLookupTest(ServerTest):
    # Half of the rows have one key, and some have none.
    SETUP = """
        CREATE TABLE quote AS SELECT i AS id, CASE WHEN i % 2 = 0 THEN 0 ELSE nullif(i % 31, 7) END AS k,
                                     i * 10 AS at, i % 97 AS v FROM generate_series(1, 3000) i;
        CREATE INDEX ON quote (k, at);
        CREATE INDEX ON quote (at);
        CREATE TABLE trade AS SELECT i AS id, nullif(i % 40, 3) AS k, nullif(i * 7919 % 31000, 7919) AS at
          FROM generate_series(1, 2000) i;
        CREATE TABLE rate AS SELECT i * 3000 AS at, i * 3000 + 2900 AS till, i AS v FROM generate_series(0, 9) i;
        ANALYZE;
    """

    def setUp(self):
        super().setUp()
        self.db.run(set_commands({**FREE_PARALLELISM, "temporal_ext.join_algorithm": "sweep", "jit": "off"}))
        # For tables so small, one process would find and hash the groups of max() quicker than a crew.
        self.db.run("SET enable_hashagg = off")

    def parallel_node(self, sql):
        plan = self.db.explain(sql, analyze=True)
        (node,) = [
            node for gather in find_nodes(plan, "Gather", "Gather Merge") for node in find_nodes(gather, "TemporalJoin")
        ]
        self.assertTrue(node["Parallel Aware"])
        return node

    def test_each_probe_comes_once(self):
        crews = itertools.cycle(itertools.product(["4MB", "64kB"], ["on", "off"]))
        for name, sql in LOOKUPS.items():
            with self.db.settings({"temporal_ext.enable": "off"}):
                stock = Counter(self.db.run(sql))
            for spread, (memory, leader) in zip(["exchanged", "shared", "copied"], crews, strict=False):
                # A walk over bounds that may be rechecked cannot share its build side.
                if (name, spread) == ("tolerance", "shared"):
                    continue
                crew = {
                    "temporal_ext.parallel_join": spread,
                    "work_mem": memory,
                    "parallel_leader_participation": leader,
                }
                # Without keys, one process sorts a shared build side, which must not count against that plan.
                crew["temporal_ext.cost_factor"] = "0" if spread == "shared" else "1"
                with self.subTest(name, **crew), self.db.settings(crew):
                    self.assertIn(spread, self.parallel_node(sql)["Inputs"])
                    self.assertEqual(Counter(self.db.run(sql)), stock)

    def test_an_aggregate_above_a_fence_is_in_the_workers(self):
        sql = f"SELECT sum(v) FROM ({LOOKUPS['scalar']} OFFSET 0) q (id, v)"
        (gather,) = find_nodes(self.db.explain(sql), "Gather")
        self.assertEqual(gather["Plans"][0]["Aggregates"], ["PARTIAL sum(q.v)"])
        self.assert_same_as_stock(sql)

    def test_undecided_rows_are_answered_in_the_workers(self):
        """A row with two partners is left to the subquery as written, which raises the error."""
        self.db.run("SET parallel_leader_participation = off")
        sql = """SELECT sum((SELECT max(q.at) FROM quote q WHERE q.k = t.k AND q.at <= t.at)),
                        sum((SELECT q.v FROM rate q WHERE t.at >= q.at AND t.at < q.till + {})) FROM trade t"""
        self.assert_same_as_stock(sql.format(0))
        (gather,) = find_nodes(self.db.explain(sql.format(200)), "Gather")
        self.assertTrue(any(node.get("Parent Relationship") == "SubPlan" for node in find_nodes(gather, "Seq Scan")))
        with self.assertRaisesRegex(SqlError, "21000"):
            self.db.run(sql.format(200))

    def test_a_subquery_that_is_a_sort_key_stays_with_the_leader_above_a_parallel_join(self):
        latest = "(SELECT max(q.at) FROM quote q WHERE q.k = t.k AND q.at <= t.at)"
        for sql in (
            f"SELECT id, {latest} FROM trade t ORDER BY 2, 1",
            f"SELECT {latest}, count(*) FROM trade t GROUP BY 1",
            f"SELECT DISTINCT {latest} FROM trade t",
            f"SELECT id, rank() OVER (ORDER BY {latest}) FROM trade t",
        ):
            with self.subTest(sql):
                self.parallel_node(sql)
                (gather,) = find_nodes(self.db.explain(sql), "Gather", "Gather Merge")
                self.assertFalse(find_nodes(gather, "Sort", "Aggregate"))
                self.assert_same_as_stock(sql)

    def test_a_subquery_that_workers_cannot_read_stays_with_the_leader(self):
        self.db.run("CREATE TEMP TABLE mine AS TABLE rate")
        sql = LOOKUPS["small source"].replace("rate", "mine")
        plan = self.db.explain(sql)
        self.assertFalse(find_nodes(plan, "TemporalJoin")[0]["Parallel Aware"])
        self.assert_same_as_stock(sql)

    def test_explain_counts_the_rows_of_all_workers(self):
        self.db.run("SET parallel_leader_participation = off")
        node = self.parallel_node(LOOKUPS["lateral"])
        self.assertGreater(node["Peak Memory"], 0)
        self.assertGreaterEqual(sum(process["Input Rows"] for process in node["Processes"]), 4900)

    def test_a_rescan_gives_the_same_rows(self):
        self.db.run("SET enable_material = off")
        sql = f"""SELECT * FROM (VALUES (1), (2), (3)) v
                  LEFT JOIN (SELECT count(*), sum(v) FROM ({LOOKUPS["lateral"]}) q) totals ON true"""
        self.assertEqual(find_nodes(self.db.explain(sql, analyze=True), "Gather")[0]["Actual Loops"], 3)
        self.assert_same_as_stock(sql)
