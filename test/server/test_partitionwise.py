"""Tables partitioned by the key are joined and aggregated a partition at a time."""

import itertools
from collections import Counter

from test.harness import FREE_PARALLELISM, find_nodes, set_commands

from .case import ServerTest
from .histories import COLUMNS, FILL, JOIN_TYPES, HistoriesTest, aggregate, islands, join, samples

PARTITIONS = 3


def partitioned(table):
    return f"CREATE TABLE {table} ({COLUMNS}) PARTITION BY HASH (k);" + "".join(
        f"CREATE TABLE {table}{i} PARTITION OF {table} FOR VALUES WITH (MODULUS {PARTITIONS}, REMAINDER {i});"
        for i in range(PARTITIONS)
    )


class PartitionwiseTest(HistoriesTest):
    SETUP = partitioned("a") + partitioned("b") + FILL

    def setUp(self):
        super().setUp()
        self.db.run("""
            SET enable_partitionwise_join = on; SET enable_partitionwise_aggregate = on;
            SET work_mem = '64kB'; SET hash_mem_multiplier = 1; SET max_parallel_workers_per_gather = 0
        """)

    def assert_partitionwise(self, query):
        """It pays when a partition fits in memory and the whole table does not, wherever the costs put that."""
        with self.subTest(query.sql):
            for kilobytes in range(64, 1024, 32):
                self.db.run(f"SET work_mem = {kilobytes}")
                if len(find_nodes(self.db.explain(query.sql), query.node)) == PARTITIONS:
                    break
            self.assertEqual(len(find_nodes(self.check(query), query.node)), PARTITIONS)

    def test_joins(self):
        cases = itertools.product([False, True], JOIN_TYPES)
        for (sequenced, kind), algorithm in zip(cases, itertools.cycle(self.db.algorithms("join"))):
            self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
            self.assert_partitionwise(join(kind, sequenced=sequenced))

    def test_aggregates(self):
        for algorithm in self.db.algorithms("aggregate"):
            with self.subTest(algorithm):
                self.db.run(f"SET temporal_ext.aggregate_algorithm = {algorithm}")
                self.assert_partitionwise(aggregate())

    def test_coalescing(self):
        self.assert_partitionwise(islands())

    def test_without_the_key_all_partitions_meet_in_one_node(self):
        for query in join("LEFT", keyed=False), join("FULL", keyed=False, sequenced=True), aggregate(keyed=False):
            with self.subTest(query.sql):
                self.assertEqual(len(find_nodes(self.check(query), query.node)), 1)

    def test_in_parallel(self):
        self.db.run(set_commands({**FREE_PARALLELISM, "cpu_tuple_cost": 1}))
        for query in [*samples(), aggregate(keyed=False)]:
            with self.subTest(query.sql):
                self.assertTrue(find_nodes(self.check(query), "Gather"))


class LookupsAboveSplitsTest(ServerTest):
    """The server would look up the rows of c, by a condition on the piece of a padded row."""

    SETUP = "".join(
        f"""CREATE TABLE {name} (k int, v int, p int4range) PARTITION BY HASH (k);
            CREATE TABLE {name}0 PARTITION OF {name} FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE {name}1 PARTITION OF {name} FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            INSERT INTO {name} SELECT i % {rows // 2}, i, {period} FROM generate_series(1, {rows}) i;
            CREATE INDEX ON {name} (k); ANALYZE {name};"""
        for name, rows, period in [
            ("a", 10, "int4range(0, 30)"),
            ("b", 4000, "int4range(10, 20)"),
            ("c", 4000, "int4range(i % 3 * 10, i % 3 * 10 + 5)"),
        ]
    )

    def test_rows_are_those_of_whole_tables(self):
        loops = {
            "enable_partitionwise_join": "on",
            "enable_hashjoin": "off",
            "enable_mergejoin": "off",
            "join_collapse_limit": 1,
            "temporal_ext.cost_factor": 100,
        }
        for sql in (
            "SELECT a.v, b.p, c.v, valid_time(a.p, b.p, c.p) FROM a LEFT JOIN b ON b.k = a.k JOIN c ON c.k = a.k",
            "SELECT a.v, valid_time(a.p, c.p) FROM (a FULL JOIN b ON a.k = b.k) RIGHT JOIN c ON b.k = c.k AND a.v = 1",
        ):
            with self.subTest(sql):
                expected = Counter(self.db.run(sql))
                with self.db.settings(loops):
                    self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"))
                    self.assertEqual(Counter(self.db.run(sql)), expected)
