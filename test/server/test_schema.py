"""The library knows its functions wherever the extension is, and is not fooled by others of the same name."""

from dataclasses import replace

from test.harness import SqlError

from .histories import HistoriesTest, aggregate, join, samples

IMPOSTORS = """
    CREATE SCHEMA hostile;
    DO $$
    DECLARE
        trap CONSTANT text := $t$LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RAISE ''an impostor ran''; END'$t$;
        original record;
    BEGIN
        FOR original IN
            SELECT proname, pg_get_function_identity_arguments(oid) AS arguments, prorettype::regtype AS result
              FROM pg_proc
             WHERE proname ~ '^(temporal_|range_(overlaps|intersect)$|(lower|upper|isempty)$)'
               AND 'anyrange'::regtype = ANY (proargtypes)
        LOOP
            EXECUTE format('CREATE FUNCTION hostile.%I(%s) RETURNS %s %s',
                           original.proname, original.arguments, original.result, trap);
        END LOOP;
        EXECUTE 'CREATE FUNCTION hostile.test(int4range, int4range) RETURNS bool ' || trap;
    END $$;
    CREATE OPERATOR hostile.&& (LEFTARG = int4range, RIGHTARG = int4range, FUNCTION = hostile.test);
    CREATE OPERATOR hostile.= (LEFTARG = int4range, RIGHTARG = int4range, FUNCTION = hostile.test);
    CREATE OPERATOR hostile.&& (LEFTARG = anyrange, RIGHTARG = anyrange, FUNCTION = hostile.range_overlaps);
    CREATE OPERATOR hostile.* (LEFTARG = anyrange, RIGHTARG = anyrange, FUNCTION = hostile.range_intersect);
    SET search_path = hostile, pg_catalog, public;
"""


class SchemaTest(HistoriesTest):
    def tearDown(self):
        self.connect().run("""
            DROP EXTENSION IF EXISTS temporal_ext CASCADE;
            DROP SCHEMA IF EXISTS elsewhere, hostile CASCADE;
            CREATE EXTENSION temporal_ext
        """)

    def check_samples_in(self, schema):
        for query in samples():
            self.check(replace(query, sql=query.sql.replace("valid_time", f"{schema}.valid_time")))

    def test_created_in_a_schema_off_the_search_path(self):
        self.db.run(
            "DROP EXTENSION temporal_ext; CREATE SCHEMA elsewhere; CREATE EXTENSION temporal_ext SCHEMA elsewhere"
        )
        self.check_samples_in("elsewhere")

    def test_moved_to_another_schema(self):
        query = join("LEFT", sequenced=True)
        view = replace(query, sql="TABLE sequenced")
        self.db.run(f"CREATE TEMP VIEW sequenced AS {query.sql}")
        self.check(view)
        self.connect().run("CREATE SCHEMA elsewhere; ALTER EXTENSION temporal_ext SET SCHEMA elsewhere")
        self.check(view)
        self.check_samples_in("elsewhere")

    def test_dropped_and_created_again(self):
        prepared = []
        for number, query in enumerate(samples()):
            self.db.run(f"PREPARE q{number} AS {query.sql}")
            prepared.append(replace(query, sql=f"EXECUTE q{number}"))
            self.check(prepared[-1])
        for who, session in ("this session", self.db), ("another", self.connect()):
            with self.subTest(who):
                session.run("DROP EXTENSION temporal_ext")
                self.check(join())
                for query in prepared[1:]:
                    with self.assertRaisesRegex(SqlError, "42883: function valid_time"):
                        self.db.run(query.sql)
                session.run("CREATE EXTENSION temporal_ext")
                for query in prepared:
                    self.check(query)

    def test_replacement_rolled_back(self):
        self.db.run("BEGIN; DROP EXTENSION temporal_ext; CREATE EXTENSION temporal_ext")
        self.check(aggregate())
        self.db.run("ROLLBACK")
        self.check_samples()

    def test_hostile_search_path(self):
        self.db.run(IMPOSTORS)
        for query in join(sequenced=True), *samples()[1:]:
            self.check(query)
        # Here the user wrote the operator, and so gets the one on the path.
        with self.assertRaisesRegex(SqlError, "an impostor ran"):
            self.db.run(join().sql)

    def test_created_under_a_hostile_search_path(self):
        self.db.run(f"{IMPOSTORS} DROP EXTENSION temporal_ext; CREATE EXTENSION temporal_ext SCHEMA public")
        self.check(join("FULL", sequenced=True))

    def test_a_users_valid_time_is_an_ordinary_function(self):
        self.db.run("""
            CREATE SCHEMA elsewhere;
            CREATE FUNCTION elsewhere.valid_time(anyrange) RETURNS anyrange LANGUAGE plpgsql AS 'BEGIN RETURN $1; END'
        """)
        self.assertCountEqual(self.db.run("SELECT elsewhere.valid_time(p) FROM a"), self.db.run("SELECT p FROM a"))
