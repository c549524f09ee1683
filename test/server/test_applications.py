"""Runs the code of docs/applications.md with real drivers, directly and through PgBouncer."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from test.harness import ConnectionLost, Session, extra_cluster

from .case import ServerTest
from .pages import code_blocks, sections, statements

PAGE = sections("docs/applications.md")
TABLES = "\n".join(sql for sql, _ in statements(PAGE["Applications"]))
OCCUPANCY = "SELECT count(*), valid_time(nights, daterange('2025-07-01', '2025-07-11')) AS t FROM stay GROUP BY t"
OCCUPIED = [("2", "[2025-07-01,2025-07-03)"), ("1", "[2025-07-03,2025-07-05)"), ("1", "[2025-07-05,2025-07-11)")]
# Gives the SQLSTATE and the hint of what a statement raises, whichever library has wrapped the error.
FAILURE = """
try:
    {}
except Exception as error:
    error = error.__cause__ or error
    print(error.sqlstate, error.diag.message_hint)
"""


def code_of(section):
    return "\n".join(code_blocks(PAGE[section], "python"))


@contextmanager
def pooler():
    """Gives the host of a PgBouncer in transaction mode, which listens only on a socket in a private directory."""
    # Like the server, it refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir=os.environ["TEMPORAL_EXT_CLUSTERS"]) as host:
        Path(host, "users").write_text('"postgres" ""\n')
        Path(host, "ini").write_text(
            f"[databases]\n* = host={os.environ['PGHOST']} port=5432\n"
            f"[pgbouncer]\nlisten_addr =\nlisten_port = 5432\nunix_socket_dir = {host}\n"
            f"auth_type = trust\nauth_file = {host}/users\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        for path in (host, *Path(host).iterdir()) if user else ():
            shutil.chown(path, user)
        with subprocess.Popen(["pgbouncer", "-q", f"{host}/ini"], user=user) as process:
            try:
                while not Path(host, ".s.PGSQL.5432").exists():
                    if process.poll() is not None:
                        raise ConnectionLost("PgBouncer did not start")
                    time.sleep(0.05)
                yield host
            finally:
                process.terminate()


class ApplicationsTest(ServerTest):
    SETUP = TABLES

    def output_of(self, code, host=None):
        environment = os.environ | {"PGDATABASE": self.database, "PGHOST": host or os.environ["PGHOST"]}
        command = [os.environ["TEMPORAL_EXT_APPLICATIONS_PYTHON"], "-"]
        done = subprocess.run(command, input=code, env=environment, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout.splitlines()

    def check(self, code, host=None, then=""):
        """Comment lines are what the code prints. Returns what the further code prints."""
        shown = re.findall(r"^# (.*)", code, re.MULTILINE)
        printed = self.output_of(f"{code}\n{then}", host)
        self.assertTrue(shown)
        self.assertEqual(printed[: len(shown)], shown)
        self.assertEqual(bool(printed[len(shown) :]), bool(then))
        return printed[len(shown) :]

    def test_psycopg(self):
        twice = "SELECT count(*), valid_time(nights, {0}) FROM stay GROUP BY valid_time(nights, {0})"
        then = f'print(conn.execute("{twice.format("%(w)s")}", dict(w=july)).rowcount)'
        then += FAILURE.format(f'conn.execute("{twice.format("%s")}", [july, july])')
        named, positional = self.check(code_of("psycopg"), then=then)
        self.assertEqual(named, "3")
        self.assertRegex(positional, "^42803 .* by its alias")

    def test_generic_plans(self):
        connect = "psycopg.connect(options='-c plan_cache_mode=force_generic_plan', prepare_threshold=0, "
        then = "print(conn.execute('SELECT sum(generic_plans)::int FROM pg_prepared_statements').fetchone()[0] >= 3)"
        self.assertEqual(self.check(code_of("psycopg").replace("psycopg.connect(", connect), then=then), ["True"])

    def test_django(self):
        then = "print(len(stays.filter(t__isnull=False)))"
        self.assertEqual(self.check(code_of("Django"), then=then), ["3"])

    def test_django_with_binding_on_the_server(self):
        code = code_of("Django").replace('"NAME":', '"OPTIONS": {"server_side_binding": True}, "NAME":')
        (error,) = self.check(code, then=FAILURE.format("len(stays.filter(t__isnull=False))"))
        self.assertRegex(error, "^0A000 .*Bind the window once")

    def test_sqlalchemy(self):
        self.check(code_of("SQLAlchemy"))

    def test_sqlalchemy_with_prepared_statements(self):
        code = code_of("SQLAlchemy").replace('://"', '://", connect_args={"prepare_threshold": 0}')
        then = "print(conn.exec_driver_sql('SELECT count(*) > 3 FROM pg_prepared_statements').scalar())"
        self.assertEqual(self.check(code, then=then), ["True"])

    def test_through_a_pooler(self):
        with pooler() as host:
            with Session(self.database, host) as one, Session(self.database, host) as other:
                # Two open transactions make two sessions, between which each client then alternates.
                for command in "BEGIN", "COMMIT":
                    one.run(command)
                    other.run(command)
                backends = set()
                for _ in range(2):
                    *rows, (backend,) = one.run(f"BEGIN; {OCCUPANCY}; SELECT pg_backend_pid(); COMMIT")
                    self.assertCountEqual(rows, OCCUPIED)
                    backends.add(backend)
                self.assertEqual(len(backends), 2)
            for section in "Poolers", "Django", "SQLAlchemy":
                with self.subTest(section):
                    self.check(code_of(section), host)

    def test_a_parallel_restore_fills_materialized_views(self):
        (script,) = code_blocks(PAGE["Restoring a dump"], "sh")
        views = [f"occupancy{number}" for number in range(4)]
        with extra_cluster({"session_preload_libraries": ""}) as host, tempfile.TemporaryDirectory() as directory:

            def run(commands):
                shell, environment = ["sh", "-ec", commands], os.environ | {"PGHOST": host}
                return subprocess.run(
                    shell, cwd=directory, env=environment, capture_output=True, text=True, check=False
                )

            run("createdb hotel")
            with Session("hotel", host) as db:
                db.run(f"CREATE EXTENSION temporal_ext; {TABLES}")
                db.run("".join(f"CREATE MATERIALIZED VIEW {view} AS {OCCUPANCY};" for view in views))
            self.assertEqual(run(script).stderr, "")
            forgot = run("createdb forgot; pg_restore --jobs=4 --dbname=forgot hotel.dump")
            self.assertIn("shared_preload_libraries", forgot.stderr)
            with Session("restored", host) as restored, Session("forgot", host) as mended:
                mended.run("LOAD 'temporal_ext'")
                for view in views:
                    self.assertCountEqual(restored.run(f"TABLE {view}"), OCCUPIED)
                    self.assertCountEqual(mended.run(f"REFRESH MATERIALIZED VIEW {view}; TABLE {view}"), OCCUPIED)
