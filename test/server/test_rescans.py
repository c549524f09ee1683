"""A rescan keeps a build side that has not changed, and a sequenced join for a few rows looks their keys up."""

from collections import Counter
from itertools import product

from test.harness import find_nodes, plan_nodes

from .test_planning import PlanningTest, rows_read

ALGORITHMS = ("partition", "dip", "oip", "sweep")


def loops_over(plan, table):
    return sum(node["Actual Loops"] for node in plan_nodes(plan) if node.get("Relation Name") == table)


class RescanTest(PlanningTest):
    SETUP = """
        CREATE TABLE a AS SELECT i AS id, i % 20 AS part, 'key ' || i % 3 AS k, i AS s, i + 4 AS e
          FROM generate_series(1, 4000) i;
        CREATE TABLE b AS SELECT i AS id, 'key ' || i % 3 AS k, 7 * i AS s, nullif(7 * i + 3, 703) AS e
          FROM generate_series(1, 150) i;
        ANALYZE;
    """

    def plan_with_right_rows(self, sql):
        with self.db.settings({"temporal_ext.enable": "off"}):
            expected = self.db.run(sql)
        self.assertEqual(Counter(self.db.run(sql)), Counter(expected))
        plan = self.db.explain(sql, analyze=True)
        self.assertTrue(find_nodes(plan, "TemporalJoin"))
        return plan

    def test_an_unchanged_build_side_is_read_once(self):
        overlaps = (
            "a.k = b.k AND int4range(a.s, a.e) && int4range(b.s, b.e)",
            "a.s / 2.0 < b.e / 2.0 AND b.s / 2.0 < a.e / 2.0",
        )
        queries = (
            "SELECT count(*) + sum(b.id) FROM {a} JOIN b ON {on}",
            "SELECT string_agg(b.k, '' ORDER BY a.id, b.id) FROM {a} LEFT JOIN b ON {on}",
            "SELECT count(*) FROM {a} WHERE NOT EXISTS (SELECT FROM b WHERE {on})",
            "SELECT 1 FROM {a} JOIN b ON {on} LIMIT 1",
        )
        for algorithm, on, query in product(ALGORITHMS, overlaps, queries):
            sql = query.format(a="(SELECT * FROM a WHERE part = n) a", on=on)
            with self.subTest(sql, algorithm=algorithm):
                self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                plan = self.plan_with_right_rows(f"SELECT n, ({sql}) FROM generate_series(-1, 21) n")
                self.assertEqual(loops_over(plan, "b"), 1)

    def test_a_build_side_that_nearly_fills_the_memory_is_read_once(self):
        """The filter on the id makes the planner expect a far smaller one."""
        sql = (
            "SELECT n, (SELECT count(a.id) FROM (SELECT * FROM b WHERE id % 3 = n) b"
            " LEFT JOIN a ON a.id % 1 = 0 AND a.s < b.e AND b.s < a.e) FROM generate_series(0, 2) n"
        )
        self.db.run("SET temporal_ext.join_algorithm = sweep; SET hash_mem_multiplier = 1; SET work_mem = '750kB'")
        self.assertEqual(loops_over(self.plan_with_right_rows(sql), "a"), 1)

    def test_a_build_side_that_changes_is_read_again(self):
        for algorithm, join, on in product(
            ALGORITHMS,
            ("JOIN", "LEFT JOIN", "RIGHT JOIN"),
            (
                "a.s < b.e + n AND b.s < a.e",
                "a.s < b.e AND b.s < a.e AND a.part = b.id % n",
                "a.s < b.e AND b.s < a.e AND b.id % n = 0",
                "a.s < b.e AND b.s < a.e AND b.id > (SELECT 10 * n)",
                "a.s < b.e AND b.s < a.e AND EXISTS (SELECT WHERE b.id % n = 0 OFFSET 0)",
                "a.s < b.e AND b.s < a.e AND (a.id + b.id) % n = 0",
                "a.s < b.e AND b.s < a.e AND a.part > 3 * n",
            ),
        ):
            with self.subTest(on, join=join, algorithm=algorithm):
                self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                self.plan_with_right_rows(
                    f"SELECT n, (SELECT (count(*), sum(a.id), sum(b.id))::text FROM a {join} b ON {on})"
                    " FROM unnest('{9, 1, 2, 8, 3}'::int[]) n"
                )

    def test_an_empty_build_side_is_read_once(self):
        self.db.run("SET temporal_ext.join_algorithm = oip")
        plan = self.plan_with_right_rows(
            "SELECT (SELECT count(*) FROM a LEFT JOIN b ON a.s < b.e AND b.s < a.e AND b.id < 0 WHERE part = n)"
            " FROM generate_series(1, 5) n"
        )
        self.assertEqual(loops_over(plan, "b"), 1)

    def test_numeric_probes_are_not_written_for_ranking(self):
        self.db.run("SET work_mem = '64kB'; SET temporal_ext.join_algorithm = oip")
        plan = self.plan_with_right_rows(
            "SELECT id, low FROM a JOIN (VALUES (0.5, 10.0), (10, 100.5), (100.5, 100.5), (300, 200)) v (low, high)"
            " ON s / 4.0 >= low AND s / 4.0 <= high"
        )
        self.assertEqual(find_nodes(plan, "TemporalJoin")[0]["Disk Usage"], 0)


