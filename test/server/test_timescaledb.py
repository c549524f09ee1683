"""Hypertables, with and without compressed chunks. Skipped where TimescaleDB is not installed."""

import unittest
from contextlib import ExitStack

from test.harness import FREE_PARALLELISM, Session, SqlError, extra_cluster, set_commands

from . import spread
from .case import skip_unless_available

# The tables get a column of time, by which they are divided into chunks.
WITH_TIME = """
    ALTER TABLE {table} ADD s int; UPDATE {table} SET s = COALESCE(lower(p), 0);
    CREATE INDEX ON {table} (k, s);"""
LATEST = "FROM b WHERE b.k = a.k AND b.s <= a.s ORDER BY b.s DESC LIMIT 1"
PLAIN_QUERIES = [
    *(f"SELECT a.id, b.id FROM a {kind} JOIN b ON a.k = b.k AND a.p && b.p" for kind in ("", "LEFT", "FULL")),
    "SELECT a.id, b.id FROM a JOIN b ON b.s BETWEEN a.s AND a.s + 3 WHERE a.s >= 20 AND b.v = 1",
    "SELECT a.k, count(*), sum(b.v) FROM a JOIN b ON a.p @> b.s GROUP BY a.k",
    "SELECT time_bucket(10, b.s), count(*) FROM a JOIN b ON a.k = b.k AND a.p @> b.s GROUP BY 1",
    "SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE b.k = a.k AND b.p && a.p)",
    f"SELECT id, (SELECT b.s {LATEST}) FROM a",
    f"SELECT a.id, latest.s FROM a LEFT JOIN LATERAL (SELECT b.s {LATEST}) latest ON true",
    "SELECT id, (SELECT count(*) FROM b WHERE b.k = a.k AND a.p @> b.s) FROM a",
]
BY_TIME = [
    "SELECT count(*), valid_time(s, s + 4) t FROM a GROUP BY t",
    "SELECT k, sum(v), valid_time(s, s + 4) t FROM a GROUP BY k, t ORDER BY k, t LIMIT 50",
    "SELECT s, count(*), valid_time(p) t FROM a GROUP BY s, t",
    "SELECT time_bucket(10, s) b, max(v), valid_time(p) t FROM a GROUP BY b, t",
    "SELECT DISTINCT s, valid_time(p) FROM a",
    "SELECT DISTINCT ON (k) k, s, valid_time(p) FROM a ORDER BY k, s, id",
    "SELECT k, first(id, id), last(id, id), valid_time(p) t FROM a GROUP BY k, t",
    "SELECT first(id, s * 100 + id), valid_time(p) t FROM a GROUP BY t",
    "SELECT k, count(*), island(int4range(s, s + 1), 3) era FROM a GROUP BY k, era",
    "SELECT a.id, b.id, valid_time(int4range(a.s, a.s + 3), b.p, '[12,31)') FROM a LEFT JOIN b USING (k)",
    "SELECT a.id, b.id, valid_time(a.p, b.p) FROM a LEFT JOIN b ON a.s = b.s AND b.s > 20 WHERE a.s < 40",
]
SEQUENCED = spread.ON_THE_SHARDS + spread.ON_FOREIGN_SHARDS + spread.ON_THE_COORDINATOR + spread.ON_BOTH + BY_TIME


