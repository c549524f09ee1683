"""After a fault in any phase of any algorithm the session works, and no memory or temporary file is left."""

import re
import time
from collections import Counter
from pathlib import Path

from test.harness import FREE_PARALLELISM, ConnectionLost, SqlError, find_nodes, set_commands

from .histories import TABLES, HistoriesTest, aggregate, join

CANCELED, TERMINATED, DIVISION_BY_ZERO, OUT_OF_MEMORY, LIMIT_EXCEEDED = "57014", "57P01", "22012", "53200", "53400"
BIG = 6000

SETUP = f"""{TABLES}
    CREATE TABLE big AS
        SELECT id, id % 3 AS k, s, s + 3 AS e
          FROM generate_series(1, {BIG}) id, LATERAL (SELECT id * 7919 % {BIG}) _ (s);
    ANALYZE big;
    CREATE VIEW temporary_files AS SELECT pg_ls_dir('base/pgsql_tmp', true, false);

    -- Suffers the fault that test.fault names. Immutable, or a bound with it would be left to the server.
    CREATE FUNCTION trip(value bigint) RETURNS int IMMUTABLE PARALLEL SAFE COST 1 LANGUAGE plpgsql AS $$
    BEGIN
        RAISE NOTICE 'spilled: %', EXISTS (TABLE temporary_files);
        CASE current_setting('test.fault')
            WHEN 'error' THEN RETURN value / 0;
            WHEN 'cancel' THEN PERFORM pg_cancel_backend(pg_backend_pid());
            WHEN 'terminate' THEN PERFORM pg_terminate_backend(pg_backend_pid());
        END CASE;
        PERFORM pg_sleep(60);
    END $$;
    CREATE FUNCTION trip_at(id bigint, fatal_id int) RETURNS int IMMUTABLE PARALLEL SAFE
        RETURN CASE WHEN id = fatal_id THEN trip(id) ELSE 0 END;

    CREATE FUNCTION fragile_add(state int, id int) RETURNS int IMMUTABLE STRICT PARALLEL SAFE
        RETURN CASE WHEN id = {BIG // 2} THEN trip(id) ELSE state + id END;
    CREATE AGGREGATE fragile_sum(int) (SFUNC = fragile_add, STYPE = int, INITCOND = 0, COMBINEFUNC = int4pl);

    -- Without the caches, which fill as they please.
    CREATE VIEW memory_in_use AS
        SELECT sum(used_bytes)::bigint AS bytes FROM pg_backend_memory_contexts
         WHERE name NOT IN ('CacheMemoryContext', 'index info', 'relation rules');

    -- The growth of memory, within one transaction.
    CREATE FUNCTION growth_from_catching(queries text[], times int) RETURNS bigint LANGUAGE plpgsql AS $$
    DECLARE
        warm_up CONSTANT int := 2 * cardinality(queries);
        bytes bigint[];
    BEGIN
        FOR i IN -warm_up .. times LOOP
            IF i <= 0 OR i = times THEN bytes := (TABLE memory_in_use) || bytes; END IF;
            BEGIN
                EXECUTE queries[1 + (i + warm_up) % cardinality(queries)];
                RAISE 'the query did not fail';
            EXCEPTION WHEN division_by_zero OR query_canceled OR configuration_limit_exceeded THEN
            END;
        END LOOP;
        ASSERT NOT EXISTS (TABLE temporary_files);
        RETURN bytes[1] - bytes[2];
    END $$;
"""


def big_join(bound="0", condition="true", output="y.id", table="big"):
    return f"""SELECT x.id, {output} FROM {table} x LEFT JOIN {table} y
        ON x.k = y.k AND int4range(x.s, x.e + {bound}) && int4range(y.s, y.e) AND {condition}"""


def big_aggregate(bound="0", call="sum(id)", table="big"):
    return f"SELECT k, {call}, valid_time(int4range(s, e + {bound})) AS t FROM {table} x GROUP BY k, t"


