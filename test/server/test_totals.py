"""The planner chooses totals where pairs are many. They keep to their memory, and can be cancelled."""

from test.harness import Plan, SqlError, find_nodes

from .case import ServerTest

ROWS = 20000
DAYS = "(SELECT date '2024-01-01' + i AS day FROM generate_series(0, 99) i) d"
OVERLAP = "a.started < b.ended AND b.started < a.ended"


def per_row(aggregates: str, condition: str, table: str = "lease") -> str:
    return f"SELECT a.id, {aggregates} FROM {table} a LEFT JOIN {table} b ON {condition} GROUP BY a.id"


class TotalsTest(ServerTest):
    # All leases are valid on one day, and each event overlaps the 49 before it and the 49 after it.
    SETUP = f"""
        CREATE TABLE lease AS
          SELECT i id, i % 4 plan, 2.50 rent, date '2024-01-01' - i * 7919 % 1000 started,
                 date '2024-01-02' + i * 31 % 1000 ended
          FROM generate_series(1, {ROWS}) i;
        CREATE TABLE event AS SELECT i id, i started, i + 50 ended FROM generate_series(1, {ROWS}) i;
        ALTER TABLE lease ADD PRIMARY KEY (id);
        ALTER TABLE event ADD PRIMARY KEY (id);
        CREATE INDEX ON event (started);
        VACUUM ANALYZE"""

    def setUp(self) -> None:
        super().setUp()
        self.db.run("SET statement_timeout = '60s'; SET jit = off; SET max_parallel_workers_per_gather = 0")

    def totals_in(self, sql: str, analyze: bool = False) -> list[Plan]:
        nodes = find_nodes(self.db.explain(sql, analyze=analyze), "TemporalJoin")
        return [node for node in nodes if node["Algorithm"] == "totals"]

    def test_many_pairs_get_totals(self) -> None:
        for sql in [
            per_row("count(*)", f"a.plan = b.plan AND {OVERLAP}"),
            per_row("avg(b.rent), max(b.id)", f"{OVERLAP} AND a.id <> b.id"),
            per_row("sum(b.rent)", "b.started <= a.started"),
            per_row("min(b.id)", "b.started BETWEEN a.started - 300 AND a.started + 300", "event"),
            f"SELECT count(*) FROM lease a JOIN lease b ON {OVERLAP}",
            f"SELECT (SELECT count(*) FROM lease b WHERE {OVERLAP}) FROM lease a",
        ]:
            with self.subTest(sql):
                self.assertTrue(self.totals_in(sql))

    def test_a_calendar_is_the_probe_side(self) -> None:
        sql = f"SELECT day, plan, sum(rent) FROM lease JOIN {DAYS} ON started <= day AND day < ended GROUP BY 1, 2"
        [node] = self.totals_in(sql)
        self.assertEqual(node["Plans"][1]["Relation Name"], "lease")

    def test_few_pairs_and_few_lookups_do_not(self) -> None:
        window = "b.started BETWEEN a.started - 3 AND a.started + 3"
        self.assertFalse(self.totals_in(per_row("sum(b.rent)", f"a.id = b.id AND {OVERLAP}")))
        self.assertFalse(self.totals_in(f"SELECT count(*) FROM event a JOIN event b ON {window} WHERE a.id < 5"))

    def test_settings_forbid_them(self) -> None:
        for name, value in ("join_totals", "never"), ("join_algorithm", "sweep"), ("enable", "off"):
            with self.subTest(name), self.db.settings({f"temporal_ext.{name}": value}):
                self.assertFalse(self.totals_in(per_row("count(*)", OVERLAP)))

    def check_beyond_memory(self, sql: str, pairs: int) -> Plan:
        self.db.run("SET work_mem = '512kB'; SET hash_mem_multiplier = 1")
        [node] = self.totals_in(sql, analyze=True)
        self.assertEqual((node["Rows Aggregated"], node["Pairs Visited"]), (pairs, 0))
        self.assertGreater(node["Batches"], 10)
        self.assertLessEqual(node["Peak Memory"], 512)
        return node

    def test_one_key_beyond_memory(self) -> None:
        sql = per_row("count(*) n, sum(b.rent) s", f"{OVERLAP} AND a.id <> b.id")
        node = self.check_beyond_memory(sql, ROWS * (ROWS - 1))
        self.assertLess(node["Rows Carried"], 3 * 2 * ROWS)
        self.assertEqual(
            self.db.run(f"SELECT n, s, count(*) FROM ({sql}) q GROUP BY 1, 2"),
            [(str(ROWS - 1), f"{(ROWS - 1) * 2.5:.2f}", str(ROWS))],
        )

    def test_rows_in_order_of_time_are_not_sorted(self) -> None:
        node = self.check_beyond_memory(per_row("count(*)", OVERLAP, "event"), 99 * ROWS - 49 * 50)
        self.assertEqual((node["Sorts"], node["Rows Carried"]), (0, 0))

    def test_sum_beyond_128_bits(self) -> None:
        # The two inputs make almost 2 * 10^12 pairs, each of which adds 10^26 of the finest units.
        rows = "(SELECT generate_series(1, 1400000) % 1 t, 99999999999999::numeric v OFFSET 0)"
        self.db.run("SET temporal_ext.join_totals = always")
        total = self.db.value(f"SELECT sum(b.v) FROM {rows} a JOIN {rows} b ON b.t <= a.t")
        self.assertEqual(total, str(99999999999999 * 1400000**2))

    def test_cancel_leaves_no_files(self) -> None:
        self.db.run("SET work_mem = '64kB'; SET temporal_ext.join_totals = always")
        # Reversed periods go by pairs, and these have billions.
        sql = (
            "SELECT count(*) FROM lease a JOIN (SELECT started, ended FROM lease, generate_series(1, 5)) b"
            " ON a.started + 2000 < b.ended + 5000 AND b.started - 5000 < a.ended - 2000"
        )
        self.assertTrue(self.totals_in(sql))
        with self.assertRaises(SqlError) as caught, self.db.settings({"statement_timeout": "500ms"}):
            self.db.run(sql)
        self.assertEqual(caught.exception.sqlstate, "57014")
        mine = "name LIKE 'pgsql\\_tmp' || pg_backend_pid() || '.%'"
        self.assertEqual(self.db.value(f"SELECT count(*) FROM pg_ls_tmpdir() WHERE {mine}"), "0")
