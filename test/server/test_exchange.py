"""Workers get even shares of awkward inputs, report them, and leave nothing behind when one of them fails."""

import itertools
import re
import sys
import unittest
from pathlib import Path

from test.harness import FREE_PARALLELISM, Session, SqlError, extra_cluster, find_nodes, set_commands

from .case import ServerTest

ROWS = 8000
WORKERS = 3
SPREAD = "temporal_ext.parallel_join"
# With the nodes' own work free, the plan that reads least wins.
SETTINGS = {
    **FREE_PARALLELISM,
    "max_parallel_workers_per_gather": WORKERS,
    "cpu_tuple_cost": 1,
    "jit": "off",
    "temporal_ext.cost_factor": 0,
    "temporal_ext.join_algorithm": "sweep",
    SPREAD: "exchanged",
}

# Half of the rows have key 0, and the rows lie in order of time. A few have no end, no key or a long note.
SETUP = f"""
    CREATE TABLE a (id int PRIMARY KEY, k int, name text, s int, e int, note text) WITH (parallel_workers = {WORKERS});
    INSERT INTO a
        SELECT id, k, 'a key that is rather long: ' || k, 10 * id,
               CASE WHEN id % 1000 <> 500 THEN 10 * id + id % 17 END,
               CASE WHEN id % 50 = 0 THEN repeat('x', id % 700) END
          FROM generate_series(1, {ROWS}) id,
               LATERAL (SELECT CASE WHEN id % 2 = 0 THEN 0 WHEN id % 99 <> 0 THEN id % 301 END) _ (k);
    CREATE TABLE b WITH (parallel_workers = {WORKERS}) AS SELECT id, k, name, s + 5 AS s, e + 25 AS e, note FROM a;
    CREATE TABLE wide (LIKE a) WITH (parallel_workers = {WORKERS});
    INSERT INTO wide SELECT id, k, name, s, e, CASE WHEN id % 3000 = 1 THEN repeat('y', 400000 + id) END FROM a;
    ANALYZE;

    -- Holds up whoever reads a first page, until the others have started.
    CREATE FUNCTION dawdle(id int) RETURNS bool STABLE PARALLEL SAFE COST 1
        RETURN CASE WHEN id % 1000 = 1 THEN pg_sleep(0.03) IS NOT NULL ELSE true END;
    CREATE VIEW slow_a AS SELECT * FROM a WHERE dawdle(id);
    CREATE VIEW slow_b AS SELECT * FROM b WHERE dawdle(id);

    CREATE VIEW segments AS
        SELECT DISTINCT name FROM regexp_matches(pg_read_file('/proc/self/maps'), '/dev/shm/PostgreSQL[.0-9]+', 'g') m,
                                  unnest(m) name;
    CREATE FUNCTION trip() RETURNS bool STABLE PARALLEL SAFE COST 1 LANGUAGE plpgsql AS $$
    BEGIN
        RAISE NOTICE 'attached to %', ARRAY(TABLE segments);
        CASE current_setting('test.fault')
            WHEN 'error' THEN RETURN 1 / (pg_backend_pid() * 0) = 1;
            WHEN 'cancel' THEN PERFORM pg_cancel_backend(pg_backend_pid());
            WHEN 'terminate' THEN PERFORM pg_terminate_backend(pg_backend_pid());
        END CASE;
        PERFORM pg_sleep(60);
    END $$;
"""

OVERLAP = "int4range(a.s, a.e) && int4range(b.s, b.e)"
PAIRS = "count(*), sum(a.id::bigint * b.id), count(a.id), count(b.id), sum(length(a.note) + length(b.note))"


def joined(kind, condition, a="a", b="b"):
    if kind.endswith("EXISTS"):
        return f"SELECT count(*), sum(id) FROM {a} a WHERE {kind} (SELECT FROM {b} b WHERE {condition})"
    return f"SELECT {PAIRS} FROM {a} a {kind} JOIN {b} b ON {condition}"


