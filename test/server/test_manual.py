"""Runs the SQL of README.md and docs/. Comment lines right after a statement are its result."""

import re
import unittest
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from test.harness import Session, find_nodes, scratch_database

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_SEVERAL_SERVERS = "sharding.md"
ASSUMED_TABLES = {"docs/functions.md": "CREATE TABLE contract (fee numeric, term daterange)"}

# What each recipe says about one day, in SQL that needs no extension. The recipe's last column is its period.
JULY = "day BETWEEN '2025-07-01' AND '2025-07-10'"
STAYS = "(SELECT count(*) FROM stay WHERE nights @> day)"
RECIPES_BY_DAY = {
    "Merge two slowly changing dimensions": """SELECT customer, city, tier
        FROM (SELECT * FROM city WHERE daterange(valid_from, valid_to) @> day) c
        FULL JOIN (SELECT * FROM tier WHERE daterange(valid_from, valid_to) @> day) t USING (customer)""",
    "Free slots": f"SELECT room FROM room WHERE {JULY} EXCEPT SELECT room FROM stay WHERE nights @> day",
    "Gaps in coverage": f"SELECT {STAYS} WHERE {JULY} AND {STAYS} < 2",
    "Peak concurrency": f"SELECT {STAYS} WHERE {STAYS} = (SELECT max({STAYS}) FROM days)",
    "Islands": "SELECT DISTINCT room FROM stay WHERE nights @> day",
    "Islands with a tolerated gap": """SELECT room, count(*), sum(price) FROM stay WHERE room IN (
        SELECT room FROM stay a JOIN stay b USING (room)
         WHERE lower(a.nights) <= day AND day < upper(b.nights) AND lower(b.nights) - upper(a.nights) <= 2)
        GROUP BY room""",
    "Highest priority wins": "SELECT source, price FROM rate WHERE during @> day ORDER BY priority DESC LIMIT 1",
    "The top two at each instant": """SELECT source, rank() OVER (ORDER BY price DESC) FROM rate
        WHERE during @> day AND date_trunc('month', day) = '2025-07-01' ORDER BY 2 LIMIT 2""",
    "Distinct counts and medians": """SELECT count(DISTINCT room), percentile_cont(0.5) WITHIN GROUP (ORDER BY price)
        FROM stay WHERE nights @> day HAVING day BETWEEN '2025-07-01' AND '2025-07-04' """,
}
# The other recipes, whole.
RECIPES_IN_PLAIN_SQL = {
    "Totals per month": """SELECT date_trunc('month', day)::date, count(*) FROM days JOIN stay ON nights @> day
        GROUP BY 1""",
    "Visits from clicks": """SELECT visitor, count(*), max(at) - min(at)
        FROM (SELECT *, count(*) FILTER (WHERE pause > '30 minutes') OVER (ORDER BY at) AS visit
                FROM (SELECT *, at - lag(at) OVER (ORDER BY at) AS pause FROM click) paused) numbered
        GROUP BY visitor, visit""",
    "Time-weighted average": f"SELECT round(avg({STAYS}), 2) FROM days WHERE {JULY}",
    "Proration": """SELECT round(sum(revenue)), daterange(min(day), max(day) + 1)
        FROM (SELECT day, sum(price / (upper(nights) - lower(nights))) AS revenue,
                     array_agg(guest ORDER BY guest) AS who
                FROM days JOIN stay ON nights @> day GROUP BY day) daily GROUP BY who""",
    "As-of lookup": """SELECT guest, usd FROM stay LEFT JOIN
        (SELECT usd, daterange(day, lead(day) OVER (ORDER BY day)) t FROM quote) q ON t @> lower(nights)""",
    "Closed ends and 9999-12-31": """SELECT name, lower(t), upper(t) - 1
        FROM (SELECT name, unnest(range_agg(daterange(first_day, last_day + 1))) t FROM contract GROUP BY name) s""",
}


def sections(page: str) -> dict[str, str]:
    parts = re.split(r"^#+ (.*)\n", (ROOT / page).read_text(), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def statements(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each statement with the lines of its result, if those are shown."""
    for block in re.findall(r"^```sql\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        for sql, shown in re.findall(r"(\S(?s:.*?);)((?:\s*--.*)*)\n", block):
            yield sql, [" ".join(line.split()) for line in re.findall(r"--(.*)", shown)]


def table_rows(text: str) -> list[list[list[str]]]:
    """For each cell of each row below a table's heading, the code in it."""
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines() if line.startswith("|")][2:]
    return [[re.findall(r"`(.*?)`", cell.replace(r"\|", "|")) for cell in row] for row in rows]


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
                rows = [" | ".join("NULL" if value is None else value for value in row) for row in db.run(sql)]
                if shown:
                    self.assertEqual([" ".join(row.split()) for row in rows], shown, sql)
            yield db

    def test_pages_give_the_results_that_they_show(self):
        for page in PAGES:
            text = page.read_text()
            if "```sql" in text and page.name != NEEDS_SEVERAL_SERVERS:
                with self.subTest(page.name), self.reader_of(page.relative_to(ROOT).as_posix()):
                    self.assertTrue(list(statements(text)))

    def test_readme_example_equals_the_sql_that_it_replaces(self):
        sequenced, plain = [sql for sql, _ in statements(sections("README.md")["An example"]) if "d.budget" in sql]
        with self.reader_of("README.md") as db:
            self.assertTrue(find_nodes(db.explain(sequenced), "TemporalJoin"))
            db.run("SET temporal_ext.enable = off")
            self.assertEqual(db.run(sequenced), db.run(plain))

    def test_recipes_agree_with_plain_sql(self):
        recipes = sections("docs/recipes.md")
        self.assertCountEqual(list(recipes)[1:], [*RECIPES_BY_DAY, *RECIPES_IN_PLAIN_SQL])
        with self.reader_of("docs/recipes.md") as db:
            db.run("CREATE TABLE days AS SELECT date '2024-12-01' + i AS day FROM generate_series(0, 420) i")
            for name, reference in (RECIPES_BY_DAY | RECIPES_IN_PLAIN_SQL).items():
                *_, (sql, shown) = statements(recipes[name])
                if name in RECIPES_BY_DAY:
                    columns = "".join(f"c{i}, " for i in range(shown[0].count("|")))
                    sql = f"SELECT {columns}day FROM ({sql[:-1]}) q ({columns}t) JOIN days ON t @> day"
                    reference = f"SELECT q.*, day FROM days, LATERAL ({reference}) q"
                with self.subTest(name), db.settings({"temporal_ext.enable": "off"}):
                    self.assertEqual(Counter(db.run(sql)), Counter(db.run(reference)))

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
                        titles = [re.sub(r"[^\w -]", "", title.lower()) for title in sections(str(target))]
                        self.assertIn(anchor, [title.replace(" ", "-") for title in titles])

    def test_architecture_names_files_that_exist(self):
        sources = [path.as_posix() for path in (ROOT / "src").rglob("*")]
        named = re.findall(r"`([\w/]+\.[ch]pp)`", (ROOT / "docs/architecture.md").read_text())
        self.assertTrue(named)
        self.assertEqual([name for name in named if not any(path.endswith(f"/{name}") for path in sources)], [])
