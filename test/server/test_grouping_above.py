"""TemporalGrouping aggregates the rows of lookups, and of joins in a query level below."""

from test.harness import FREE_PARALLELISM, SqlError, find_nodes, set_commands

from .test_grouping import JOIN, TABLES
from .test_planning import PlanningTest

VERSION = "FROM dim d WHERE d.sku = f.sku AND d.s <= f.at"
PRICE = f"(SELECT d.price {VERSION} AND f.at < d.e)"
LATEST = f"fact f LEFT JOIN LATERAL (SELECT d.kind, d.price {VERSION} ORDER BY d.s DESC LIMIT 1) d ON true"
REPORTS = (
    f"SELECT d.kind, sum(f.quantity * d.price), avg(d.price) FROM {LATEST} GROUP BY 1",
    f"SELECT f.at / 100, count(*) FILTER (WHERE d.price > 20) FROM {LATEST} GROUP BY 1 HAVING min(d.price) > 1",
    f"SELECT count(*), max(f.note), stddev(d.price), sum(d.price * 1e30 * f.id) FROM {LATEST}",
    f"SELECT f.quantity, sum(f.quantity * {PRICE}), count({PRICE}) FROM fact f GROUP BY 1",
    f"SELECT count(price), sum(quantity * price) FROM (SELECT f.quantity, {PRICE} price FROM fact f OFFSET 0) q",
)
# A key that runs a subquery stays with the leader, and so does a plain subquery with an OFFSET.
SERIAL_REPORTS = (
    f"SELECT {PRICE}, count(*), sum(f.quantity * 1.5) FROM fact f GROUP BY 1",
    f"SELECT kind, sum(quantity * price) FROM (SELECT * FROM {JOIN} OFFSET 0) q GROUP BY 1",
)


class GroupingAboveTest(PlanningTest):
    SETUP = TABLES

    def grouping_node(self, sql):
        self.assert_same_as_stock(sql)
        node = self.only_node(sql, "TemporalGrouping")
        self.assertTrue(find_nodes(node, "TemporalJoin"))
        return node

    def test_reports_need_no_agg_node(self):
        for sql in REPORTS + SERIAL_REPORTS:
            with self.subTest(sql):
                self.grouping_node(sql)

    def test_workers_send_partial_states_and_report_their_rows(self):
        self.db.run(set_commands(FREE_PARALLELISM))
        for sql in REPORTS:
            with self.subTest(sql):
                node = self.grouping_node(sql)
                self.assertTrue(all(call.startswith("PARTIAL") for call in node["Aggregates"]))
                self.assertEqual(sum(process["Input Rows"] for process in node["Processes"]), 30000)

    def test_groups_beyond_memory_go_to_files(self):
        self.db.run("SET work_mem = '512kB'; SET hash_mem_multiplier = 1; SET enable_sort = off")
        node = self.grouping_node(f"SELECT f.note, d.kind, sum(d.price), min(f.sku) FROM {LATEST} GROUP BY 1, 2")
        self.assertGreater(node["Group Files"], 1)
        self.assertLessEqual(node["Peak Memory"], 512)

    def test_a_rescan_starts_afresh_with_its_parameters(self):
        for report in (
            f"SELECT sum(f.quantity * d.price) FROM {LATEST} WHERE f.quantity < n",
            f"SELECT sum(n * d.price) FROM {LATEST}",
            f"SELECT sum(f.quantity * (SELECT d.price + n {VERSION} AND f.at < d.e)) FROM fact f",
            f"SELECT count(*) FROM (SELECT FROM {LATEST} GROUP BY f.sku HAVING sum(n * d.price) > 30000 LIMIT 40) q",
        ):
            with self.subTest(report):
                node = self.grouping_node(f"SELECT n, ({report}) FROM unnest('{{3, 0, 1}}'::int[]) n")
                self.assertEqual(node["Actual Loops"], 3)

    def test_a_subquery_with_two_rows_raises_only_where_it_is_reached(self):
        self.db.run("CREATE TEMP TABLE twice AS TABLE dim UNION ALL SELECT * FROM dim WHERE sku = 'sku 7'")
        self.db.run("ANALYZE twice")
        price = PRICE.replace("dim", "twice")
        self.grouping_node(f"SELECT sum(f.quantity * {price}) FILTER (WHERE f.sku <> 'sku 7') FROM fact f")
        self.grouping_node(f"SELECT sum(CASE WHEN f.sku <> 'sku 7' THEN f.quantity * {price} END) FROM fact f")
        with self.assertRaises(SqlError) as caught:
            self.db.run(f"SELECT sum(f.quantity * {price}) FROM fact f")
        self.assertEqual(caught.exception.sqlstate, "21000")

    def test_what_the_node_cannot_speed_up_or_reorder_is_left_to_the_server(self):
        self.db.run("CREATE TEMP SEQUENCE ticket")
        for calls in (
            "sum(d.price), count(DISTINCT f.at)",
            "stddev(d.price)",
            "sum(d.price * nextval('ticket'))",
            "sum(d.price * (SELECT nextval('ticket') + f.id))",
        ):
            with self.subTest(calls):
                plan = self.db.explain(f"SELECT {calls} FROM {LATEST}")
                self.assertTrue(find_nodes(plan, "TemporalJoin"))
                self.assertFalse(find_nodes(plan, "TemporalGrouping"))
