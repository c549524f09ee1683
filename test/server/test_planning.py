"""What the planner picks when nothing is forced, and how much work the nodes then do."""

from test.harness import find_nodes, plan_nodes

from .case import ServerTest

OVERLAP = "a.s < b.e AND b.s < a.e"


def rows_read(plan):
    """By all scans of tables, counting the rows that their filters rejected."""
    scans = [node for node in plan_nodes(plan) if "Relation Name" in node]
    return sum((scan["Actual Rows"] + scan.get("Rows Removed by Filter", 0)) * scan["Actual Loops"] for scan in scans)


class PlanningTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.db.run("SET max_parallel_workers_per_gather = 0")

    def only_node(self, sql, name="TemporalJoin"):
        (node,) = find_nodes(self.db.explain(sql, analyze=True), name)
        return node


class ChoiceTest(PlanningTest):
    # 2,000 keys with 20 consecutive versions each, stored in no order.
    SETUP = """
        CREATE TABLE a AS SELECT id, k, s, s + 1000 AS e, int4range(s, s + 1000) AS p
          FROM generate_series(0, 39999) id, LATERAL (SELECT id / 20 AS k, id / 20 * 500 + id % 20 * 1000 AS s) version
         ORDER BY hashint4(id);
        CREATE TABLE b AS SELECT id, k, s + 300 AS s, e + 200 AS e, int4range(s + 300, e + 200) AS p FROM a;
        CREATE TABLE few AS SELECT * FROM b WHERE id % 400 = 0;
        CREATE TABLE a_sorted AS SELECT * FROM a ORDER BY s;
        CREATE TABLE b_sorted AS SELECT * FROM b ORDER BY s;
        CREATE INDEX ON a (id);
        CREATE INDEX ON a (k);
        CREATE INDEX ON b (k);
        CREATE INDEX ON a USING gist (p);
        CREATE INDEX ON b USING gist (p);
        CREATE VIEW inner_history AS SELECT k, a.id, b.id AS other, valid_time(a.p, b.p) FROM a JOIN b USING (k);
        CREATE VIEW left_history AS SELECT k, a.id, b.id AS other, valid_time(a.p, b.p) FROM a LEFT JOIN b USING (k);
        CREATE VIEW full_history AS SELECT k, a.id, b.id AS other, valid_time(a.p, b.p) FROM a FULL JOIN b USING (k);
        CREATE VIEW gaps AS
            SELECT k, valid_time(p) FROM a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k);
        CREATE VIEW counts AS SELECT k, count(*), valid_time(p) AS t FROM a GROUP BY k, t;
        CREATE VIEW islands AS SELECT DISTINCT k, valid_time(p) FROM b;
        CREATE VIEW difference AS SELECT k, valid_time(p) FROM a EXCEPT SELECT k, valid_time(p) FROM b;
        CREATE FUNCTION history_in(report int4range) RETURNS SETOF left_history LANGUAGE sql STABLE
            AS 'SELECT k, a.id, b.id, valid_time(a.p, b.p, report) FROM a LEFT JOIN b USING (k)';
        ANALYZE;
    """

    def test_large_overlap_joins_get_the_node(self):
        for sql in (
            f"SELECT * FROM a JOIN b ON {OVERLAP}",
            "SELECT * FROM a JOIN b ON a.p && b.p",
            "SELECT * FROM a LEFT JOIN b ON b.p @> a.s",
            f"SELECT * FROM a JOIN b ON a.k = b.k AND {OVERLAP}",
            f"SELECT * FROM a WHERE EXISTS (SELECT FROM b WHERE {OVERLAP})",
            f"SELECT * FROM a WHERE NOT EXISTS (SELECT FROM b WHERE {OVERLAP})",
        ):
            with self.subTest(sql):
                self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"))

    def test_selective_lookups_keep_their_index(self):
        for condition in ("a.p && b.p", f"a.k = b.k AND {OVERLAP}"):
            with self.subTest(condition):
                plan = self.db.explain(f"SELECT * FROM a JOIN b ON {condition} WHERE a.id = 7777", analyze=True)
                self.assertFalse(find_nodes(plan, "TemporalJoin", "Seq Scan"))
                self.assertLess(rows_read(plan), 200)

    def test_a_few_lookups_by_overlap_keep_their_index(self):
        self.db.run("""
            CREATE TEMP TABLE slot AS SELECT s, int4range(s, s + 2) AS p FROM generate_series(1, 40000) s
             ORDER BY hashint4(s);
            CREATE INDEX ON slot (s);
            CREATE INDEX ON slot USING spgist (p);
            CREATE TEMP TABLE ten AS SELECT * FROM slot LIMIT 10;
            ANALYZE slot, ten""")
        for condition in ("ten.p && slot.p", "slot.p @> ten.s", "slot.s BETWEEN ten.s - 1 AND ten.s + 1"):
            with self.subTest(condition):
                plan = self.db.explain(f"SELECT * FROM ten JOIN slot ON {condition}", analyze=True)
                self.assertFalse(find_nodes(plan, "TemporalJoin"))
                self.assertLess(rows_read(plan), 100)

    def test_key_filter_reaches_the_indexes_through_a_view(self):
        for view in ("inner_history", "left_history", "full_history", "gaps", "counts", "islands", "difference"):
            with self.subTest(view):
                plan = self.db.explain(f"SELECT * FROM {view} WHERE k = 7", analyze=True)
                self.assertGreater(plan["Plan"]["Actual Rows"], 0)
                self.assertFalse(find_nodes(plan, "Seq Scan"))
                self.assertLessEqual(rows_read(plan), 20 + 20 * 20)

    def test_window_reaches_the_indexes(self):
        window = "int4range(500000, 502000)"
        for sql in (
            f"SELECT * FROM history_in({window})",
            f"SELECT valid_time(a.p, b.p, {window}) FROM a FULL JOIN b USING (k)",
            f"SELECT valid_time(p, {window}) FROM a WHERE NOT EXISTS (SELECT valid_time(p) FROM b WHERE b.k = a.k)",
            f"SELECT count(*) FROM a GROUP BY valid_time(p, {window})",
        ):
            with self.subTest(sql):
                plan = self.db.explain(sql, analyze=True)
                self.assertGreater(plan["Plan"]["Actual Rows"], 0)
                self.assertFalse(find_nodes(plan, "Seq Scan"))
                self.assertLess(rows_read(plan), 400)

    def test_sorted_input_is_not_sorted_again(self):
        self.db.run("SET work_mem = '64MB'")
        for algorithm in ("sweep", "dip"):
            self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
            for tables, sorts in (("a, b", 2), ("a_sorted a, b", 1), ("a_sorted a, b_sorted b", 0)):
                with self.subTest(algorithm=algorithm, tables=tables):
                    self.assertEqual(self.only_node(f"SELECT count(*) FROM {tables} WHERE {OVERLAP}")["Sorts"], sorts)

    def test_oip_under_a_limit_stops_reading(self):
        sql = f"SELECT * FROM a JOIN few b ON {OVERLAP} LIMIT 5"
        for algorithm in ("oip", "auto"):
            with self.subTest(algorithm), self.db.settings({"temporal_ext.join_algorithm": algorithm}):
                node = self.only_node(sql)
                self.assertEqual((node["Algorithm"], node["Actual Rows"]), ("oip", 5))
                self.assertLess(rows_read(node), 4000)


