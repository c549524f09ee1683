"""Parallel plans give each row once, with any number of workers."""

import itertools

from test.harness import FREE_PARALLELISM, find_nodes, set_commands

from .case import ServerTest
from .histories import JOIN_TYPES, ROWS, TABLES, HistoriesTest, Query, aggregate, islands, join

EXCHANGED, SHARED, COPIED = "exchanged", "build side shared", "build side copied"

# Their number shares no factor with that of the algorithms or of the join types, so each meets them all in turn.
CREWS = [
    {"max_parallel_workers": workers, "parallel_leader_participation": leader, "work_mem": memory}
    for workers, leader, memory in [
        (0, "off", "64kB"),
        (1, "on", "4MB"),
        (1, "off", "64kB"),
        (2, "on", "64kB"),
        (2, "off", "4MB"),
        (4, "on", "4MB"),
        (4, "off", "64kB"),
    ]
]


class ParallelCase(HistoriesTest):
    def setUp(self):
        super().setUp()
        # With the nodes' own work free, the plan that reads least wins.
        free = {"temporal_ext.cost_factor": 0, "max_parallel_workers_per_gather": 4, "hash_mem_multiplier": 1}
        self.db.run(set_commands({**FREE_PARALLELISM, **free, "cpu_tuple_cost": 1, "jit": "off"}))

    def gathered(self, plan, name):
        nodes = [node for gather in find_nodes(plan, "Gather", "Gather Merge") for node in find_nodes(gather, name)]
        self.assertTrue(nodes, f"no {name} under a Gather")
        return nodes[0]

    def check_algorithms(self, kind, queries, inputs=None, among=None):
        cases = itertools.product(queries, self.db.algorithms(kind))
        if among:
            cases = zip(queries, itertools.cycle(among))
        for (query, algorithm), crew in zip(cases, itertools.cycle(CREWS)):
            with self.subTest(query.sql, algorithm=algorithm, **crew):
                self.db.run(set_commands({**crew, f"temporal_ext.{kind}_algorithm": algorithm}))
                node = self.gathered(self.check(query), query.node)
                self.assertEqual((node["Algorithm"], node.get("Inputs")), (algorithm, inputs))
                self.assertTrue(node["Parallel Aware"])

    def check_rescans(self, query, memory="64kB"):
        """The Gather is the inner side of a nested loop, and so runs once for each of three rows."""
        self.db.run(f"SET enable_material = off; SET work_mem = '{memory}'")
        sql = f"SELECT q.* FROM (VALUES (1), (2), (3)) v LEFT JOIN ({query.sql} OFFSET 0) q ON true"
        plan = self.db.explain(sql, analyze=True)
        self.gathered(plan, query.node)
        self.assertEqual(find_nodes(plan, "Gather")[0]["Actual Loops"], 3)
        self.check(Query(sql, query.node, query.rows + query.rows + query.rows))


