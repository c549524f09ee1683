"""Ranks, ordered aggregates and islands at each instant: their plans, their memory, and the work that they do."""

import json
from collections import Counter

from test.harness import FREE_PARALLELISM, SqlError, find_nodes, plan_nodes

from .case import ServerTest

ROWS = 4000
NODE = "TemporalAggregate"
RANKED = "SELECT id, k, {} AS place, valid_time(s, e) FROM {} WINDOW w AS (PARTITION BY k ORDER BY v DESC, id)"

# Half of the rows of the crowd never end, so that one instant has more than fit in the least memory.
SETUP = f"""
    CREATE TABLE crowd AS
        SELECT id, id % 2 AS k, id * 7919 % 1009 AS v, md5((id % 300)::text) AS w,
               s, CASE WHEN id % 4 < 2 THEN s + 9 END AS e
          FROM generate_series(1, {ROWS}) id, LATERAL (SELECT id * 31 % {ROWS}) _ (s);
    CREATE TABLE brief AS SELECT id, k, v, w, s, s + 1 + v % 20 AS e FROM crowd;
    CREATE TABLE alike AS SELECT v, id % 7 AS s, 7 + v % 5 AS e FROM crowd, generate_series(1, 10);
    CREATE TABLE flawed AS SELECT * FROM (VALUES (1, 1, 9), (1, 77, 55)) v (k, since, until);
    ANALYZE;

    CREATE SEQUENCE calls;
    CREATE FUNCTION counted(state bigint, value int) RETURNS bigint STRICT LANGUAGE sql
        RETURN state + value + 0 * nextval('calls');
    CREATE AGGREGATE counted_sum(int) (SFUNC = counted, STYPE = bigint, INITCOND = 0,
                                       MSFUNC = counted, MINVFUNC = int84mi, MSTYPE = bigint, MINITCOND = 0);
"""

QUERIES = {
    "aggregates": """SELECT count(DISTINCT w), sum(DISTINCT v::numeric), percentile_cont(0.9) WITHIN GROUP (ORDER BY v),
        mode() WITHIN GROUP (ORDER BY w), (array_agg(id ORDER BY v, id))[1] FROM crowd GROUP BY k, valid_time(s, e)""",
    "top": f"SELECT * FROM ({RANKED.format('rank() OVER w', 'crowd')}) q WHERE place <= 3",
    "first": "SELECT DISTINCT ON (k) id, valid_time(s, e) FROM crowd ORDER BY k, w, id",
    "lag": RANKED.format("lag(id) OVER w", "brief"),
    "islands": "SELECT count(*), max(w), island(int4range(s, e), 1) FROM crowd GROUP BY k, 3",
    "ordered islands": """SELECT md5(string_agg(w, '' ORDER BY id)), island(int4range(s / 4000, e))
        FROM crowd GROUP BY k, 2""",
}


