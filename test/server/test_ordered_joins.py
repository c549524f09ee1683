"""Joins and as-of lookups over inputs in the order of an index: their plans, their memory and their early stop."""

from test.harness import SqlError, find_nodes

from .test_planning import PlanningTest, rows_read

KEYS = 4000
A, B = "int4range(a.s, a.e)", "int4range(b.s, b.e)"
SEQUENCED = {
    **{
        kind: f"SELECT k, valid_time({A}, {B}) AS during FROM {{}} a {kind} JOIN {{}} b USING (k)"
        for kind in ("INNER", "LEFT", "RIGHT", "FULL")
    },
    **{
        test: f"""SELECT k, valid_time({A}) AS during FROM {{}} a
                   WHERE {test} (SELECT valid_time({B}) FROM {{}} b WHERE b.k = a.k)"""
        for test in ("EXISTS", "NOT EXISTS")
    },
}
OVERLAP = "a.s < b.e AND b.s < a.e"
KEYLESS = {
    "Inner": f"SELECT a.s, b.id FROM visit a JOIN visit b ON {OVERLAP}",
    "Left": f"SELECT a.s, b.id FROM visit a LEFT JOIN visit b ON {OVERLAP} AND a.id <> b.id",
}
AS_OF = """SELECT a.k, a.s, q.id FROM {} a
           LEFT JOIN LATERAL (SELECT id FROM {} b WHERE b.k = a.k AND b.s <= a.s ORDER BY b.s DESC LIMIT 1) q ON true"""
ALWAYS, NEVER = {"temporal_ext.streaming": "always"}, {"temporal_ext.streaming": "never"}


