"""Each stated limit can be reached, and gives a clear error beyond it. Large joins plan in reasonable time."""

from test.harness import SqlError, find_nodes

from .case import ServerTest

TABLES = 20


def nested(levels):
    sql = "SELECT k, p FROM t0"
    for _ in range(levels):
        sql = f"SELECT k, valid_time(p) AS p FROM ({sql}) q"
    return sql


def chain(kind, condition):
    return "t0 " + " ".join(f"{kind} JOIN t{i} ON {condition.format(i - 1, i)}" for i in range(1, TABLES))


class LimitsTest(ServerTest):
    # Table i has the period [i, 100) for each of three keys.
    SETUP = "".join(
        f"CREATE TABLE t{i} AS SELECT k, int4range({i}, 100) AS p FROM generate_series(1, 3) k; ANALYZE t{i};"
        for i in range(TABLES)
    )

    def setUp(self):
        super().setUp()
        self.db.run("SET statement_timeout = '60s'; SET jit = off")

    def assert_refused(self, sql, sqlstate, message):
        with self.assertRaises(SqlError) as caught:
            self.db.run(sql)
        self.assertEqual(caught.exception.sqlstate, sqlstate)
        self.assertRegex(caught.exception.text, message)

    def test_marker_arguments(self):
        windows = [f"int4range({i}, 50)" for i in range(16)]
        sql = "SELECT valid_time(p, {}) FROM t0 WHERE k = 1"
        self.assertEqual(self.db.value(sql.format(", ".join(windows[:15]))), "[14,50)")
        self.assert_refused(sql.format(", ".join(windows)), "54023", "at most 16 arguments\nHINT")

    def test_nesting(self):
        self.assertCountEqual(self.db.run(nested(100)), self.db.run("TABLE t0"))
        self.assert_refused(nested(101), "54001", "more than 100 deep\nHINT")

    def test_periods_that_would_never_end(self):
        self.assert_refused("SELECT periods(int4range(0, NULL), 1)", "22023", "finite bounds")
        self.assert_refused("SELECT periods(tsrange('2025-01-01', 'infinity'), '1 day')", "22023", "finite bounds")
        self.assert_refused("SELECT periods(int4range(0, 7), 0)", "22023", "does not advance")

    def check_large_join(self, sql, rows):
        planners = {
            "in groups of eight": {},
            "genetic": {"join_collapse_limit": TABLES, "from_collapse_limit": TABLES, "geqo_effort": 1},
            "genetic, node forced": {
                "join_collapse_limit": TABLES,
                "geqo_effort": 1,
                "temporal_ext.join_algorithm": "dip",
            },
        }
        for name, settings in planners.items():
            with self.subTest(name), self.db.settings(settings):
                self.assertCountEqual(self.db.run(sql), [(str(k), *row) for k in (1, 2, 3) for row in rows])
                if "forced" in name:
                    self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"))

    def test_plain_join_of_twenty_tables(self):
        joins = chain("INNER", "t{0}.k = t{1}.k AND t{0}.p && t{1}.p")
        self.check_large_join(f"SELECT t0.k, t19.p FROM {joins}", [("[19,100)",)])

    def check_sequenced_join(self, kind, periods):
        """The marker takes sixteen of the tables, and the others are always valid."""
        marker = f"valid_time({', '.join(f't{i}.p' for i in range(16))})"
        self.check_large_join(f"SELECT t0.k, {marker} FROM {chain(kind, 't{0}.k = t{1}.k')}", [(p,) for p in periods])

    def test_sequenced_inner_join_of_twenty_tables(self):
        self.check_sequenced_join("INNER", ["[15,100)"])

    def test_sequenced_outer_join_of_twenty_tables(self):
        self.check_sequenced_join("LEFT", [*(f"[{i},{i + 1})" for i in range(15)), "[15,100)"])


class LongQueriesTest(ServerTest):
    """Counts that a query controls, taken beyond the 16 bits of a column number."""

    SETUP = "CREATE TABLE t AS SELECT i id, int4range(i, i + 2) p FROM generate_series(1, 2) i; ANALYZE t"

    def setUp(self):
        super().setUp()
        self.db.run("SET jit = off; SET temporal_ext.join_algorithm = sweep; SET statement_timeout = '60s'")

    def test_more_aggregates_than_a_tuple_has_columns(self):
        sums = f"cardinality(ARRAY[{', '.join(f'sum(a.id + {i})' for i in range(2000))}])"
        grouped = f"SELECT {sums}, valid_time(p) t FROM t a GROUP BY t"
        self.assertCountEqual(self.db.run(grouped), [("2000", f"[{i},{i + 1})") for i in (1, 2, 3)])
        self.assertEqual(self.db.value(f"SELECT {sums} FROM t a JOIN t b ON a.p && b.p"), "2000")

    def test_correlated_conditions_of_an_exists(self):
        others = " OR ".join(f"b.id = a.id + {i}" for i in range(1, 34000))
        sql = f"SELECT id, valid_time(p) FROM t a WHERE EXISTS (SELECT valid_time(p) FROM t b WHERE {others})"
        self.assertEqual(self.db.run(sql), [("1", "[2,3)")])

    def test_deeply_nested_alternatives(self):
        condition = "a.id < b.id"
        for i in range(60):
            condition = f"(a.id < b.id + {i} AND a.id <> {i + 5} AND {condition} OR a.id + {i} < b.id)"
        self.assert_same_as_stock(f"SELECT a.id, b.id FROM t a JOIN t b ON {condition} AND b.id < a.id + 9")
