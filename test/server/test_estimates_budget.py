"""Estimates cost in proportion to the query, are shared between sessions, and do not trust a misleading sample."""

from contextlib import ExitStack

from test.harness import Session, SqlError, extra_cluster

from .test_estimates import EVEN, HIGH_STAKES, KEYED, OVERLAP, STOCK, EstimateTest, histories, table

WINDOW = "s < 5200000 AND e > 5000000"
LONG = "1 + random() * 100000"
PROBES = 5  # So many pages are read to tell whether a sample is current.


def pages_read(session, name, sql):
    """Returns the pages of a table that planning the query asks for. The session must be in a transaction."""
    counter = f"SELECT pg_stat_get_xact_blocks_fetched('{name}'::regclass)"
    before = int(session.value(counter))
    session.explain(sql)
    return int(session.value(counter)) - before


def cached(session, kind=".*"):
    entries = "SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'temporal_ext statistic'"
    return int(session.value(f"{entries} AND ident ~ '^{kind}$'"))


class BudgetTest(EstimateTest):
    SETUP = f"""
        SELECT setseed(0.3);
        {table("small", EVEN, LONG, rows=20000)}
        {table("medium", EVEN, LONG, rows=100000)}
        {histories("first", 10000, 6, "k * 50")}
        {histories("second", 10000, 6, "k * 50")}
        CREATE INDEX ON first (k, s); CREATE INDEX ON second (k, s); CREATE INDEX ON medium (id);
        CREATE TABLE stays AS
            SELECT id, t, CASE WHEN s < 9e6 OR v < 5 THEN t + (e - s) * interval '1 min' END gone, v::numeric price,
                   v::text label
            FROM small, LATERAL (SELECT timestamptz '2000-01-01' + s * interval '1 min' t) t;
        ANALYZE;"""

    def setUp(self):
        super().setUp()
        # A transaction that has an ID shares no sample, so no test finds that of another on a preloaded server.
        self.db.run("BEGIN; SELECT pg_current_xact_id()")

    def test_a_few_cheap_runs_of_a_subquery_get_no_estimate(self):
        self.db.explain(
            "SELECT (SELECT b.e FROM second b WHERE b.k = m.k AND b.s <= m.s ORDER BY b.e, b.s LIMIT 1)"
            " FROM medium m WHERE m.id <= 100"
        )
        self.assertEqual(cached(self.db), 0)

    def test_a_few_lateral_lookups_get_no_sample(self):
        self.db.run("CREATE TABLE keyed AS SELECT id % 100 AS k, s, e, repeat('x', 50) FROM small WHERE id <= 10000")
        self.db.run("CREATE INDEX ON keyed (k); ANALYZE keyed")
        sql = """SELECT max(latest) FROM keyed a LEFT JOIN LATERAL (SELECT b.s latest FROM keyed b WHERE b.k = a.k
                    AND b.s BETWEEN a.s AND a.e ORDER BY b.s DESC LIMIT 1) q ON true WHERE a.k = 7"""
        self.assertLessEqual(pages_read(self.db, "keyed", sql), PROBES)

    def test_a_higher_estimate_sets_off_no_compilation(self):
        if self.db.value("SELECT pg_jit_available()") != "t":
            self.skipTest("the server has no JIT")
        sql = "SELECT FROM small a JOIN small b ON a.s < b.e + 5000000 AND b.s < a.e + 5000000 ORDER BY a.id + b.id"
        self.db.run("SET temporal_ext.cost_factor = 1000000; SET max_parallel_workers_per_gather = 0")
        with self.db.settings(STOCK):
            servers = self.db.explain(sql)["Plan"]["Total Cost"]
        self.db.run(f"SET jit_above_cost = {servers * 1.05}")
        self.assertGreater(self.db.explain(sql)["Plan"]["Total Cost"], servers * 1.1)
        self.assertNotIn("JIT", self.db.explain(sql))
        self.db.run("SET jit_above_cost = 100")
        self.assertIn("JIT", self.db.explain(sql))

    def test_lookups_by_key_get_no_estimate(self):
        for sql in (
            "SELECT FROM first WHERE k = 7 AND s <= 500 AND e > 500",
            f"SELECT FROM first a JOIN second b ON {KEYED} WHERE a.k = 7",
            f"SELECT FROM medium m JOIN first a ON a.k = m.k JOIN second b ON {KEYED} WHERE m.id = 7",
            "SELECT FROM medium m JOIN first a ON a.k = m.k WHERE m.id = 7 AND a.s <= 500 AND a.e > 500",
        ):
            self.assert_as_stock(sql)
            self.assertEqual(cached(self.db), 0, sql)

    def test_cheap_scans_go_by_histograms(self):
        for condition in (
            "t < '2010-06-01' AND gone > '2010-01-01'",
            "tstzrange(t, gone) && '[2010-01-01,2010-06-01)'",
            "tstzrange(t, gone) @> timestamptz '2030-01-01'",
            "t <= '2018-06-01' AND COALESCE(gone, 'infinity') > '2018-06-01'",
            "t::date <= '2018-06-01' AND COALESCE(gone::date, '9999-12-31') > '2018-06-01'",
            "t < '2010-02-01' AND t + interval '300 days' > '2010-01-01'",
        ):
            with self.db.settings({"cpu_operator_cost": 0.0005}):
                self.assert_close(f"SELECT FROM stays WHERE {condition}", 3 if "AND gone" in condition else 1.5)
        self.assertEqual(cached(self.db, "columns"), 0)

    def test_the_sample_grows_with_the_stakes(self):
        sql = f"SELECT FROM medium WHERE {WINDOW}"
        pages = int(self.db.value("SELECT relpages FROM pg_class WHERE relname = 'medium'"))
        self.assertIn(pages_read(self.db, "medium", sql), range(PROBES + 1, pages // 10))
        self.assertLessEqual(pages_read(self.db, "medium", sql), PROBES)
        with self.db.settings(HIGH_STAKES):
            self.assertIn(pages_read(self.db, "medium", sql), range(512, 512 + PROBES + 1))

    def test_a_limit_lowers_the_stakes(self):
        sql = f"SELECT a.v FROM medium a JOIN small b ON {OVERLAP}"
        self.estimate(f"{sql} LIMIT 5")
        self.assertEqual(cached(self.db, "columns"), 0)
        self.estimate(f"{sql} ORDER BY a.v + b.v LIMIT 5")
        self.assertGreater(cached(self.db, "columns"), 0)

    def test_keys_may_go_with_times_where_only_histograms_are_known(self):
        with self.db.settings({"cpu_tuple_cost": 0.1, "seq_page_cost": 0, "cpu_operator_cost": 0}):
            sql = f"SELECT FROM first a JOIN second b ON {KEYED} WHERE a.k < 1000 AND b.k < 1000"
            ours = self.estimate(sql)
            with self.db.settings(STOCK):
                self.assertGreaterEqual(ours, min(self.estimate(sql), self.truth(sql)) - 1)
        self.assertEqual(cached(self.db, "columns"), 0)

    def test_dear_filters_are_not_evaluated(self):
        sql = "SELECT FROM stays WHERE t < '2010-06-01' AND gone > '2010-01-01' AND {}"
        many = ", ".join(map(str, range(0, 20000, 2)))
        with self.db.settings(HIGH_STAKES):
            for condition in (
                "exp(price) > 2",
                "price ^ 1.5 > 2",
                "sqrt(price) > 2",
                "label ~ '[1-5]'",
                "label ~ ANY ('{1,2,3}')",
                f"id IN ({many})",
                "(" + " OR ".join(f"id < {i}" for i in range(1000, 1100)) + ")",
            ):
                self.estimate(sql.format(condition))
                self.assertEqual(cached(self.db, "filtered"), 0, condition[:40])
            self.estimate(sql.format("price * 2 > 3"))
        self.assertEqual(cached(self.db, "filtered"), 1)

    def test_changing_constants_evict_no_sample(self):
        sql = f"SELECT FROM medium WHERE {WINDOW}"
        self.estimate(sql)
        for i in range(300):
            self.estimate(f"SELECT FROM medium WHERE s < 5200000 AND e + {i} > 5000000 AND id > {i}")
        self.assertLess(cached(self.db), 60)
        self.assertLessEqual(pages_read(self.db, "medium", sql), PROBES)

    def test_work_does_not_grow_with_the_join_orders(self):
        def chain(count):
            links = (f"JOIN small t{i} ON t{i}.k = t0.k AND t{i}.p && t{i - 1}.p" for i in range(1, count))
            return f"SELECT FROM small t0 {' '.join(links)}"

        self.estimate(chain(7))
        self.assertLessEqual(pages_read(self.db, "small", chain(7)), 7 * PROBES)


class MisleadingTest(EstimateTest):
    SETUP = f"SELECT setseed(0.4); {table('model', EVEN, LONG, rows=100000)} ANALYZE;"
    LATER = "s < 25200000 AND e > 25000000"

    def setUp(self):
        super().setUp()
        self.db.run(f"SET seq_page_cost = {HIGH_STAKES['seq_page_cost']}; DROP TABLE IF EXISTS t")

    def create(self, rows):
        self.db.run("CREATE TABLE t (s bigint, e bigint) WITH (autovacuum_enabled = off)")
        self.load(rows, 0)

    def load(self, rows, shift):
        self.db.run(f"INSERT INTO t SELECT s + {shift}, e + {shift} FROM model WHERE id <= {rows}")

    def check_reload(self, *empty):
        sql = f"SELECT FROM t WHERE {self.LATER}"
        self.create(8000)
        self.estimate(sql)
        for statement in empty:
            self.db.run(statement)
        self.load(8000, 20000000)
        self.assert_close(sql, 1.3)

    def test_truncate_and_reload_to_the_same_size(self):
        self.check_reload("TRUNCATE t")

    def test_truncate_and_reload_in_the_transaction_that_made_the_table(self):
        self.db.run("BEGIN")
        self.check_reload("TRUNCATE t")

    def test_delete_and_reload_into_the_same_file(self):
        self.check_reload("DELETE FROM t", "VACUUM t")

    def test_a_table_of_mostly_dead_rows_goes_by_histograms(self):
        self.create(100000)
        self.db.run("INSERT INTO t SELECT s + 2e7, e + 2e7 FROM model WHERE id <= 3000 ORDER BY s")
        self.db.run("DELETE FROM t WHERE s < 2e7; ANALYZE t")
        # A small sample has the last page and little else, and the window lies elsewhere.
        with self.db.settings({"seq_page_cost": 5}):
            self.assert_close(f"SELECT FROM t WHERE {self.LATER}", 1.3)
        self.assertEqual((cached(self.db, "columns"), cached(self.db, "histograms")), (1, 1))

    def test_a_sample_is_trusted_again_once_the_rows_are_counted(self):
        self.create(100000)
        self.db.run("VACUUM t")
        self.db.run("DELETE FROM t WHERE s % 16 > 0")
        sql = f"SELECT FROM t WHERE {WINDOW}"
        self.assert_as_stock(sql)
        self.db.run("VACUUM t")
        self.assert_close(sql, 1.3)

    def test_rows_that_are_not_in_the_heap(self):
        self.create(100000)
        sql = f"SELECT FROM t WHERE {WINDOW}"
        truth = self.truth(f"SELECT FROM model WHERE {WINDOW}")
        self.db = self.connect()
        self.db.run(f"SET seq_page_cost = {HIGH_STAKES['seq_page_cost']}")
        self.db.run("ANALYZE t; TRUNCATE t")
        self.load(100, 20000000)
        self.db.run("UPDATE pg_class SET reltuples = 100000, relpages = 1 WHERE oid = 't'::regclass")
        self.assert_close(sql, 1.3, truth=truth)
        self.assertEqual(cached(self.db, "columns"), 0)

    def test_no_hit_in_a_sample_is_no_evidence_of_no_row(self):
        self.assertGreater(self.estimate(f"SELECT FROM model WHERE {self.LATER}"), 3)
        self.assertGreater(
            self.estimate("SELECT FROM model a JOIN model b ON a.s + 2e7::int < b.e AND b.s < a.e + 2e7::int"), 3
        )
        anti = f"SELECT FROM model a WHERE NOT EXISTS (SELECT FROM model b WHERE {OVERLAP})"
        self.assertGreater(self.estimate(anti), 3)

    def test_no_hit_in_a_whole_table_is_evidence(self):
        self.create(2000)
        self.assertEqual(self.estimate(f"SELECT FROM t WHERE {self.LATER}"), 1)


class SharingTest(EstimateTest):
    JOIN = "SELECT FROM {0} a JOIN {0} b ON a.p && b.p"

    @classmethod
    def setUpClass(cls):
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        cls.host = stack.enter_context(extra_cluster({"shared_preload_libraries": "temporal_ext", "autovacuum": "off"}))

    def setUp(self):
        self.db = self.connect()
        self.db.run(f"DROP TABLE IF EXISTS t; {table('t', EVEN, LONG, rows=30000)} ANALYZE t")

    def connect(self, host=None):
        session = Session(host=self.host)
        self.addCleanup(session.close)
        return session

    def pages_read(self, session, sql):
        session.run("BEGIN")
        pages = pages_read(session, "t", sql)
        session.run("COMMIT")
        return pages

    def test_a_new_session_draws_no_sample(self):
        sql = self.JOIN.format("t")
        self.assertGreater(self.pages_read(self.db, sql), 100)
        other = self.connect()
        self.assertLessEqual(self.pages_read(other, sql), 2 * PROBES)
        self.assertEqual(self.estimate(sql, other), self.estimate(sql))
        self.assertEqual(cached(other, "columns"), 0)

    def test_a_shared_sample_serves_other_conditions(self):
        self.db.run("ALTER TABLE t ALTER v TYPE text; ANALYZE t")
        sql = f"{self.JOIN.format('t')} WHERE a.v < '{{}}' AND b.v < '5'"
        self.estimate(sql.format(3))
        other = self.connect()
        self.assertLessEqual(self.pages_read(other, sql.format(7)), 2 * PROBES)
        self.assertEqual(self.estimate(sql.format(7), other), self.estimate(sql.format(7)))
        self.assert_close(sql.format(7), 1.3)

    def test_uncommitted_rows_are_not_shared(self):
        sql = self.JOIN.format("t")
        self.db.run("BEGIN; UPDATE t SET p = '(,)' WHERE id = 5")
        self.estimate(sql)
        self.db.run("ROLLBACK")
        self.estimate("SELECT FROM t a JOIN t b ON a.p @> b.p")
        self.assertGreater(self.pages_read(self.connect(), sql), 100)

    def test_rights_are_checked_at_each_use(self):
        sql = self.JOIN.format("t")
        self.estimate(sql)
        self.db.run("""CREATE ROLE guest; GRANT SELECT ON t TO guest;
                       ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY everything ON t USING (true)""")
        self.db = self.connect()
        self.db.run("SET ROLE guest")
        self.assert_as_stock(sql)
        self.db.run("RESET ROLE; REVOKE SELECT ON t FROM guest; SET ROLE guest")
        with self.assertRaisesRegex(SqlError, "permission denied"):
            self.estimate(sql)
        self.db.run("RESET ROLE")
        self.assertEqual(cached(self.db), 0)

    def test_the_oldest_samples_make_room(self):
        sql = self.JOIN.format("t")
        expected = self.estimate(sql)
        for _ in range(30):
            self.db.run("DROP TABLE IF EXISTS other; CREATE TABLE other AS SELECT p FROM t WHERE id <= 9000")
            self.estimate(self.JOIN.format("other"))
        session = self.connect()
        self.assertGreater(self.pages_read(session, sql), 100)
        self.assertEqual(self.estimate(sql, session), expected)
