"""The join does the grouping of ordinary reports itself, within its memory, and streams facts past a dimension."""

from test.harness import find_nodes

from .test_planning import PlanningTest

JOIN = "fact f JOIN dim d ON d.sku = f.sku AND d.s <= f.at AND f.at < coalesce(d.e, 1000)"
TABLES = """
    CREATE TABLE fact AS
      SELECT i AS id, 'sku ' || i % 50 AS sku, i * 37 % 1000 AS at, i % 5 AS quantity, repeat('x', 40) || i AS note
      FROM generate_series(1, 30000) i;
    ALTER TABLE fact ADD PRIMARY KEY (id);
    CREATE TABLE dim AS
      SELECT 'sku ' || k AS sku, v * 25 AS s, nullif(v * 25 + 25, 1000) AS e, 'kind ' || k % 3 AS kind,
             (k + v / 4.0)::numeric(9, 2) AS price
      FROM generate_series(0, 49) k, generate_series(0, 39) v;
    ANALYZE;"""


class GroupingTest(PlanningTest):
    SETUP = TABLES

    def grouping_node(self, sql):
        plan = self.db.explain(sql, analyze=True)
        self.assertFalse(find_nodes(plan, "Aggregate"))
        (node,) = find_nodes(plan, "TemporalJoin")
        self.assertEqual(node["Rows Aggregated"], 30000)
        self.assert_same_as_stock(sql)
        return node

    def test_reports_need_no_agg_node(self):
        for columns, rest in (
            ("d.kind, sum(f.quantity * d.price), avg(d.price)", "GROUP BY 1"),
            ("f.at / 100, d.kind, count(*) FILTER (WHERE f.quantity > 2)", "GROUP BY 1, 2 HAVING min(d.price) > 1"),
            ("d.kind, count(*), max(f.note), stddev(d.price)", "GROUP BY 1"),
        ):
            with self.subTest(columns):
                self.grouping_node(f"SELECT {columns} FROM {JOIN} {rest}")

    def test_groups_beyond_memory_go_to_files(self):
        self.db.run("SET work_mem = '512kB'; SET hash_mem_multiplier = 1; SET enable_sort = off")
        node = self.grouping_node(f"SELECT f.note, d.kind, sum(d.price), min(d.sku) FROM {JOIN} GROUP BY 1, 2")
        self.assertGreater(node["Group Files"], 1)
        self.assertLessEqual(node["Peak Memory"], 512)

    def test_groups_of_one_fact_each_are_returned_as_they_come(self):
        self.db.run("SET work_mem = '1MB'; SET temporal_ext.join_algorithm = sweep")
        sql = f"SELECT f.id, f.note, sum(d.price * f.quantity) FROM {JOIN} GROUP BY f.id"
        self.assertEqual(self.grouping_node(sql)["Disk Usage"], 0)
        (node,) = find_nodes(self.db.explain(f"{sql} LIMIT 1", analyze=True), "TemporalJoin")
        self.assertLess(node["Rows Aggregated"], 3000)

    def test_facts_are_neither_sorted_nor_kept(self):
        node = self.grouping_node(f"SELECT d.kind, max(f.note) FROM {JOIN} GROUP BY 1")
        self.assertEqual(node["Probe Side"], "not sorted")
        self.assertLessEqual(node["Sorts"], 1)
        self.assertLess(node["Peak Memory"], 1000)

    def test_workers_send_partial_states(self):
        self.db.run("""SET max_parallel_workers_per_gather = 2; SET min_parallel_table_scan_size = 0;
                       SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0""")
        big = "9223372036854775807 - f.id"
        sql = f"""SELECT d.kind, avg(f.quantity), avg(d.price), sum(d.price), sum({big}), avg({big}), var_pop(d.price),
                         avg(f.quantity::float8), avg(d.price) FILTER (WHERE f.id = 7) FROM {JOIN} GROUP BY 1"""
        (gather,) = find_nodes(self.db.explain(sql), "Gather")
        self.assertIn("PARTIAL avg(d.price)", gather["Plans"][0]["Aggregates"])
        self.assert_same_as_stock(sql)

    def test_scans_that_the_node_reads_count_their_rows(self):
        both = "SELECT * FROM fact WHERE quantity = 1 UNION ALL SELECT * FROM fact WHERE quantity > 9"
        sql = f"SELECT count(*) FROM ({both}) f JOIN dim d ON d.s <= f.at AND f.at < d.e"
        (append,) = find_nodes(self.db.explain(sql, analyze=True), "Append")
        self.assertEqual(append["Actual Rows"], 6000)
        counts = [(scan["Actual Rows"], scan["Rows Removed by Filter"]) for scan in find_nodes(append, "Seq Scan")]
        self.assertEqual(counts, [(6000, 24000), (0, 30000)])
