"""As-of lookups and correlated subqueries: when they get the node, and how much work it then does."""

from test.harness import SqlError, find_nodes, plan_nodes

from .test_planning import PlanningTest, rows_read

QUOTES = 20000
LATEST = "FROM {} q WHERE q.k = t.k AND q.at <= t.at ORDER BY q.at DESC LIMIT 1"
SPELLINGS = {
    "lateral": f"SELECT t.id, q.v FROM {{1}} t LEFT JOIN LATERAL (SELECT v {LATEST.format('{0}')}) q ON true",
    "scalar": f"SELECT t.id, (SELECT v {LATEST.format('{0}')}) FROM {{1}} t",
    "distinct on": """SELECT DISTINCT ON (t.id) t.id, q.v FROM {1} t LEFT JOIN {0} q ON q.k = t.k AND q.at <= t.at
                      ORDER BY t.id, q.at DESC""",
    "max": "SELECT t.id, max(q.at) FROM {1} t JOIN {0} q ON q.k = t.k AND q.at <= t.at GROUP BY t.id",
    "equal to max": """SELECT t.id, q.v FROM {1} t JOIN {0} q ON q.k = t.k
                       AND q.at = (SELECT max(at) FROM {0} WHERE k = q.k AND at <= t.at)""",
}


class SubqueryTest(PlanningTest):
    SETUP = f"""
        CREATE TABLE quote AS SELECT i AS id, i % 10 AS k, i * 10 AS at, i * 10 + 100 AS till, i % 97 AS v
          FROM generate_series(1, {QUOTES}) i;
        CREATE TABLE indexed AS TABLE quote;
        CREATE INDEX ON indexed (k, at);
        CREATE TABLE trade AS SELECT i AS id, i % 10 AS k, i * 7919 % 200000 AS at FROM generate_series(1, 10000) i;
        CREATE INDEX ON trade (id);
        CREATE VIEW few_trades AS SELECT * FROM trade WHERE id <= 10;
        ANALYZE;
    """

    def notices(self, sql):
        with self.db.settings({"temporal_ext.log_planning": "on", "client_min_messages": "notice"}):
            self.db.run(f"EXPLAIN {sql}")
            return self.db.messages

    def test_every_spelling_forms_only_the_pairs_that_it_returns(self):
        for name, spelling in SPELLINGS.items():
            with self.subTest(name):
                plan = self.db.explain(spelling.format("quote", "trade"), analyze=True)
                (node,) = find_nodes(plan, "TemporalJoin")
                self.assertLessEqual(node["Actual Rows"], 10000)
                self.assertEqual(node["Comparisons Without Result"], 0)
                self.assertLessEqual(rows_read(plan), 2 * QUOTES + 10000)

    def test_many_rows_get_the_node_beside_an_index(self):
        for name in "lateral", "scalar":
            with self.subTest(name):
                self.assertEqual(self.only_node(SPELLINGS[name].format("indexed", "trade"))["Walk"], "backward")
                self.assert_same_as_stock(SPELLINGS[name].format("indexed", "trade"))

    def test_ten_rows_keep_their_index_lookups(self):
        for name in "lateral", "scalar":
            for sql in (
                SPELLINGS[name].format("indexed", "few_trades"),
                SPELLINGS[name].format("indexed", "trade") + " ORDER BY t.id LIMIT 10",
            ):
                with self.subTest(sql):
                    self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 100)

    def test_a_select_list_above_a_sort_and_a_limit_is_computed_for_few_rows(self):
        sql = SPELLINGS["scalar"].format("indexed", "trade") + " ORDER BY t.at LIMIT 10"
        self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 10000 + 100)

    def test_a_subquery_that_is_rarely_reached_reads_no_whole_table(self):
        """The planner knows that the first condition is rare. Only the node finds out that the second is."""
        for rare in "t.id < 5", "t.id >= t.at AND t.at <= t.k":
            with self.subTest(rare):
                sql = f"SELECT CASE WHEN {rare} THEN (SELECT v {LATEST.format('indexed')}) END FROM trade t"
                self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 10000 + 100)
                self.assert_same_as_stock(sql)

    def test_rows_that_turn_out_few_are_left_to_the_subquery(self):
        sql = SPELLINGS["scalar"].format("indexed", "trade") + " WHERE t.id + 0 NOT BETWEEN 4 AND 10000"
        plan = self.db.explain(sql, analyze=True)
        self.assertEqual(find_nodes(plan, "TemporalJoin")[0]["Rows Left to Subquery"], 3)
        self.assertLess(rows_read(plan), 10000 + 500)
        self.assert_same_as_stock(sql)

    def test_overlaps_get_the_node(self):
        valid = "FROM quote q WHERE q.k = t.k AND q.at <= t.at AND t.at < q.till"
        for sql in (
            f"SELECT (SELECT v {valid}) FROM trade t",
            f"SELECT (SELECT count(*) {valid}) FROM trade t",
            f"SELECT w.* FROM trade t, LATERAL (SELECT sum(v), min(v) {valid}) w",
            f"SELECT EXISTS (SELECT {valid}) FROM trade t",
            f"SELECT id FROM trade t WHERE id = 1 OR NOT EXISTS (SELECT {valid})",
            f"UPDATE trade t SET k = (SELECT v {valid})",
            f"DELETE FROM trade t WHERE EXISTS (SELECT {valid})",
        ):
            with self.subTest(sql):
                self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"))

    def test_running_totals_form_no_pairs(self):
        for aggregate in "count(*)", "sum(v)", "max(v)":
            with self.subTest(aggregate):
                node = self.only_node(f"SELECT (SELECT {aggregate} FROM quote q WHERE q.at <= t.at) FROM trade t")
                self.assertEqual(node["Algorithm"], "totals")

    def test_subqueries_that_differ_in_their_columns_share_a_node(self):
        self.only_node(f"SELECT (SELECT v {LATEST.format('quote')}), (SELECT id {LATEST.format('quote')}) FROM trade t")

    def test_the_node_keeps_to_its_memory(self):
        self.db.run("SET work_mem = '64kB'; SET hash_mem_multiplier = 1")
        sql = SPELLINGS["lateral"].format("indexed", "trade")
        with self.db.settings({"temporal_ext.join_algorithm": "sweep"}):
            node = self.only_node(sql)
            self.assert_same_as_stock(sql)
        self.assertLessEqual(node["Peak Memory"], 64)
        self.assertGreater(node["Disk Usage"], 0)

    def test_a_rescan_keeps_the_index(self):
        self.db.run("SET temporal_ext.join_algorithm = sweep")
        sql = f"""SELECT (SELECT sum(q.v) FROM trade t, LATERAL (SELECT v {LATEST.format("indexed")}) q WHERE t.id = n)
                  FROM generate_series(1, 20) n"""
        for memory in "64kB", "64MB":
            with self.subTest(memory), self.db.settings({"work_mem": memory}):
                self.assertLess(rows_read(self.db.explain(sql, analyze=True)), QUOTES + 100)
                self.assert_same_as_stock(sql)

    def test_the_order_of_a_sorted_subquery_is_kept(self):
        self.db.run("SET temporal_ext.join_algorithm = sweep; SET work_mem = '64kB'")
        value, rows = f"(SELECT v {LATEST.format('indexed')})", "FROM (SELECT * FROM trade ORDER BY at DESC) t"
        self.assert_same_as_stock(f"SELECT array_agg({value}) {rows}")
        self.only_node(f"SELECT sum({value}) {rows}")

    def test_a_cursor_over_lateral_aggregates_starts_at_once(self):
        counts = "SELECT * FROM trade t, LATERAL (SELECT array_agg(v) FROM quote q WHERE q.at <= t.at) c"
        self.assertTrue(find_nodes(self.db.explain(counts), "TemporalJoin"))
        self.assertFalse(find_nodes(self.db.explain(f"DECLARE c CURSOR FOR {counts}"), "TemporalJoin"))

    def test_a_simple_cursor_stays_updatable(self):
        self.db.run(f"""BEGIN; SET LOCAL temporal_ext.join_algorithm = sweep;
                        DECLARE c CURSOR FOR {SPELLINGS["scalar"].format("indexed", "trade")}; MOVE 2 IN c""")
        self.assertEqual(self.db.value("DELETE FROM trade WHERE CURRENT OF c RETURNING id; ROLLBACK"), "2")

    def test_no_node_of_the_plan_renames_columns(self):
        plan = self.db.explain(SPELLINGS["scalar"].format("quote", "trade"))
        self.assertNotIn("Append", [node["Node Type"] for node in plan_nodes(plan)])

    def test_a_long_walk_can_be_cancelled(self):
        self.db.run("SET temporal_ext.join_algorithm = sweep; SET statement_timeout = '100ms'")
        with self.assertRaises(SqlError) as raised:
            self.db.run("""SELECT (SELECT id FROM quote q WHERE q.at <= t.at AND q.v + t.k < 0
                                   ORDER BY q.at DESC LIMIT 1) FROM trade t""")
        self.assertEqual(raised.exception.sqlstate, "57014")

    def test_log_planning_says_why_a_subquery_is_left_alone(self):
        earlier = "FROM indexed q WHERE q.k = t.k AND q.at <= t.at"
        for sql, words in {
            f"SELECT (SELECT v {LATEST.format('indexed')}) FROM trade t": "can use TemporalJoin",
            f"SELECT (SELECT v {LATEST.format('indexed')}) FROM few_trades t": "costs too little",
            f"SELECT (SELECT random() {LATEST.format('indexed')}) FROM trade t": "volatile",
            f"SELECT (SELECT DISTINCT k {earlier}) FROM trade t": "DISTINCT",
            f"SELECT 5 > ALL (SELECT k {earlier}) FROM trade t": "not a scalar subquery",
            f"SELECT (SELECT max(v) {earlier}) FROM trade t GROUP BY k, at": "above a grouping",
            "SELECT (SELECT max(v) FROM indexed q WHERE q.k = t.k) FROM trade t": "No condition compares",
            f"SELECT * FROM trade t, LATERAL (SELECT v {earlier} LIMIT 5000) q": "more than 1000",
            SPELLINGS["lateral"].format("indexed", "trade") + " WHERE t.id < 300": "for each row is cheaper",
        }.items():
            with self.subTest(sql):
                self.assertIn(words, self.notices(sql))
