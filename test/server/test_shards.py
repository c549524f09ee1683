"""A coordinator and two shards, set up as docs/sharding.md says."""

import re
from contextlib import ExitStack

from test.harness import Session, SqlError, extra_cluster, find_nodes, quote

from .histories import COLUMNS, FILL, JOIN_TYPES, HistoriesTest, aggregate, islands, join

SHARDS = 2


def attach(number, host):
    return f"""
        CREATE SERVER shard{number} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host {quote(host)}, dbname 'postgres',
            async_capable 'true', use_remote_estimate 'true', fetch_size '10000', batch_size '1000');
        CREATE USER MAPPING FOR CURRENT_USER SERVER shard{number};
    """ + "".join(
        f"""CREATE FOREIGN TABLE {table}{number} PARTITION OF {table}
                FOR VALUES WITH (MODULUS {SHARDS}, REMAINDER {number})
                SERVER shard{number} OPTIONS (table_name '{table}');"""
        for table in "ab"
    )


class ShardsTest(HistoriesTest):
    SETUP = "CREATE EXTENSION postgres_fdw;" + "".join(
        f"CREATE TABLE {table} ({COLUMNS}) PARTITION BY HASH (k);" for table in "ab"
    )

    @classmethod
    def setUpClass(cls):
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        super().setUpClass()
        # The shards have the library but not the extension, and choose their plans freely.
        settings = {"session_preload_libraries": "temporal_ext, auto_explain", "auto_explain.log_min_duration": 0}
        cls.hosts = [stack.enter_context(extra_cluster(settings)) for _ in range(SHARDS)]
        cls.shards = [stack.enter_context(Session(host=host)) for host in cls.hosts]
        for shard in cls.shards:
            shard.run(f"CREATE TABLE a ({COLUMNS}); CREATE TABLE b ({COLUMNS})")
        with Session(cls.database) as coordinator:
            coordinator.run("".join(attach(number, host) for number, host in enumerate(cls.hosts)) + FILL)
        for shard in cls.shards:
            shard.run("ANALYZE a, b")

    def setUp(self):
        super().setUp()
        self.db.run("RESET temporal_ext.join_algorithm; SET enable_partitionwise_join = on")

    def set_server_option(self, name, value):
        for number in range(SHARDS):
            self.db.run(f"ALTER SERVER shard{number} OPTIONS (ADD {name} {quote(value)})")
            self.addCleanup(self.db.run, f"ALTER SERVER shard{number} OPTIONS (DROP {name})")

    def run_on_shards(self, query):
        """Checks the rows, and gives for each shard the plans that it ran meanwhile."""
        with ExitStack() as stack:
            logs = [stack.enter_context(open(f"{host}/log")) for host in self.hosts]
            for log in logs:
                log.read()
            self.assert_rows(self.db.run(query.sql), query)
            return [re.findall(r"Query Text: DECLARE .*\n(?:\t.*\n)+", log.read()) for log in logs]

    def test_each_shard_runs_its_own_join(self):
        for query in *(join(kind) for kind in ["INNER", "LEFT", "RIGHT", "FULL"]), join("INNER", sequenced=True):
            with self.subTest(query.sql):
                plan = self.db.explain(query.sql)
                self.assertFalse(find_nodes(plan, "TemporalJoin"))
                scans = find_nodes(plan, "Foreign Scan")
                self.assertEqual([scan["Async Capable"] for scan in scans], [True] * SHARDS)
                for remote_plans in self.run_on_shards(query):
                    self.assertEqual(["Custom Scan (TemporalJoin)" in text for text in remote_plans], [True])

    def test_the_coordinator_runs_the_joins_that_cannot_be_sent(self):
        self.db.run("SET temporal_ext.join_algorithm = sweep")
        self.check(join("NOT EXISTS"))
        self.check(join("INNER", keyed=False))

    def test_semi_joins_are_sent_from_postgresql_17_on(self):
        query = join("EXISTS")
        if int(self.db.value("SHOW server_version_num")) < 170000:
            self.db.run("SET temporal_ext.join_algorithm = sweep")
            self.check(query)
        else:
            self.set_server_option("options", "-c temporal_ext.join_algorithm=sweep")
            for remote_plans in self.run_on_shards(query):
                self.assertRegex("".join(remote_plans), r"Custom Scan \(TemporalJoin\)")

    def test_the_coordinator_cuts_periods(self):
        self.db.run("SET enable_partitionwise_aggregate = on")
        for keyed in True, False:
            for query in *(join(kind, keyed, True) for kind in JOIN_TYPES if kind != "INNER"), aggregate(keyed):
                with self.subTest(query.sql):
                    self.check(query)
        self.check(islands())

    def test_a_shard_that_is_said_to_have_the_extension_gets_the_marker(self):
        self.set_server_option("extensions", "temporal_ext")
        self.db.run("SET enable_partitionwise_aggregate = on")
        # The functions that the marker is rewritten to are not sent, since a shard would not know their meaning.
        self.check(join("LEFT", keyed=False, sequenced=True))
        self.check(aggregate(keyed=False))
        with self.assertRaisesRegex(SqlError, "42883: function public.valid_time"):
            self.db.run(aggregate().sql)

        for shard in self.shards:
            shard.run("CREATE EXTENSION temporal_ext")
            self.addCleanup(shard.run, "DROP EXTENSION temporal_ext")
        for query in *(join(kind, True, True) for kind in JOIN_TYPES if kind != "INNER"), aggregate(), islands():
            with self.subTest(query.sql):
                for remote_plans in self.run_on_shards(query):
                    self.assertEqual([f"Custom Scan ({query.node})" in text for text in remote_plans], [True])
