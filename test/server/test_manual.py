"""Runs the SQL of README.md and docs/, and checks what their tables list. The recipes have tests of their own."""

import re
import unittest
from collections.abc import Iterator
from contextlib import contextmanager

from test.harness import Session, find_nodes, scratch_database

from .pages import PAGES, ROOT, as_shown, sections, statements, table_rows

NEEDS_SEVERAL_SERVERS = "sharding.md"
ASSUMED_TABLES = {"docs/functions.md": "CREATE TABLE contract (fee numeric, term daterange)"}


class ManualTest(unittest.TestCase):
    @contextmanager
    def reader_of(self, page: str) -> Iterator[Session]:
        """A session that has run the page, and seen the results that it shows."""
        text = (ROOT / page).read_text()
        with scratch_database() as database, Session(database) as db:
            db.run("LOAD 'temporal_ext'; SET datestyle = ISO; SET timezone = 'UTC'")
            db.run(ASSUMED_TABLES.get(page, ""))
            if re.search(r"^CREATE EXTENSION temporal_ext", text, re.MULTILINE):
                db.run("DROP EXTENSION temporal_ext")
            for sql, shown in statements(text):
                rows = db.run(sql)
                if shown:
                    self.assertEqual(as_shown(rows), shown, sql)
            yield db

    def test_pages_give_the_results_that_they_show(self):
        for page in PAGES:
            text = page.read_text()
            if "```sql" in text and page.name != NEEDS_SEVERAL_SERVERS and page.parent.name != "recipes":
                with self.subTest(page.name), self.reader_of(page.relative_to(ROOT).as_posix()):
                    self.assertTrue(list(statements(text)))

    def test_readme_example_equals_the_sql_that_it_replaces(self):
        sequenced, plain = [sql for sql, _ in statements(sections("README.md")["An example"]) if "d.budget" in sql]
        with self.reader_of("README.md") as db:
            self.assertTrue(find_nodes(db.explain(sequenced), "TemporalJoin"))
            db.run("SET temporal_ext.enable = off")
            self.assertEqual(db.run(sequenced), db.run(plain))

    def test_conditions_are_recognised_as_listed(self):
        page = sections("docs/joins.md")
        expected = {code: True for _, codes in table_rows(page["Recognised conditions"]) for code in codes}
        for (missed,), rewritten in table_rows(page["Conditions to rewrite"]):
            expected |= {missed: False} | {code: True for code in rewritten if "b." in code}
        self.assertGreater(len(expected), 20)
        with self.reader_of("docs/joins.md") as db:
            db.run("SET temporal_ext.join_algorithm = sweep")
            for condition, recognised in expected.items():
                with self.subTest(condition):
                    plan = db.explain(f"SELECT * FROM a JOIN b ON {condition}")
                    self.assertEqual(bool(find_nodes(plan, "TemporalJoin")), recognised)

    def test_as_of_lookups_get_the_walks_that_are_listed(self):
        section = sections("docs/joins.md")["As-of lookups"]
        lateral = "SELECT * FROM trade t, LATERAL (SELECT bid FROM quote WHERE symbol = t.symbol {}) q"
        walks = {sql: "backward" for sql, _ in statements(section) if sql.startswith("SELECT")}
        walks |= {lateral.format(end): walk for _, (end,), (walk,) in table_rows(section)}
        self.assertGreater(len(walks), 10)
        with self.reader_of("docs/joins.md") as db:
            db.run("""INSERT INTO quote SELECT i, 'A', timestamptz '2025-01-01' + i * interval '1 s', i
                        FROM generate_series(1, 2000) i;
                      INSERT INTO trade TABLE quote; ANALYZE trade, quote; SET temporal_ext.join_algorithm = sweep""")
            for sql, walk in walks.items():
                with self.subTest(sql):
                    self.assertEqual([node.get("Walk") for node in find_nodes(db.explain(sql), "TemporalJoin")], [walk])

    def test_every_setting_is_listed_with_its_default(self):
        listed = [(name, default) for (name,), (default,), _ in table_rows(sections("docs/tuning.md")["Settings"])]
        with Session() as db:
            db.run("LOAD 'temporal_ext'")
            settings = db.run("SELECT name, boot_val FROM pg_settings WHERE name ~ '^temporal_ext'")
        self.assertCountEqual(listed, settings)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                with self.subTest(page=page.name, link=path, anchor=anchor):
                    self.assertTrue(target.exists())
                    if anchor:
                        titles = [re.sub(r"[^\w -]", "", title.lower()) for title in sections(target)]
                        self.assertIn(anchor, [title.replace(" ", "-") for title in titles])

    def test_architecture_names_files_that_exist(self):
        sources = [path.as_posix() for path in (ROOT / "src").rglob("*")]
        named = re.findall(r"`([\w/]+\.[ch]pp)`", (ROOT / "docs/architecture.md").read_text())
        self.assertTrue(named)
        self.assertEqual([name for name in named if not any(path.endswith(f"/{name}") for path in sources)], [])