class TimescaleLoadedFirstTest(spread.SameRows, unittest.TestCase):
    """Of the three tables in `spread`, a is compressed, b only in part, and c not at all."""

    @classmethod
    def setUpClass(cls):
        skip_unless_available("timescaledb")
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        settings = {"session_preload_libraries": "", "timescaledb.telemetry_level": "off"}
        cls.host = stack.enter_context(extra_cluster(settings | cls.loading()))
        with Session(host=cls.host) as session:
            session.run("CREATE EXTENSION timescaledb; CREATE EXTENSION temporal_ext")
            for schema in "plain", "spread":
                session.run(f"CREATE SCHEMA {schema}; SET search_path = {schema}, public")
                session.run(spread.TABLES % {"layout": ""} + spread.FILL)
                session.run("".join(WITH_TIME.format(table=table) for table in "abc"))
            for table in "abc":
                session.run(f"""
                    SELECT create_hypertable('{table}', 's', chunk_time_interval => 15, migrate_data => true);
                    ALTER TABLE {table} SET (timescaledb.compress, timescaledb.compress_segmentby = 'k')""")
            session.run("""SELECT compress_chunk(chunk) FROM show_chunks('a') chunk;
                           SELECT compress_chunk(chunk) FROM show_chunks('b', older_than => 30) chunk""")
            # A row that comes later lies in the chunk's heap, beside the compressed ones.
            for schema in "plain", "spread":
                session.run(f"INSERT INTO {schema}.b VALUES (91, 3, 1, '[4,25)', 4); ANALYZE")

    @classmethod
    def loading(cls):
        return {"shared_preload_libraries": "timescaledb, temporal_ext"}

    def setUp(self):
        self.db = Session(host=self.host)
        self.addCleanup(self.db.close)

    def check_sequenced(self, queries):
        for sql in queries:
            with self.subTest(sql):
                self.assert_same_rows(sql)
                self.assertIn("Custom Scan (Temporal", self.plan_of(sql))

    def test_sequenced_queries(self):
        self.check_sequenced(SEQUENCED)

    def test_sequenced_queries_with_workers_and_by_chunk(self):
        self.db.run(set_commands(FREE_PARALLELISM))
        self.db.run("SET enable_partitionwise_aggregate = on; SET enable_partitionwise_join = on")
        self.check_sequenced(BY_TIME + [sql.replace("FROM a ", "FROM c a ") for sql in BY_TIME[:4]])

    def test_plain_queries(self):
        for sql in PLAIN_QUERIES:
            with self.subTest(sql):
                self.assert_same_rows(sql)
                with self.db.settings({"temporal_ext.join_algorithm": "sweep"}):
                    self.assert_same_rows(sql)
                    self.assertIn("Custom Scan (TemporalJoin)", self.plan_of(sql))

    def test_an_index_on_the_heap_of_a_compressed_chunk_is_not_taken_for_all_its_rows(self):
        chunk = self.db.value("SELECT chunk FROM show_chunks('spread.b', older_than => 15) chunk")
        self.db.run(f"""BEGIN; SET enable_seqscan = off; SET enable_sort = off; SET temporal_ext.streaming = always;
                        CREATE VIEW spread.early AS SELECT * FROM spread.b WHERE s < 15;
                        CREATE VIEW plain.early AS SELECT * FROM plain.b WHERE s < 15;
                        CREATE VIEW spread.chunk AS TABLE {chunk};
                        CREATE VIEW plain.chunk AS TABLE plain.early""")
        for table in "a", "b", "early", "chunk":
            for sql in (
                f"SELECT k, count(*), valid_time(s, s + 4) t FROM {table} GROUP BY k, t",
                f"SELECT count(*), valid_time(s, s + 4) t FROM {table} GROUP BY t",
                f"SELECT x.id, c.id FROM {table} x JOIN c ON x.k = c.k AND x.s < c.s + 4 AND c.s < x.s + 4",
                f"SELECT x.id, c.id FROM {table} x JOIN c ON int4range(x.s, x.id + 60) && int4range(c.s, c.id + 60)",
                f"SELECT c.id, x.id, valid_time(x.p, c.p) FROM c LEFT JOIN {table} x USING (k) WHERE c.id = 5",
            ):
                for algorithm in "sweep", "dip":
                    with self.subTest(sql, algorithm=algorithm):
                        self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                        self.assert_same_rows(sql)

    def test_changes_through_a_join(self):
        self.db.run("SET temporal_ext.join_algorithm = sweep")
        for sql in (
            "DELETE FROM b USING a WHERE a.k = b.k AND a.p && b.p",
            "UPDATE b SET v = (SELECT count(*) FROM a WHERE a.k = b.k AND a.p @> b.s)",
            "INSERT INTO b (k, p, s) SELECT k, t, lower(t) FROM (SELECT DISTINCT k, valid_time(p) t FROM a) s",
        ):
            with self.subTest(sql):
                self.db.run("ROLLBACK")
                self.assert_same_rows(f"BEGIN; {sql}; TABLE b; ROLLBACK")

    def test_gaps_are_not_filled_in_a_grouping_by_periods(self):
        bucket = "time_bucket_gapfill(10, s, 0, 90) b"
        for sql in (
            f"SELECT {bucket}, count(*), valid_time(p) t FROM a GROUP BY b, t",
            f"SELECT DISTINCT {bucket}, locf(max(v)), valid_time(p) t FROM a GROUP BY b, t",
            f"SELECT {bucket}, rank() OVER (ORDER BY count(*)), valid_time(p) t FROM a GROUP BY b, t",
            f"SELECT {bucket}, count(*), island(p) t FROM a GROUP BY b, t",
        ):
            with self.subTest(sql):
                with self.assertRaisesRegex(SqlError, "0A000: time_bucket_gapfill") as refusal:
                    self.rows_in("spread", sql)
                self.assertIn("HINT:", refusal.exception.text)

    def test_gaps_are_filled_where_no_period_is_a_key(self):
        for sql in (
            """SELECT time_bucket_gapfill(10, s, 0, 90) b, sum(duration(valid_time(p, '[0,70)')))
                 FROM a GROUP BY b""",
            """SELECT time_bucket_gapfill(10, s, 0, 90) b, sum(duration(t))
                 FROM (SELECT s, valid_time(p, '[0,70)') t FROM a GROUP BY s, t, id) pieces GROUP BY b""",
        ):
            with self.subTest(sql):
                expected = self.db.run("""
                    SELECT b, sum(duration(NULLIF(p * '[0,70)', 'empty'))) FROM generate_series(0, 80, 10) b
                      LEFT JOIN plain.a ON s / 10 * 10 = b GROUP BY b""")
                self.assertCountEqual(self.rows_in("spread", sql), expected)

    def test_the_compressed_rows_are_read_by_timescaledb(self):
        self.assertRegex(self.plan_of(spread.COUNTS), r"Custom Scan \((DecompressChunk|ColumnarScan)\)")


class TimescaleLoadedLastTest(TimescaleLoadedFirstTest):
    @classmethod
    def loading(cls):
        return {"shared_preload_libraries": "temporal_ext, timescaledb"}


class LoadedInTheSessionTest(TimescaleLoadedFirstTest):
    """TimescaleDB installs its hooks at a session's first statement, so only here do ours come after them."""

    @classmethod
    def loading(cls):
        return {"shared_preload_libraries": "timescaledb"}

    def setUp(self):
        super().setUp()
        self.db.run("LOAD 'temporal_ext'")
