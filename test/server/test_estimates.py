"""Row estimates are held against true counts, on data of many shapes, and planning stays harmless."""

import statistics

from test.harness import Session, SqlError, extra_cluster, plan_nodes

from .case import ServerTest

OVERLAP = "a.s < b.e AND b.s < a.e"
KEYED = f"a.k = b.k AND {OVERLAP}"
STOCK = {"temporal_ext.estimates": "off"}
# On a disk this slow, reading even a small table costs enough to pay for the largest sample.
HIGH_STAKES = {"seq_page_cost": 10000}


class EstimateTest(ServerTest):
    def estimate(self, sql, session=None):
        return (session or self.db).explain(sql)["Plan"]["Plan Rows"]

    def truth(self, sql):
        with self.db.settings({"temporal_ext.join_algorithm": "sweep"}):
            return int(self.db.value(f"SELECT count(*) FROM ({sql}) q"))

    def assert_close(self, sql, factor=2.0, truth=None):
        with self.subTest(sql):
            truth, estimate = max(truth or self.truth(sql), 1), self.estimate(sql)
            error = max(truth, estimate) / min(truth, estimate)
            self.assertLessEqual(error, factor, f"estimated {estimate} rows, but there are {truth}")

    def assert_as_stock(self, sql):
        with self.subTest(sql):
            with self.db.settings(STOCK):
                stock = self.db.explain(sql)["Plan"]
            self.assertEqual(self.db.explain(sql)["Plan"], stock)


def table(name, start, duration, key="floor(random() * 300)", rows=60000, order="random()"):
    """Periods [s, e) as two columns and as a range. The expressions may read the row's number i, and then s."""
    return f"""
        CREATE TABLE {name} AS
            SELECT id, k, s, e, int8range(s, e) p, floor(random() * 10)::int v
            FROM (SELECT i id, ({key})::int k, s, s + ({duration})::bigint e
                  FROM (SELECT i, ({start})::bigint s FROM generate_series(1, {rows}) i OFFSET 0) t OFFSET 0) t
            ORDER BY {order};"""


def histories(name, keys, versions, born, order="random()"):
    """Each key has versions that follow each other, and one in five leaves a gap."""
    return f"""
        CREATE TABLE {name} AS
            SELECT row_number() OVER () id, k, s, e, int8range(s, e) p, floor(random() * 10)::int v
            FROM (SELECT k, e - len s, e - gap e
                  FROM (SELECT k, len, gap, {born} + sum(len) OVER (PARTITION BY k ORDER BY i) e
                        FROM (SELECT k, i, 10 + floor(random() * 80)::int len, (random() < 0.2)::int * 8 gap
                              FROM generate_series(1, {keys}) k, generate_series(1, {versions}) i) t) t) t
            ORDER BY {order};"""


EVEN = "random() * 1e7"
SHORT = "1 + random() * 200"
BORN = "k::bigint * 7919 % 20011 * 50"


