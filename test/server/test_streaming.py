"""TemporalAggregate over input in the order of an index: its plans, its order, its memory, and stopping early."""

from test.harness import FREE_PARALLELISM, SqlError, find_nodes, set_commands

from .test_planning import PlanningTest, rows_read

PERIOD = "int4range(s, e)"
LOAD = f"SELECT count(*), max(v), valid_time({PERIOD}) AS t FROM {{}} GROUP BY t"
BY_KEY = f"SELECT k, count(*), valid_time({PERIOD}) AS t FROM {{}} GROUP BY t, k"


class StreamingAggregateTest(PlanningTest):
    # 200 keys with 100 rows each. Some 30 rows are valid at once, and two have no start.
    SETUP = """
        CREATE TABLE visit AS
          SELECT i % 200 AS k, 'k' || i % 200 AS name, i % 17 AS v, s, e, int4range(s, e) AS p
            FROM generate_series(1, 20000) i,
                 LATERAL (SELECT CASE WHEN i NOT IN (7, 300) THEN i END AS s, i + 10 + i % 40 AS e) bounds;
        CREATE TABLE by_key AS TABLE visit;
        CREATE TABLE descending AS TABLE visit;
        CREATE TABLE few AS SELECT * FROM visit WHERE e < 4000;
        CREATE TABLE parted (LIKE visit) PARTITION BY HASH (v);
        CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO parted TABLE visit;
        CREATE TABLE crowd AS SELECT i % 2 AS k, i AS v, i AS s, 50000 - i AS e FROM generate_series(1, 8000) i;
        CREATE TABLE kind AS SELECT v, v % 3 AS class FROM generate_series(0, 16) v;
        CREATE INDEX ON visit (s);
        CREATE INDEX ON visit (k, s);
        CREATE INDEX ON visit (p);
        CREATE INDEX ON visit (name COLLATE "C", lower(p));
        CREATE INDEX ON by_key (k);
        CREATE INDEX ON descending (s DESC);
        CREATE INDEX ON descending (k DESC, s);
        CREATE INDEX ON few (s);
        CREATE INDEX ON parted (s);
        CREATE INDEX ON parted (k, s);
        CREATE INDEX ON crowd (k, s);
        ALTER TABLE kind ADD PRIMARY KEY (v);
        ANALYZE;
    """

    def assert_same_as_unstreamed(self, sql):
        with self.db.settings({"temporal_ext.streaming": "never"}):
            self.assertNotIn("Input Order", str(self.db.explain(sql)))
            expected = self.db.run(sql)
        self.assertEqual(self.db.run(sql), expected)

    def assert_stops_early(self, sql):
        """Returns the plan. The query must sort by all that tells its rows apart."""
        plan = self.db.explain(sql, analyze=True)
        self.assertIn("Input Order", find_nodes(plan, "TemporalAggregate")[0])
        self.assertLess(rows_read(plan), 2000)
        self.assert_same_as_unstreamed(sql)
        return plan

    def test_the_first_rows_need_no_sort_and_few_rows(self):
        for sql in (
            LOAD.format("visit") + " ORDER BY t",
            LOAD.format("descending") + " ORDER BY t",
            LOAD.format("parted") + " ORDER BY t",
            LOAD.format("visit WHERE k < 100") + " ORDER BY t",
            LOAD.format("visit JOIN kind USING (v) WHERE class > 0") + " ORDER BY t",
            LOAD.format("visit") + " HAVING count(*) > 20 ORDER BY t",
            LOAD.format("visit WHERE s > 500") + f" ORDER BY lower(valid_time({PERIOD}))",
            BY_KEY.format("visit") + " ORDER BY k, t",
            BY_KEY.format("visit") + " ORDER BY k DESC, t",
            BY_KEY.format("by_key") + " ORDER BY k, t",
            BY_KEY.format("descending") + " ORDER BY k DESC, t",
            BY_KEY.format("parted") + " ORDER BY k, t",
            f"SELECT * FROM ({BY_KEY.format('visit')}) q ORDER BY k, t",
            "SELECT sum(v), valid_time(p, '[50,)'::int4range) AS t FROM visit GROUP BY t ORDER BY t",
            'SELECT name COLLATE "C", min(v), valid_time(p) FROM visit GROUP BY 1, 3 ORDER BY 1, 3',
            "SELECT count(DISTINCT v), mode() WITHIN GROUP (ORDER BY v), valid_time(p) t FROM visit"
            " GROUP BY t ORDER BY t",
            "SELECT max(upper(valid_time(s, e))), valid_time(s, e) FROM visit GROUP BY 2 ORDER BY 2",
            "SELECT DISTINCT k, valid_time(s, e) FROM visit ORDER BY 1, 2",
            f"SELECT k, sum(v), island({PERIOD}, 160) FROM visit GROUP BY 1, 3 ORDER BY 1, 3",
        ):
            with self.subTest(sql):
                plan = self.assert_stops_early(f"{sql} LIMIT 30")
                sorts = find_nodes(plan, "Sort", "Incremental Sort")
                self.assertEqual([sort for sort in sorts if find_nodes(sort, "TemporalAggregate")], [])

    def test_ranks_stop_early(self):
        ranks = "SELECT k, e, rank() OVER (PARTITION BY k ORDER BY v), valid_time(s, e) FROM visit"
        self.assert_stops_early(f"{ranks} ORDER BY 1, 4, 2 LIMIT 30")

    def test_an_order_that_the_index_lacks_is_not_claimed(self):
        self.db.run("SET temporal_ext.streaming = always")
        for order in ("k, t DESC", "t, k", "k NULLS FIRST, t"):
            with self.subTest(order):
                sql = f"{BY_KEY.format('few')} ORDER BY {order}"
                self.assertEqual(self.only_node(sql, "TemporalAggregate")["Input Order"], ["start"])
                self.assertEqual(self.db.explain(sql)["Plan"]["Node Type"], "Sort")
                self.assert_same_as_unstreamed(sql)

    def test_a_whole_result_in_any_order_reads_the_table_sequentially(self):
        plan = self.db.explain(BY_KEY.format("visit"))
        self.assertEqual(len(find_nodes(plan, "Seq Scan")), 1)

    def test_a_cursor_streams(self):
        plan = self.db.explain(f"DECLARE c CURSOR FOR {LOAD.format('visit')}")
        self.assertEqual(find_nodes(plan, "TemporalAggregate")[0]["Input Order"], ["start"])

    def test_memory_does_not_grow_with_the_rows_and_no_file_is_written(self):
        self.db.run("SET temporal_ext.streaming = always; SET work_mem = '256kB'; SET temp_file_limit = 0")
        for sql in (
            LOAD,
            BY_KEY,
            "SELECT DISTINCT v, valid_time(s, e) FROM {}",
            f"SELECT sum(v), island({PERIOD}) FROM {{}} GROUP BY 2",
            "SELECT rank() OVER (ORDER BY v), valid_time(s, e) FROM {}",
        ):
            with self.subTest(sql):
                few, many = (self.only_node(sql.format(t), "TemporalAggregate") for t in ("few", "visit"))
                self.assertLessEqual(many["Peak Memory"], 1.2 * few["Peak Memory"])

    def test_a_crowded_instant_keeps_to_the_budget_and_the_order(self):
        self.db.run("SET temporal_ext.streaming = always; SET work_mem = '64kB'")
        sql = f"{BY_KEY.format('crowd')} ORDER BY k, t"
        node = self.db.explain(sql, analyze=True)["Plan"]
        self.assertRegex(", ".join(node["Input Order"]), r"\bk, start$")
        self.assertGreater(node["Disk Usage"], 0)
        self.assertLessEqual(node["Peak Memory"], 128)
        self.assert_same_as_unstreamed(sql)

    def test_workers_do_not_sort_by_a_period_that_their_rows_no_longer_have(self):
        self.db.run(set_commands({**FREE_PARALLELISM, "enable_partitionwise_join": "on"}))
        self.db.run("SET temporal_ext.streaming = always")
        joined = "parted a FULL JOIN parted b ON a.v = b.v AND a.e = b.e"
        sql = f"SELECT count(*), valid_time(a.p, b.p) FROM {joined} GROUP BY 2 ORDER BY 2 LIMIT 9"
        self.assert_same_as_unstreamed(sql)

    def test_a_rescan_starts_over(self):
        first = f"{LOAD.format('visit WHERE k = kind.v')} ORDER BY t LIMIT 2"
        self.db.run("SET temporal_ext.streaming = always")
        sql = f"SELECT * FROM kind, LATERAL ({first}) q ORDER BY v, t"
        self.assertIn("Input Order", self.only_node(sql, "TemporalAggregate"))
        self.assert_same_as_unstreamed(sql)

    def test_a_generic_plan_streams(self):
        self.db.run("SET plan_cache_mode = force_generic_plan")
        self.db.run(f"PREPARE q(int) AS {BY_KEY.format('parted WHERE v = $1')} ORDER BY k, t LIMIT 5")
        self.assertIn("Input Order", self.only_node("EXECUTE q(3)", "TemporalAggregate"))
        with self.db.settings({"temporal_ext.streaming": "never"}):
            expected = self.db.run(f"{BY_KEY.format('visit WHERE v = 3')} ORDER BY k, t LIMIT 5")
        self.assertEqual(self.db.run("EXECUTE q(3)"), expected)

    def test_a_reversed_row_is_named(self):
        self.db.run("SET temporal_ext.streaming = always")
        sql = "SELECT count(*), valid_time(s, v) AS t FROM visit GROUP BY t ORDER BY t LIMIT 5"
        self.assertIn("Input Order", find_nodes(self.db.explain(sql), "TemporalAggregate")[0])
        with self.assertRaisesRegex(SqlError, "visit"):
            self.db.run(sql)