class ExchangeTest(ServerTest):
    SETUP = SETUP

    def setUp(self):
        super().setUp()
        self.db.run(set_commands(SETTINGS))

    def node(self, sql, analyze=False):
        plan = self.db.explain(sql, analyze)
        (node,) = find_nodes(find_nodes(plan, "Gather")[0], "TemporalJoin", "TemporalAggregate")
        self.assertTrue(node["Parallel Aware"])
        return node

    def check(self, sql, inputs="exchanged"):
        """The serial plan is the reference, which the other suites hold against stock PostgreSQL."""
        self.assertEqual(self.node(sql).get("Inputs", "exchanged"), inputs)
        with self.db.settings({"max_parallel_workers_per_gather": 0}):
            serial = self.db.run(sql)
        self.assertCountEqual(self.db.run(sql), serial)

    def input_rows(self, sql):
        return [process["Input Rows"] for process in self.node(sql, analyze=True)["Processes"]]

    def test_skew_open_ends_and_long_values(self):
        kinds = ["INNER", "LEFT", "FULL", "NOT EXISTS"]
        keys = ["", "a.k = b.k AND", "a.name = b.name AND"]
        for (kind, key), memory in zip(itertools.product(kinds, keys), itertools.cycle(["64kB", "4MB"])):
            with self.subTest(kind, key=key, memory=memory):
                self.db.run(f"SET work_mem = '{memory}'")
                self.check(joined(kind, f"{key} {OVERLAP}"))

    def test_each_row_is_read_about_once_and_no_process_gets_most(self):
        for key in "", "a.k = b.k AND":
            with self.subTest(key=key):
                rows = self.input_rows(joined("INNER", f"{key} {OVERLAP}", "slow_a", "slow_b"))
                members = [count for count in rows if count > 0]
                self.assertGreater(len(members), 2)
                self.assertLess(max(rows), 1.5 * sum(rows) / len(members))
                # The open-ended probes meet the build rows of each later slice in a second part.
                self.assertLess(sum(rows), 3.2 * ROWS)
        closed = f"{OVERLAP} AND a.e IS NOT NULL"
        self.assertLess(sum(self.input_rows(joined("INNER", closed, "slow_a", "slow_b"))), 2.1 * ROWS)

    def test_rows_go_to_files_only_beyond_the_budget(self):
        sql = joined("INNER", f"a.k = b.k AND {OVERLAP}")
        for memory, spills in ("16MB", False), ("64kB", True):
            self.db.run(f"SET work_mem = '{memory}'")
            self.assertEqual(self.node(sql, analyze=True)["Disk Usage"] > 0, spills)

    def test_a_row_that_is_larger_than_an_outbox(self):
        self.db.run("SET work_mem = '32MB'")
        # A column would stay in its toast table, but a key that is computed travels with its row.
        sql = joined("INNER", f"concat(a.note) = concat(b.note) AND {OVERLAP}", "wide", "wide")
        self.check(sql)
        self.assertGreater(self.node(sql, analyze=True)["Disk Usage"], 400)

    def test_a_shared_build_side_is_read_once(self):
        self.db.run("SET temporal_ext.parallel_join = shared; SET work_mem = '16MB'")
        for key in "a.k = b.k", "a.name = b.name":
            sql = joined("LEFT", f"{key} AND {OVERLAP}", "slow_a", "slow_b")
            self.check(sql, "build side shared")
            with_keys = int(self.db.value("SELECT count(k) FROM b"))
            self.assertEqual(sum(self.input_rows(sql)), ROWS + with_keys)

    def test_few_versions_are_searched_in_a_shared_build_side(self):
        self.db.run("SET temporal_ext.parallel_join = shared")
        sql = joined("LEFT", f"a.name = b.name AND {OVERLAP}", "slow_a", "(SELECT * FROM b WHERE id % 4 = 1)")
        self.assertEqual(self.node(sql)["Probe Side"], "not sorted")
        self.check(sql, "build side shared")

    def test_every_process_is_reported(self):
        self.db.run("SET parallel_leader_participation = off")
        for spread in "copied", "shared", "exchanged":
            with self.subTest(spread):
                self.db.run(f"SET temporal_ext.parallel_join = {spread}")
                sql = f"SELECT a.id FROM slow_a a LEFT JOIN b ON {OVERLAP} WHERE b.id IS DISTINCT FROM 1"
                for query in sql, f"{sql} LIMIT 5000":
                    node = self.node(query, analyze=True)
                    leader, *workers = node["Processes"]
                    self.assertEqual((leader["Process"], leader["Input Rows"]), ("Leader", 0))
                    self.assertEqual(len(workers), WORKERS)
                    self.assertEqual(node["Peak Memory"], max(worker["Peak Memory"] for worker in workers))
                    self.assertGreater(sum(worker["Input Rows"] for worker in workers), ROWS / 2)
        text = "\n".join(line for (line,) in self.db.run(f"EXPLAIN ANALYZE {sql}"))
        self.assertRegex(text, r"Worker 0: Input Rows: \d+  Memory: \d+kB  Disk: \d+kB")

    def test_groups_of_one_probe_are_not_combined(self):
        for totals, call in ("always", "sum(b.id)"), ("never", "count(DISTINCT b.k)"):
            with self.subTest(call):
                self.db.run(f"SET temporal_ext.join_totals = {totals}")
                sql = f"SELECT a.id, {call} FROM a LEFT JOIN b ON {OVERLAP} GROUP BY a.id HAVING count(*) > 2"
                self.assertFalse(find_nodes(self.db.explain(sql), "Aggregate"))
                self.check(sql)

    def test_totals(self):
        self.db.run("SET temporal_ext.join_totals = always")
        for kind, memory in itertools.product(["INNER", "LEFT"], ["64kB", "4MB"]):
            self.db.run(f"SET work_mem = '{memory}'")
            sql = f"SELECT a.k, count(*), sum(b.id), max(b.s) FROM a {kind} JOIN b ON {OVERLAP} GROUP BY 1"
            self.assertEqual(self.node(sql)["Algorithm"], "totals")
            self.check(sql)

    def test_totals_for_a_calendar_divide_the_build_side(self):
        self.db.run("SET temporal_ext.join_totals = always; SET temporal_ext.cost_factor = 1")
        sql = """SELECT t, count(*), sum(id) FROM generate_series(1, 80000, 100) t
                   JOIN slow_b b ON b.s <= t AND t < b.s + 30000 GROUP BY t"""
        self.check(sql, "probe side copied")

    def test_bounds_that_need_ranks(self):
        numeric = "numrange(a.s / 3.0, a.e / 3.0) && numrange(b.s / 3.0, b.e / 3.0)"
        text = "(a.s + 100000)::text < (b.e + 100000)::text AND (b.s + 100000)::text < (a.e + 100000)::text"
        cases = [("INNER", numeric, "4MB"), ("FULL", numeric, "64kB"), ("LEFT", text, "4MB"), ("EXISTS", text, "64kB")]
        for kind, overlap, memory in cases:
            with self.subTest(kind, overlap=overlap):
                self.db.run(f"SET work_mem = '{memory}'")
                self.check(joined(kind, f"a.name = b.name AND {overlap}", "slow_a"))
        period = "valid_time(numrange(a.s, a.e), numrange(b.s, b.e))"
        self.check(f"SELECT a.id, b.id, {period} FROM a LEFT JOIN b ON a.k = b.k AND a.k > 0")
        period = "valid_time(numrange(s / 7.0, e / 7.0))"
        self.check(f"SELECT name, count(*), max(id), {period} AS t FROM slow_a GROUP BY name, t")
        self.check(f"SELECT DISTINCT k, {period} FROM a")
        self.check(f"SELECT id, rank() OVER (PARTITION BY k ORDER BY id), {period} FROM a")

    def test_bounds_that_need_ranks_are_cut_in_time(self):
        """Whole numbers give the same pairs as integers and as numerics."""
        overlap = "numrange(a.s, a.e) && numrange(b.s, b.e)"
        for kind, key in itertools.product(["INNER", "LEFT", "FULL", "NOT EXISTS"], ["", "a.k = b.k AND"]):
            with self.subTest(kind, key=key):
                sql = joined(kind, f"{key} {overlap}", "slow_a", "slow_b")
                with self.db.settings({"max_parallel_workers_per_gather": 0}):
                    expected = self.db.run(joined(kind, f"{key} {OVERLAP}"))
                self.assertEqual(self.node(sql)["Inputs"], "exchanged")
                self.assertEqual(self.db.run(sql), expected)
        rows = [count for count in self.input_rows(joined("INNER", overlap, "slow_a", "slow_b")) if count > 0]
        self.assertGreater(len(rows), 1)
        self.assertLess(max(rows), 1.5 * sum(rows) / len(rows))

    @unittest.skipUnless(sys.platform == "linux", "needs prlimit")
    def test_a_build_side_that_gets_no_segment_is_exchanged(self):
        """A limit on the size of files stands for a full /dev/shm. The server's own segments stay below it."""
        sql = "SELECT count(*), sum(x.s - y.s) FROM t x JOIN t y ON x.k = y.k AND x.s < y.e AND y.s < x.e"
        table = "CREATE UNLOGGED TABLE t AS SELECT s / 10 AS k, s, s + 2 AS e FROM generate_series(1, 100000) s"
        settings = {**SETTINGS, "max_parallel_workers_per_gather": 1, "work_mem": "64MB"}
        with extra_cluster() as host:
            with Session(host=host) as loader:
                loader.run(f"{table}; VACUUM ANALYZE t; CHECKPOINT")
                postmaster = loader.value("SELECT split_part(pg_read_file('postmaster.pid'), E'\\n', 1)")
            results = []
            for limit in "unlimited", 2 << 20:
                with Session(host=host) as admin:
                    admin.run(f"COPY (SELECT WHERE false) TO PROGRAM 'prlimit --pid {postmaster} --fsize={limit}:'")
                with Session(host=host) as self.db:
                    self.db.run("LOAD 'temporal_ext';" + set_commands({**settings, SPREAD: "shared"}))
                    results.append((self.db.run(sql), self.db.messages, self.node(sql, analyze=True)["Batches"] > 2))
        self.assertEqual(results, [([("279998", "0")], "", is_sliced) for is_sliced in (False, True)])

    def test_a_fault_at_any_stage_leaves_nothing_behind(self):
        if not Path("/dev/shm").is_dir() or self.db.value("SHOW dynamic_shared_memory_type") != "posix":
            self.skipTest("the segments cannot be listed")
        self.db.run("SET parallel_leader_participation = off")
        self.db.run(joined("INNER", OVERLAP))  # The first parallel plan gives the session a segment of its own.
        lasting = {name for (name,) in self.db.run("TABLE segments")}
        tripping = f"(SELECT * FROM {{}} WHERE CASE WHEN id = {ROWS} THEN trip() ELSE true END)"
        stages = {
            "build side": joined("LEFT", f"a.k = b.k AND {OVERLAP}", b=tripping.format("b")),
            "probes": joined("LEFT", f"a.k = b.k AND {OVERLAP}", a=tripping.format("a")),
            "pairs": joined("LEFT", f"a.k = b.k AND {OVERLAP} AND CASE WHEN a.id + b.id = 800 THEN trip() END"),
        }
        faults = itertools.cycle([("error", "22012"), ("cancel", "57014"), ("terminate", "57P01"), ("error", "22012")])
        cases = itertools.product(["shared", "exchanged"], ["64kB", "16MB"], stages)
        for (spread, memory, stage), (fault, sqlstate) in zip(cases, faults, strict=False):
            with self.subTest(stage, spread=spread, memory=memory, fault=fault):
                self.db.run(
                    set_commands({"temporal_ext.parallel_join": spread, "work_mem": memory, "test.fault": fault})
                )
                self.assertIn(spread, self.node(stages[stage])["Inputs"])
                with self.assertRaises(SqlError) as caught:
                    self.db.run(stages[stage])
                self.assertEqual(caught.exception.sqlstate, sqlstate)
                attached = set(re.findall(r"/dev/shm/PostgreSQL[.0-9]+", self.db.messages)) - lasting
                self.assertTrue(attached)
                self.assertEqual([name for name in attached if Path(name).exists()], [])
                self.assertEqual(self.db.run("SELECT pg_ls_dir('base/pgsql_tmp', true, false)"), [])
