"""What the tests of Citus and of postgres_fdw share: queries that must give the same rows over tables on several
servers, in the schema `spread`, as over copies of them in the schema `plain`."""

import re
from collections import Counter
from contextlib import closing
from pathlib import Path

from test.check_cases import parse
from test.harness import Transcriber

TABLES = "".join(f"CREATE TABLE {table} (id int, k int, v int, p int4range)%(layout)s;" for table in "abc")
# Each table has keys that the others lack, and some periods are empty, open or NULL.
FILL = "".join(
    f"""INSERT INTO {table}
        SELECT i, (i * 7 + i / 9) % 10 + {n}, NULLIF(i * {n + 2} % 5, 4), CASE WHEN i % 31 > 0 THEN
               int4range(i * {11 + 6 * n} % 50, CASE WHEN i % 23 > 0 THEN i * {11 + 6 * n} % 50 + i % 12 END) END
          FROM generate_series(1, 90) i;"""
    for n, table in enumerate("abc")
)

COUNTS = "SELECT k, count(*) AS n, valid_time(p) AS t FROM a GROUP BY k, t"
COALESCED = "SELECT DISTINCT k, valid_time(p) AS t FROM a"

# The keys of these include k, or a filter fixes it, so only results travel.
ON_THE_SHARDS = [
    COUNTS,
    COALESCED,
    """SELECT sum(v), string_agg(id::text, ',' ORDER BY id), valid_time(p, '[5,30)') t
         FROM a GROUP BY k, t HAVING count(*) > 1""",
    "SELECT k, max(v), valid_time(lower(p), upper(p)) t FROM a WHERE NOT isempty(p) AND k IN (2, 3) GROUP BY k, t",
    *(f"SELECT a.id, b.id, valid_time(a.p, b.p) FROM a {kind} JOIN b USING (k)" for kind in ("LEFT", "RIGHT", "FULL")),
    "SELECT a.id, b.id, valid_time(a.p, b.p, '[10,20)') FROM a LEFT JOIN b ON b.k = a.k AND b.v > a.v WHERE a.v < 3",
    "SELECT a.id, b.id, c.id, valid_time(a.p, b.p, c.p) FROM a LEFT JOIN b ON a.k = b.k LEFT JOIN c ON c.k = b.k",
    "SELECT a.k, count(b.id), valid_time(a.p, b.p) t FROM a LEFT JOIN b ON a.k = b.k GROUP BY a.k, t",
    "SELECT a.k, count(*), valid_time(a.p, b.p, c.p) t FROM a, c, b WHERE a.k = b.k AND b.k = c.k GROUP BY a.k, t",
    *(
        f"SELECT id, valid_time(p) FROM a WHERE {test} (SELECT valid_time(b.p) FROM b WHERE b.k = a.k AND b.v = 1)"
        for test in ("EXISTS", "NOT EXISTS")
    ),
    """SELECT id FROM a WHERE valid_time(p) IS NOT NULL
          AND EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND valid_time(b.p) IS NOT NULL LIMIT 1)""",
    "SELECT DISTINCT ON (k) k, id, valid_time(p) FROM a ORDER BY k, v DESC, id",
    "SELECT id, rank() OVER (PARTITION BY k ORDER BY v), valid_time(p) FROM a",
    "SELECT k, count(*), island(p, 2) AS era FROM a GROUP BY k, era",
    f"SELECT k, max(n), valid_time(t) AS u FROM ({COUNTS}) counts GROUP BY k, u",
    f"SELECT n, count(*) FROM ({COUNTS}) counts WHERE k < 7 GROUP BY n",
    f"SELECT b.id, t FROM b JOIN ({COALESCED}) s ON s.k = b.k AND s.t @> b.p",
    f"WITH s AS ({COALESCED}) SELECT count(*), sum(upper(t)) FROM s",
    "SELECT v, count(*), valid_time(p) t FROM a WHERE k = 3 GROUP BY v, t",
    "SELECT b.k, count(*), valid_time(a.p, b.p) t FROM a LEFT JOIN b USING (k) WHERE a.k = 3 GROUP BY b.k, t",
    f"{COUNTS} ORDER BY t DESC, k LIMIT 7",
    "SELECT count(*), valid_time(p) t FROM a GROUP BY k, t ORDER BY sum(id) DESC, k, t LIMIT 5 OFFSET 3",
    "SELECT DISTINCT k + 0, -k, k, valid_time(p) t FROM a WHERE k = 3 ORDER BY 1, 2, t LIMIT 2",
    f"{COALESCED} UNION ALL SELECT DISTINCT k, valid_time(p) FROM b",
    f"SELECT * FROM ({COUNTS} ORDER BY k, t LIMIT 10) first_pieces WHERE n > 1",
    "SELECT t FROM (SELECT valid_time(p) t FROM a GROUP BY k, t ORDER BY sum(id), k, t OFFSET 9) s WHERE t @> 20",
    f"SELECT * FROM (SELECT n, count(*) FROM ({COUNTS}) counts GROUP BY n) tally WHERE count > 3",
    f"SELECT max(n) FROM (SELECT * FROM ({COUNTS}) counts ORDER BY k, t LIMIT 10) first_pieces",
    'SELECT k "column 2", v, v, valid_time(p) t FROM a GROUP BY k, v, t ORDER BY 1, 2, t LIMIT 5',
    "SELECT EXISTS (SELECT 1 FROM a LEFT JOIN b USING (k) WHERE valid_time(a.p, b.p) IS NOT NULL AND b.id IS NULL)",
]

