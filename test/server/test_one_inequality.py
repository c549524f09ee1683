"""A join on one inequality gets the node where the server's join may take long, and only there."""

from test.harness import find_nodes

from .case import ServerTest

ROWS = 30000


def later_row(table, condition):
    return f"SELECT id FROM {table} a WHERE NOT EXISTS (SELECT FROM {table} b WHERE {condition})"


class OneInequalityTest(ServerTest):
    SETUP = f"""
        CREATE TABLE event AS
          SELECT i AS id, i % 20 AS k, i AS t, i * 7919 % {ROWS} AS shuffled, i / 500 AS day, i / 2 AS pair,
                 CASE WHEN i % 10 = 0 THEN 0 ELSE i END AS skewed, i / 100.0 AS price
            FROM generate_series(1, {ROWS}) i;
        ALTER TABLE event ADD PRIMARY KEY (id);
        CREATE TABLE early AS SELECT * FROM event WHERE t <= {ROWS // 2};
        ANALYZE;
        CREATE TABLE never_analyzed WITH (autovacuum_enabled = off) AS TABLE event;
    """
    LATEST = (
        *(later_row("event", f"b.k = a.k AND b.t {operator} a.t") for operator in "<>"),
        later_row("event", "b.t > a.t"),
        later_row("event", "b.shuffled > a.shuffled"),
        later_row("event", "b.k IS NOT DISTINCT FROM a.k AND b.t > a.t"),
        later_row("event", "b.skewed = a.skewed AND b.t < a.t"),
        later_row("event", "b.price > a.price"),
        later_row("never_analyzed", "b.t > a.t"),
        "SELECT a.id FROM event a LEFT JOIN event b ON b.k = a.k AND b.t > a.t WHERE b.id IS NULL",
    )
    # The 500 rows of the last day in memory are compared with each other.
    WITH_TIES = (
        later_row("event", "(b.day, b.id) > (a.day, a.id)"),
        later_row("event", "b.day < a.day OR b.day = a.day AND b.id < a.id"),
    )

    def assert_node(self, sql, expected=True):
        with self.subTest(sql):
            self.assertEqual(bool(find_nodes(self.db.explain(sql), "TemporalJoin")), expected)

    def test_no_later_row_takes_few_comparisons(self):
        self.db.run("SET max_parallel_workers_per_gather = 0")
        for memory, queries in {"256kB": self.LATEST, "64MB": self.LATEST + self.WITH_TIES}.items():
            self.db.run(f"SET work_mem = '{memory}'")
            for sql in queries:
                with self.subTest(sql, work_mem=memory):
                    (node,) = find_nodes(self.db.explain(sql, analyze=True), "TemporalJoin")
                    self.assertEqual(node["Join Type"].split()[-1], "Anti")
                    self.assertLess(node["Comparisons Without Result"], 10 * ROWS)

    def test_many_pairs_get_the_node(self):
        self.assert_node("SELECT a.id, b.id FROM event a JOIN event b ON a.k = b.k AND a.t < b.t")

    def test_returned_pairs_without_keys_stay_with_the_server_if_they_are_few_or_wide(self):
        self.assert_node("SELECT a.id, b.id FROM event a JOIN early b ON a.t < b.t")
        self.assert_node("SELECT * FROM event a JOIN early b ON a.t < b.t", False)
        self.assert_node("SELECT a.id, b.id FROM event a JOIN early b ON a.t < b.t AND a.k = 1 AND b.t < 100", False)
        self.assert_node("SELECT count(*) FROM event a JOIN early b ON a.t < b.t AND a.k = 1 AND b.t < 100")

    def test_wide_pairs_get_the_node_if_most_rows_have_no_partner(self):
        self.db.run("CREATE TEMP TABLE earliest AS SELECT * FROM event WHERE t <= 3000; ANALYZE earliest")
        self.assert_node("SELECT * FROM event a JOIN earliest b ON a.t < b.t")

    def test_a_subquery_over_few_pairs_stays_with_the_server(self):
        self.db.run("CREATE TEMP TABLE step AS SELECT t * 1000 AS t FROM generate_series(1, 5) t; ANALYZE step")
        sql = "SELECT (SELECT sum(b.t) FROM step b WHERE b.t < a.t) FROM ({}) a"
        self.assert_node(sql.format("TABLE event"), False)
        self.assert_node(sql.format("TABLE event UNION ALL TABLE event UNION ALL TABLE event"))

    def test_keys_to_other_tables_come_first(self):
        tables = "event a JOIN early x ON x.id = a.shuffled JOIN (event b JOIN early y ON y.id = b.shuffled)"
        self.assert_node(f"SELECT x.k, y.k FROM {tables} ON a.t < b.t")

    def test_rows_that_find_no_partner_get_the_node(self):
        self.assert_node("SELECT id FROM event a WHERE EXISTS (SELECT FROM early b WHERE b.t > a.t)")

    def test_a_constant_key_leaves_one_group(self):
        self.assert_node(later_row("event", "b.k = a.k AND b.t < a.t") + " AND a.k = 3")

    def test_few_pairs_of_equal_keys_stay_with_the_server(self):
        self.assert_node("SELECT a.id, b.id FROM event a JOIN event b ON a.pair = b.pair AND a.t < b.t", False)
        self.assert_node(later_row("event", "b.pair = a.pair AND b.t > a.t"), False)

    def test_a_few_rows_may_find_their_partners_at_once(self):
        for column in ("t", "shuffled", "id"):
            self.assert_node(later_row("event", f"b.{column} > a.{column}") + " AND a.id < 10", False)

    def test_the_first_rows_stay_with_the_server(self):
        self.assert_node("SELECT a.id, b.id FROM event a JOIN event b ON a.t < b.t LIMIT 10", False)
        self.assert_node("SELECT id FROM event a WHERE EXISTS (SELECT FROM event b WHERE b.t < a.t) LIMIT 10", False)

    def test_the_estimates_are_the_servers(self):
        for sql in self.LATEST[:3]:
            with self.subTest(sql):
                ours = self.db.explain(sql)["Plan"]["Plan Rows"]
                with self.db.settings({"temporal_ext.enable": "off"}):
                    self.assertEqual(ours, self.db.explain(sql)["Plan"]["Plan Rows"])
