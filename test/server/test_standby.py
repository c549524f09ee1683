"""The nodes only read, so they run on a hot standby, spilling and in parallel too."""

import os

from test.harness import FREE_PARALLELISM, extra_cluster, find_nodes, set_commands

from .histories import HistoriesTest, samples


class StandbyTest(HistoriesTest):
    def test_queries(self):
        with extra_cluster(standby_of=os.environ["PGHOST"]) as host:
            standby = self.connect(host)
            self.assertEqual(standby.value("SELECT pg_is_in_recovery()"), "t")
            standby.run("SET work_mem = '64kB'; SET hash_mem_multiplier = 1")
            self.check_samples(standby)
            standby.run(set_commands({**FREE_PARALLELISM, "cpu_tuple_cost": 1}))
            for query in samples():
                self.assertTrue(find_nodes(self.check(query, standby), "Gather"))
