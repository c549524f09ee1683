"""The server keeps a plan that may be far better than its cost says."""

from test.harness import FREE_PARALLELISM, find_nodes, set_commands

from .test_planning import OVERLAP, PlanningTest, rows_read

FEW_WINDOWS = (
    "(VALUES (100, 110), (5000, 5010), (70000, 70010))",
    "unnest(ARRAY[100, 5000], ARRAY[110, 5010])",
    "(SELECT i::int, i::int + 10 FROM generate_series(100.0, 700.0, 100) i)",
    "windows(3)",
    "(SELECT * FROM windows(3) OFFSET 0)",
    "never_analyzed",
)


class RivalTest(PlanningTest):
    SETUP = """
        CREATE TABLE a AS SELECT i AS id, i % 5000 AS k, i AS s, i + 3 AS e, int4range(i, i + 3) AS p,
               i / 100.0 AS price
          FROM generate_series(1, 100000) i;
        CREATE TABLE b AS SELECT * FROM a WHERE id % 5 = 0;
        CREATE TABLE indexed AS TABLE a;
        CREATE INDEX ON indexed (id);
        CREATE INDEX ON indexed (s);
        CREATE INDEX ON indexed USING spgist (p);
        CREATE TABLE parted (LIKE a) PARTITION BY RANGE (s);
        CREATE TABLE part_1 PARTITION OF parted FOR VALUES FROM (0) TO (50000);
        CREATE TABLE part_2 PARTITION OF parted DEFAULT;
        INSERT INTO parted TABLE a;
        CREATE INDEX ON parted (s);
        CREATE FUNCTION windows(n int) RETURNS TABLE (low int, high int) STABLE LANGUAGE plpgsql
            AS 'BEGIN RETURN QUERY SELECT i * 100, i * 100 + 10 FROM generate_series(1, n) i; END';
        ANALYZE;
        CREATE TABLE never_analyzed WITH (autovacuum_enabled = off) AS SELECT * FROM windows(3);
    """

    def assert_node(self, sql, expected=True):
        self.assertEqual(bool(find_nodes(self.db.explain(sql), "TemporalJoin")), expected)

    def test_a_few_rows_with_many_partners_keep_their_early_exits(self):
        for test in ("EXISTS", "NOT EXISTS"):
            sql = f"SELECT id FROM indexed t WHERE id > 100000 - {{}} AND {test} (SELECT FROM a WHERE a.p && {{}})"
            with self.subTest(test):
                self.assert_node(sql.format(20, "int4range(t.s, t.s + 30000)"), False)
                self.assert_node(sql.format(2000, "int4range(t.s, t.s + 30000)"))
                self.assert_node(sql.format(20, "t.p"))

    def test_a_handful_of_rows_or_the_first_of_a_table_may_find_their_partners_at_once(self):
        test = "EXISTS (SELECT FROM a WHERE a.p && t.p)"
        for rows in ("id IN (7, 70000, 90000)", "id <= 30", "id BETWEEN 100 AND 130"):
            for statement in ("SELECT id FROM indexed t", "UPDATE indexed t SET k = 0"):
                with self.subTest(rows=rows, statement=statement):
                    self.assert_node(f"{statement} WHERE {rows} AND {test}", False)
        self.assert_node(f"UPDATE indexed t SET k = 0 WHERE id > 99970 AND {test}")

    def test_an_equality_within_an_or_is_a_narrow_lookup(self):
        sql = "SELECT t.k FROM a JOIN indexed t ON a.s < t.s AND a.e > t.s OR a.s = t.s WHERE a.id <= 30"
        self.assert_node(sql, False)

    def test_a_few_windows_keep_their_lookups(self):
        for windows in FEW_WINDOWS:
            for join in (
                "JOIN indexed t ON s BETWEEN low AND high",
                "LEFT JOIN indexed t ON s >= low AND s < high",
                "JOIN indexed t ON p && int4range(low, high)",
                "JOIN parted t ON s BETWEEN low AND high",
            ):
                with self.subTest(windows=windows, join=join):
                    sql = f"SELECT low, count(t.id) FROM {windows} w (low, high) {join} GROUP BY low"
                    self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 200)
                    self.assert_same_as_stock(sql)

    def test_a_few_windows_keep_their_lookups_before_another_join(self):
        sql = "SELECT count(*) FROM indexed t JOIN b USING (id) JOIN windows(3) w ON t.s BETWEEN low AND high"
        self.assert_node(sql, False)
        self.assert_same_as_stock(sql)

    def test_a_filter_without_statistics_keeps_its_lookups(self):
        self.db.run("CREATE TEMP TABLE fresh AS TABLE a; CREATE INDEX ON fresh (id)")
        sql = "SELECT count(*) FROM fresh f JOIN indexed t ON t.p && f.p WHERE f.id = 77"
        self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 200)
        self.assert_same_as_stock(sql)

    def test_many_windows_get_the_node(self):
        self.assert_node("SELECT count(*) FROM generate_series(1, 90000) i JOIN indexed ON s BETWEEN i AND i + 1")

    def test_half_an_index_serves_only_a_handful_of_rows(self):
        sql = "SELECT count(*) FROM generate_series(1, {}) i JOIN indexed ON s < i + 5 AND e > i"
        self.assert_node(sql.format(2), False)
        self.assert_node(sql.format(100))
        self.assert_node("SELECT count(*) FROM windows(300) JOIN indexed ON s < high AND e > low")

    def test_a_series_of_timestamps_is_counted(self):
        self.db.run("""
            CREATE TEMP TABLE event AS SELECT timestamptz '2024-01-01' + id * interval '5 min' AS at FROM a;
            CREATE INDEX ON event (at);
            ANALYZE event""")
        sql = """SELECT t, count(at) FROM generate_series(timestamptz '2024-01-01', '{}', '{step}') t
                 LEFT JOIN event ON at >= t AND at < t + interval '{step}' GROUP BY t"""
        self.assert_node(sql.format("2024-01-07", step="1 day"), False)
        self.assert_node(sql.format("2025-01-01", step="1 min"))

    def test_a_cursor_starts_fast_unless_it_is_to_be_read_whole(self):
        sql = "DECLARE pairs CURSOR FOR SELECT * FROM b JOIN indexed a ON a.s BETWEEN b.s AND b.e + 500"
        self.assert_node(sql, False)
        self.db.run("SET cursor_tuple_fraction = 1")
        self.assert_node(sql)

    def test_a_cursor_that_would_wait_for_its_first_rows_gets_the_node(self):
        self.assert_node(f"DECLARE pairs CURSOR FOR SELECT * FROM a JOIN b ON {OVERLAP}")
        self.assert_node(
            "DECLARE total CURSOR FOR SELECT count(*) FROM b JOIN indexed a ON a.s BETWEEN b.s AND b.e + 500"
        )

    def test_a_limit_keeps_its_lookups(self):
        sql = "SELECT * FROM b JOIN indexed a ON a.s BETWEEN b.s AND b.e LIMIT 1000"
        self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 2000)

    def test_a_few_numeric_bands_stream_the_table(self):
        bands = "(VALUES (0.0, 5.0), (5, 10), (10, 20), (20, 40), (40, 1000)) v (low, high)"
        sql = f"SELECT count(*), sum(low) FROM a JOIN {bands} ON price >= low AND price < high"
        (node,) = find_nodes(self.db.explain(sql), "TemporalJoin")
        self.assertEqual(node["Plans"][1]["Node Type"], "Values Scan")
        self.assert_same_as_stock(sql)

    def test_ranked_and_rechecked_rows_promise_a_quick_start_only_if_they_fit(self):
        self.db.run("""
            CREATE TEMP TABLE bands AS SELECT id, k, id::text AS note, numrange(price, price + 5) AS p FROM a;
            CREATE TEMP TABLE few_bands AS SELECT * FROM bands WHERE id % 10 = 0;
            ANALYZE bands, few_bands;
            SET temporal_ext.join_algorithm = sweep""")
        sql = """SELECT a.id, b.note FROM bands a
                   LEFT JOIN few_bands b ON a.k = b.k AND lower(b.p) - lower(a.p) BETWEEN -9 AND 9 LIMIT 5"""
        promises = set()
        for megabytes in (1, 2, 3, 4, 6, 8):
            with self.subTest(megabytes), self.db.settings({"work_mem": f"{megabytes}MB"}):
                plan = self.db.explain(sql, analyze=True)
                (node,) = find_nodes(plan, "TemporalJoin")
                starts_quickly = node["Startup Cost"] < node["Total Cost"] / 4
                promises.add(starts_quickly)
                if starts_quickly:
                    self.assertLess(rows_read(plan), 20000)
        self.assertEqual(promises, {False, True})

    def test_the_side_that_does_not_change_is_the_build_side(self):
        for sql in (
            f"SELECT (SELECT count(*) FROM a JOIN b ON {OVERLAP} WHERE a.k = n) FROM generate_series(1, 3) n",
            "SELECT c FROM generate_series(1, 3) n,"
            f" LATERAL (SELECT count(*) c FROM a JOIN b ON {OVERLAP} WHERE a.k = n) q",
            "WITH RECURSIVE a AS (SELECT s, e FROM indexed WHERE id <= 20"
            f" UNION SELECT b.s + 5, b.e + 5 FROM a JOIN b ON {OVERLAP} WHERE a.s < 50) TABLE a",
        ):
            with self.subTest(sql):
                (node,) = find_nodes(self.db.explain(sql), "TemporalJoin")
                self.assertEqual(node["Plans"][1].get("Relation Name"), "b")
                self.assert_same_as_stock(sql)

    def test_a_stored_side_that_outlasts_rescans_stays_if_ours_would_not_fit(self):
        sql = (
            "WITH RECURSIVE a AS (SELECT id, s, e + 100 AS e FROM indexed WHERE id % 1000 = 5 UNION ALL"
            f" SELECT b.id, a.s, a.e FROM a JOIN b ON b.id - 5 = a.id AND {OVERLAP} WHERE a.id < 50) TABLE a"
        )
        self.db.run("SET work_mem = '1MB'")
        self.assert_node(sql, False)
        self.assert_same_as_stock(sql)

    def test_exists_under_a_limit_finds_its_partners_early_in_ordered_tables(self):
        sql = f"SELECT * FROM b WHERE EXISTS (SELECT FROM a WHERE {OVERLAP})"
        self.assert_node(sql)
        self.assertLess(rows_read(self.db.explain(f"{sql} LIMIT 20", analyze=True)), 200)

    def test_exists_for_the_first_rows_by_id_finds_its_partners_early_too(self):
        exists = f"EXISTS (SELECT FROM a b WHERE a.k = b.k AND {OVERLAP})"
        value = f"SELECT id, {exists} FROM indexed a ORDER BY {{}} LIMIT 300"
        self.assert_node(value.format("id"), False)
        self.assert_node(value.format("k"))
        condition = f"SELECT id FROM indexed a WHERE EXISTS (SELECT FROM a b WHERE {OVERLAP})"
        self.assert_node(f"{condition} ORDER BY id LIMIT 20", False)

    def test_a_semi_join_that_returns_its_build_side_promises_no_early_row(self):
        sql = f"SELECT FROM b WHERE id % 200 = 0 AND EXISTS (SELECT FROM a WHERE {OVERLAP})"
        self.db.run("SET temporal_ext.join_algorithm = oip")
        (node,) = find_nodes(self.db.explain(sql), "TemporalJoin")
        self.assertEqual(node["Join Type"], "Right Semi")
        self.assertGreater(node["Startup Cost"], 0.9 * node["Total Cost"])

    def test_workers_do_not_make_up_for_a_join_that_loses_under_a_limit(self):
        self.db.run(set_commands(FREE_PARALLELISM))
        sql = (
            "SELECT FROM b WHERE EXISTS (SELECT FROM a WHERE a.k % 3 = b.k % 3"
            " AND a.price < b.price + 1 AND b.price < a.price + 1) LIMIT 1"
        )
        outcomes = set()
        for factor in 0.001, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 5:
            with self.subTest(factor=factor):
                self.db.run(f"SET temporal_ext.cost_factor = {factor}")
                with self.db.settings({"max_parallel_workers_per_gather": 0}):
                    wins_alone = bool(find_nodes(self.db.explain(sql), "TemporalJoin"))
                outcomes.add(wins_alone)
                if not wins_alone:
                    self.assert_node(sql, False)
        self.assertIn(False, outcomes)

    def test_a_parallel_hash_join_does_not_win_by_the_cost_of_moving_rows_alone(self):
        """The server charges nothing for sharing its hash table, so the node may cost more and still be chosen."""
        self.db.run(set_commands(FREE_PARALLELISM))
        sql = "SELECT a.id, b.id FROM a JOIN b ON a.k = b.k AND a.p && b.p"
        with self.db.settings({"temporal_ext.enable": "off"}):
            (stock,) = find_nodes(self.db.explain(sql), "Hash Join")
        self.assertTrue(stock["Parallel Aware"])
        costs = []
        for step in range(30):
            self.db.run(f"SET temporal_ext.cost_factor = {1.2**step}")
            nodes = find_nodes(self.db.explain(sql), "TemporalJoin")
            if not nodes:
                break
            costs.append(nodes[0]["Total Cost"])
        self.assertGreater(max(costs), 1.05 * stock["Total Cost"])
        self.assertLess(max(costs), 3 * stock["Total Cost"])

    def test_a_parallel_hash_join_does_not_win_by_the_number_of_workers(self):
        """The server prices a search of the shared table by the rows of one worker."""
        sql = "SELECT a.id, b.id FROM a JOIN indexed b ON a.k = b.k AND a.s < b.e AND b.s < a.e"
        self.db.run(set_commands({"temporal_ext.cost_factor": 4, "work_mem": "64MB", "enable_indexscan": "off"}))
        for workers in (0, 2, 8, 32):
            with self.subTest(workers):
                self.db.run(set_commands({**FREE_PARALLELISM, "max_parallel_workers_per_gather": workers}))
                self.db.run("BEGIN; ALTER TABLE a SET (parallel_workers = 32)")
                self.db.run("ALTER TABLE indexed SET (parallel_workers = 32)")
                plan = self.db.explain(sql)
                self.db.run("ROLLBACK")
                self.assertEqual(sum(gather["Workers Planned"] for gather in find_nodes(plan, "Gather")), workers)
                self.assertTrue(find_nodes(plan, "TemporalJoin"))

    def test_many_partners_do_not_make_a_loop_without_a_key_look_cheap(self):
        sql = "SELECT count(*) FROM b WHERE id % 500 = 0 AND NOT EXISTS (SELECT FROM {} a WHERE a.k = b.k % 2 AND {})"
        self.db.run("CREATE TEMP TABLE lasting AS SELECT id % 2 AS k, s, s + 9000 AS e FROM a; ANALYZE lasting")
        for index in ("", "CREATE INDEX ON lasting (s, e)"):
            with self.subTest(index):
                self.db.run(f"SELECT; {index}")
                self.assertFalse(find_nodes(self.db.explain(sql.format("lasting", OVERLAP)), "Nested Loop"))
                self.assert_same_as_stock(sql.format("lasting", OVERLAP))

    def test_many_partners_do_not_turn_a_hash_join_into_lookups_by_half_an_overlap(self):
        self.db.run("""
            CREATE TEMP TABLE mixed AS SELECT id, k, s, s + CASE WHEN id % 21 = 0 THEN 4500 ELSE 1 END AS e
              FROM (SELECT id, (id % 997) * (id % 997) / 997 AS k, abs(hashint4(id)) % 9000 AS s FROM a) t;
            CREATE INDEX ON mixed (k, s);
            CREATE TEMP TABLE tenth AS SELECT id, k, s + 7 AS s, e + 7 AS e FROM mixed WHERE id <= 10000;
            ANALYZE mixed, tenth;
            SET enable_mergejoin = off; SET temporal_ext.cost_factor = 1000""")
        sql = f"SELECT a.id FROM tenth a WHERE EXISTS (SELECT FROM mixed b WHERE a.k = b.k AND {OVERLAP})"
        with self.db.settings({"temporal_ext.enable": "off"}):
            self.assertEqual(self.db.explain(sql)["Plan"]["Node Type"], "Hash Join")
        with self.db.settings({"enable_hashjoin": "off"}):
            loop = self.db.explain(sql)["Plan"]
        chosen = self.db.explain(sql)["Plan"]
        self.assertEqual((chosen["Node Type"], loop["Node Type"]), ("Hash Join", "Nested Loop"))
        # From PostgreSQL 18 on, a join that hashes the other side may be cheaper than the loop by itself.
        if chosen["Join Type"] == "Semi":
            self.assertLess(loop["Total Cost"], chosen["Total Cost"])
        self.assert_same_as_stock(sql)

    def test_a_limit_keeps_its_lookups_where_all_rows_would_be_hashed(self):
        self.db.run("""
            CREATE TEMP TABLE open_ended AS
                SELECT i AS id, i % 1000 AS k, int4range(i / 33, CASE WHEN i % 10 = 0 THEN i / 33 + 50 END) AS p
                  FROM generate_series(1, 300000) i;
            CREATE INDEX ON open_ended (k, lower(p));
            CREATE TEMP TABLE asked AS SELECT id, k, int4range(id * 9, id * 9 + 5) AS p FROM a WHERE id <= 1000;
            ANALYZE open_ended, asked""")
        sql = "SELECT id FROM asked a WHERE NOT EXISTS (SELECT FROM open_ended b WHERE a.k = b.k AND a.p && b.p)"
        with self.db.settings({"temporal_ext.enable": "off"}):
            by_stock = rows_read(self.db.explain(f"{sql} LIMIT 1", analyze=True))
        self.assertLessEqual(rows_read(self.db.explain(f"{sql} LIMIT 1", analyze=True)), by_stock)

    def test_the_order_of_the_probes_is_not_worth_looking_up_thousands_of_partners(self):
        self.db.run("""
            CREATE TEMP TABLE lasting AS SELECT 1 AS k, s, NULL::int AS e FROM a WHERE id <= 3000;
            CREATE TEMP TABLE chain AS SELECT k, s, s + 1 AS e FROM lasting;
            CREATE INDEX ON lasting (k, s);
            CREATE INDEX ON chain (k, s);
            ANALYZE lasting, chain""")
        sql = """SELECT k, s, valid_time(int4range(s, e)) FROM lasting a
                 WHERE NOT EXISTS (SELECT valid_time(int4range(b.s, b.e)) FROM chain b WHERE b.k = a.k) ORDER BY k, s"""
        self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 10000)

    def test_lookups_for_the_rows_of_a_time_filter_cost_the_same_in_either_order_of_from(self):
        sql = "SELECT t.k FROM {} WHERE t.id = a.k AND a.s <= 50000 AND a.e > 50000"
        costs = [self.db.explain(sql.format(items))["Plan"]["Total Cost"] for items in ("a, indexed t", "indexed t, a")]
        self.assertEqual(costs[0], costs[1])

    def test_a_limit_does_not_wait_for_a_merge_to_cross_a_wide_band(self):
        sql = "SELECT a.id, b.id FROM indexed a LEFT JOIN indexed b ON b.s - a.s BETWEEN -20000 AND 20000 LIMIT 100"
        self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 2000)

    def test_a_few_rows_with_a_key_leave_computed_bounds_to_the_hash_join(self):
        sql = "SELECT count(*) FROM b JOIN a ON a.k = b.k AND b.s <= lower(a.p) AND lower(a.p) < b.e WHERE b.id < 20"
        self.assert_node(sql, False)

    def test_a_limit_keeps_its_lookups_where_few_rows_lack_a_partner(self):
        sql = "SELECT * FROM a WHERE NOT EXISTS (SELECT FROM indexed t WHERE t.p @> a.s - 1) LIMIT 1"
        self.assertLess(rows_read(self.db.explain(sql, analyze=True)), 200)

    def test_a_cheap_input_that_is_empty_spares_a_dear_one(self):
        self.db.run("SET temporal_ext.join_algorithm = oip")
        for tables in ("a JOIN never_analyzed", "never_analyzed JOIN a"):
            sql = f"SELECT count(*) FROM {tables} ON s < high AND low < e WHERE low % 7 = 5 AND id % 99999 = 0"
            plan = self.db.explain(sql, analyze=True)
            self.assertTrue(find_nodes(plan, "TemporalJoin"))
            self.assertLess(rows_read(plan), 10)

    def test_one_row_is_not_worth_the_node(self):
        self.assert_node(
            "SELECT count(*) FROM indexed a JOIN b ON a.price < b.price + 1 AND b.price < a.price + 1 WHERE a.id = 7",
            False,
        )