class ShapesTest(EstimateTest):
    SETUP = f"""
        SELECT setseed(0.1);
        {table("even", EVEN, SHORT)}
        {table("even2", EVEN, SHORT)}
        {table("growing", "1e7 + 1e6 * ln(1 - random())", SHORT)}
        {table("bursts", "floor(random() * 200) * 50000 + random() * 2000", "1 + random() * 20")}
        {table("heavy", EVEN, "least(20 / (1 - random()) ^ 0.7, 1e6)")}
        {table("late", "9.5e6 + random() * 1e7", SHORT)}
        {table("grid", "floor(random() * 20000) * 500", "500")}
        {table("sorted", "i * 166", SHORT, rows=150000, order="s")}
        {table("nested", "i * 66", "1 + random() * 600", rows=150000, order="s")}
        {table("skewed", EVEN, "1 + random() * 4000", key="floor(3000 ^ random())")}
        {table("skewed2", EVEN, "1 + random() * 4000", key="floor(3000 ^ random())")}
        {table("open", EVEN, f"CASE WHEN s < 9.9e6 OR random() < 0.5 THEN {SHORT} END")}
        {table("few", EVEN, "1 + random() * 50000", rows=40)}
        {table("tiles", "i * 200", "160", rows=50000)}
        {histories("brief", 12000, 6, BORN)}
        {histories("brief2", 12000, 6, BORN, order="k, s")}
        {histories("lasting", 300, 200, 0)}
        {histories("lasting2", 200, 200, 0)}
        CREATE TABLE parted (LIKE even) PARTITION BY RANGE (s);
        CREATE TABLE parted1 PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (8000000);
        CREATE TABLE parted2 (v int, p int8range, e bigint, s bigint, k int, id int);
        ALTER TABLE parted ATTACH PARTITION parted2 FOR VALUES FROM (8000000) TO (MAXVALUE);
        INSERT INTO parted SELECT * FROM growing;
        CREATE TABLE stays AS
            SELECT id, 'room ' || k room, s::numeric / 7 lo, e::numeric / 7 hi, t, t::date d, t::date + v + 1 until,
                   CASE WHEN e IS NOT NULL THEN t + (e - s) * interval '1 min' END gone
            FROM open, LATERAL (SELECT timestamptz '2000-01-01' + s * interval '1 min' t) t;
        SET default_statistics_target = 200; -- ANALYZE then reads every row, and leaves nothing to chance.
        ANALYZE;
        CREATE TABLE fresh WITH (autovacuum_enabled = off) AS SELECT * FROM even;"""

    def check_join(self, a, b, factor=2.0):
        truth = self.truth(f"SELECT FROM {a} a JOIN {b} b ON a.p && b.p")
        for condition in (OVERLAP, "a.p && b.p", "int8range(a.s, a.e) && int8range(b.s, b.e)"):
            self.assert_close(f"SELECT FROM {a} a JOIN {b} b ON {condition}", factor, truth)

    def test_arrivals_and_durations(self):
        for other in ("even2", "growing", "bursts", "heavy", "late", "sorted", "few"):
            self.check_join("even", other)

    def test_self_joins(self):
        for name in ("even", "growing", "bursts", "heavy", "grid", "sorted", "nested", "tiles"):
            self.check_join(name, name)
        with self.db.settings(HIGH_STAKES):
            self.check_join("few", "few")

    def test_conflicts_leave_out_the_row_itself(self):
        self.assert_close("SELECT FROM skewed a JOIN skewed b ON a.k = b.k AND a.p && b.p AND a.id <> b.id")

    def test_open_ends(self):
        truth = self.truth("SELECT FROM open a JOIN even b ON a.p && b.p")
        for ends_later in ("(b.s < a.e OR a.e IS NULL)", "b.s < COALESCE(a.e, 1e15::bigint)"):
            self.assert_close(f"SELECT FROM open a JOIN even b ON a.s < b.e AND {ends_later}", truth=truth)
        self.assert_close("SELECT FROM open a JOIN even b ON a.p && b.p", truth=truth)
        with self.db.settings(HIGH_STAKES):
            self.assert_close("SELECT FROM open WHERE p @> 20000000::bigint")

    def test_points_bands_and_containment(self):
        self.assert_close("SELECT FROM even a JOIN heavy b ON b.p @> a.s")
        self.assert_close("SELECT FROM even a JOIN skewed b ON b.p @> a.p")
        self.assert_close("SELECT FROM even a JOIN even2 b ON abs(a.s - b.s) < 100")
        self.assert_close("SELECT FROM even a JOIN even2 b ON b.s BETWEEN a.s - 99 AND a.s + 99")

    def test_keys(self):
        for a, b in (("brief", "brief2"), ("lasting", "lasting2"), ("brief", "brief"), ("brief2", "brief2")):
            self.assert_close(f"SELECT FROM {a} a JOIN {b} b ON {KEYED}")
        self.assert_close("SELECT FROM skewed a JOIN skewed2 b ON a.k = b.k AND a.p && b.p")
        self.assert_close(f"SELECT FROM brief a JOIN brief2 b ON {KEYED} WHERE a.k = 7", 3)

    def test_join_types(self):
        for a, b, on in (
            ("even", "even2", "a.p && b.p"),
            ("even", "growing", "a.p && b.p"),
            ("even", "tiles", "b.p @> a.s"),
            ("even", "few", "a.p && b.p"),
            ("lasting", "lasting2", KEYED),
            ("skewed", "skewed2", "a.k = b.k AND a.p && b.p"),
        ):
            self.assert_close(f"SELECT FROM {a} a WHERE EXISTS (SELECT FROM {b} b WHERE {on})")
            self.assert_close(f"SELECT FROM {a} a WHERE NOT EXISTS (SELECT FROM {b} b WHERE {on})")
            self.assert_close(f"SELECT b.v FROM {a} a LEFT JOIN {b} b ON {on}")
        self.assert_close(f"SELECT FROM lasting a FULL JOIN lasting2 b ON {KEYED}")

    def test_filters_that_go_with_time(self):
        self.assert_close("SELECT FROM sorted a JOIN growing b ON a.p && b.p WHERE a.id < 50000")
        self.assert_close("SELECT FROM even a JOIN even2 b ON a.p && b.p WHERE a.s < 1000000 AND b.s < 1000000")

    def test_joins_in_a_window(self):
        window = "a.p && int8range({0}, {1}) AND b.p && int8range({0}, {1})"
        on = "a.k = b.k AND a.p && b.p"
        self.assert_close(f"SELECT FROM even a JOIN skewed b ON a.p && b.p WHERE {window.format(5000000, 5020000)}")
        with self.db.settings(HIGH_STAKES):
            self.assert_close(f"SELECT FROM brief a JOIN brief2 b ON {on} WHERE {window.format(500000, 502000)}")
        self.assert_close(f"SELECT FROM lasting a JOIN lasting2 b ON {on} WHERE {window.format(5000, 5001)}")

    def test_three_periods_that_overlap_pairwise(self):
        self.assert_close("SELECT FROM even a, even2 b, heavy c WHERE a.p && b.p AND b.p && c.p AND a.p && c.p")

    def test_windows(self):
        for name in ("even", "growing", "heavy", "sorted", "open", "parted"):
            self.assert_close(f"SELECT FROM {name} WHERE s < 9020000 AND e > 9000000")
            self.assert_close(f"SELECT FROM {name} WHERE p && '[9000000,9100000)' AND v = 3")
        self.assert_close("SELECT FROM lasting WHERE 5000 BETWEEN s AND e")
        with self.db.settings(HIGH_STAKES):
            self.assert_close("SELECT FROM sorted WHERE s < 25000000 AND e > 24880000", 3)

    def test_unknown_instant(self):
        self.db.run("""SET plan_cache_mode = force_generic_plan;
                       PREPARE at_instant(bigint) AS SELECT FROM lasting WHERE s <= $1 AND $1 < e""")
        self.assert_close("EXECUTE at_instant(5000)", truth=self.truth("SELECT FROM lasting WHERE p @> 5000::bigint"))

    def test_types(self):
        for condition in (
            "d <= '2010-01-01' AND until > '2010-01-01'",
            "d < timestamp '2010-02-01' AND until > timestamp '2010-01-01'",
            "lo < 500000 AND hi > 490000",
            "numrange(lo, hi) && '[490000,500000]'",
            "lo::float8 < 500000 AND hi::float8 > 490000",
            "(t, gone) OVERLAPS ('2010-01-01', '2010-02-01')",
            "t <= '2019-06-01' AND COALESCE(gone, 'infinity') > '2019-06-01'",
            "t <= now() AND (gone > now() OR gone IS NULL)",
            "t < '2010-02-01' AND t + interval '30 days' > '2010-01-01'",
        ):
            self.assert_close(f"SELECT FROM stays WHERE {condition}")
        self.assert_close("SELECT FROM stays a JOIN stays b ON a.room = b.room AND a.d < b.until AND b.d < a.until")

    def test_keys_in_a_window(self):
        self.assert_close("SELECT DISTINCT k FROM brief WHERE s < 510000 AND e > 500000")
        self.assert_close("SELECT k, count(*) FROM lasting WHERE p && '[5000,5500)' GROUP BY k")
        self.assert_close("SELECT DISTINCT k FROM skewed WHERE p && '[5000000,5200000)'")
        self.assert_close("SELECT DISTINCT v FROM brief WHERE s < 510000 AND e > 500000")

    def test_other_relations(self):
        truth = self.truth("SELECT FROM even a JOIN growing b ON a.p && b.p")
        for source in ("parted", "(SELECT * FROM growing OFFSET 0)", "(SELECT s, e FROM growing ORDER BY k)"):
            self.assert_close(f"SELECT FROM even a JOIN {source} b ON {OVERLAP}", truth=truth)
        self.assert_close(
            f"WITH b AS MATERIALIZED (SELECT * FROM growing) SELECT FROM even a, b WHERE {OVERLAP}", truth=truth
        )
        self.assert_close(f"SELECT FROM fresh a JOIN growing b ON {OVERLAP}", truth=truth)
        both = "(SELECT * FROM even UNION ALL SELECT * FROM even2)"
        self.assert_close(f"SELECT FROM {both} a JOIN heavy b ON a.p && b.p")
        self.assert_close(f"SELECT FROM {both} a WHERE s < 9020000 AND e > 9000000")

    def test_sequenced_joins(self):
        self.db.run(f"SET seq_page_cost = {HIGH_STAKES['seq_page_cost']}")
        for a, b, on in (
            ("even", "growing", "true"),
            ("lasting", "lasting2", "a.k = b.k"),
            ("brief", "brief2", "a.k = b.k"),
        ):
            for join in ("JOIN", "LEFT JOIN", "FULL JOIN"):
                self.assert_close(f"SELECT valid_time(a.p, b.p) FROM {a} a {join} {b} b ON {on}")
            for test in ("EXISTS", "NOT EXISTS"):
                other = f"SELECT valid_time(int8range(b.s, b.e)) FROM {b} b WHERE {on}"
                self.assert_close(f"SELECT valid_time(a.p) FROM {a} a WHERE {test} ({other})")
        self.assert_close("SELECT valid_time(a.p, b.p, c.p) FROM even a, even2 b, heavy c")
        self.assert_close(
            "SELECT valid_time(a.p, b.p, c.p) FROM even a LEFT JOIN even2 b ON true LEFT JOIN heavy c ON true"
        )
        self.assert_close("SELECT valid_time(a.p, b.p, int8range(5000, 6000)) FROM lasting a JOIN lasting2 b USING (k)")

    def test_a_clip_is_not_counted_again_for_the_pieces(self):
        self.db.run(f"SET seq_page_cost = {HIGH_STAKES['seq_page_cost']}")
        clip = "int8range(2000000, 3000000)"
        for join in ("LEFT JOIN", "FULL JOIN"):
            joined = f"even a {join} even2 b ON true"
            self.assert_close(f"SELECT valid_time(a.p, b.p, {clip}) FROM {joined}")
            self.assert_close(f"SELECT valid_time(a.p, b.p, c.p, {clip}) FROM {joined} JOIN heavy c ON true", 3)

    def test_sequenced_aggregates(self):
        for name, keys in (
            ("even", ""),
            ("grid", ""),
            ("open", "v,"),
            ("skewed", "k,"),
            ("lasting", ""),
            ("brief", "k,"),
        ):
            self.assert_close(f"SELECT count(*), valid_time(p) t FROM {name} GROUP BY {keys} t")
            self.assert_close(f"SELECT DISTINCT {keys} valid_time(p) FROM {name}", 3)
        self.assert_close("SELECT count(*), valid_time(p, int8range(500000, 520000)) t FROM brief GROUP BY k, t")

    def test_nothing_temporal(self):
        for sql in (
            "SELECT FROM even WHERE s BETWEEN 1 AND 500000",
            "SELECT FROM even WHERE k < 50 AND v > 3",
            "SELECT FROM even WHERE v < 5 AND id > 3000",
            "SELECT DISTINCT k FROM even WHERE s > 500000",
            "SELECT k FROM even UNION SELECT k FROM even2",
            "SELECT FROM even a JOIN even2 b ON a.k = b.k AND a.s < b.s",
        ):
            self.assert_as_stock(sql)

    def test_either_setting_turns_them_off(self):
        sql = f"SELECT FROM even a JOIN even2 b ON {OVERLAP}"
        for name in ("estimates", "enable"):
            with self.db.settings({f"temporal_ext.{name}": "off"}):
                self.assertAlmostEqual(self.estimate(sql), 60000 * 60000 / 9, delta=1)

    def test_cache_is_bounded(self):
        for limit in range(100):
            self.estimate(f"SELECT FROM even a JOIN even2 b ON {OVERLAP} WHERE a.id > {limit}")
        held = self.db.value("SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name ~ '^temporal_ext'")
        self.assertLess(int(held), 20 << 20)


