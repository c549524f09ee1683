"""Sequenced queries that are sent whole to postgres_fdw shards. A shard is a schema behind a connection of its own."""

import os

from test.harness import Session, SqlError, quote

from . import spread
from .case import ServerTest
from .spread import COALESCED, COUNTS

SHARDS = 3
SENT = "Sequenced query on"


def attach(schema, table, bounds=None):
    """Gives a partitioned table a foreign table on each shard. The remote table has another name."""
    return "".join(
        f"""CREATE TABLE shard{n}.{schema}_{table} (LIKE {schema}.{table});
            CREATE FOREIGN TABLE {schema}.{table}{n} PARTITION OF {schema}.{table}
                {bounds[n] if bounds else f"FOR VALUES WITH (MODULUS {SHARDS}, REMAINDER {n})"}
                SERVER shard{n} OPTIONS (schema_name 'shard{n}', table_name '{schema}_{table}');"""
        for n in range(SHARDS)
    )


class SentQueriesTest(spread.SameRows, ServerTest):
    SETUP = "CREATE EXTENSION postgres_fdw; CREATE SCHEMA plain; CREATE SCHEMA spread;"
    host = None

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        null_keys = "".join(
            f"INSERT INTO {table} VALUES (91, NULL, 1, '[3,9)'), (92, NULL, 2, '[7,20)');" for table in "abc"
        )
        with Session(cls.database) as session:
            for n in range(SHARDS):
                session.run(f"""
                    CREATE SCHEMA shard{n};
                    CREATE SERVER shard{n} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                        host {quote(os.environ["PGHOST"])}, dbname '{cls.database}',
                        async_capable 'true', batch_size '100', extensions 'temporal_ext');
                    CREATE USER MAPPING FOR PUBLIC SERVER shard{n}
                        OPTIONS (user 'postgres', password_required 'false');""")
            session.run(f"SET search_path = plain; {spread.TABLES % {'layout': ''}} {spread.FILL} {null_keys}")
            session.run(f"SET search_path = spread; {spread.TABLES % {'layout': ' PARTITION BY HASH (k)'}}")
            session.run("".join(attach("spread", table) for table in "abc") + spread.FILL + null_keys)

    def check(self, sql, shards=SHARDS):
        """Asserts that the rows are right, and that so many scans get a sequenced query."""
        self.assert_same_rows(sql)
        plan = self.plan_of(sql)
        self.assertEqual(plan.count(SENT), shards, plan)
        return plan

    def in_both(self, sql):
        for schema in "plain", "spread":
            self.rows_in(schema, sql)

    def make_table(self, name, columns, key, rows, bounds=None):
        self.db.run(f"CREATE TABLE plain.{name} ({columns}); CREATE TABLE spread.{name} ({columns}) PARTITION BY {key}")
        self.db.run(attach("spread", name, bounds))
        self.in_both(f"INSERT INTO {name} {rows}")

    def test_only_results_travel_if_the_keys_include_the_partition_key(self):
        for sql in spread.ON_THE_SHARDS + spread.ON_FOREIGN_SHARDS:
            with self.subTest(sql):
                self.assert_same_rows(sql)
                plan = self.plan_of(sql)
                self.assertNotIn("Custom Scan", plan)
                self.assertEqual(plan.count(SENT), plan.count("Foreign Scan"), plan)

    def test_the_coordinator_runs_the_rest(self):
        for sql in spread.ON_THE_COORDINATOR:
            with self.subTest(sql):
                self.check(sql, shards=0)

    def test_a_subquery_is_sent_by_itself(self):
        for sql in spread.ON_BOTH:
            with self.subTest(sql):
                self.assertIn("Custom Scan (Temporal", self.check(sql))

    def test_the_shards_are_read_at_the_same_time(self):
        self.assertEqual(self.plan_of(COUNTS, "ANALYZE").count("Async Foreign Scan"), SHARDS)

    def test_a_filter_on_the_key_picks_the_shard(self):
        self.check(f"{COALESCED} WHERE k = 3", shards=1)
        self.assertRegex(self.check(f"SELECT max(n) FROM ({COUNTS}) s WHERE 3 = k", shards=1), r"WHERE \(3 = ")
        self.check(f"SELECT count(*) FROM ({COALESCED} WHERE k = 3 AND k IS NULL) s WHERE k = NULL", shards=0)
        # The rows of the padded side say nothing about the shards that have the other's.
        self.check("SELECT a.id, valid_time(a.p, b.p) FROM a LEFT JOIN (SELECT * FROM b WHERE k = 3) b USING (k)")
        self.check(f"SELECT n, t FROM generate_series(0, 20) n LEFT JOIN ({COALESCED}) s ON k = n WHERE k IS NULL")

    def test_a_limit_is_sent_too(self):
        self.assertRegex(self.check(f"{COUNTS} ORDER BY n DESC FETCH FIRST 1 ROW WITH TIES"), r"WITH TIES\) sent")

    def test_parameters_and_stable_values_are_computed_here(self):
        self.db.run("SET plan_cache_mode = force_generic_plan; SET my.start = 7")
        self.db.run("""PREPARE counts(int, int4range) AS SELECT k, count(*), valid_time(p, $2) t FROM spread.a
                        WHERE k = $1 AND id > current_setting('my.start')::int GROUP BY k, t""")
        for key, start in (3, 7), (4, 40):
            self.db.run(f"SET my.start = {start}")
            self.assertCountEqual(
                self.db.run(f"EXECUTE counts({key}, '[5,45)')"),
                self.db.run(f"""SELECT k, count(*), valid_time(p, '[5,45)') t FROM plain.a
                                 WHERE k = {key} AND id > {start} GROUP BY k, t"""),
            )
        self.assertEqual(self.plan_of("EXECUTE counts(3, '[5,45)')").count(SENT), 1)

    def test_constants_mean_the_same_on_the_shards(self):
        self.db.run("SET DateStyle = 'SQL, DMY'; SET IntervalStyle = sql_standard; SET extra_float_digits = -5")
        self.check(r"""
            SELECT DISTINCT k, date '03/02/2024' + k, interval '-1 day -2 hours' * k, 0.1234567890123::float8 * 1e13,
                   E'it''s \\'' || k', 'a$1' AS "odd ""name"" $2", valid_time(p) FROM a""")

    def test_what_the_shards_might_compute_differently_stays_here(self):
        self.db.run(
            "CREATE FUNCTION public.twice(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 2 * $1; END'"
        )
        self.db.run("SET timezone = 'Europe/Berlin'")
        for value in "twice(v)", "to_timestamp(v)::date", "random() < 2", "ROW(v, 1)", "(1259 + 0 * v)::regclass":
            with self.subTest(value):
                self.check(f"SELECT DISTINCT k, {value}, valid_time(p) FROM a", shards=0)
        # In this zone the day after the first row has 23 hours.
        rows = "VALUES (1, '[2024-03-30 11:00,2024-03-30 12:00)'), (1, '[2024-03-31 12:30,2024-03-31 13:00)')"
        self.make_table("visits", "k int, p tstzrange", "HASH (k)", rows)
        self.check("SELECT count(*) FROM visits GROUP BY k, island(p, interval '1 day')", shards=0)
        self.check("SELECT count(*) FROM visits GROUP BY k, island(p, interval '24 hours')")

    def test_frames_and_aggregates_that_read_the_time_zone_stay_here(self):
        self.db.run("SET timezone = 'Europe/Berlin'")
        rows = "VALUES (1, '2024-03-30 11:30+00', '[1,5)'), (1, '2024-03-31 11:00+00', '[3,8)')"
        self.make_table("calls", "k int, at timestamptz, p int4range", "HASH (k)", rows)
        sql = "SELECT count(*) OVER (PARTITION BY k ORDER BY %s), valid_time(p) FROM calls"
        self.check(sql % "at RANGE '1 day' PRECEDING", shards=0)
        self.check(sql % "at DESC RANGE BETWEEN CURRENT ROW AND '1 day' FOLLOWING", shards=0)
        self.check(sql % "at AT TIME ZONE 'Europe/Berlin' RANGE '1 day' PRECEDING")
        self.check("SELECT jsonb_object_agg(lower(p), at), valid_time(p) t FROM calls GROUP BY k, t", shards=0)

    def test_an_added_operator_is_sent_only_where_the_text_can_name_it(self):
        self.db.run("CREATE EXTENSION citext SCHEMA public")
        rows = "VALUES (1, 'a', '[1,5)'), (1, 'A', '[3,8)')"
        self.make_table("named", "k int, name citext, p int4range", "HASH (k)", rows)
        self.db.run("BEGIN")
        for n in range(SHARDS):
            self.db.run(f"ALTER SERVER shard{n} OPTIONS (SET extensions 'temporal_ext, citext')")
        join = "SELECT x.p, y.p, valid_time(x.p, y.p) FROM named x LEFT JOIN named y %s"
        self.check(join % "ON x.k = y.k AND x.name = y.name")
        self.check(join % "USING (k, name)", shards=0)
        value = "SELECT DISTINCT k, %s, valid_time(p) FROM named"
        self.check(value % "name IN (SELECT 'a'::citext)")
        for comparison in (
            "name IS DISTINCT FROM 'a'",
            "NULLIF(name, 'a')",
            "CASE name WHEN 'a' THEN 1 END",
            "(k, name) < (1, 'a')",
            "(k, name) IN (SELECT 1, 'a'::citext)",
        ):
            with self.subTest(comparison):
                self.check(value % comparison, shards=0)

    def test_a_value_in_a_branch_that_no_row_takes_raises_no_error(self):
        sql = "SELECT DISTINCT k, %s, valid_time(p) FROM a"
        self.check(sql % "CASE WHEN id < 0 THEN current_setting('not.set') END", shards=0)
        self.check(sql % "COALESCE(id, current_setting('not.set')::int)", shards=0)
        self.check(sql % "COALESCE(to_timestamp(v), now() - interval '1 day') > '2000-01-01 00:00+00'")

    def test_a_with_query_does_not_hide_a_table_in_the_text(self):
        self.check(f"""WITH "temporal_ext 1" AS (SELECT 7 k, '[1,2)'::int4range p) {COALESCED}""", shards=0)

    def test_the_condition_of_a_merge_is_no_filter(self):
        self.assert_same_rows(f"""
            BEGIN; CREATE TEMP TABLE seen (k int);
            MERGE INTO seen USING ({COALESCED}) s ON s.k = seen.k AND s.k = 3
                WHEN NOT MATCHED THEN INSERT VALUES (s.k); TABLE seen; ROLLBACK""")

    def test_a_server_that_does_not_list_the_extension_gets_no_marker(self):
        self.db.run("BEGIN; ALTER SERVER shard1 OPTIONS (DROP extensions)")
        self.check(COUNTS, shards=0)

    def test_other_kinds_of_partitions_and_keys(self):
        rows = "SELECT k, v, p FROM plain.a"
        lists = ["FOR VALUES IN ('1', '2', NULL)", "FOR VALUES IN ('3')", "DEFAULT"]
        self.make_table("listed", "k varchar(5), v int, p int4range", "LIST (k)", rows, lists)
        self.check("SELECT DISTINCT k, valid_time(p) FROM listed")
        self.check("SELECT DISTINCT k, valid_time(p) FROM listed WHERE k IN ('1', '3')", shards=2)
        self.make_table("paired", "k int, v int, p int4range", "HASH (k, v)", rows)
        self.check("SELECT DISTINCT v, k, valid_time(p) FROM paired")
        self.check("SELECT DISTINCT k, valid_time(p) FROM paired", shards=0)
        self.check("SELECT k, valid_time(x.p, y.p) FROM paired x LEFT JOIN paired y USING (k, v)")
        self.check(
            "SELECT x.k, valid_time(x.p, y.p) FROM paired x LEFT JOIN paired y ON x.k = y.v AND x.v = y.k", shards=0
        )
        moved = [f"FOR VALUES WITH (MODULUS {SHARDS}, REMAINDER {(n + 1) % SHARDS})" for n in range(SHARDS)]
        self.make_table("moved", "k int, v int, p int4range", "HASH (k)", rows, moved)
        for table in "moved", "paired":
            self.check(f"SELECT a.id, valid_time(a.p, x.p) FROM a LEFT JOIN {table} x USING (k)", shards=0)
        self.check("SELECT a.id, valid_time(a.p, x.p) FROM a LEFT JOIN plain.b x USING (k)", shards=0)

    def test_tables_on_one_server_need_no_key_and_may_have_other_names(self):
        self.db.run("""
            CREATE TABLE plain.renamed AS SELECT v AS "The Value", p FROM plain.a;
            CREATE FOREIGN TABLE spread.renamed
                (gone int, "The Value" int OPTIONS (column_name 'v'), absent int, p int4range)
                SERVER shard0 OPTIONS (schema_name 'plain', table_name 'a');
            ALTER TABLE spread.renamed DROP gone""")
        self.check('SELECT sum("The Value"), valid_time(p) t FROM renamed GROUP BY t', shards=1)
        self.check("SELECT DISTINCT x, valid_time(p) FROM renamed r (x)", shards=1)

    def test_a_cached_plan_follows_a_changed_table(self):
        sql = "SELECT count(b.id) FROM a LEFT JOIN b USING (k) WHERE valid_time(a.p, b.p) IS NOT NULL GROUP BY k"
        self.rows_in("spread", f"BEGIN; PREPARE counts AS {sql}; EXECUTE counts")
        for n in range(SHARDS):
            self.db.run(f"ALTER FOREIGN TABLE b{n} OPTIONS (SET table_name 'spread_c')")
        rows = self.db.run("EXECUTE counts")
        self.assertCountEqual(rows, self.rows_in("plain", sql.replace("JOIN b", "JOIN c b")))

    def test_rights_and_row_security_hold(self):
        self.db.run("""BEGIN; CREATE ROLE reader_of_shards; GRANT USAGE ON SCHEMA plain, spread TO reader_of_shards;
                       GRANT SELECT (k, p) ON plain.a, spread.a TO reader_of_shards;
                       GRANT SELECT ON plain.c, spread.c TO reader_of_shards""")
        self.in_both(f"""ALTER TABLE c ENABLE ROW LEVEL SECURITY; CREATE POLICY small ON c USING (v < 2);
                         CREATE VIEW hidden AS SELECT * FROM a;
                         CREATE VIEW shown AS {COUNTS}; GRANT SELECT ON shown TO PUBLIC""")
        self.db.run("SET ROLE reader_of_shards")
        self.check(COALESCED)
        self.check("SELECT * FROM shown")
        self.check("SELECT DISTINCT k, valid_time(p) FROM c", shards=0)
        for sql in (
            "SELECT DISTINCT k, v, valid_time(p) FROM a",
            "SELECT DISTINCT k, valid_time(p) FROM hidden",
            "SELECT a.k, valid_time(a.p, s.p) FROM a LEFT JOIN (TABLE hidden) s USING (k)",
            "SELECT a.k, valid_time(a.p, b.p) FROM a LEFT JOIN b USING (k)",
            "SELECT a.k, valid_time(a.p, s.p) FROM (SELECT k, p FROM a) a LEFT JOIN (TABLE b) s USING (k)",
            "SELECT k, valid_time(p) FROM b WHERE EXISTS (SELECT valid_time(a.p) FROM a WHERE b.k = a.k)",
            "SELECT k, valid_time(p) FROM a EXCEPT SELECT k, valid_time(p) FROM b",
            "SELECT k, valid_time(p) FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k)",
        ):
            with self.subTest(sql), self.assertRaisesRegex(SqlError, "42501"):
                self.rows_in("spread", f"SAVEPOINT before; {sql}")
            self.db.run("ROLLBACK TO before")

    def test_rescans_cursors_and_changes(self):
        self.check(f"SELECT n, (SELECT count(*) FROM ({COALESCED}) s WHERE t @> n) FROM generate_series(1, 5) n")
        self.assert_same_rows(f"""BEGIN; DECLARE pieces SCROLL CURSOR FOR {COUNTS} ORDER BY k, t;
                                  FETCH 5 FROM pieces; FETCH BACKWARD 2 FROM pieces; COMMIT""")
        self.assert_same_rows(f"""
            BEGIN; CREATE TEMP TABLE tally (k int, n int, note text);
            INSERT INTO tally SELECT k, n, 'new' FROM ({COUNTS}) s;
            INSERT INTO tally SELECT k, count(*), 'more' FROM a GROUP BY k, valid_time(p);
            DELETE FROM tally USING ({COALESCED}) s WHERE s.k = tally.k AND lower(t) = n; TABLE tally; ROLLBACK""")

    def test_a_refusal_is_the_same_as_for_local_tables(self):
        for sql in (
            f"SELECT ({COALESCED.replace('k, ', '')} WHERE k = 1 LIMIT 1)",
            f"{COALESCED} WHERE valid_time(p) @> 3",
        ):
            with self.subTest(sql), self.assertRaisesRegex(SqlError, "0A000"):
                self.plan_of(sql)

    def test_the_sequenced_cases(self):
        def spread_table(schema, table, column):
            self.db.run(f"""ALTER TABLE {table} RENAME TO moving;
                            CREATE TABLE {table} (LIKE moving) PARTITION BY HASH ({column});
                            {attach(schema, table)} INSERT INTO {table} TABLE moving; DROP TABLE moving""")

        self.check_cases("key", spread_table)
