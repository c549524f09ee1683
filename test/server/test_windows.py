"""A window on the marker prunes partitions and searches indexes on the bounds, and changes no result."""

from collections import Counter
from itertools import product

from test.harness import find_nodes, plan_nodes

from .test_planning import PlanningTest, rows_read


def tables_read(plan):
    return {node["Relation Name"] for node in plan_nodes(plan) if "Relation Name" in node and node["Actual Loops"]}


class WindowTest(PlanningTest):
    SETUP = """
        CREATE TABLE plain AS SELECT i % 50 AS k, i AS s, i + 10 AS e, int4range(i, i + 10) AS p
          FROM generate_series(0, 39999) i;
        CREATE TABLE by_start (k int, s int NOT NULL, e int, p int4range) PARTITION BY RANGE (s);
        CREATE TABLE by_end (LIKE plain) PARTITION BY RANGE (e);
        CREATE TABLE by_lower (LIKE plain) PARTITION BY RANGE (lower(p));
        DO $$ DECLARE t text; BEGIN FOREACH t IN ARRAY '{by_start,by_end,by_lower}'::text[] LOOP
            FOR i IN 0..4 LOOP
                EXECUTE format('CREATE TABLE %s_%s PARTITION OF %1$s FOR VALUES FROM (%3$s) TO (%4$s)',
                               t, i, i * 10000, (i + 1) * 10000);
            END LOOP;
            EXECUTE format('INSERT INTO %s TABLE plain', t);
        END LOOP; END $$;
        CREATE TABLE indexed AS TABLE plain;
        CREATE INDEX ON indexed (s);
        CREATE INDEX ON indexed (e);
        CREATE INDEX ON indexed (upper(p));
        CREATE VIEW periods AS SELECT k, int4range(s, e) AS during FROM by_start;
        ANALYZE;
    """

    def generic_plan(self, sql, types, arguments):
        self.db.run(f"SET plan_cache_mode = force_generic_plan; DEALLOCATE ALL; PREPARE q({types}) AS {sql}")
        return self.db.explain(f"EXECUTE q({arguments})", analyze=True)

    def test_partitions_are_pruned(self):
        for table, period, window, read in (
            ("by_start", "int4range(s, e)", "[100,9000)", {"by_start_0"}),
            ("periods", "during", "[100,9000)", {"by_start_0"}),
            ("by_end", "int4range(s, e, '[]')", "[35000,)", {"by_end_3", "by_end_4"}),
            ("by_lower", "p", "(,15000)", {"by_lower_0", "by_lower_1"}),
        ):
            with self.subTest(table):
                sql = f"SELECT k, valid_time({period}, {{}}) FROM {table}"
                plan = self.db.explain(sql.format(f"'{window}'::int4range"), analyze=True)
                self.assertEqual(tables_read(plan), read)
                self.assertEqual(tables_read(self.generic_plan(sql.format("$1"), "int4range", f"'{window}'")), read)

    def test_a_window_that_ends_with_a_partition_spares_the_next(self):
        sql = "SELECT valid_time(int4range(s, e), int4range(0, 10000)) FROM by_start"
        self.assertEqual(tables_read(self.db.explain(sql, analyze=True)), {"by_start_0"})

    def test_every_input_of_a_join_is_pruned(self):
        a, b = "int4range(a.s, a.e)", "int4range(b.s, b.e)"
        for sql in (
            f"SELECT valid_time({a}, {b}, int4range($1, $2)) FROM by_start a JOIN by_start b USING (k)",
            f"SELECT valid_time({a}, {b}, int4range($1, $2)) FROM by_start a LEFT JOIN by_start b USING (k)",
            f"SELECT valid_time({a}, {b}, int4range($1, $2)) FROM by_start a FULL JOIN by_start b USING (k)",
            f"SELECT valid_time({a}, int4range($1, $2)) FROM by_start a"
            f" WHERE NOT EXISTS (SELECT valid_time({b}) FROM by_start b WHERE b.k = a.k + 1)",
            f"SELECT count(*) FROM by_start a GROUP BY valid_time({a}, int4range($1, $2))",
        ):
            with self.subTest(sql):
                self.assertEqual(tables_read(self.generic_plan(sql, "int, int", "100, 200")), {"by_start_0"})

    def test_indexes_on_the_bounds_are_searched(self):
        for period, window in (("int4range(s, e)", "[5,50)"), ("int4range(s, e)", "[39950,)"), ("p", "[39950,)")):
            with self.subTest(period=period, window=window):
                plan = self.db.explain(f"SELECT valid_time({period}, '{window}') FROM indexed", analyze=True)
                self.assertLess(rows_read(plan), 100)
        self.db.run("SET jit = off; SET enable_seqscan = off")
        plan = self.generic_plan("SELECT valid_time(p, $1) FROM indexed", "int4range", "'[39950,)'")
        self.assertLess(rows_read(plan), 100)

    def test_a_sequential_scan_tests_nothing_more(self):
        (scan,) = find_nodes(
            self.db.explain("SELECT valid_time(int4range(s, e), '[0,50000)') FROM indexed"), "Seq Scan"
        )
        self.assertNotIn(" AND ", scan["Filter"])

    def test_the_estimate_is_not_lowered(self):
        for table, period in ("indexed", "int4range(s, e)"), ("by_start", "int4range(s, e)"), ("by_lower", "p"):
            for window in "[2000,6000)", "[12000,16000)", "[33000,37000)":
                with self.subTest(table=table, window=window):
                    plan = self.db.explain(f"SELECT valid_time({period}, '{window}') FROM {table}")
                    self.assertAlmostEqual(plan["Plan"]["Plan Rows"], 4000, delta=1500)
        sql = "SELECT valid_time(int4range(s, e), $1) FROM {}"
        plans = [self.generic_plan(sql.format(table), "int4range", "'(,)'") for table in ("plain", "indexed")]
        self.assertEqual(plans[0]["Plan"]["Plan Rows"], plans[1]["Plan"]["Plan Rows"])

    def test_extreme_bounds_and_windows_keep_their_rows(self):
        self.db.run("SET jit = off; SET enable_seqscan = off; SET plan_cache_mode = force_generic_plan")
        for kind, constructor, values in (
            ("int", "int4range", ["-2147483648", "1", "2", "2147483646"]),
            ("date", "daterange", ["-infinity", "2024-01-01", "2024-01-02", "infinity"]),
            ("timestamptz", "tstzrange", ["-infinity", "2024-01-01", "infinity"]),
            ("numeric", "numrange", ["-Infinity", "1", "Infinity", "NaN"]),
        ):
            self.db.run(f"""
                DROP TABLE IF EXISTS bare, edges; DEALLOCATE ALL;
                CREATE TEMP TABLE bare AS WITH v AS (SELECT unnest('{{{",".join(values)},NULL}}'::{kind}[]) x)
                    SELECT a.x AS s, b.x AS e FROM v a, v b WHERE (a.x <= b.x) IS NOT FALSE;
                CREATE TEMP TABLE edges (LIKE bare) PARTITION BY RANGE (s);
                CREATE TEMP TABLE early PARTITION OF edges FOR VALUES FROM (MINVALUE) TO ('{values[1]}');
                CREATE TEMP TABLE late PARTITION OF edges FOR VALUES FROM ('{values[1]}') TO (MAXVALUE);
                CREATE TEMP TABLE rest PARTITION OF edges DEFAULT;
                CREATE INDEX ON edges (e);
                INSERT INTO edges TABLE bare""")
            windows = self.db.run(
                f"SELECT DISTINCT {constructor}(s, e, b)::text FROM bare, unnest('{{[],()}}'::text[]) b"
            )
            for number, brackets in enumerate(("[)", "[]", "(]")):
                sql = f"SELECT s::text, e::text, valid_time({constructor}(s, e, '{brackets}'), {{}})::text FROM {{}}"
                self.db.run(f"PREPARE q{number}({constructor}) AS {sql.format('$1', 'edges')}")
                for window in ["NULL", *(f"'{text}'" for (text,) in windows)]:
                    with self.subTest(kind=kind, brackets=brackets, window=window):
                        expected = Counter(self.db.run(sql.format(f"{window}::{constructor}", "bare")))
                        self.assertEqual(
                            Counter(self.db.run(sql.format(f"{window}::{constructor}", "edges"))), expected
                        )
                        self.assertEqual(Counter(self.db.run(f"EXECUTE q{number}({window})")), expected)

    def test_a_padded_column_is_null_despite_its_constraint(self):
        padded = "(SELECT b.s, b.e FROM (VALUES (5), (-1)) v (s) {} JOIN by_start b ON b.s = v.s AND b.k = 5) q"
        for kind, window in product(("LEFT", "FULL"), ("[5,6)", "[-9,-8)")):
            with self.subTest(kind=kind, window=window):
                sql = f"SELECT valid_time(int4range(s, e), '{window}') FROM {padded.format(kind)} WHERE s IS NULL"
                self.assertEqual(len(self.db.run(sql)), 1)
