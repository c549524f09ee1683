"""A session that lacks the library gives the right rows or an error, and never unsequenced rows."""

import subprocess
from tempfile import TemporaryDirectory

from test.harness import Session, SqlError, extra_cluster, find_nodes, scratch_database

from .histories import TABLES, HistoriesTest, aggregate, join

UNLOADED = "-c session_preload_libraries="
PAIRS = str(join(sequenced=True).rows.total())
# Nobody reads the marker's column in these.
UNREAD = [
    "SELECT count(*) FROM pairs",
    "SELECT count(*) FROM (SELECT id FROM pairs UNION ALL SELECT id FROM a WHERE false) q",
    "WITH q AS (TABLE pairs) SELECT count(id) FROM q",
    "SELECT count(*) FROM all_pairs()",
    "SELECT (SELECT count(*) FROM pairs) WHERE EXISTS (TABLE pairs)",
]


class LoadingTest(HistoriesTest):
    SETUP = f"""{TABLES}
        CREATE VIEW pairs AS {join(sequenced=True).sql};
        CREATE FUNCTION all_pairs() RETURNS SETOF pairs STABLE LANGUAGE sql AS 'TABLE pairs';
        GRANT SELECT ON pairs TO PUBLIC;
    """

    def assert_refused(self, session, sql):
        with self.assertRaises(SqlError) as caught:
            session.run(sql)
        self.assertEqual(caught.exception.sqlstate, "0A000")
        self.assertRegex(caught.exception.text, "HINT: .*run the statement again.*shared_preload_libraries")

    def test_plain_joins_are_left_to_the_server(self):
        with Session(self.database, options=UNLOADED) as session:
            self.assertFalse(find_nodes(session.explain(join().sql), "TemporalJoin"))
            self.assert_refused(session, aggregate().sql)
            self.check(aggregate(), session)

    def test_a_marker_that_nobody_reads(self):
        for sql in UNREAD:
            with self.subTest(sql), Session(self.database, options=UNLOADED) as session:
                self.assert_refused(session, sql)
                self.assertEqual(session.value(sql), PAIRS)

    def test_the_hint_works_for_a_user_who_may_not_load(self):
        with Session(self.database, options=UNLOADED) as session:
            session.run("SET ROLE pg_monitor")
            self.assert_refused(session, UNREAD[0])
            self.assertEqual(session.value(UNREAD[0]), PAIRS)

    def test_a_statement_prepared_before_load(self):
        with Session(self.database, options=UNLOADED) as session:
            session.run(f"PREPARE unread AS {UNREAD[0]}; PREPARE plain AS {join().sql}; EXECUTE plain")
            session.run("LOAD 'temporal_ext'")
            self.assertEqual(session.value("EXECUTE unread"), PAIRS)
            self.assertTrue(find_nodes(session.explain("EXECUTE plain"), "TemporalJoin"))

    def test_a_parallel_restore_stores_no_unsequenced_rows(self):
        self.db.run(f"CREATE MATERIALIZED VIEW stored AS {UNREAD[0]}")
        self.addCleanup(self.db.run, "DROP MATERIALIZED VIEW stored")
        with scratch_database() as database, Session(database) as copy, TemporaryDirectory() as directory:
            dump = f"{directory}/dump"
            subprocess.run(["pg_dump", "--format=custom", "--file", dump, self.database], check=True)
            restore = ["pg_restore", "--jobs=2", "--dbname", f"dbname={database} options='{UNLOADED}'", dump]
            done = subprocess.run(restore, capture_output=True, text=True, check=False)
            if done.returncode:
                self.assertIn("valid_time() cannot be executed", done.stderr)
                copy.run("REFRESH MATERIALIZED VIEW stored")
            self.assertEqual(copy.value("TABLE stored"), PAIRS)

    def test_create_extension_warns_unless_later_sessions_will_have_it(self):
        def warns(session):
            session.run("SET client_min_messages = warning; DROP EXTENSION IF EXISTS temporal_ext")
            session.run("CREATE EXTENSION temporal_ext")
            return "not preloaded" in session.messages

        with scratch_database() as database, Session(database) as session:
            self.assertFalse(warns(session))
            session.run(f"ALTER DATABASE {database} SET session_preload_libraries = auto_explain")
            self.assertTrue(warns(session))
        own = "-c session_preload_libraries=temporal_ext"
        with extra_cluster({"session_preload_libraries": ""}) as host, Session(host=host, options=own) as session:
            self.assertTrue(warns(session))
            session.run("ALTER DATABASE postgres SET session_preload_libraries = auto_explain, temporal_ext")
            self.assertFalse(warns(session))