class SharedInputTest(ParallelCase):
    """Each worker reads a part of every input."""

    SETUP = f"""{TABLES}
        ALTER TABLE a SET (parallel_workers = 4);
        ALTER TABLE b SET (parallel_workers = 4);
        -- Holds up whoever reads a page, so that the others get pages too.
        CREATE FUNCTION dawdle(id int) RETURNS bool STABLE PARALLEL SAFE
            RETURN CASE WHEN id % 200 = 0 THEN pg_sleep(0.02) IS NOT NULL ELSE true END;
    """

    def setUp(self):
        super().setUp()
        self.db.run("SET temporal_ext.parallel_join = exchanged")

    def test_plain_joins(self):
        self.check_algorithms("join", [join(kind, keyed) for keyed in (True, False) for kind in JOIN_TYPES], EXCHANGED)

    def test_sequenced_joins(self):
        self.check_algorithms(
            "join", [join(kind, keyed, True) for keyed in (True, False) for kind in JOIN_TYPES], EXCHANGED
        )

    def test_a_shared_build_side(self):
        """At 64kB it does not fit, and both sides are exchanged after all."""
        self.db.run("SET temporal_ext.parallel_join = shared")
        kinds = ["INNER", "LEFT", "EXISTS", "NOT EXISTS"]
        queries = [join(*each) for each in itertools.product(kinds, [True, False], [False, True])]
        self.check_algorithms("join", queries, SHARED, among=["sweep", "dip", "oip"])
        self.check_rescans(join("LEFT"), "4MB")

    def test_aggregates(self):
        self.check_algorithms("aggregate", [aggregate(True), aggregate(False)] * 2)

    def test_coalescing(self):
        for crew in CREWS:
            with self.subTest(**crew):
                self.db.run(set_commands(crew))
                self.assertTrue(self.gathered(self.check(islands()), "TemporalAggregate")["Parallel Aware"])

    def test_rescans(self):
        for query in join("FULL"), join("LEFT", keyed=False, sequenced=True), aggregate(), islands():
            with self.subTest(query.sql):
                self.check_rescans(query)

    def test_no_worker_copies_an_input_as_large_as_the_other(self):
        """With reading free, a copy would be cheaper than the exchange."""
        self.db.run("RESET temporal_ext.parallel_join")
        self.db.run("SET temporal_ext.cost_factor = 1; SET cpu_tuple_cost = 0; SET seq_page_cost = 0")
        self.assertNotEqual(self.gathered(self.check(join("INNER")), "TemporalJoin")["Inputs"], COPIED)

    def test_a_limit_that_changes_gets_no_workers(self):
        """The server would stop them at the limit of the first run."""
        self.db.run("SET temporal_ext.join_algorithm = sweep")
        counts = f"SELECT (SELECT count(*) + n FROM ({join().sql} LIMIT {{}}) q) FROM generate_series(1, 3) n"
        self.gathered(self.db.explain(counts.format(3)), "TemporalJoin")
        for gather in find_nodes(self.db.explain(counts.format("n")), "Gather"):
            self.assertFalse(find_nodes(gather, "TemporalJoin"))

    def test_each_input_is_read_once_in_all(self):
        self.db.run("SET parallel_leader_participation = off")
        slow = "WITH a AS NOT MATERIALIZED (SELECT * FROM public.a WHERE dawdle(id)) "
        for query in join("FULL", keyed=False), aggregate(keyed=False):
            with self.subTest(query.sql):
                self.assert_rows(self.db.run(slow + query.sql), query)
                text = "\n".join(line for (line,) in self.db.run(f"EXPLAIN {slow}{query.sql}"))
                self.assertIn(f"Parallel Custom Scan ({query.node})", text)
                node = self.gathered(self.db.explain(slow + query.sql, analyze=True), query.node)
                scans = find_nodes(node, "Seq Scan")
                self.assertEqual(len(scans), 2 if query.node == "TemporalJoin" else 1)
                for scan in scans:
                    # EXPLAIN rounds the mean over the workers.
                    each, loops = scan["Actual Rows"] + scan.get("Rows Removed by Filter", 0), scan["Actual Loops"]
                    self.assertGreater(loops, 1)
                    self.assertAlmostEqual(each * loops, ROWS, delta=loops)


class ReplicatedInputTest(ParallelCase):
    """Each worker reads a part of a, and all of b."""

    SETUP = f"{TABLES} ALTER TABLE a SET (parallel_workers = 4); ALTER TABLE b SET (parallel_workers = 0);"

    def test_joins_that_keep_rows_of_the_divided_input(self):
        kinds = ["INNER", "LEFT", "EXISTS", "NOT EXISTS"]
        self.check_algorithms(
            "join", [join(kind, keyed, not keyed) for keyed in (True, False) for kind in kinds], COPIED
        )

    def test_no_worker_pads_rows_of_the_whole_input(self):
        for kind, sequenced in itertools.product(["RIGHT", "FULL"], [False, True]):
            with self.subTest(kind, sequenced=sequenced):
                self.check(join(kind, sequenced=sequenced))

    def test_rescans(self):
        self.check_rescans(join("LEFT"))


class DefaultCostsTest(ServerTest):
    SETUP = """
        CREATE UNLOGGED TABLE t WITH (parallel_workers = 1) AS
            SELECT s % 5 AS k, s, s + 1 + s % 40 AS e FROM generate_series(1, 900000) s;
        CREATE UNLOGGED TABLE few WITH (parallel_workers = 1) AS SELECT * FROM t LIMIT 300000;
        ANALYZE t, few;
    """
    SQL = "SELECT count(*) FROM (SELECT max(e), valid_time(int4range(s, e)) AS d FROM {} GROUP BY d) q"

    def test_workers_must_repay_their_start(self):
        """On the small table, they save a little more than what the Gather costs."""
        for table, has_workers in ("few", False), ("t", True):
            (node,) = find_nodes(self.db.explain(self.SQL.format(table)), "TemporalAggregate")
            self.assertEqual(node["Parallel Aware"], has_workers)

    def test_the_order_of_a_table_is_not_that_of_a_slice(self):
        sql = self.SQL.format("t")
        for workers, algorithm in (0, "ktree"), (1, "tree"):
            self.db.run(f"SET max_parallel_workers_per_gather = {workers}")
            self.assertEqual(find_nodes(self.db.explain(sql), "TemporalAggregate")[0]["Algorithm"], algorithm)