BUILDERS = {"join": big_join, "aggregate": big_aggregate}
# For each phase, a query that trips in it. An aggregate merges in its transition function, which has its own test.
PHASES = {
    "join": {
        "reading": big_join(bound="trip_at(x.id, 10)"),
        "spilling": big_join(bound=f"trip_at(x.id, {BIG})"),
        "merging": big_join(condition=f"trip_at(greatest(x.id, y.id), {BIG // 2}) = 0"),
        "output": big_join(output=f"trip_at(y.id, {BIG // 2})"),
    },
    "aggregate": {
        "reading": big_aggregate(bound="trip_at(id, 10)"),
        "spilling": big_aggregate(bound=f"trip_at(id, {BIG})"),
        "output": big_aggregate(call=f"trip_at(sum(id), {BIG // 2})"),
    },
}


class FaultsTest(HistoriesTest):
    SETUP = SETUP

    def connect(self, host=None):
        session = super().connect(host)
        session.run("""
            SET work_mem = '64kB'; SET hash_mem_multiplier = 1; SET max_parallel_workers_per_gather = 0; SET jit = off
        """)
        return session

    def each_algorithm(self):
        """Forces each of the eight in turn, and gives its kind and name."""
        for kind in BUILDERS:
            for algorithm in self.db.algorithms(kind):
                self.db.run(f"SET temporal_ext.{kind}_algorithm = {algorithm}")
                yield kind, algorithm

    def assert_uses(self, sql, algorithm):
        nodes = find_nodes(self.db.explain(sql), "TemporalJoin", "TemporalAggregate")
        self.assertEqual([node["Algorithm"] for node in nodes], [algorithm])
        return nodes[0]

    def assert_nothing_left(self):
        self.assertNotRegex(self.db.messages, "WARNING")
        self.assertEqual(self.db.run("TABLE temporary_files"), [])
        contexts = Counter(name for (name,) in self.db.run("SELECT name FROM pg_backend_memory_contexts"))
        self.assertEqual(contexts["ExecutorState"], 1)  # that of this very query
        # Each entry of the planner's cache keeps one.
        self.assertEqual(contexts["temporal_ext rows"], contexts["temporal_ext statistic"])

    def assert_fails(self, sql, sqlstate):
        """Returns the messages."""
        with self.assertRaises(SqlError) as caught:
            self.db.run(sql)
        self.assertEqual(caught.exception.sqlstate, sqlstate, caught.exception.text)
        messages = self.db.messages
        self.assert_nothing_left()
        return messages

    def assert_works(self, kind):
        self.check(join() if kind == "join" else aggregate())

    def check_phases(self, fault, sqlstate):
        self.db.run(f"SET test.fault = '{fault}'")
        for kind, algorithm in self.each_algorithm():
            for phase, sql in PHASES[kind].items():
                with self.subTest(kind, algorithm=algorithm, phase=phase):
                    self.assert_uses(sql, algorithm)
                    self.assertIn("spilled:" if phase == "reading" else "spilled: t", self.assert_fails(sql, sqlstate))
            self.assert_works(kind)

    def test_cancel_in_each_phase(self):
        self.check_phases("cancel", CANCELED)

    def test_error_in_a_bound_a_condition_or_the_output(self):
        self.check_phases("error", DIVISION_BY_ZERO)

    def test_fault_in_a_transition_function(self):
        sql = big_aggregate(call="fragile_sum(id)")
        # sweep cannot compute an aggregate that has no inverse.
        for algorithm in "tree", "ktree", "dip":
            for fault, sqlstate in ("error", DIVISION_BY_ZERO), ("cancel", CANCELED):
                with self.subTest(algorithm, fault=fault):
                    self.db.run(f"SET temporal_ext.aggregate_algorithm = {algorithm}; SET test.fault = '{fault}'")
                    self.assert_uses(sql, algorithm)
                    self.assert_fails(sql, sqlstate)
            self.assert_works("aggregate")

    def test_timeouts_throughout_a_run(self):
        """No SQL runs while a node sorts, so only the clock can reach that phase. Where it strikes will vary."""
        for kind, algorithm in self.each_algorithm():
            with self.subTest(kind, algorithm=algorithm):
                sql = BUILDERS[kind]()
                self.assert_uses(sql, algorithm)
                for memory in "64kB", "16MB":
                    self.db.run(f"SET work_mem = '{memory}'")
                    plan = self.db.explain(sql, analyze=True)
                    for fifth in range(5):
                        timeout = 1 + int(plan["Planning Time"] + plan["Execution Time"] * fifth / 5)
                        # The sleep catches a run that was quicker this time.
                        timed = f"SELECT (SELECT count(q) FROM ({sql}) q), pg_sleep(60)"
                        self.assert_fails(f"BEGIN; SET LOCAL statement_timeout = {timeout}; {timed}; END", CANCELED)
                self.assert_works(kind)

    def test_timeout_while_no_row_comes_out(self):
        """Ten billion pairs, none of which passes: without a check for interrupts this would take minutes."""
        rows = "(SELECT id, int4range(id, 200000) AS p FROM generate_series(1, 150000) id)"
        sql = f"SELECT 1 FROM {rows} x JOIN {rows} y ON x.p && y.p AND x.id + y.id < 0"
        self.db.run("SET work_mem = '64MB'")
        for algorithm in self.db.algorithms("join"):
            with self.subTest(algorithm):
                self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                self.assert_uses(sql, algorithm)
                started = time.monotonic()
                self.assert_fails(f"BEGIN; SET LOCAL statement_timeout = 400; {sql}; END", CANCELED)
                self.assertLess(time.monotonic() - started, 15)

    def test_temp_file_limit(self):
        for kind, algorithm in self.each_algorithm():
            with self.subTest(kind, algorithm=algorithm):
                self.assert_uses(BUILDERS[kind](), algorithm)
                with self.db.settings({"temp_file_limit": "32kB"}):
                    self.assert_fails(BUILDERS[kind](), LIMIT_EXCEEDED)
                self.assert_works(kind)

    def test_failed_allocation(self):
        status = Path(f"/proc/{self.db.pid}/status")
        if not status.exists():
            self.skipTest("needs Linux")
        wide = "(SELECT *, repeat('x', 20000 + k) AS load FROM big OFFSET 0)"
        queries = {
            "join": big_join(output="x.load < y.load", table=wide),
            "aggregate": big_aggregate(table="(SELECT big.* FROM big, generate_series(1, 5000))"),
        }
        self.db.run("SET work_mem = '2GB'")
        # The backend runs prlimit itself, since only its own user may.
        room = int(re.search(r"VmData:\s*(\d+) kB", status.read_text())[1]) * 1024 + (16 << 20)
        self.db.run(f"COPY (SELECT WHERE false) TO PROGRAM 'prlimit --pid {self.db.pid} --data={room}'")
        for kind, algorithm in self.each_algorithm():
            sql = queries[kind]
            with self.subTest(kind, algorithm=algorithm):
                self.assert_uses(sql, algorithm)
                self.assertIn("temporal_ext rows", self.assert_fails(sql, OUT_OF_MEMORY))
                self.assert_works(kind)

    def test_terminated_backend(self):
        for kind, phases in PHASES.items():
            with self.subTest(kind):
                victim = self.connect()
                with self.assertRaisesRegex(ConnectionLost, f"(?s)spilled: t.*{TERMINATED}"):
                    victim.run(f"SET test.fault = 'terminate'; {phases['output']}")
                # The connection closes before the backend has cleaned up.
                while self.db.run(f"SELECT 1 FROM pg_stat_activity WHERE pid = {victim.pid}"):
                    time.sleep(0.01)
                self.assert_nothing_left()
                self.assert_works(kind)

    def test_fault_in_a_worker(self):
        """The other worker is then waiting for it, or busy with a slice."""
        parallel = {"parallel_leader_participation": "off", "temporal_ext.cost_factor": 0, "cpu_tuple_cost": 1}
        self.db.run(set_commands({**FREE_PARALLELISM, **parallel}))
        faults = {"terminate": TERMINATED, "cancel": CANCELED, "error": DIVISION_BY_ZERO}
        for kind, phases in PHASES.items():
            for phase in "spilling", "output":
                sql = phases[phase]
                # Before 17, a keyed join is not parallel if its bound calls a user's function.
                if (kind, phase) == ("join", "spilling"):
                    sql = f"{big_join()} WHERE trip_at(x.id, {BIG}) = 0"
                for fault, sqlstate in faults.items():
                    with self.subTest(kind, phase=phase, fault=fault):
                        self.db.run(f"SET test.fault = '{fault}'; SET temporal_ext.{kind}_algorithm = sweep")
                        self.assertTrue(self.assert_uses(sql, "sweep")["Parallel Aware"])
                        self.assertIn("parallel worker", self.assert_fails(sql, sqlstate))
            self.assert_works(kind)

    def test_error_of_a_worker_while_the_leader_catches_errors(self) -> None:
        """The leader spends nearly all its time in a bound whose own errors it would put off."""
        self.db.run(set_commands({**FREE_PARALLELISM, "temporal_ext.join_algorithm": "sweep"}))
        self.db.run(f"""
            CREATE FUNCTION backend() RETURNS int STABLE PARALLEL SAFE LANGUAGE internal AS 'pg_backend_pid';
            CREATE FUNCTION zero_in_workers() RETURNS int STABLE PARALLEL SAFE
                RETURN (backend() = {self.db.value("SELECT pg_backend_pid()")})::int;
            CREATE FUNCTION slow(k int) RETURNS int IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql
                AS 'BEGIN RETURN length(repeat(k::text, 100000)); END';
            SET statement_timeout = '1min'""")
        bounds = ["length(repeat(x.k::text, 100000))"]
        if int(self.db.value("SHOW server_version_num")) >= 170000:
            bounds.append("slow(x.k)")
        for bound in bounds:
            with self.subTest(bound):
                sql = f"""SELECT x.id, y.id FROM big x JOIN big y ON x.k = y.k AND x.s + {bound} < y.e AND y.s < x.e
                           WHERE x.id / zero_in_workers() > 0"""
                self.assertTrue(self.assert_uses(sql, "sweep")["Parallel Aware"])
                self.assert_fails(sql, DIVISION_BY_ZERO)

    def test_errors_that_are_put_off_keep_no_memory(self) -> None:
        """The bound fails in each row of x, and none of them has a partner."""
        self.db.run("""
            CREATE FUNCTION inverse(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 1 / n; END';
            SET temporal_ext.join_algorithm = sweep""")
        sql = f"""SELECT x.id FROM big x JOIN big y
                      ON x.id = y.id + {BIG} AND x.s + inverse(x.k * 0) < y.e AND y.s < x.e
                  UNION ALL SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name = 'ExecutorState'"""
        self.assert_uses(sql, "sweep")
        self.assertLess(int(self.db.value(sql)), 1 << 20)

    def test_a_thousand_faults_in_an_exception_block(self):
        few, wide = "(SELECT * FROM few)", "(SELECT *, repeat('x', 20000 + k) AS load FROM few OFFSET 0)"
        queries = {
            "join": [
                big_join(bound="trip_at(x.id, 20)", table=few),
                big_join(condition="trip_at(greatest(x.id, y.id), 20) = 0", table=few),
                big_join(condition="trip_at(least(x.id, y.id), 5) = 0", output="x.load < y.load", table=wide),
            ],
            "aggregate": [
                big_aggregate(bound="trip_at(id, 20)", table=few),
                big_aggregate(call="trip_at(sum(id), 20)", table=few),
            ],
        }
        self.db.run("CREATE TEMP TABLE few AS SELECT * FROM big WHERE id <= 20; SET client_min_messages = warning")
        for number, (kind, algorithm) in enumerate(self.each_algorithm()):
            with self.subTest(kind, algorithm=algorithm):
                for sql in queries[kind]:
                    self.assert_uses(sql, algorithm)
                self.db.run(f"SET test.fault = '{['error', 'cancel'][number % 2]}'")
                array = ", ".join(f"$${sql}$$" for sql in queries[kind])
                growth = int(self.db.value(f"SELECT growth_from_catching(ARRAY[{array}], {1000 // 8})"))
                self.assertLess(growth, 8192)
                self.assert_nothing_left()
                self.assert_works(kind)
