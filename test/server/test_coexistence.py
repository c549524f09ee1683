"""Living beside JIT and other libraries' hooks, and in databases that never asked for the extension."""

from pathlib import Path

from test.harness import Session, SqlError, extra_cluster, quote

from .histories import TABLES, HistoriesTest, aggregate, islands, join, samples

OTHERS = "pg_stat_statements, auto_explain"


class CoexistenceTest(HistoriesTest):
    def test_jit(self):
        self.db.run("SET jit = on")
        if self.db.value("SELECT pg_jit_available()") == "f":
            self.skipTest("the server has no JIT")
        self.db.run("SET jit_above_cost = 0; SET jit_inline_above_cost = 0; SET jit_optimize_above_cost = 0")
        for query in samples():
            with self.subTest(query.sql):
                self.assertGreater(self.check(query)["JIT"]["Functions"], 0)
        self.assert_same_as_stock("""
            SELECT a.id - b.id, a.p * b.p FROM a JOIN b
                ON a.k + 1 = b.k AND int4range(lower(a.p), upper(a.p) + 1) @> lower(b.p) AND a.id % 3 < b.id % 5
             WHERE a.id < 200""")

    def check_beside_others(self, libraries):
        settings = {
            "shared_preload_libraries": libraries,
            "session_preload_libraries": "",
            "pg_stat_statements.track_planning": "on",
            "auto_explain.log_min_duration": 0,
            "auto_explain.log_analyze": "on",
            "auto_explain.log_verbose": "on",
            "temporal_ext.join_algorithm": "sweep",
        }
        with extra_cluster(settings) as host, Session(host=host) as session:
            session.run(TABLES)
            with self.subTest("without the extension"):
                self.check(join("FULL"), session)
                with self.assertRaisesRegex(SqlError, "42883: function valid_time"):
                    session.run(aggregate().sql)

            session.run("CREATE EXTENSION temporal_ext; CREATE EXTENSION pg_stat_statements")
            self.check_samples(session)
            # Plans are counted by a planner hook, so both hooks ran.
            for query in join("FULL", sequenced=True), aggregate():
                counts = "SELECT plans > 0, calls, rows FROM pg_stat_statements WHERE calls > 0 AND query LIKE "
                pattern = quote(query.sql.replace("true", "%"))
                self.assertEqual(session.run(counts + pattern), [("t", "1", str(query.rows.total()))])
            log = Path(host, "log").read_text()
            for node in "TemporalJoin", "TemporalAggregate":
                self.assertRegex(log, rf"Custom Scan \({node}\) .*\(actual ")

    def test_a_library_that_drops_our_hooks_causes_errors_and_no_wrong_rows(self):
        self.db.run("LOAD 'test_hooks'")
        self.assert_rows(self.db.run(join(sequenced=True).sql), join(sequenced=True))
        unread = f"SELECT count(*) FROM ({aggregate().sql}) q"
        layers = "SELECT k, valid_time(p) FROM a EXCEPT ALL SELECT k, valid_time(p) FROM b"
        ranks = "SELECT count(*) FROM (SELECT rank() OVER (ORDER BY k), valid_time(p) FROM a) q"
        eras = "SELECT count(*) FROM a GROUP BY island(p)"
        for sql in aggregate().sql, unread, islands().sql, layers, ranks, eras, join("LEFT", sequenced=True).sql:
            with self.subTest(sql), self.assertRaisesRegex(SqlError, "0A000: .* could not be planned as Temporal"):
                self.db.run(sql)

    def test_loaded_before_other_libraries(self):
        self.check_beside_others(f"temporal_ext, {OTHERS}")

    def test_loaded_after_other_libraries(self):
        self.check_beside_others(f"{OTHERS}, temporal_ext")