class RankingTest(ServerTest):
    SETUP = SETUP

    def setUp(self):
        super().setUp()
        self.db.run("SET statement_timeout = '60s'; SET jit = off")

    def nodes(self, sql, analyze=False):
        return find_nodes(self.db.explain(sql, analyze), NODE)

    def test_spilling_changes_no_row_and_keeps_the_bound(self):
        for name, sql in QUERIES.items():
            expected = Counter(self.db.run(sql))
            with self.subTest(name), self.db.settings({"work_mem": "64kB", "hash_mem_multiplier": 2}):
                self.assertEqual(Counter(self.db.run(sql)), expected)
                for node in self.nodes(sql, analyze=True):
                    self.assertGreater(node["Disk Usage"], 0)
                    self.assertLessEqual(node["Peak Memory"], 128)

    def test_workers_divide_the_keys(self):
        for name, sql in QUERIES.items():
            expected = Counter(self.db.run(sql))
            with self.subTest(name), self.db.settings(FREE_PARALLELISM):
                self.assertEqual(Counter(self.db.run(sql)), expected)
                self.assertTrue(any(node["Parallel Aware"] for node in self.nodes(sql)))

    def test_each_aggregate_has_its_method(self):
        calls = {
            "sweep": "count(*)",
            "tree": "sum(v::float8)",
            "inverse": "var_pop(v)",
            "distinct": "avg(DISTINCT v)",
            "percentile": "percentile_disc(0.5) WITHIN GROUP (ORDER BY w)",
            "mode": "mode() WITHIN GROUP (ORDER BY v)",
            "list": "string_agg(w, '' ORDER BY v)",
            "element": "(array_agg(w ORDER BY v))[count(*)]",
        }
        (node,) = self.nodes(f"SELECT {', '.join(calls.values())} FROM brief GROUP BY valid_time(s, e)")
        self.assertEqual(node["Methods"], list(calls))

    def test_rows_that_share_their_bounds_are_tallied(self):
        (node,) = self.nodes("SELECT sum(v) FROM alike GROUP BY valid_time(s, e)")
        self.assertEqual(node["Methods"], ["tally"])

    def test_an_inverse_function_spares_the_calls_of_the_tree(self):
        sql = "SELECT {}(v), valid_time(s, e) FROM crowd GROUP BY 2"
        self.assertCountEqual(self.db.run(sql.format("counted_sum")), self.db.run(sql.format("sum")))
        self.assertLess(int(self.db.value("SELECT last_value FROM calls")), 1.1 * ROWS)

    def test_a_filter_on_a_rank_becomes_the_limit(self):
        limits = {
            "place <= 3": "rank() <= 3",
            "4 > place": "rank() < 4",
            "place = 2": "rank() <= 2",
            "place BETWEEN 2 AND 5": "rank() <= 5",
            "place IN (1, 2)": "rank() <= '2'::bigint",
        }
        ranked = RANKED.format("rank() OVER w", "crowd")
        for condition, limit in limits.items():
            with self.subTest(condition):
                (node,) = self.nodes(f"WITH q AS ({ranked}) SELECT * FROM q WHERE k = 1 AND {condition}")
                self.assertEqual((node["Operation"], node["Limit"]), ("Rank", limit))
                self.assertEqual(node["Plans"][0]["Filter"], "(k = 1)")

    def test_functions_that_look_back_see_only_the_rows_within_the_limit(self):
        ranked = RANKED.format("v - first_value(v) OVER w AS behind, row_number() OVER w", "crowd")
        nodes = self.nodes(f"SELECT * FROM ({ranked}) q WHERE place <= 3", analyze=True)
        self.assertEqual([node["Operation"] for node in nodes], ["Coalesce", "Split", "Rank"])
        self.assertLess(max(node["Actual Rows"] for node in nodes), ROWS)

    def test_explain_shows_every_step(self):
        sql = RANKED.format("sum(v) OVER (ORDER BY w), rank() OVER w", "brief")
        plan = json.loads(self.db.value(f"EXPLAIN (VERBOSE, FORMAT JSON) {sql}"))[0]
        self.assertCountEqual([node["Operation"] for node in find_nodes(plan, NODE)], ["Split", "Coalesce", "Rank"])
        self.assertEqual([node["Node Type"] for node in plan_nodes(plan)].count("WindowAgg"), 1)

    def test_estimates(self):
        queries = [
            RANKED.format("rank() OVER w", "brief"),
            f"SELECT * FROM ({RANKED.format('rank() OVER w', 'brief')}) q WHERE place <= 2",
            "SELECT DISTINCT ON (k) id, valid_time(s, e) FROM brief ORDER BY k, v",
            "SELECT count(*) FROM brief GROUP BY v, island(int4range(s, e), 2000)",
        ]
        for sql in queries:
            with self.subTest(sql):
                (node,) = self.nodes(sql, analyze=True)
                self.assertLess(
                    max(node["Plan Rows"] / node["Actual Rows"], node["Actual Rows"] / node["Plan Rows"]), 3
                )

    def test_a_cancel_stops_a_window_that_gives_no_row(self):
        self.db.run("SET statement_timeout = '100ms'")
        many = "(SELECT i AS id, 0 AS k, -i AS v, -i AS s, i AS e FROM generate_series(1, 40000) i) many"
        for function in "rank() OVER w", "lag(id) OVER w":
            with self.subTest(function), self.assertRaisesRegex(SqlError, "57014"):
                self.db.run(f"SELECT * FROM ({RANKED.format(function, many)}) q WHERE place + 1 = 0")

    def test_a_reversed_row_is_named(self):
        queries = [
            "SELECT valid_time(since, until) FROM flawed f",
            "SELECT valid_time(int4range(since, until, '[]')) FROM flawed f",
            "SELECT valid_time(since, until) FROM (VALUES (77, 55)) f (since, until)",
            "WITH f AS (SELECT 77 AS since, 55 AS until UNION ALL SELECT 1, 2) SELECT valid_time(since, until) FROM f",
            "SELECT count(*) FROM flawed f GROUP BY valid_time(since, until)",
            "SELECT count(*) FROM flawed f GROUP BY island(int4range(since, until))",
            "SELECT DISTINCT ON (k) valid_time(since, until) FROM (TABLE flawed) f",
            "SELECT valid_time(s, e, since, until) FROM brief JOIN flawed f USING (k)",
            "SELECT valid_time(s, e, since, until) FROM brief LEFT JOIN flawed f USING (k)",
        ]
        condition = "(f.since <= f.until) IS NOT FALSE"
        for sql in queries:
            for settings in {}, {"temporal_ext.join_algorithm": "sweep"}, FREE_PARALLELISM:
                with self.subTest(sql, **settings), self.db.settings(settings), self.assertRaises(SqlError) as caught:
                    self.db.run(sql)
                self.assertEqual(caught.exception.sqlstate, "22000")
                self.assertIn('a row of "f" ends before it starts: it is valid from 77 to 55', caught.exception.text)
                self.assertIn(f"WHERE {condition}", caught.exception.text)
        self.assertEqual(self.db.run(f"{queries[0]} WHERE {condition}"), [("[1,9)",)])
