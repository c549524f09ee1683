"""Workers that cut a group in time give the islands, ranks and pieces of a lone process."""

import itertools
from collections import Counter

from test.harness import find_nodes, set_commands

from .test_parallel import CREWS, ParallelCase

ROWS = 3000


class CutGroupsTest(ParallelCase):
    # Key 0 has most rows. Its islands have a few rows each, but for one long row and some open ends in `long`.
    SETUP = f"""
        CREATE TABLE stored WITH (parallel_workers = 4, fillfactor = 20) AS
          SELECT id, CASE WHEN id % 5 > 0 THEN 0 WHEN id % 3 > 0 THEN id % 7 END AS k, abs(hashint4(id)) % 9 AS v,
                 repeat('x', id % 30) AS note, int4range(s, s + 1 + id % 6) AS p,
                 int4range(s, s + CASE WHEN id = 77 THEN 2500 WHEN id % 500 > 0 OR s < 9000 THEN 40 END) AS long
            FROM generate_series(1, {ROWS}) id, LATERAL (SELECT abs(hashint8(id * 31)) % 12000 AS s) start;
        ANALYZE;
        -- Holds up whoever reads a page, so that the others get pages too.
        CREATE FUNCTION dawdle(id int) RETURNS bool STABLE PARALLEL SAFE
            RETURN CASE WHEN id % 500 = 1 THEN pg_sleep(0.02) IS NOT NULL ELSE true END;
        CREATE VIEW t AS SELECT * FROM stored WHERE dawdle(id);
    """

    def check_all(self, *queries):
        for sql, crew in zip(queries, itertools.cycle(CREWS[3:])):
            with self.subTest(sql, **crew):
                with self.db.settings({"max_parallel_workers_per_gather": 0}):
                    expected = Counter(self.db.run(sql.replace("FROM t", "FROM stored")))
                self.db.run(set_commands(crew))
                self.assertTrue(self.gathered(self.db.explain(sql), "TemporalAggregate")["Parallel Aware"])
                self.assertEqual(Counter(self.db.run(sql)), expected)

    def test_coalescing(self):
        self.check_all(*(f"SELECT DISTINCT {k}valid_time({p}) FROM t" for k in ("", "k, ") for p in ("p", "long")))

    def test_islands(self):
        self.check_all(
            "SELECT count(*), max(note), island(p) AS i FROM t GROUP BY i",
            "SELECT sum(v), island(long) AS i FROM t GROUP BY i",
            "SELECT k, bit_xor(id), island(p, 5) AS i FROM t GROUP BY k, i",
            "SELECT island(p, 9) AS i FROM t GROUP BY i",
            "SELECT array_agg(id ORDER BY id), island(long) AS i FROM t GROUP BY i",
        )

    def test_ranks(self):
        self.check_all(
            "SELECT id, note, rank() OVER (ORDER BY v), valid_time(long) FROM t",
            "SELECT DISTINCT ON (k) id, valid_time(long) FROM t ORDER BY k, v, id",
            "SELECT id, dense_rank() OVER w, row_number() OVER (w ORDER BY id), valid_time(p) FROM t"
            " WINDOW w AS (PARTITION BY k)",
            "SELECT * FROM (SELECT id, rank() OVER (ORDER BY v, id) r, valid_time(long) FROM t) q WHERE r <= 2",
        )

    def test_windows(self):
        self.check_all(
            "SELECT id, sum(v) OVER (ORDER BY v), valid_time(p) FROM t",
            "SELECT id, lag(id) OVER (PARTITION BY k ORDER BY id), rank() OVER (ORDER BY v), valid_time(p) FROM t",
        )

    def test_pieces(self):
        ordered = "count(DISTINCT v), mode() WITHIN GROUP (ORDER BY v), percentile_disc(0.5) WITHIN GROUP (ORDER BY v)"
        self.check_all(
            f"SELECT {ordered}, valid_time(long) AS d FROM t GROUP BY d",
            f"SELECT k, {ordered}, valid_time(long) AS d FROM t GROUP BY k, d",
            "SELECT k, sum(v), valid_time(int4range(lower(p) / 500, 30)) AS d FROM t GROUP BY k, d",
        )

    def test_pieces_of_keys_that_are_not_their_own_hash(self):
        self.check_all(
            "SELECT k::text AS name, max(v), valid_time(long) AS d FROM t GROUP BY name, d",
            "SELECT repeat(k::text, 90) AS name, count(DISTINCT v), valid_time(long) AS d FROM t GROUP BY name, d",
            "SELECT k, v > 0, array_agg(id ORDER BY id), valid_time(p) AS d FROM t GROUP BY 1, 2, d",
            "SELECT count(*), valid_time(p) AS d FROM t WHERE id < 90 GROUP BY repeat(k::text, 300000), d",
        )

    def test_keys_that_share_a_hash_keep_their_pieces(self):
        """All values of a type without a hash function collide, and so do NULL and the least integer."""
        for key, other in ("'1'::money", "'2'"), ("-2147483647 - 1", "NULL"):
            # The rare key has one long row, which any cut would split. Rows of the other reach every worker or one.
            for rare in "id = 77", "id > 2900":
                self.check_all(
                    f"SELECT CASE WHEN {rare} THEN {other} ELSE {key} END AS c, max(v),"
                    f" valid_time(CASE WHEN {rare} THEN '[0,20000)' ELSE p END) AS d FROM t GROUP BY c, d"
                )

    def test_pieces_of_bounds_that_need_ranks(self):
        period = "numrange(lower(long) / 4.0, upper(long) / 4.0, (ARRAY['[)', '(]', '[]', '()'])[id % 4 + 1])"
        self.check_all(
            f"SELECT count(*), max(note), valid_time({period}) AS d FROM t GROUP BY d",
            f"SELECT k, sum(v), valid_time({period}) AS d FROM t GROUP BY k, d",
            f"SELECT k::text, count(DISTINCT v), valid_time({period}) AS d FROM t GROUP BY 1, d",
            "SELECT array_agg(id ORDER BY id), valid_time(numrange(lower(p), upper(p))) AS d FROM t GROUP BY d",
        )

    def test_a_tie_is_broken_alike_on_both_sides_of_a_cut(self):
        """The row that started first stays ahead, so it is first in one period only."""
        self.db.run("SET parallel_leader_participation = off")
        sql = "SELECT DISTINCT ON (v * 0) id, valid_time(long) FROM t"
        self.gathered(self.db.explain(sql), "TemporalAggregate")
        self.assertEqual(set(Counter(id for id, _ in self.db.run(sql)).values()), {1})

    def shares(self, sql):
        (node,) = find_nodes(self.db.explain(sql, analyze=True), "TemporalAggregate")
        return [process["Input Rows"] for process in node["Processes"] if process["Input Rows"]]

    def test_one_huge_key_is_shared_out(self):
        self.db.run("SET parallel_leader_participation = off; SET max_parallel_workers = 2")
        for sql in (
            "SELECT DISTINCT k, valid_time(p) FROM t",
            "SELECT k, max(v), valid_time(p) AS d FROM t GROUP BY k, d",
            "SELECT k::text, max(v), valid_time(p) AS d FROM t GROUP BY 1, d",
            "SELECT k, max(v), valid_time(numrange(lower(p), upper(p))) AS d FROM t GROUP BY k, d",
            "SELECT max(v), valid_time(numrange(lower(p), upper(p))) AS d FROM t GROUP BY d",
            "SELECT DISTINCT ON (k) id, valid_time(p) FROM t",
        ):
            with self.subTest(sql):
                # On a busy machine a worker may come too late to take part.
                shares = next(each for each in (self.shares(sql) for _ in range(20)) if len(each) == 2)
                self.assertLess(max(shares), 0.7 * ROWS)
