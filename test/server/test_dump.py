"""Sequenced views, materialized views and functions survive pg_dump and pg_restore."""

import subprocess
from dataclasses import replace

from test.harness import Session, scratch_database

from .histories import TABLES, HistoriesTest, aggregate, islands, join, samples

VIEWS = {f"view{number}": query for number, query in enumerate([*samples(), join("EXISTS", False, True)])}
LOAD = "TABLE (k int, n bigint, s bigint, t int4range)"


class DumpTest(HistoriesTest):
    SETUP = f"""{TABLES}
        {"".join(f"CREATE VIEW {name} AS {query.sql};" for name, query in VIEWS.items())}
        CREATE VIEW united AS SELECT k, valid_time(p) FROM a WHERE id < 99 UNION SELECT k, valid_time(p) FROM a;
        CREATE MATERIALIZED VIEW stored AS {join("LEFT", sequenced=True).sql};
        CREATE FUNCTION quoted() RETURNS {LOAD} STABLE LANGUAGE sql AS '{aggregate().sql}';
        CREATE FUNCTION parsed() RETURNS {LOAD} STABLE LANGUAGE sql BEGIN ATOMIC {aggregate().sql}; END;
    """

    def check_restored(self, options):
        dump = subprocess.run(["pg_dump", "--format=custom", self.database], check=True, stdout=subprocess.PIPE).stdout
        with scratch_database() as database, Session(database) as copy:
            copy.run("DROP EXTENSION temporal_ext; SET temporal_ext.join_algorithm = sweep")
            target = f"dbname={database} options='{options}'"
            subprocess.run(["pg_restore", "--exit-on-error", "--dbname", target], input=dump, check=True)
            for name, query in VIEWS.items():
                self.check(replace(query, sql=f"TABLE {name}"), copy)
            self.check(replace(islands(), sql="TABLE united"), copy)
            for name in "quoted", "parsed":
                self.check(replace(aggregate(), sql=f"SELECT * FROM {name}()"), copy)
            self.assert_rows(copy.run("TABLE stored"), join("LEFT", sequenced=True))
            self.assert_rows(copy.run("REFRESH MATERIALIZED VIEW stored; TABLE stored"), join("LEFT", sequenced=True))

    def test_restore(self):
        self.check_restored("")

    def test_restore_without_preloading(self):
        """CREATE EXTENSION loads the library, in time for the refresh of the materialized view."""
        self.check_restored("-c session_preload_libraries=")
