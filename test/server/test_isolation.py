"""Concurrent transactions. A statement that waits for one runs its join again on single rows, as stock's does."""

import itertools
import time

from test.harness import SqlError, find_nodes

from .case import ServerTest

FILL = """
    DELETE FROM stay; DELETE FROM rate;
    INSERT INTO stay VALUES (1, 1, '[0,10)', 0), (2, 1, '[20,30)', 0), (3, 2, '[0,10)', 0), (4, 2, '[50,60)', 0);
    INSERT INTO rate VALUES (1, '[5,15)', 100), (1, '[25,40)', 200), (2, '[0,3)', 300);
    ANALYZE stay, rate;
"""
CHANGES = [
    "UPDATE stay SET paid = paid + 1",
    "UPDATE stay SET nights = '[26,28)' WHERE id IN (1, 4)",
    "UPDATE stay SET room = 3 - room",
    "UPDATE stay SET nights = NULL WHERE id = 1; DELETE FROM stay WHERE id = 3",
    "UPDATE rate SET nights = '[12,26)', price = price + 1; UPDATE stay SET paid = 1",
]
MEETS = "s.room = r.room AND s.nights && r.nights"


class IsolationTest(ServerTest):
    SETUP = """
        CREATE TABLE stay (id int, room int, nights int4range, paid int);
        CREATE TABLE rate (room int, nights int4range, price int);
    """

    def setUp(self):
        super().setUp()
        self.rival = self.connect()
        self.algorithms = itertools.cycle(self.db.algorithms("join"))

    def race(self, sql, change):
        """The rows that the statement returns after waiting for the change, and the table that it leaves."""
        self.rival.run(f"{FILL} BEGIN; {change}")
        self.db.send(sql)
        deadline = time.monotonic() + 30
        while self.rival.value(f"SELECT pg_blocking_pids({self.db.pid})") == "{}":
            self.assertLess(time.monotonic(), deadline, "the statement did not wait")
        self.rival.run("COMMIT")
        return sorted(self.db.receive(), key=str), self.db.run("TABLE stay ORDER BY id")

    def check(self, sql, reference=None, node="TemporalJoin"):
        for change in CHANGES:
            algorithm = next(self.algorithms)
            with self.subTest(sql, change=change, algorithm=algorithm):
                self.db.run(f"SET temporal_ext.join_algorithm = {algorithm}")
                with self.db.settings({"temporal_ext.enable": "off"}):
                    stock = self.race(reference or sql, change)
                if node:
                    self.assertTrue(find_nodes(self.db.explain(sql), node))
                self.assertEqual(self.race(sql, change), stock)

    def test_for_update(self):
        self.check(f"SELECT * FROM stay s JOIN rate r ON {MEETS} FOR UPDATE")
        self.check(f"SELECT * FROM stay s LEFT JOIN rate r ON {MEETS} FOR UPDATE OF s")

    def test_semi_join(self):
        """The recheck is against the partner that the row had, so the node must name it."""
        priced = f"EXISTS (SELECT FROM rate r WHERE {MEETS})"
        self.check(f"SELECT * FROM stay s WHERE {priced} FOR UPDATE")
        self.check(f"UPDATE stay s SET paid = paid + 10 WHERE {priced} RETURNING *")
        self.check(f"DELETE FROM stay s WHERE {priced} RETURNING *")

    def test_subqueries_in_expressions(self):
        """A changed row gets the subquery's answer for its new values, from the statement's snapshot."""
        latest = "FROM rate r WHERE r.room = s.room AND lower(r.nights) < upper(s.nights) ORDER BY lower(r.nights) DESC"
        meeting = f"FROM rate r WHERE {MEETS}"
        for sql in (
            f"UPDATE stay s SET paid = paid + (SELECT price {latest} LIMIT 1) RETURNING *",
            f"UPDATE stay s SET (paid, nights) = (SELECT price, nights {latest} LIMIT 1) RETURNING *",
            f"UPDATE stay s SET paid = (SELECT price {meeting}) RETURNING *",
            f"DELETE FROM stay s WHERE id = 4 OR (SELECT max(price) {meeting}) < 300 RETURNING *",
            f"UPDATE stay s SET paid = paid + (SELECT count(*) + sum(price) {meeting}) RETURNING *",
            f"SELECT *, EXISTS (SELECT {meeting}) FROM stay s FOR UPDATE",
        ):
            self.check(sql)

    def test_lateral_subquery(self):
        """The server rechecks with the subquery's old row. The node would find a new one, if its input can change."""
        first = f"LATERAL (SELECT price FROM rate r WHERE {MEETS} ORDER BY price LIMIT 1) q"
        self.check(f"SELECT * FROM stay s, {first} FOR UPDATE OF s", node=None)
        self.check(f"UPDATE stay t SET paid = t.paid + price FROM stay s, {first} WHERE s.id = t.id RETURNING t.*")

    def test_anti_join(self):
        self.check(
            f"SELECT * FROM stay s WHERE NOT EXISTS (SELECT FROM rate r WHERE {MEETS} AND price = 200) FOR SHARE"
        )

    def test_update_and_delete(self):
        self.check(f"UPDATE stay s SET paid = paid + price FROM rate r WHERE {MEETS} RETURNING *")
        self.check(f"DELETE FROM stay s USING rate r WHERE {MEETS} RETURNING *")

    def test_update_from_a_sequenced_subquery(self):
        """Its rows are those of the statement's snapshot, so stock can be given them as constants."""
        update = """UPDATE stay s SET paid = paid + upper(q.t) FROM ({}) q (room, t)
                     WHERE s.room = q.room AND q.t @> lower(s.nights) + 2 RETURNING *"""
        unpriced = "SELECT valid_time(r.nights) FROM rate r WHERE r.room = s.room"
        for node, sequenced, rows in [
            (
                "TemporalJoin",
                f"SELECT room, valid_time(nights) FROM stay s WHERE NOT EXISTS ({unpriced})",
                [(1, 0, 5), (1, 20, 25), (2, 3, 10), (2, 50, 60)],
            ),
            (
                "TemporalJoin",
                "SELECT room, valid_time(s.nights, r.nights) FROM stay s LEFT JOIN rate r USING (room)",
                [(1, 0, 5), (1, 5, 10), (1, 20, 25), (1, 25, 30), (2, 0, 3), (2, 3, 10), (2, 50, 60)],
            ),
            (
                "TemporalAggregate",
                "SELECT room, valid_time(nights) AS t FROM stay GROUP BY room, t",
                [(1, 0, 10), (1, 20, 30), (2, 0, 10), (2, 50, 60)],
            ),
        ]:
            constants = "VALUES " + ", ".join(f"({room}, int4range({start}, {end}))" for room, start, end in rows)
            self.check(update.format(sequenced), update.format(constants), node)

    def test_serializable_sees_a_double_booking(self):
        """The nodes read whole pages past the scan, which must still take its predicate locks."""
        for node, sql in [
            ("TemporalJoin", f"SELECT count(*) FROM stay s JOIN rate r ON {MEETS}"),
            ("TemporalAggregate", "SELECT room, count(*), valid_time(nights) AS t FROM stay GROUP BY room, t"),
        ]:
            with self.subTest(node):
                self.db.run(FILL)
                for session in self.db, self.rival:
                    session.run("BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL temporal_ext.join_algorithm = sweep")
                    self.assertTrue(find_nodes(session.explain(sql), node))
                    session.run(f"{sql}; INSERT INTO stay VALUES (5, 1, '[12,14)', 0)")
                self.db.run("COMMIT")
                with self.assertRaises(SqlError) as raised:
                    self.rival.run("COMMIT")
                self.assertEqual(raised.exception.sqlstate, "40001")

    def test_held_cursor_keeps_its_snapshot(self):
        sql = "SELECT s.id, valid_time(s.nights, r.nights) FROM stay s LEFT JOIN rate r USING (room) WHERE s.id <= 2"
        self.db.run(FILL)
        self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"))
        rows = self.db.run(f"BEGIN; DECLARE pieces CURSOR WITH HOLD FOR {sql}; FETCH 1 FROM pieces")
        self.rival.run("DELETE FROM rate")
        rows += self.db.run("COMMIT; FETCH ALL FROM pieces")
        self.assertCountEqual(rows, [("1", "[0,5)"), ("1", "[5,10)"), ("2", "[20,25)"), ("2", "[25,30)")])
