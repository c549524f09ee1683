"""The recipes give the rows that they show, also for other types, and agree with plain SQL on other data."""

import re
from collections import Counter

from test.harness import find_nodes

from .case import ServerTest
from .pages import ROOT, as_shown, sections, statements
from .recipes import BY_DAY, DAYS, ENDS_IN_TWO_BOUNDS, RANDOM_ROWS, SOURCE, WHOLE

FOLDER = ROOT / "docs/recipes"
# The clocks go back within a gap between two doses, and forward within the ten days of July.
ZONE = "STD-1DST,J186,J22"
# Timestamps have a recipe of their own for this.
DATES_ONLY = {"Closed ends"}
NEED_NO_NODE = {"A chart", "Reversed rows"}


def with_timestamps(sql, bound, range_type):
    """Makes the changes that docs/recipes/README.md lists."""
    sql = re.sub(r"(?<=[/*] )duration\((term|valid_time\(term\))\)", r"extract(epoch FROM \g<0>)", sql)
    sql = re.sub(r"\btimestamp\b(?!tz)|\bdate\b", bound, sql)
    return re.sub(r"\b(daterange|tsrange)\b", range_type, sql)


def in_two_columns(sql):
    """Gives the tables two bounds in place of their range, and has the queries construct it."""
    if table := re.match(r"INSERT INTO (stay|dose|subscription|rate) ", sql):
        period = "nights" if table[1] == "stay" else "during"
        return f"""{sql} DELETE FROM {table[1]} WHERE isempty({period}) IS NOT FALSE;
            ALTER TABLE {table[1]} ADD valid_from date, ADD valid_to date;
            UPDATE {table[1]} SET valid_from = lower({period}), valid_to = upper({period});
            ALTER TABLE {table[1]} DROP {period}"""
    if re.match("CREATE TABLE", sql) or re.search(r"FROM change|JOIN uptime", sql):
        return sql
    return re.sub(r"(?<!AS )\b(s\.)?(nights|during)\b", r"daterange(\1valid_from, \1valid_to)", sql)


def as_dates(line):
    """Writes midnights and whole days as dates would."""
    line = re.sub(r'"|(?<=:\d\d)\+0[12]| days?', "", line)
    return line.replace("| 00:00:00", "| 0").replace(" 00:00:00", "")


class RecipesTest(ServerTest):
    def pages(self, rewrite=lambda sql: sql):
        """Gives each page's name and its recipes, while its tables exist."""
        for page in sorted(set(FOLDER.glob("*.md")) - {FOLDER / "README.md"}):
            self.db.run("BEGIN")
            recipes = {}
            for title, text in sections(page).items():
                for sql, shown in statements(text):
                    if shown:
                        self.assertNotIn(title, recipes)
                        recipes[title] = rewrite(sql), shown
                    else:
                        self.db.run(rewrite(sql))
            yield page.stem, recipes
            self.db.run("ROLLBACK")

    def check_against_plain_sql(self, recipes):
        for title, (sql, shown) in recipes.items():
            reference = WHOLE.get(title)
            if not reference:
                bounds, period = ("s, e", "daterange(s, e)") if title in ENDS_IN_TWO_BOUNDS else ("t", "t")
                columns = "".join(f"c{i}, " for i in range(shown[0].count("|") - bounds.count(",")))
                sql = f"SELECT {columns}d FROM ({sql[:-1]}) q ({columns}{bounds}) JOIN days ON {period} @> d"
                reference = f"SELECT q.*, d FROM days, LATERAL ({BY_DAY[title]}) q"
            with self.db.settings({"temporal_ext.enable": "off"}):
                expected = self.db.run(reference)
            with self.subTest(title):
                self.assertEqual(Counter(self.db.run(sql)), Counter(expected))

    def test_recipes_give_the_rows_that_they_show(self):
        titles = []
        for _, recipes in self.pages():
            titles += recipes
            for title, (sql, shown) in recipes.items():
                with self.subTest(title):
                    self.assertEqual(as_shown(self.db.run(sql)), shown)
        self.assertCountEqual(titles, [*BY_DAY, *WHOLE])

    def test_timestamps_give_the_same_rows(self):
        self.db.run(f"SET timezone = '{ZONE}'")
        for types in ("timestamp", "tsrange"), ("timestamptz", "tstzrange"):
            for _, recipes in self.pages(lambda sql, types=types: with_timestamps(sql, *types)):
                for title, (sql, shown) in recipes.items():
                    if title not in DATES_ONLY:
                        with self.subTest(title, type=types[0]):
                            rows = [as_dates(row) for row in as_shown(self.db.run(sql))]
                            self.assertEqual(rows, [as_dates(row) for row in shown])

    def test_two_columns_give_the_same_rows(self):
        for _, recipes in self.pages(in_two_columns):
            for title, (sql, shown) in recipes.items():
                with self.subTest(title):
                    self.assertEqual(as_shown(self.db.run(sql)), shown)

    def test_recipes_agree_with_plain_sql(self):
        """On the page's own rows, on none, and on random ones, which also go through the join node."""
        self.db.run(f"SET jit = off; SELECT setseed(0.5); {DAYS}")
        for page, recipes in self.pages():
            self.check_against_plain_sql(recipes)
            first, days, tables = RANDOM_ROWS[page]
            for rows, algorithm in (0, "auto"), (12, "auto"), (40, "sweep"):
                source = SOURCE.format(first=first, days=days, rows=rows, keys=5)
                for table, columns in tables.items():
                    self.db.run(f"TRUNCATE {table}; INSERT INTO {table} SELECT {columns} FROM ({source}) source")
                with self.subTest(page, rows=rows), self.db.settings({"temporal_ext.join_algorithm": algorithm}):
                    self.check_against_plain_sql(recipes)
            with self.db.settings({"temporal_ext.join_algorithm": "sweep"}):
                for title in recipes.keys() - NEED_NO_NODE:
                    plan = self.db.explain(recipes[title][0])
                    self.assertTrue(find_nodes(plan, "TemporalJoin", "TemporalAggregate"), title)
