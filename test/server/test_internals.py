"""Assumptions about the server that no result of a case would betray. src/pg/internals/README.md lists them all."""

import json
import re
import unittest
from pathlib import Path

from test.harness import find_nodes

from .case import ServerTest

ROOT = Path(__file__).resolve().parents[2]
JOIN = "a x JOIN a y ON x.s < y.e AND y.s < x.e"


class InternalsTest(ServerTest):
    SETUP = """
        CREATE EXTENSION test_aggregates;
        CREATE TABLE a AS SELECT i AS id, i % 7 AS k, i AS s, i + 3 AS e, 'row ' || i AS note
          FROM generate_series(1, 5000) i;
        ANALYZE a;"""

    def setUp(self):
        super().setUp()
        self.db.run("SET max_parallel_workers_per_gather = 0; SET temporal_ext.join_algorithm = sweep")

    def test_rows_read_by_pages_are_counted_once(self):
        counter = "SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'a'"
        self.db.run("BEGIN")
        for page_reads in ("on", "off"):
            with self.subTest(page_reads), self.db.settings({"temporal_ext.page_reads": page_reads}):
                before = int(self.db.value(counter))
                (join,) = find_nodes(self.db.explain(f"SELECT x.id, y.id FROM {JOIN}", analyze=True), "TemporalJoin")
                self.assertEqual([scan["Actual Rows"] for scan in join["Plans"]], [5000, 5000])
                self.assertEqual(int(self.db.value(counter)) - before, 10000)

    def test_memory_for_one_row_is_freed_before_the_next(self):
        for sql in (
            f"SELECT repeat(x.note || y.note, 100) FROM {JOIN}",
            "SELECT repeat(count(*)::text, 1000), valid_time(int4range(s, e)) t FROM a GROUP BY t",
            # An expanded array has a memory context of its own.
            f"SELECT array_append('{{0}}', x.id + y.id) FROM {JOIN}",
            "SELECT array_append('{0}', count(*)), valid_time(int4range(s, e)) t FROM a GROUP BY t",
        ):
            with self.subTest(sql):
                self.assertEqual(self.db.explain(sql)["Plan"]["Node Type"], "Custom Scan")
                self.db.run(f"BEGIN; DECLARE c NO SCROLL CURSOR FOR {sql}; MOVE 4000 IN c")
                held = self.db.value(
                    "SELECT sum(total_bytes) FROM pg_backend_memory_contexts"
                    " WHERE name IN ('ExprContext', 'expanded array')"
                )
                self.db.run("ROLLBACK")
                self.assertLess(int(held), 1 << 20)

    def test_the_consumer_may_materialise_the_slot(self):
        # An INSERT into a partitioned table materialises the very slot that the node returns.
        sql = f"SELECT x.note, y.note FROM {JOIN}"
        self.db.run("""CREATE TEMP TABLE pairs (one text, other text) PARTITION BY LIST (one);
                       CREATE TEMP TABLE all_pairs PARTITION OF pairs DEFAULT""")
        self.db.run(f"INSERT INTO pairs {sql}")
        self.assertCountEqual(self.db.run("TABLE pairs"), self.db.run(sql))

    def test_aggregates_get_the_services_of_an_agg_node(self):
        self.db.run("SET temporal_ext.aggregate_algorithm = tree")
        for name in ("bag_inspecting", "bag_with_callback", "bag_with_final_callback", "bag_sealed"):
            with self.subTest(name):
                sql = f"SELECT {name}(id), valid_time(int4range(s, e)) t FROM a WHERE id < 50 GROUP BY t"
                self.assertFalse(find_nodes(self.db.explain(sql), "Aggregate"))
                plain = f"""SELECT {name}(id), int4range(i, i + 1) FROM a, generate_series(s, e - 1) i
                             WHERE id < 50 GROUP BY i"""
                self.assertCountEqual(self.db.run(sql), self.db.run(plain))

    def test_range_constructors_are_recognised(self):
        self.db.run("CREATE TYPE span AS RANGE (subtype = int)")
        for period in ("int4range(s, e)", "int4range(s, e, '[]')", "span(s, e)", "span(s, e, '(]')"):
            with self.subTest(period):
                plan = self.db.explain(f"SELECT DISTINCT k, valid_time({period}) FROM a")
                (node,) = find_nodes(plan, "TemporalAggregate")
                self.assertEqual(node["Period"], ["a.s", "a.e"])

    def test_explain_names_the_parameters_of_a_subplan(self):
        plan = self.db.explain("""SELECT sum((SELECT max(y.id) FROM a y WHERE y.s < x.note::int + x.k)),
                                         valid_time(int4range(s, e)) t FROM a x GROUP BY t""")
        self.assertIn("(x.note)::integer + x.k", json.dumps(plan))


class ReadmeTest(unittest.TestCase):
    def test_the_list_names_tests_that_exist(self):
        text = (ROOT / "src/pg/internals/README.md").read_text()
        for mention, folder, definition in (
            (r"`(test_\w+)`", "test/server", r"def (\w+)"),
            (r"case `(\w+)`", "test/cases", r"-- case (\w+)"),
        ):
            sources = "".join(path.read_text() for path in (ROOT / folder).glob("*.*"))
            named = set(re.findall(mention, text))
            self.assertTrue(named)
            self.assertEqual(named - set(re.findall(definition, sources)), set())

    def test_readmes_name_files_that_exist(self):
        for page in (ROOT / "src").rglob("README.md"):
            for name in re.findall(r"`([\w/]+\.[ch]pp)`", page.read_text()):
                with self.subTest(page=page.parent.name, file=name):
                    self.assertTrue(any(page.parent.rglob(name)) or (ROOT / "src" / name).exists())