class MemoryTest(PlanningTest):
    """Each input is several times the limit. The spilled result must equal that of a run in memory."""

    SETUP = """
        CREATE TABLE many_keys AS SELECT i % 5000 AS k, int4range(i, i + 6000) AS p, i::text AS payload
          FROM generate_series(1, 20000) i ORDER BY hashint4(i);
        CREATE TABLE one_key AS SELECT 1 AS k, int4range(lower(p), lower(p) + 3) AS p, payload FROM many_keys;
        CREATE TABLE one_instant AS SELECT 1 AS k, int4range(-k % 3, 1) AS p, payload FROM many_keys LIMIT 8000;
        CREATE TABLE wide_rows AS SELECT i % 7 AS k, int4range(i, i + 20) AS p, rpad(i::text, 1500, 'x') AS payload
          FROM generate_series(1, 1000) i ORDER BY hashint4(i);
        ANALYZE;
    """
    TABLES = ("many_keys", "one_key", "one_instant", "wide_rows")
    LIMIT_KB = 256

    def check(self, kind, sql, algorithm):
        digest = f"SELECT count(*), sum(hashtext(q::text)) FROM ({sql} OFFSET 0) q"
        self.db.run(f"SET temporal_ext.{kind}_algorithm = {algorithm}; SET work_mem = '256MB'")
        in_memory = self.db.run(digest)
        self.db.run(f"SET work_mem = {self.LIMIT_KB // 2}; SET hash_mem_multiplier = 2")
        node = self.only_node(sql, f"Temporal{kind.title()}")
        self.assertEqual(node["Algorithm"], algorithm)
        self.assertLessEqual(node["Peak Memory"], self.LIMIT_KB)
        self.assertGreater(node["Disk Usage"], 0)
        self.assertEqual(self.db.run(digest), in_memory)

    def test_joins(self):
        for table in self.TABLES:
            sql = f"SELECT a.payload, b.payload FROM {table} a FULL JOIN {table} b ON a.k = b.k AND a.p && b.p"
            if table == "one_instant":  # which has too many pairs to list
                other = f"SELECT FROM {table} b WHERE a.p && b.p AND a.payload <> b.payload"
                sql = f"SELECT * FROM {table} a WHERE EXISTS ({other})"
            for algorithm in self.db.algorithms("join"):
                with self.subTest(table=table, algorithm=algorithm):
                    self.check("join", sql, algorithm)

    def test_wide_rows_that_are_expected_in_great_numbers(self):
        self.db.run("SET work_mem = '4MB'; SET hash_mem_multiplier = 1")
        rows = "(SELECT int4range(i, i + 2) AS p, rpad(i::text, 400) AS t FROM generate_series(1, 40000) i OFFSET 0)"
        for algorithm in self.db.algorithms("join"):
            with self.subTest(algorithm):
                self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                node = self.only_node(f"SELECT a.t, b.t FROM {rows} a JOIN {rows} b ON a.p && b.p", "TemporalJoin")
                self.assertEqual(node["Actual Rows"], 3 * 40000 - 2)
                self.assertLessEqual(node["Peak Memory"], 4096)

    def test_a_large_side_passes_a_small_one_without_files(self):
        self.db.run("SET work_mem = '128kB'; CREATE TEMP TABLE few AS SELECT * FROM one_key LIMIT 100; ANALYZE few")
        sql = "SELECT count(*), min(a.payload), max(b.payload) FROM one_key a LEFT JOIN few b ON a.p && b.p"
        for algorithm in "sweep", "dip", "oip":
            with self.subTest(algorithm):
                self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                node = self.only_node(sql, "TemporalJoin")
                self.assertEqual((node["Algorithm"], node["Disk Usage"], len(node["Aggregates"])), (algorithm, 0, 3))
                self.assert_same_as_stock(sql)

    def test_aggregates(self):
        for table in self.TABLES:
            for algorithm in self.db.algorithms("aggregate"):
                # The sweep keeps no values but integers, so its rows are made wide by their key.
                keys = "k, payload" if table == "wide_rows" else "k"
                value = "sum(length(payload))" if algorithm == "sweep" else "max(payload)"
                with self.subTest(table=table, algorithm=algorithm):
                    sql = f"SELECT k, count(*), {value}, valid_time(p) AS t FROM {table} GROUP BY {keys}, t"
                    self.check("aggregate", sql, algorithm)
