"""The files that name a version agree, and every released version can be brought up to date."""

import json
import re
import subprocess
import sys
from pathlib import Path

from test.run import all_suites, named_only

from .histories import HistoriesTest, aggregate, join

ROOT = Path(__file__).parent.parent.parent
# The newest first. A release that mends only the library keeps the version of the SQL objects.
RELEASES = re.findall(r"^temporal-ext \(((\d+\.\d+)\.\d+)-", (ROOT / "debian/changelog").read_text(), re.MULTILINE)
MEMBERS = """
    SELECT pg_describe_object(classid, objid, 0), pg_get_functiondef(objid), obj_description(objid, 'pg_proc')
      FROM pg_depend JOIN pg_extension e ON e.oid = refobjid WHERE deptype = 'e' AND extname = 'temporal_ext'
"""
# What 1.0 offered: each setting with its default and other values, and the names that make takes.
SETTINGS = {
    "enable": "on off",
    "join_algorithm": "auto sweep oip dip partition",
    "aggregate_algorithm": "auto sweep tree ktree dip",
    "estimates": "on off",
    "cost_factor": "1 0 1e10",
    "oip_granules": "0 7 2147483647",
    "ktree_window": "0 7 2147483647",
    "log_planning": "off on",
}
TARGETS = "all install uninstall installcheck clean demo psql test unit bench lint format"
RELEASE_TARGETS = "server-suite long-run valgrind dist deb check-install"
SUITES = "regress unit cases differential oracle genome server hazards instants marker papers plain sequenced spellings"
BENCH = """--sections one-core estimates algorithms niches two-cores memory scale variants orders grid planning
           cancel all --rows 9 --runs 1 --timeout 1 --no-stock --keep --svg chart"""


class PackagingTest(HistoriesTest):
    def test_versions_agree(self):
        release, version = RELEASES[0]
        meta = json.loads((ROOT / "META.json").read_text())
        provided = meta["provides"]["temporal_ext"]
        self.assertEqual((meta["version"], provided["version"]), (release, release))
        self.assertTrue((ROOT / provided["file"]).is_file())
        self.assertEqual(self.db.value("SELECT extversion FROM pg_extension WHERE extname = 'temporal_ext'"), version)

    def test_the_settings_of_1_0_still_work(self):
        for name, values in SETTINGS.items():
            default = f"SELECT boot_val FROM pg_settings WHERE name = 'temporal_ext.{name}'"
            self.assertEqual(self.db.value(default), values.split()[0])
            for value in values.split():
                with self.subTest(name, value=value), self.db.settings({f"temporal_ext.{name}": value}):
                    for query in aggregate(), join("LEFT", sequenced=True):
                        self.assert_rows(self.db.run(query.sql), query)

    def test_the_make_targets_of_1_0_are_still_there(self):
        """Most take minutes, so make only says what it would run. The release checks run them."""

        def output_of(*command):
            return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout

        for target in f"{TARGETS} {RELEASE_TARGETS}".split():
            with self.subTest(target):
                # Even with -n, make runs the line of "unit" that calls make again, so that one gets no real shell.
                shell = ["SHELL=/bin/true"] if target == "unit" else []
                commands = output_of("make", "-n", *shell, "PG_SOURCE=.", target)
                self.assertNotIn("Nothing to be done", commands)
                for script in re.findall(r"\bscripts/[\w.-]+", commands):
                    self.assertTrue((ROOT / script).is_file(), script)
        self.assertLessEqual(set(SUITES.split()), {*all_suites(), *named_only()})
        self.assertIn("usage:", output_of(sys.executable, "-m", "bench", *BENCH.split(), "--help"))

    def test_the_library_works_before_the_update(self):
        self.db.run("BEGIN; DROP EXTENSION temporal_ext CASCADE; CREATE EXTENSION temporal_ext VERSION '1.0'")
        self.assert_rows(self.db.run(aggregate().sql), aggregate())
        ranked = "SELECT rank() OVER (ORDER BY s), valid_time(int4range(s, 5)) FROM generate_series(1, 2) s"
        self.assertCountEqual(self.db.run(ranked), [("1", "[1,5)"), ("2", "[2,5)")])
        self.db.run("ROLLBACK")

    def test_an_update_gives_what_a_fresh_installation_does(self):
        fresh = self.db.run(MEMBERS)
        for version in sorted({version for _, version in RELEASES}):
            with self.subTest(version):
                self.db.run(f"""
                    DROP EXTENSION temporal_ext CASCADE;
                    CREATE EXTENSION temporal_ext VERSION '{version}';
                    CREATE VIEW stored AS {aggregate().sql};
                    ALTER EXTENSION temporal_ext UPDATE
                """)
                self.assertCountEqual(self.db.run(MEMBERS), fresh)
                self.assert_rows(self.db.run("TABLE stored"), aggregate())