# postgres_fdw shards run these too. Citus sends only some such queries, by rules of its own.
ON_FOREIGN_SHARDS = [
    *(
        f"SELECT k, valid_time(p) FROM a {operation} SELECT k, valid_time(p) FROM b"
        for operation in ("UNION", "INTERSECT", "EXCEPT", "INTERSECT ALL", "EXCEPT ALL")
    ),
    "SELECT k, count(*), valid_time(a.p, b.p) t FROM a FULL JOIN b USING (k) GROUP BY k, t",
    "SELECT k, a.id, b.id, c.id, valid_time(a.p, b.p, c.p) FROM a FULL JOIN b USING (k) FULL JOIN c USING (k)",
    "SELECT DISTINCT k, n, valid_time(p) FROM a, generate_series(1, v) n",
    """WITH s AS (SELECT * FROM a WHERE v > 0)
       SELECT x.id, y.id, valid_time(x.p, y.p) FROM s x LEFT JOIN s y ON x.k = y.k AND x.v < y.v""",
    "SELECT k, sum((SELECT count(*) FROM b WHERE b.k = a.k)), valid_time(p) t FROM a GROUP BY k, t",
    "SELECT count(*) FROM (SELECT FROM a GROUP BY k, valid_time(p)) no_columns",
]

# Each of these would give other rows if the shards ran it.
ON_THE_COORDINATOR = [
    "SELECT count(*), valid_time(p) t FROM a GROUP BY t",
    "SELECT v, sum(id), valid_time(p, '[5,30)') t FROM a WHERE id % 3 > 0 GROUP BY v, t ORDER BY t, v LIMIT 20",
    "SELECT v, count(*), valid_time(p) t FROM a WHERE k IN (2, 3, 4, 5) GROUP BY v, t",
    "SELECT count(*), valid_time(a.p, b.p) t FROM a LEFT JOIN b ON a.k = b.k AND b.k = 3 GROUP BY t",
    "SELECT count(*), max(valid_time(a.p, b.p)::text) FROM a LEFT JOIN b USING (k) WHERE a.k = 3",
    "SELECT k % 2, count(*), valid_time(p) t FROM a GROUP BY 1, t",
    "SELECT DISTINCT v, valid_time(p) FROM a",
    "SELECT a.id, b.id, valid_time(a.p, b.p) FROM a FULL JOIN b USING (v)",
    "SELECT a.id, b.id, valid_time(a.p, b.p) FROM a LEFT JOIN b ON a.k = b.k + 1",
    "SELECT a.id, b.id, valid_time(a.p, b.p) FROM a LEFT JOIN b ON a.k = b.k OR a.id = b.id",
    "SELECT a.id, b.id, valid_time(a.p, b.p) FROM a LEFT JOIN b ON a.k < b.k",
    "SELECT b.k, count(*), valid_time(a.p, b.p) t FROM a LEFT JOIN b ON a.k = b.k GROUP BY b.k, t",
    "SELECT DISTINCT a.k, valid_time(a.p, b.p) FROM a FULL JOIN b ON a.k = b.k",
    "SELECT DISTINCT j, valid_time(p) FROM (SELECT b.k j, a.p FROM a LEFT JOIN b ON a.k = b.k) padded",
    "SELECT a.k, count(*), valid_time(a.p, b.p, c.p) t FROM a, b, c WHERE a.k = b.k AND c.v = 1 GROUP BY a.k, t",
    "SELECT n, id, valid_time(p, '[0,60)') FROM generate_series(0, 12) n LEFT JOIN a ON k = n",
    "SELECT id, valid_time(p) FROM a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.id = a.id)",
    "SELECT id, valid_time(p) FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b WHERE b.id < 4)",
    "SELECT DISTINCT k, valid_time(p) FROM a WHERE v IN (SELECT v FROM b WHERE id = 2)",
    "SELECT DISTINCT k, valid_time(p) FROM (SELECT * FROM a ORDER BY id LIMIT 20) first_rows",
    "SELECT DISTINCT ON (v) v, id, valid_time(p) FROM a ORDER BY v, id",
    "SELECT id, rank() OVER (PARTITION BY k ORDER BY v), count(*) OVER (), valid_time(p) FROM a",
    "SELECT v, count(*), island(p) AS era FROM a GROUP BY v, era",
    "SELECT v, valid_time(p) FROM a EXCEPT ALL SELECT k, valid_time(p) FROM b",
    f"{COALESCED} INTERSECT SELECT DISTINCT v, valid_time(p) FROM b",
    "SELECT DISTINCT (to_json(a) ->> 'v'), valid_time(p) FROM a",
    """WITH RECURSIVE chain AS (SELECT * FROM a WHERE id < 3 UNION SELECT b.* FROM b JOIN chain ON b.id = 2 * chain.id)
       SELECT count(*), valid_time(p) t FROM chain GROUP BY t""",
    "SELECT n, s.* FROM generate_series(0, 3) n, LATERAL (SELECT DISTINCT valid_time(p) FROM a WHERE v = n) s",
]

