"""The base class of the server tests."""

import sys
import unittest
from collections import Counter
from contextlib import ExitStack

from test.harness import Session, scratch_database


def skip_unless_available(extension):
    with Session() as session:
        if not session.run(f"SELECT 1 FROM pg_available_extensions WHERE name = '{extension}'"):
            print(f"skipped: the server has no {extension}", file=sys.stderr)
            raise unittest.SkipTest(f"the server has no {extension}")


class ServerTest(unittest.TestCase):
    """Each class has a database of its own, filled by SETUP, and each test a new session in `self.db`."""

    SETUP = ""

    @classmethod
    def setUpClass(cls):
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        cls.database = stack.enter_context(scratch_database())
        with Session(cls.database) as session:
            session.run(f"LOAD 'temporal_ext';\n{cls.SETUP}")

    def setUp(self):
        self.db = self.connect()

    def connect(self, host=None):
        session = Session(self.database, host)
        self.addCleanup(session.close)
        session.run("LOAD 'temporal_ext'")
        return session

    def assert_same_as_stock(self, sql):
        with self.db.settings({"temporal_ext.enable": "off"}):
            stock = Counter(self.db.run(sql))
        self.assertEqual(Counter(self.db.run(sql)), stock)
