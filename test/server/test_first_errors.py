"""The mistakes of a first day get a hint that says what to do, also where it is the server's parser that objects."""

from test.harness import Session, SqlError, scratch_database

from .case import ServerTest

TWO_WINDOWS = "PREPARE twice (daterange, daterange) AS"
INTERVAL = "interval '7 days' or $1::interval"


class FirstErrorsTest(ServerTest):
    SETUP = """
        CREATE TABLE a (k int, p daterange, q tstzrange, s date, e date, m datemultirange, v varchar);
        INSERT INTO a VALUES (1, '[2025-01-01,2025-01-15)', '[2025-01-05,2025-02-01)', '2025-01-01', '2025-01-03',
                              '{[2025-01-01,2025-01-03),[2025-02-01,2025-02-04)}', '7 days');"""

    def error_of(self, sql, session=None):
        with self.assertRaises(SqlError) as caught:
            (session or self.db).run(sql)
        hints = [line for line in caught.exception.text.splitlines() if line.startswith("HINT:")]
        return caught.exception.sqlstate, "".join(hints)

    def check(self, sqlstate, advice_by_query):
        for sql, advice in advice_by_query.items():
            with self.subTest(sql):
                self.db.run("DEALLOCATE ALL")
                found, hint = self.error_of(sql)
                self.assertEqual(found, sqlstate)
                self.assertIn(advice, hint)

    def test_a_window_that_is_bound_twice(self):
        grouped = f"{TWO_WINDOWS} SELECT count(*), {{0}}(p * $1) FROM a GROUP BY {{0}}(p * $2)"
        self.check("42803", {grouped.format(name): f"{name}() a GROUP BY key" for name in ("valid_time", "island")})
        ordered = f"{TWO_WINDOWS} SELECT DISTINCT k, valid_time(p, $1) FROM a ORDER BY valid_time(p, $2)"
        self.check("42P10", {ordered: "order by its alias"})
        marked = f"{TWO_WINDOWS} SELECT valid_time(p, $1) FROM a WHERE valid_time(p, $2) IS NOT NULL"
        self.check("0A000", {f"{marked}; EXECUTE twice ('(,)', '(,)')": "Bind the window once"})

    def test_a_marker_that_is_no_key(self):
        queries = [
            "SELECT count(*), valid_time(p) FROM a",
            "SELECT 'é(', count(*), public.VALID_TIME (daterange(')'::text::date, lower(a.p))) FROM a GROUP BY k",
            "DO $$ BEGIN PERFORM count(*), valid_time(s, e) FROM a; END $$",
            "CREATE FUNCTION f() RETURNS daterange LANGUAGE sql AS $$ SELECT valid_time(p) FROM a GROUP BY k $$",
        ]
        self.check("42803", dict.fromkeys(queries, "Make valid_time() a GROUP BY key"))

    def test_wrong_types(self):
        advice = {
            "valid_time(p, q)": "ranges of one type",
            'public."valid_time"(p, p, q)': "ranges of one type",
            "valid_time(s, e, s, p)": "pairs of bounds of one type",
            "valid_time(p, m)": "unnest",
            "island(s, e)": "daterange(valid_from, valid_to)",
            "island(p, 7)": INTERVAL,
            "periods(p, 7)": INTERVAL,
            "periods(q, v)": INTERVAL,
            "periods(m, '1 day')": "unnest",
            "duration(m)": "sum(duration(r))",
            "fraction(p, q)": "two ranges of one type",
            "timeline(m, p)": "unnest",
        }
        self.check("42883", {f"SELECT {call} FROM a": hint for call, hint in advice.items()})

    def test_a_date_beside_a_range(self):
        self.check("0A000", {"SELECT valid_time(p, s) FROM a": "daterange(at, at, '[]')"})
        self.check("22P02", {"SELECT valid_time(p, '2025-01-01') FROM a": "all ranges or all bounds"})
        self.check("22007", {"SELECT valid_time(s, e, '[2025-01-01,2025-01-03)') FROM a": "all ranges or all bounds"})

    def test_the_advice_works(self):
        for sql, value in {
            "SELECT duration(valid_time(tstzrange(lower(p), upper(p)), q)) FROM a": "10 days",
            "SELECT count(*) FROM a, periods(p, v::interval)": "2",
            "SELECT (SELECT sum(duration(r)) FROM unnest(m) r) FROM a": "5",
            "PREPARE once (daterange) AS SELECT duration(valid_time(p, $1)) FROM a GROUP BY valid_time(p, $1);"
            "EXECUTE once ('[2025-01-11,)')": "4",
        }.items():
            self.assertEqual(self.db.value(sql), value)

    def test_a_marker_outside_a_query(self):
        statements = [
            "CREATE INDEX ON a (valid_time(p))",
            "CREATE INDEX ON a (k) WHERE valid_time(s, e) IS NOT NULL",
            "ALTER TABLE a ADD CHECK (island(p) @> s)",
            "ALTER TABLE a ADD g daterange GENERATED ALWAYS AS (valid_time(p)) STORED",
            "CREATE TABLE b (p daterange) PARTITION BY RANGE (valid_time(p))",
        ]
        self.check("0A000", dict.fromkeys(statements, "Use the period itself"))

    def test_a_marker_in_an_inlined_expression(self):
        create = "CREATE FUNCTION pg_temp.shared(x daterange) RETURNS daterange LANGUAGE sql RETURN valid_time(x, x)"
        self.check("0A000", {f"{create}; SELECT pg_temp.shared(p) FROM a": "intersect the periods with *"})

    def test_a_database_without_the_extension(self):
        with scratch_database() as database, Session(database) as bare:
            bare.run("DROP EXTENSION temporal_ext")
            self.assertIn("CREATE EXTENSION", self.error_of("SELECT valid_time(int4range(1, 2))", bare)[1])

    def test_other_errors_keep_their_hints(self):
        with Session(self.database, options="-c session_preload_libraries=") as stock:
            for sql in (
                "SELECT duration(k) FROM a",
                "SELECT my_valid_time(p) FROM a",
                "SELECT valid_time(nothing(p)) FROM a",
                "SELECT valid_time(p) + 1 FROM a",
                "SELECT valid_time(p), k FROM a GROUP BY 1",
                "SELECT 'valid_time(', k, count(*) FROM a",
                "SELECT valid_time(p, daterange('soon', NULL)) FROM a",
            ):
                with self.subTest(sql):
                    self.assertEqual(self.error_of(sql), self.error_of(sql, stock))