# The inner query runs on the shards, and the outer one on the coordinator.
ON_BOTH = [
    f"SELECT count(*), valid_time(t) u FROM ({COALESCED}) s GROUP BY u",
    f"SELECT s.k, b.id, valid_time(t, b.p) FROM ({COALESCED}) s LEFT JOIN b ON b.v = s.k",
]

CASE_FILES = ["sequenced", "marker", "ranking", "papers"]
# A table of the cases is divided by the first of these that it has, or else by its first column.
CASE_KEYS = ["dept", "client", "room", "trunk", "item", "probe"]


class SameRows:
    """For a test class with a session in `self.db`, which is connected to `self.database` on `self.host`."""

    def rows_in(self, schema, sql):
        return self.db.run(f"SET search_path = {schema}, public;\n{sql}")

    def assert_same_rows(self, sql):
        order = list if re.search(r"ORDER BY [^()]*(\([^()]*\))?[^()]* LIMIT [^()]*$", sql) else Counter
        expected = self.rows_in("plain", sql)
        self.assertTrue(expected, "the query must have rows")
        self.assertEqual(order(self.rows_in("spread", sql)), order(expected))

    def plan_of(self, sql, options="VERBOSE"):
        return "\n".join(line for (line,) in self.rows_in("spread", f"EXPLAIN ({options}, COSTS OFF) {sql}"))

    def check_cases(self, layout, spread_table):
        """Runs the sequenced cases with each table divided by its "key", by an "other" column, or not at all.

        `spread_table(schema, table, column)` moves a table. Rows without a value in the column are deleted first,
        in both copies, since Citus cannot store them.
        """
        for file in CASE_FILES:
            setup, cases = parse(Path(__file__).parents[1] / "cases" / f"{file}.sql")
            plain, spread = f"{file}_{layout}_plain", f"{file}_{layout}"
            for schema in plain, spread:
                self.db.run(f"CREATE SCHEMA {schema}; SET search_path = {schema}, public;\n{setup}")
            for table, names in self.db.run(f"""
                    SELECT table_name, string_agg(column_name, ' ' ORDER BY ordinal_position)
                      FROM information_schema.columns
                     WHERE table_schema = '{spread}' AND data_type IN ('integer', 'text') GROUP BY 1"""):
                columns = names.split()
                key = next(name for name in CASE_KEYS + columns if name in columns)
                other = next((name for name in columns if name != key), key)
                column = {"key": key, "other": other}.get(layout)
                for schema in (plain, spread) if column else ():
                    self.db.run(f"DELETE FROM {schema}.{table} WHERE {column} IS NULL")
                spread_table(spread, table, column)
            self.db.run("RESET search_path")
            with closing(Transcriber(self.database, self.host)) as psql:
                psql.lines("\\set VERBOSITY sqlstate\n\\set ON_ERROR_ROLLBACK on\nSET client_min_messages = error;")
                for case in cases:
                    order = list if "ordered" in case.flags else sorted
                    script = f", public;\n{case.sql}\nROLLBACK;\nDEALLOCATE ALL;"
                    expected, got = (
                        order(psql.lines(f"BEGIN; SET search_path = {name}{script}")) for name in (plain, spread)
                    )
                    # Citus refuses a plain join that is not on the distribution column, with or without us.
                    if got == ["ERROR:  0A000"] and not re.search(r"valid_time|island", case.sql):
                        continue
                    with self.subTest(f"{file} {case.name}"):
                        self.assertEqual(got, expected)
