"""The rewrite of a sequenced query keeps every check of rights, and row security."""

from collections import Counter

from test.harness import SqlError, find_nodes

from .histories import TABLES, HistoriesTest, aggregate, join, samples

UNION = "SELECT k, valid_time(p) FROM a UNION SELECT k, valid_time(p) FROM b"


class RightsTest(HistoriesTest):
    # Rows with a negative id would change every result, if they were seen.
    SETUP = f"""{TABLES}
        CREATE FUNCTION spy(id int) RETURNS bool IMMUTABLE COST 0.001 LANGUAGE plpgsql
            AS 'BEGIN ASSERT id >= 0, ''saw a hidden row''; RETURN true; END';
    """
    HIDE = """
        INSERT INTO a SELECT -i, i % 8, '[0,9000)' FROM generate_series(1, 8) i;
        INSERT INTO b SELECT * FROM a WHERE id < 0;
        ALTER TABLE a ENABLE ROW LEVEL SECURITY; CREATE POLICY visible ON a USING (id >= 0);
        ALTER TABLE b ENABLE ROW LEVEL SECURITY; CREATE POLICY visible ON b USING (id >= 0);
    """

    def setUp(self):
        super().setUp()
        # Roles belong to the cluster, so this one is never committed.
        self.role = f"reader_{self.db.pid}"
        self.db.run(f"BEGIN; CREATE ROLE {self.role};\n\\set ON_ERROR_ROLLBACK on")
        self.addCleanup(self.db.run, "ROLLBACK")

    def grant(self, *rights):
        self.db.run(f"RESET ROLE; {''.join(f'GRANT {right} TO {self.role};' for right in rights)} SET ROLE {self.role}")

    def assert_denied(self, sql):
        with self.subTest(sql), self.assertRaisesRegex(SqlError, "42501: permission denied"):
            self.db.run(sql)

    def test_each_table_needs_its_right(self):
        self.grant()
        for query in samples():
            self.assert_denied(query.sql)
        self.grant("SELECT ON a")
        self.check(aggregate())
        for sql in UNION, *(join(kind, sequenced=True).sql for kind in ["INNER", "FULL", "EXISTS", "NOT EXISTS"]):
            self.assert_denied(sql)
        self.grant("SELECT ON b")
        self.check_samples()

    def test_the_period_needs_its_column_right(self):
        self.grant("SELECT (id, k) ON a, b")
        for query in samples():
            self.assert_denied(query.sql)
        self.grant("SELECT (p) ON a, b")
        self.check_samples()

    def test_a_view_reads_with_its_owners_rights_unless_told_otherwise(self):
        query = join("NOT EXISTS", sequenced=True)
        self.db.run(f"CREATE VIEW owners AS {query.sql}; CREATE VIEW invokers WITH (security_invoker) AS {query.sql}")
        self.grant()
        self.assert_denied("TABLE owners")
        self.grant("SELECT ON owners, invokers")
        self.assert_rows(self.db.run("TABLE owners"), query)
        self.assert_denied("TABLE invokers")

    def test_a_sequenced_function_needs_its_right(self):
        self.db.run(f"""
            CREATE FUNCTION load() RETURNS TABLE (k int, n bigint, s bigint, t int4range) STABLE LANGUAGE sql
                AS '{aggregate().sql}';
            REVOKE ALL ON FUNCTION load FROM PUBLIC
        """)
        self.grant("SELECT ON a")
        self.assert_denied("SELECT * FROM load()")
        self.grant("EXECUTE ON FUNCTION load")
        self.assert_rows(self.db.run("SELECT * FROM load()"), aggregate())

    def test_row_security(self):
        union = Counter(self.db.run(UNION))
        self.db.run(self.HIDE)
        self.grant("SELECT ON a, b")
        self.check_samples()
        self.assertEqual(Counter(self.db.run(UNION)), union)

    def test_no_condition_sees_a_hidden_row(self):
        self.db.run(self.HIDE)
        self.grant("SELECT ON a, b")
        for query in join("FULL"), join("FULL", sequenced=True):
            sql = f"{query.sql} AND spy(a.id) AND spy(b.id)"
            self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"))
            self.assert_rows(self.db.run(sql), query)

    def test_a_cached_plan_follows_the_role(self):
        query = aggregate()
        self.db.run(f"""{self.HIDE}
            CREATE FUNCTION load() RETURNS TABLE (k int, n bigint, s bigint, t int4range) STABLE LANGUAGE sql
                AS '{query.sql}';
            PREPARE direct AS {query.sql};
            PREPARE inlined AS SELECT * FROM load()
        """)
        for name in "direct", "inlined":
            with self.subTest(name):
                self.assertNotEqual(Counter(self.db.run(f"RESET ROLE; EXECUTE {name}")), query.rows)
                self.grant("SELECT ON a")
                self.assert_rows(self.db.run(f"EXECUTE {name}"), query)