class SequencedLookupTest(PlanningTest):
    SETUP = """
        CREATE TABLE a AS SELECT i AS id, nullif('key ' || i, 'key 3') AS k, i % 50 AS s, nullif(i % 50 + 60, 64) AS e
          FROM generate_series(1, 12000) i;
        CREATE TABLE b AS SELECT i AS id, 'key ' || i % 10000 AS k, i / 10000 * 20 AS s,
               i / 10000 * 20 + 10 + i % 15 AS e
          FROM generate_series(1, 50000) i;
        CREATE INDEX ON a (id);
        CREATE INDEX ON b (k);
        ANALYZE;
    """

    QUERIES = (
        "SELECT a.id, b.id, valid_time({a}, {b}) FROM a LEFT JOIN b USING (k) WHERE {few}",
        "SELECT a.id, b.id, valid_time({a}, {b}) FROM b RIGHT JOIN a ON a.k = b.k AND a.id <> b.id WHERE {few}",
        "SELECT a.id, valid_time({a}) FROM a WHERE {few} AND EXISTS (SELECT valid_time({b}) FROM b WHERE b.k = a.k)",
        "SELECT a.id, valid_time({a}) FROM a WHERE {few}"
        " AND NOT EXISTS (SELECT valid_time({b}) FROM b WHERE b.k = a.k)",
    )

    def looked_up(self, sql):
        """Returns the plan, after checking the rows against those of the join that reads the whole table."""
        with self.db.settings({"enable_nestloop": "off"}):
            self.assertGreater(rows_read(self.db.explain(sql, analyze=True)), 50000)
            expected = self.db.run(sql)
        self.assertTrue(expected)
        self.assertEqual(Counter(self.db.run(sql)), Counter(expected))
        return self.db.explain(sql, analyze=True)

    def test_a_few_rows_look_their_keys_up(self):
        for query, kind in product(self.QUERIES, ("int4range", "numrange")):
            sql = query.format(a=f"{kind}(a.s, a.e)", b=f"{kind}(b.s, b.e)", few="a.id IN (1, 2, 3, 4, 14, 11000)")
            with self.subTest(sql):
                self.assertLess(rows_read(self.looked_up(sql)), 100)

    def test_many_rows_do_not(self):
        sql = self.QUERIES[0].format(a="int4range(a.s, a.e)", b="int4range(b.s, b.e)", few="true")
        self.assertEqual(loops_over(self.db.explain(sql, analyze=True), "b"), 1)

    def test_lookups_are_rescanned(self):
        for query in self.QUERIES:
            inner = query.format(a="int4range(a.s, a.e)", b="int4range(b.s, b.e)", few="a.id IN (n, n + 10500)")
            sql = f"SELECT n, ARRAY(SELECT q::text FROM ({inner}) q ORDER BY 1) FROM generate_series(1, 5) n"
            with self.subTest(sql):
                self.assertLess(rows_read(self.looked_up(sql)), 200)