class PaperTest(EstimateTest):
    """Section 6 of the paper: 5,000 histories arrive over [0, 3000) and live for 400 units."""

    SETUP = """
        SELECT setseed(0.42);
        CREATE TABLE surrogates AS
            SELECT k, born + e - len s, born + least(e, 400) e, hashint4(k * 500 + e) & 15 AS v
            FROM (SELECT k, born, len, sum(len) OVER (PARTITION BY k ORDER BY i)::int e
                  FROM (SELECT k, born, i, 1 + floor(random() * 21)::int len
                        FROM (SELECT k, floor(random() * 3000)::int born FROM generate_series(1, 5000) k) t,
                             generate_series(1, 70) i) t) t
            WHERE e - len < 400 ORDER BY random();
        ANALYZE;"""

    def test_histories_in_a_window(self):
        # The 5% are for the window of 100. A narrower one holds too few sampled rows for that, early in the history.
        for length, tolerance in ((100, 0.05), (25, 0.1)):
            errors = []
            for start in range(100, 3100, 150):
                sql = f"SELECT DISTINCT k FROM surrogates WHERE s < {start + length} AND e > {start}"
                errors.append(abs(self.estimate(sql) / self.truth(sql) - 1))
            self.assertLess(statistics.mean(errors), tolerance, errors)

    def test_rows_in_a_window_and_those_of_one_value(self):
        # Equation 4.2 for a window well inside: 5,000 / 3,000 * 400 histories live, with a row for each 11 units.
        for condition, share in (("true", 1), ("v = 7", 1 / 16)):
            with self.subTest(condition):
                sql = f"SELECT FROM surrogates WHERE s < 1800 AND e > 1500 AND {condition}"
                by_the_paper = 5000 / 3000 * 400 * 300 / 11 * share
                self.assertAlmostEqual(self.truth(sql) / by_the_paper, 1, delta=0.15)
                self.assertAlmostEqual(self.estimate(sql) / self.truth(sql), 1, delta=0.2)


