"""A spelling is not merely recognised: the node is chosen for it, and tests few pairs that fail."""

from test.harness import find_nodes

from .case import ServerTest

ROWS = 4000
SHARED = "LEAST(a.e, b.e) - GREATEST(a.s, b.s)"
CONDITIONS = (
    "extract(epoch FROM a.at - b.at) / 3600 BETWEEN 30 AND 32",
    "abs(extract(epoch FROM a.at - b.at)) / 60 <= b.e - b.s",
    "b.at < a.at AND a.at::date - b.at::date <= 0",
    "b.at <= a.at AND extract(epoch FROM a.at) - extract(epoch FROM b.at) <= 7200",
    "a.s - b.s BETWEEN 500 AND 520",
    "a.s BETWEEN b.s AND COALESCE(b.e, a.s)",
    "lower(b.p) <= a.s AND (upper_inf(b.p) OR a.s < upper(b.p))",
    "a.s > b.s AND a.s < b.e OR a.s = b.s",
    f"{SHARED} >= 0.9 * (a.e - a.s)",
    f"({SHARED})::float8 / NULLIF(a.e - a.s, 0) >= 0.5",
    f"{SHARED} > 0.5 * GREATEST(a.e - a.s, b.e - b.s)",
    "a.ip <<= set_masklen(b.ip, 28)",
    "a.k IS NOT DISTINCT FROM b.k AND a.p && b.p",
)


class SpellingTest(ServerTest):
    SETUP = f"""
        CREATE TABLE t AS
          SELECT *, int4range(s, e) AS p, timestamp '2024-01-01' + s * interval '9 min' AS at, inet '10.0.0.0' + s AS ip
            FROM (SELECT nullif(i % 3, 0) AS k, i * 10 AS s, CASE WHEN i < {ROWS - 3} THEN i * 10 + i % 5 * 9 END AS e
                    FROM generate_series(1, {ROWS}) i) rows;
        ANALYZE;
    """

    def test_few_pairs_are_tested_in_vain(self):
        self.db.run("SET max_parallel_workers_per_gather = 0; SET jit = off")
        for condition in CONDITIONS:
            with self.subTest(condition):
                plan = self.db.explain(f"SELECT a.s, b.s FROM t a JOIN t b ON {condition}", analyze=True)
                (node,) = find_nodes(plan, "TemporalJoin")
                self.assertGreater(node["Actual Rows"], ROWS / 2)
                self.assertLess(node["Comparisons Without Result"], 10 * ROWS)
