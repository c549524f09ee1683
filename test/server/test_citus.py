"""A Citus coordinator and two workers, set up as docs/sharding.md says. Skipped where Citus is not installed."""

import re
import unittest
from contextlib import ExitStack

from test.harness import Session, SqlError, extra_cluster, quote

from . import spread
from .case import skip_unless_available
from .spread import COALESCED, COUNTS

SETTINGS = {
    "shared_preload_libraries": "citus, temporal_ext",
    "session_preload_libraries": "",
    "citus.enable_statistics_collection": "off",
    "citus.node_conninfo": "sslmode=disable",
    "citus.shard_count": 3,
}
FETCH = "Custom Scan (TemporalFetch)"


class CitusTest(spread.SameRows, unittest.TestCase):
    database = "postgres"
    WORKERS = 2

    @classmethod
    def setUpClass(cls):
        skip_unless_available("citus")
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        cls.host, *workers = hosts = [stack.enter_context(extra_cluster(SETTINGS)) for _ in range(1 + cls.WORKERS)]
        for host in hosts:
            with Session(host=host) as node:
                # A node also connects to itself, and has only its socket for that.
                node.run(f"ALTER SYSTEM SET citus.local_hostname = {quote(host)}; SELECT pg_reload_conf()")
            with Session(host=host) as node:
                node.run("CREATE EXTENSION citus")
        with Session(host=cls.host) as session:
            session.run(f"SELECT citus_set_coordinator_host({quote(cls.host)}, 5432)")
            session.run("".join(f"SELECT citus_add_node({quote(host)}, 5432);" for host in workers))
            if not workers:
                session.run(f"SELECT citus_set_node_property({quote(cls.host)}, 5432, 'shouldhaveshards', true)")
            session.run("CREATE EXTENSION temporal_ext")
            for schema in "plain", "spread":
                session.run(f"""CREATE SCHEMA {schema}; SET search_path = {schema}; {spread.TABLES % {"layout": ""}}
                                {spread.FILL} CREATE TABLE shared AS TABLE c; CREATE TABLE here AS TABLE c;""")
            session.run("SELECT create_distributed_table(name, 'k') FROM unnest('{a, b, c}'::regclass[]) name")
            session.run("SELECT create_reference_table('shared')")

    def setUp(self):
        self.db = Session(host=self.host)
        self.addCleanup(self.db.close)

    def nodes_of(self, sql):
        """Checks the rows, and returns the names of our nodes on the coordinator and of those in the shards' tasks."""
        self.assert_same_rows(sql)
        here, there, task_depth = set(), set(), None
        for line in self.plan_of(sql).splitlines():
            depth = len(line) - len(line.lstrip())
            task_depth = task_depth if task_depth is not None and depth > task_depth else None
            if task_depth is None and line.strip() == "->  Task":
                task_depth = depth
            (here if task_depth is None else there).update(re.findall(r"Custom Scan \(Temporal(\w+)\)", line))
        return here, there

    def assert_on_shards(self, sql):
        here, there = self.nodes_of(sql)
        self.assertFalse(here - {"Fetch"})
        self.assertTrue(there)

    def test_the_shards_run_a_query_whose_keys_include_the_distribution_column(self):
        for sql in spread.ON_THE_SHARDS:
            with self.subTest(sql):
                self.assert_on_shards(sql)

    def test_the_coordinator_runs_the_rest(self):
        for sql in spread.ON_THE_COORDINATOR + spread.ON_FOREIGN_SHARDS:
            with self.subTest(sql):
                self.assert_same_rows(sql)

    def test_a_subquery_runs_on_the_shards_by_itself(self):
        for sql in spread.ON_BOTH:
            with self.subTest(sql):
                here, there = self.nodes_of(sql)
                self.assertTrue(here - {"Fetch"})
                self.assertEqual(there, {"Aggregate"})

    def test_reference_tables_need_no_key(self):
        self.assert_on_shards("SELECT count(*), valid_time(p) t FROM shared GROUP BY t")
        self.assert_on_shards("SELECT a.id, s.id, valid_time(a.p, s.p) FROM a LEFT JOIN shared s USING (v)")

    def test_reference_and_local_tables_beside_distributed_ones(self):
        for table in "shared", "here":
            for sql in (
                *(
                    f"SELECT a.id, s.id, valid_time(a.p, s.p) FROM a {kind} JOIN {table} s USING ({key})"
                    for kind in ("INNER", "LEFT", "RIGHT", "FULL")
                    for key in "kv"
                ),
                *(
                    f"""SELECT id, valid_time(p) FROM {outer} o
                         WHERE {test} (SELECT valid_time(i.p) FROM {inner} i WHERE {condition})"""
                    for outer, inner in (("a", table), (table, "a"))
                    for test in ("EXISTS", "NOT EXISTS")
                    for condition in ("i.k = o.k", "i.id < 4")
                ),
                f"SELECT a.k, count(*), valid_time(a.p, s.p) t FROM {table} s LEFT JOIN a USING (k) GROUP BY a.k, t",
                f"SELECT s.k, count(*), valid_time(a.p, s.p) t FROM {table} s LEFT JOIN a USING (k) GROUP BY s.k, t",
                f"SELECT a.id, t FROM a JOIN (SELECT DISTINCT v, valid_time(p) t FROM {table}) s USING (v)",
            ):
                with self.subTest(sql):
                    self.assert_same_rows(sql)

    def test_only_the_rows_and_columns_that_are_needed_are_fetched(self):
        sql = "SELECT count(*), valid_time(p, '[5,30)') t FROM a WHERE v = 2 GROUP BY t"
        self.assertEqual(self.nodes_of(sql), ({"Fetch", "Aggregate"}, set()))
        (task,) = re.findall(r"Query: (.*)", self.plan_of(sql, "VERBOSE, ANALYZE"))
        self.assertRegex(task, r"^SELECT p, v FROM \S+ a WHERE .*v OPERATOR\(pg_catalog.=\) 2")
        self.assertIn("'[5,30)'", task)
        self.assertEqual(self.db.explain(sql, analyze=True)["Plan"]["Custom Plan Provider"], "TemporalAggregate")

    def test_the_filter_of_a_fetch_has_the_values_of_this_session(self):
        self.db.run("SET timezone = 'Asia/Tokyo'; SET my.start = 40; SET plan_cache_mode = force_generic_plan")
        self.assert_same_rows("SELECT DISTINCT v, valid_time(p) FROM a WHERE to_timestamp(id)::time > '09:00:30'")
        sql = "SELECT DISTINCT v, valid_time(p) FROM a WHERE id > current_setting('my.start')::int AND id < $1"
        self.assert_same_rows(f"""DEALLOCATE ALL; PREPARE late(int) AS {sql};
                                  SET my.start = 40; EXECUTE late(80); SET my.start = 60; EXECUTE late(70)""")
        self.assertRegex(self.plan_of("EXECUTE late(75)"), r"Query: .*>\) 60.*<\) 75")

    def test_a_table_outside_the_sequenced_query_is_not_fetched(self):
        sql = "SELECT count(*) FROM b JOIN (SELECT DISTINCT v, valid_time(p) t FROM a) s ON s.v = b.v AND t @> b.p"
        self.assert_same_rows(sql)
        self.assertEqual(self.plan_of(sql).count(FETCH), 1)

    def test_a_reversed_row_raises_only_if_it_is_reached(self):
        sql = "SELECT count(*), valid_time(int4range(id, 50), '[5,30)') t FROM a WHERE %s GROUP BY t"
        self.assert_same_rows(sql % "id::text::int <= 50")
        with self.assertRaisesRegex(SqlError, "22000"):
            self.rows_in("spread", sql % "true")

    def test_plain_overlap_joins_and_lookups_get_our_node_on_the_shards(self):
        self.db.run("""BEGIN; SET LOCAL citus.propagate_set_commands = local; SET citus.enable_local_execution = off;
                       SET LOCAL temporal_ext.join_algorithm = sweep""")
        latest = "FROM b WHERE b.k = a.k AND b.id <= a.id ORDER BY b.id DESC LIMIT 1"
        for sql in (
            "SELECT a.id, b.id FROM a JOIN b ON a.k = b.k AND a.p && b.p",
            "SELECT a.id, b.id FROM a LEFT JOIN b ON a.k = b.k AND a.p && b.p",
            "SELECT a.id, s.id FROM a JOIN shared s ON a.p && s.p",
            f"SELECT id, (SELECT b.v {latest}) FROM a",
            f"SELECT a.id, s.v FROM a LEFT JOIN LATERAL (SELECT b.v {latest}) s ON true",
            "SELECT id, (SELECT count(*) FROM b WHERE b.k = a.k AND b.p && a.p) FROM a",
            "SELECT id FROM a WHERE v = 1 OR EXISTS (SELECT FROM b WHERE b.k = a.k AND b.p && a.p)",
        ):
            with self.subTest(sql):
                self.assertEqual(self.nodes_of(sql), (set(), {"Join"}))
        self.assert_same_rows("""
            WITH s AS MATERIALIZED (TABLE a), t AS MATERIALIZED (TABLE b),
                 counted AS MATERIALIZED (SELECT id, (SELECT count(*) FROM t WHERE t.p && s.p) FROM s)
            TABLE counted""")

    def test_statements_that_change_or_lock_distributed_tables(self):
        by_value = "SELECT v, count(*) n, valid_time(p) t FROM a WHERE v > 0 GROUP BY v, t"
        for sql in (
            f"INSERT INTO c SELECT 0, k, n, t FROM ({COUNTS}) s",
            "INSERT INTO c (k, p) SELECT DISTINCT v, valid_time(p) FROM a WHERE v > 0",
            "INSERT INTO c (k, p) SELECT DISTINCT k, valid_time(p) FROM here",
            """WITH s AS MATERIALIZED (TABLE a)
               INSERT INTO c (k, p) SELECT DISTINCT b.v, valid_time(s.p, b.p) FROM s, b WHERE b.v > 0""",
            f"INSERT INTO here SELECT 0, v, n, t FROM ({by_value}) s",
            f"DELETE FROM c USING ({COALESCED}) s WHERE s.k = c.k AND t @> c.p",
            f"DELETE FROM here USING ({by_value}) s WHERE s.v = here.v AND t @> here.p",
            f"UPDATE c SET v = -1 FROM ({by_value}) s WHERE s.v = c.v AND t @> c.p",
            f"WITH s AS ({by_value}) DELETE FROM c WHERE id IN (SELECT n FROM s)",
            f"SELECT here.id FROM here JOIN ({by_value}) s ON s.n = here.id FOR UPDATE OF here",
            f"CREATE TEMP TABLE kept AS {by_value}; TABLE kept",
        ):
            with self.subTest(sql):
                self.db.run("ROLLBACK")
                self.assert_same_rows(f"BEGIN; {sql}; TABLE c; TABLE here; ROLLBACK")

    def test_a_transaction_sees_its_own_rows(self):
        self.assert_same_rows("""BEGIN; INSERT INTO a VALUES (0, 1, 1, '[100,200)');
                                 SELECT count(*), valid_time(p) t FROM a GROUP BY t; ROLLBACK""")

    def test_parameters_and_functions(self):
        for key in "kv":
            sql = f"SELECT {key}, count(*), valid_time(p, $1) t FROM a WHERE id > $2 GROUP BY {key}, t"
            calls = "".join(f"EXECUTE counts('[{n},40)', {n});" for n in range(8))
            for mode in "auto", "force_generic_plan":
                with self.subTest(key=key, mode=mode):
                    prepare = f"DEALLOCATE ALL; SET plan_cache_mode = {mode}; PREPARE counts(int4range, int) AS {sql};"
                    self.assert_same_rows(prepare + calls)
                    self.assertEqual(FETCH in self.plan_of("EXECUTE counts('[1,9)', 0)"), key == "v" or mode != "auto")
            for kind in "STABLE", "VOLATILE":
                self.assert_same_rows(f"""
                    BEGIN; CREATE FUNCTION counts(int4range, int) RETURNS TABLE (key int, n bigint, t int4range)
                        {kind} LANGUAGE sql AS {quote(sql)};
                    SELECT * FROM counts('[5,30)', 3);
                    SELECT * FROM generate_series(1, 3) i, counts('[5,30)', i); ROLLBACK""")

    def test_a_cached_plan_follows_what_an_inlined_function_reads(self):
        for key in "kv":
            with self.subTest(key):
                self.rows_in("spread", f"CREATE VIEW source_{key} AS TABLE a")
                self.db.run(f"""CREATE FUNCTION by_{key}() RETURNS TABLE (key int, t int4range) STABLE
                                    LANGUAGE sql AS 'SELECT DISTINCT {key}, valid_time(p) FROM source_{key}';
                                PREPARE by_{key} AS SELECT * FROM by_{key}(); EXECUTE by_{key}""")
                self.db.run(f"CREATE OR REPLACE VIEW source_{key} AS TABLE b")
                rows = self.db.run(f"EXECUTE by_{key}")
                self.assertCountEqual(rows, self.rows_in("plain", f"SELECT DISTINCT {key}, valid_time(p) FROM b"))

    def test_rights_hold_for_fetched_tables(self):
        self.db.run("""BEGIN; CREATE ROLE reader LOGIN; GRANT USAGE ON SCHEMA plain, spread TO reader;
                       GRANT SELECT (v, p) ON plain.a, spread.a TO reader;
                       GRANT SELECT ON plain.c, spread.c TO reader""")
        for schema in "plain", "spread":
            self.db.run(f"""ALTER TABLE {schema}.c ENABLE ROW LEVEL SECURITY;
                            CREATE POLICY small ON {schema}.c USING (v < 2)""")
        self.db.run("CREATE VIEW spread.hidden AS SELECT k, v, p FROM spread.c; COMMIT; SET ROLE reader")
        self.assert_same_rows("SELECT DISTINCT v, valid_time(p) FROM a")
        self.assert_same_rows("SELECT x.v, count(*), valid_time(x.p, c.p) t FROM a x, c GROUP BY x.v, t")
        for sql in (
            "SELECT DISTINCT id, valid_time(p) FROM a",
            *(f"SELECT DISTINCT {key}, valid_time(p) FROM {table}" for key in "kv" for table in ("b", "hidden")),
            "SELECT count(*), valid_time(t) u FROM (SELECT DISTINCT k, valid_time(p) t FROM hidden) s GROUP BY u",
            "SELECT k, valid_time(p) FROM c WHERE EXISTS (SELECT valid_time(h.p) FROM hidden h WHERE h.k = c.k)",
        ):
            with self.subTest(sql), self.assertRaisesRegex(SqlError, "42501"):
                self.rows_in("spread", sql)

    def test_dropped_columns_and_whole_rows(self):
        for schema in "plain", "spread":
            self.rows_in(schema, "CREATE TABLE narrow AS SELECT 'x'::text gone, * FROM a; ALTER TABLE narrow DROP gone")
            self.db.run("""CREATE VIEW whole AS SELECT n::text, valid_time(p) AS t
                               FROM narrow n, generate_series(0, 3) g WHERE v = g GROUP BY 1, 2;
                           ALTER TABLE narrow ADD late int DEFAULT 7""")
        self.db.run("SELECT create_distributed_table('spread.narrow', 'k')")
        self.assert_same_rows("SELECT n, b.id, valid_time(n.p, b.p) FROM narrow n FULL JOIN b USING (v)")
        self.assert_same_rows("SELECT n, b.id, valid_time(w.t, b.p) FROM whole w FULL JOIN b ON true")

    def test_what_is_refused(self):
        for sql in (
            "SELECT DISTINCT tableoid, valid_time(p) FROM a",
            "WITH gone AS (DELETE FROM c RETURNING *) SELECT DISTINCT v, valid_time(p) FROM gone",
            "UPDATE c SET v = (SELECT count(*) FROM (SELECT DISTINCT valid_time(p) FROM a WHERE a.v = c.v) s)",
            f"MERGE INTO c USING ({COALESCED}) s ON s.k = c.k AND s.t = c.p WHEN MATCHED THEN DELETE",
            f"{COALESCED} WHERE valid_time(p) @> 3",
        ):
            with self.subTest(sql):
                with self.assertRaisesRegex(SqlError, "0A000") as refusal:
                    self.rows_in("spread", sql)
                self.assertIn("HINT:", refusal.exception.text)

    def test_the_sequenced_cases(self):
        def spread_table(schema, table, column):
            how = f"distributed_table('{table}', '{column}')" if column else f"reference_table('{table}')"
            self.db.run(f"SELECT create_{how}")

        for layout in "key", "other", "reference":
            with self.subTest(layout):
                self.check_cases(layout, spread_table)


class SingleNodeTest(CitusTest):
    """The coordinator has the shards, and within a transaction it runs their queries in the same session."""

    WORKERS = 0