class OrderedJoinTest(PlanningTest):
    # Each key has five versions in a, the last without end, and three in b. No table is stored in order of its index.
    SETUP = f"""
        CREATE TABLE a AS SELECT id, id / 5 AS k, id % 5 * 10 AS s, nullif(id % 5 * 10 + 10, 50) AS e
          FROM generate_series(0, {5 * KEYS - 1}) id ORDER BY hashint4(id);
        CREATE TABLE b AS SELECT id, id / 3 AS k, id % 3 * 17 - 3 AS s, id % 3 * 17 + 8 AS e
          FROM generate_series(0, {3 * KEYS - 1}) id ORDER BY hashint4(id);
        ALTER TABLE a ADD PRIMARY KEY (k, s);
        ALTER TABLE b ADD PRIMARY KEY (k, s);
        CREATE TABLE tenth AS SELECT * FROM a WHERE k < {KEYS // 10};
        ALTER TABLE tenth ADD PRIMARY KEY (k, s);
        CREATE TABLE nullable AS SELECT id, nullif(k, 2)::bigint AS k, nullif(s, -3) AS s, e FROM b;
        CREATE INDEX ON nullable (k, s);
        CREATE TABLE visit AS SELECT id, id * 3 AS s, id * 3 + 1 + id % 20 AS e FROM generate_series(1, 20000) id;
        CREATE INDEX ON visit (s);
        CREATE TABLE crowd AS SELECT id, id AS s, 100000 + id AS e FROM generate_series(1, 6000) id;
        ANALYZE;
    """

    def assert_streams_and_stops(self, sql, most_rows=1500):
        plan = self.db.explain(sql, analyze=True)
        (node,) = find_nodes(plan, "TemporalJoin")
        self.assertIn("Streaming", node)
        self.assertLessEqual(rows_read(plan), most_rows)
        return plan, node

    def assert_same_unordered(self, sql):
        with self.db.settings(NEVER):
            expected = self.db.run(sql)
        self.assertEqual(self.db.run(sql), expected)

    def test_the_first_pieces_need_no_sort(self):
        for kind, template in SEQUENCED.items():
            with self.subTest(kind):
                sql = template.format("a", "b") + " ORDER BY k, during LIMIT 100"
                plan, node = self.assert_streams_and_stops(sql)
                self.assertEqual(find_nodes(plan, "Sort", "Incremental Sort"), [])
                self.assertEqual(node["Algorithm"], "sweep" if kind == "INNER" else "dip")
                self.assert_same_unordered(sql)

    def test_null_starts_come_first_and_null_keys_last(self):
        for order in ("k", "k DESC"):
            with self.subTest(order):
                sql = SEQUENCED["RIGHT"].format("a", "nullable") + f" ORDER BY {order}, during LIMIT 100"
                with self.db.settings(ALWAYS):
                    self.assertIn("Streaming", self.only_node(sql))
                    self.assert_same_unordered(sql)

    def test_a_page_in_the_middle_reads_only_its_own_keys(self):
        sql = SEQUENCED["LEFT"].format("a", "b") + f" WHERE k >= {KEYS // 2} ORDER BY k, during LIMIT 20"
        self.assertLessEqual(rows_read(self.db.explain(sql, analyze=True)), 1500)
        self.assert_same_unordered(sql)

    def test_an_aggregate_above_streams_too(self):
        sql = f"""SELECT k, count(b.id), valid_time({A}, {B}) AS during FROM a LEFT JOIN b USING (k)
                   GROUP BY k, during ORDER BY k, during LIMIT 50"""
        self.assert_streams_and_stops(sql)
        self.assert_same_unordered(sql)

    def test_a_join_without_keys_keeps_the_order_of_its_probes(self):
        for kind, sql in KEYLESS.items():
            with self.subTest(kind):
                plan, node = self.assert_streams_and_stops(f"{sql} ORDER BY a.s LIMIT 100")
                self.assertEqual((node["Join Type"], find_nodes(plan, "Sort")), (kind, []))

    def test_a_cursor_stops_early_and_can_scroll(self):
        sql = SEQUENCED["LEFT"].format("a", "b") + " ORDER BY k, during"
        self.db.run(f"BEGIN; DECLARE pieces SCROLL CURSOR FOR {sql}")
        rows = self.db.run("FETCH 30 FROM pieces")
        fetched = "SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"
        self.assertLess(int(self.db.value(fetched)), 2500)
        self.assertEqual(self.db.run("FETCH BACKWARD 29 FROM pieces"), rows[-2::-1])
        self.assertEqual(rows, self.db.run(f"{sql} LIMIT 30"))

    def test_ten_times_the_rows_need_the_same_memory_and_no_disk(self):
        for template in [*SEQUENCED.values(), AS_OF]:
            with self.subTest(template), self.db.settings({**ALWAYS, "work_mem": "256kB"}):
                small, large = (self.only_node(template.format(table, table)) for table in ("tenth", "a"))
                self.assertIn("Streaming", large)
                self.assertEqual(large["Disk Usage"], 0)
                self.assertLessEqual(large["Peak Memory"], small["Peak Memory"] * 1.1)

    def test_rows_valid_at_once_may_exceed_memory(self):
        sql = f"""SELECT valid_time({A}, {B}) AS during, a.id, b.id
                    FROM crowd a LEFT JOIN (SELECT * FROM visit WHERE id % 4000 = 0) b ON true"""
        with self.db.settings({**ALWAYS, "work_mem": "64kB", "hash_mem_multiplier": 2}):
            node = self.only_node(f"{sql} ORDER BY during")
            periods = self.db.run(f"SELECT during FROM ({sql} ORDER BY during) q")
        self.assertEqual(node["Streaming"], "by period")
        self.assertGreater(node["Disk Usage"], 0)
        self.assertLessEqual(node["Peak Memory"], 128)
        with self.db.settings(NEVER):
            self.assertEqual(periods, self.db.run(f"SELECT during FROM ({sql} ORDER BY during) q"))

    def test_an_as_of_lookup_holds_no_row(self):
        sql = AS_OF.format("a", "b") + " ORDER BY a.k, a.s"
        with self.db.settings(ALWAYS):
            plan, node = self.assert_streams_and_stops(f"{sql} LIMIT 100")
            self.assertEqual((node["Algorithm"], node["Most Rows Held"], find_nodes(plan, "Sort")), ("nearest", 0, []))
            self.assert_same_as_stock(sql)

    def test_a_rescan_starts_over(self):
        sql = f"""SELECT g, ARRAY(SELECT a.id FROM a JOIN b ON a.k = b.k AND {OVERLAP}
                                   WHERE a.k >= g ORDER BY a.k, a.s LIMIT g) FROM generate_series(1, 30, 7) g"""
        with self.db.settings(ALWAYS):
            node = self.only_node(sql)
            self.assertEqual((node["Streaming"], node["Actual Loops"]), ("by probe", 5))
            self.assert_same_as_stock(sql)

    def test_a_limit_that_may_not_be_reached_leaves_the_indexes_alone(self):
        sql = f"SELECT a.id FROM a JOIN b ON a.k = b.k AND {OVERLAP} WHERE b.id % 2 = 2 LIMIT 1"
        with self.db.settings({"enable_nestloop": "off", "enable_mergejoin": "off"}):
            self.assertFalse(any("Streaming" in node for node in find_nodes(self.db.explain(sql), "TemporalJoin")))

    def test_a_few_late_probes_keep_their_lookups(self):
        sql = AS_OF.format(f"(SELECT * FROM a WHERE k > {KEYS // 2})", "b") + " ORDER BY a.k, a.s LIMIT 10"
        self.assertLessEqual(rows_read(self.db.explain(sql, analyze=True)), 100)

    def test_reversed_bounds_raise_after_their_partners_have_gone(self):
        self.db.run("BEGIN; INSERT INTO b VALUES (-1, 7, 900, 800); UPDATE a SET e = 45 WHERE k = 7 AND e IS NULL")
        self.db.run("SET temporal_ext.streaming = always")
        sql = f"SELECT b.id FROM a JOIN b ON a.k = b.k AND {A} && {B}"
        self.assertIn("Streaming", find_nodes(self.db.explain(sql), "TemporalJoin")[0])
        with self.assertRaisesRegex(SqlError, "22000"):
            self.db.run(sql)