class HarmlessTest(EstimateTest):
    SETUP = f"""
        SELECT setseed(0.2);
        {table("t", EVEN, "1 + random() * 100000", rows=20000)}
        {table("u", EVEN, "1 + random() * 1000", rows=2000)}
        ANALYZE;"""
    WINDOW = "s < 5020000 AND e > 5000000"

    def setUp(self):
        super().setUp()
        self.db.run(f"BEGIN; CREATE ROLE estimates_guest; SET seq_page_cost = {HIGH_STAKES['seq_page_cost']}")

    def samples_held(self):
        return int(
            self.db.value(
                "SELECT count(*) FROM pg_backend_memory_contexts WHERE ident = 'columns' AND name ~ '^temporal_ext'"
            )
        )

    def test_analyze_renews_the_sample(self):
        sql = f"SELECT FROM u WHERE {self.WINDOW}"
        self.estimate(sql)
        self.db.run("UPDATE u SET e = s + 1e7 WHERE id <= 20; ANALYZE u")
        self.assertEqual(self.estimate(sql), self.truth(sql))

    def test_growth_renews_the_sample(self):
        self.db.run("CREATE TABLE log AS SELECT * FROM t; ANALYZE log")
        sql = "SELECT FROM log WHERE s < 25000000 AND e > 24000000"
        self.estimate(sql)
        self.db.run("INSERT INTO log SELECT id, k, s + 2e7, e + 2e7, p, v FROM t")
        self.assert_close(sql)

    def test_hidden_rows_are_not_read(self):
        self.db.run("""ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY everything ON t USING (true);
                       GRANT SELECT ON t, u TO estimates_guest; SET ROLE estimates_guest""")
        self.assert_close(f"SELECT FROM t WHERE {self.WINDOW}")
        self.assert_as_stock("SELECT FROM t WHERE p && '[5000000,5020000)'")
        self.db.run("RESET ROLE")
        self.assertEqual(self.samples_held(), 0)

    def test_a_cached_sample_needs_rights_too(self):
        sql = "SELECT FROM t WHERE p && '[5000000,5020000)'"
        self.estimate(sql)
        self.assertGreater(self.samples_held(), 0)
        self.db.run("""ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY everything ON t USING (true);
                       GRANT SELECT ON t TO estimates_guest; SET ROLE estimates_guest""")
        self.assert_as_stock(sql)

    def test_columns_without_rights_are_not_read(self):
        self.db.run("GRANT SELECT (s) ON t TO estimates_guest; SAVEPOINT before; SET ROLE estimates_guest")
        with self.assertRaisesRegex(SqlError, "permission denied"):
            self.estimate(f"SELECT FROM t WHERE {self.WINDOW}")
        self.db.run("ROLLBACK TO before")
        self.assertEqual(self.samples_held(), 0)

    def test_barrier_views_are_not_looked_into(self):
        self.db.run("CREATE VIEW barred WITH (security_barrier) AS SELECT * FROM t WHERE v > 0")
        self.estimate(f"SELECT FROM barred a JOIN barred b ON {OVERLAP}")
        self.assertEqual(self.samples_held(), 0)

    def test_functions_of_the_user_see_no_row(self):
        self.db.run(
            "CREATE FUNCTION loud(bigint) RETURNS bigint IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RAISE ''called''; END'"
        )
        self.estimate("SELECT FROM t a JOIN u b ON loud(a.s) < b.e AND b.s < a.e")
        self.estimate(f"SELECT FROM t a JOIN u b ON {OVERLAP} AND loud(a.k) = b.k WHERE loud(a.v) > 0")

    def test_values_that_fail_raise_nothing(self):
        for sql in (
            "SELECT FROM t WHERE v > 0 AND s / v < 5020000 AND e > 5000000",
            f"SELECT FROM t WHERE 10 / v > 2 AND {self.WINDOW}",
            "SELECT FROM t a JOIN u b ON int8range(a.e, a.s) && b.p",
            "SELECT FROM t a JOIN u b ON a.s < b.e AND b.s < a.e + 9223372036854775000",
            f"SELECT FROM t a JOIN u b ON a.k / a.v = b.k AND {OVERLAP}",
        ):
            self.assertGreater(self.estimate(sql), 0)

    def test_foreign_tables_use_histograms(self):
        truth = self.truth("SELECT FROM t a JOIN u b ON a.p && b.p")
        self.db.run("""
            CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
            DO $$ DECLARE file text = current_setting('data_directory') || '/estimates.txt'; BEGIN
                EXECUTE format('COPY (SELECT s, e, p FROM t) TO %L', file);
                EXECUTE format('CREATE FOREIGN TABLE far (s bigint, e bigint, p int8range)
                                SERVER files OPTIONS (filename %L)', file);
            END $$;
            ANALYZE far""")
        for condition in (OVERLAP, "a.p && b.p"):
            self.assert_close(f"SELECT FROM far a JOIN u b ON {condition}", truth=truth)
        self.assert_close(f"SELECT FROM far WHERE {self.WINDOW}")

    def test_empty_and_void(self):
        self.db.run(
            "CREATE TABLE nothing (LIKE t); CREATE TABLE void AS SELECT 'empty'::int8range p FROM u; ANALYZE void"
        )
        for name in ("nothing", "void"):
            plan = self.db.explain(f"SELECT FROM {name} a LEFT JOIN u b ON a.p && b.p WHERE a.p && '[1,5)'")
            self.assertTrue(all(node["Plan Rows"] >= 1 for node in plan_nodes(plan)))


class StandbyTest(EstimateTest):
    def test_a_standby_estimates_as_its_primary(self):
        sql = "SELECT FROM t a JOIN t b ON a.s < b.e + 5 AND b.s < a.e + 5"
        with extra_cluster() as primary, Session(host=primary) as writer:
            writer.run(f"{table('t', EVEN, SHORT, rows=5000)} ANALYZE t")
            with extra_cluster(standby_of=primary) as standby, Session(host=standby) as reader:
                truth = int(reader.value(f"SELECT count(*) FROM ({sql}) q"))
                self.assertEqual(self.estimate(sql, reader), truth)
            writer.run("BEGIN")
            self.assertEqual(self.estimate(sql, writer), truth)
            self.assertEqual(writer.run("SELECT pg_current_xact_id_if_assigned()"), [(None,)])
