"""Installs release 1.0 from the git history, stores the queries of its manual, and upgrades as a user would."""

import os
import subprocess
import sys
import unittest
from contextlib import contextmanager
from pathlib import Path

from test.harness import Session, SqlError

from .pages import ROOT, as_shown, statements

RELEASE = "9a963e7"
SOURCE = ROOT / "build" / f"release-{RELEASE}"
PAGES = {"readme": "README.md", "recipes": "docs/recipes.md", "reference": "docs/reference.md"}
SETTINGS = """SELECT name, context, vartype, boot_val, min_val, max_val, unnest(COALESCE(enumvals, '{NULL}'))
                FROM pg_settings WHERE name ~ '^temporal_ext'"""
VERSION = "SELECT extversion FROM pg_extension WHERE extname = 'temporal_ext'"
# Only the new library has this setting, and only the new catalog this function.
NEW_LIBRARY = "SELECT count(*) FROM pg_settings WHERE name = 'temporal_ext.page_reads'"
NEW_FUNCTION = "SELECT valid_time(1, 5, 3, 9)"
# Make's own options must not reach another make.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "MAKELEVEL")}


def has_history():
    command = ["git", "cat-file", "-e", f"{RELEASE}^{{commit}}"]
    return (ROOT / ".git").exists() and not subprocess.run(
        command, cwd=ROOT, capture_output=True, check=False
    ).returncode


@contextmanager
def old_server():
    """Gives the directory of a server that the release's own script has built and started."""
    if not SOURCE.exists():
        archive = subprocess.check_output(["git", "archive", f"--prefix={SOURCE.name}/", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", SOURCE.parent], input=archive, check=True)
    command = [SOURCE / "scripts/with-cluster", "-q", "sh", "-c", 'echo "$TEMPORAL_EXT_CLUSTERS"; cat']
    # That release has two classes of one name, whose constructors collide if they are neither inlined nor kept local.
    unoptimised = ENVIRONMENT | {"PG_CPPFLAGS": "-O0 -g0 -fno-weak -w"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=unoptimised) as server:
        directory = server.stdout.readline().strip()
        if not directory:
            raise RuntimeError(f"release {RELEASE} did not start")
        yield Path(directory)


def store_queries(db):
    """Stores each query in every way there is. Returns statements that read them, with the rows that 1.0 showed."""
    expected = {}
    for schema, page in PAGES.items():
        db.run(f"CREATE SCHEMA {schema}; SET search_path = {schema}, public")
        for number, (sql, shown) in enumerate(statements((SOURCE / page).read_text())):
            if not shown:
                db.run(sql.replace("CREATE EXTENSION", "CREATE EXTENSION IF NOT EXISTS"))
                continue
            name, columns = f"{schema}.q{number}", ", ".join(f"c{i}" for i in range(shown[0].count("|") + 1))
            returns = f"RETURNS SETOF {name} STABLE LANGUAGE sql"
            db.run(f"""
                CREATE VIEW {name} ({columns}) AS {sql}
                CREATE FUNCTION {name}_quoted() {returns} AS $${sql}$$;
                CREATE FUNCTION {name}_parsed() {returns} BEGIN ATOMIC {sql} END;""")
            for source in name, f"{name}_quoted()", f"{name}_parsed()":
                expected[f"SET search_path = {schema}, public; SELECT * FROM {source}"] = shown
            # A restore has no search path, so it could not refresh a view over a function that names a bare table.
            if "FROM payroll" not in sql:
                db.run(f"CREATE MATERIALIZED VIEW {name}_stored AS TABLE {name}")
                expected[f"TABLE {name}_stored"] = shown
                expected[f"REFRESH MATERIALIZED VIEW {name}_stored; TABLE {name}_stored"] = shown
    return expected


class UpgradeTest(unittest.TestCase):
    def check(self, stage, db, expected):
        for sql, shown in expected.items():
            with self.subTest(stage, sql=sql):
                self.assertCountEqual(as_shown(db.run(sql)), shown)

    def test_what_was_stored_gives_the_same_rows(self):
        if not has_history():
            print(f"Skipped: this checkout has no commit {RELEASE}.", file=sys.stderr)
            self.skipTest("no history")
        with old_server() as directory:
            host = str(directory / "main")

            def run(*command):
                subprocess.run(command, cwd=ROOT, env=ENVIRONMENT | {"PGHOST": host}, check=True)

            with Session(host=host) as db:
                db.run("CREATE EXTENSION temporal_ext")
                self.assertEqual((db.value(VERSION), db.value(NEW_LIBRARY)), ("1.0", "0"))
                expected, settings = store_queries(db), db.run(SETTINGS)
                self.assertGreater(len(expected), 100)
                self.check("1.0", db, expected)
            run("pg_dump", "--format=custom", f"--file={directory}/old.dump")

            run("make", "-s", "install", f"DESTDIR={directory}/server")
            with Session(host=host) as db:
                self.assertEqual((db.value(VERSION), db.value(NEW_LIBRARY)), ("1.0", "1"))
                self.assertLessEqual(set(settings), set(db.run(SETTINGS)))
                self.check("before the update", db, expected)
                with self.assertRaises(SqlError) as missing:
                    db.run(NEW_FUNCTION)
                self.assertIn("ALTER EXTENSION temporal_ext UPDATE", missing.exception.text)
                db.run("ALTER EXTENSION temporal_ext UPDATE")
                self.assertEqual(db.value(NEW_FUNCTION), "[3,5)")
                self.check("after the update", db, expected)
            run("pg_dump", "--format=custom", f"--file={directory}/new.dump")

            for dump in "old", "new":
                run("createdb", dump)
                run("pg_restore", "--exit-on-error", "--jobs=2", f"--dbname={dump}", f"{directory}/{dump}.dump")
                with Session(dump, host) as db:
                    self.assertEqual(db.value(NEW_FUNCTION), "[3,5)")
                    self.check(f"restored from the {dump} dump", db, expected)
