"""The files that name a version agree, and every released version can be brought up to date."""

import json
import re
from pathlib import Path

from .histories import HistoriesTest, aggregate

ROOT = Path(__file__).parent.parent.parent
# The newest first. A release that mends only the library keeps the version of the SQL objects.
RELEASES = re.findall(r"^temporal-ext \(((\d+\.\d+)\.\d+)-", (ROOT / "debian/changelog").read_text(), re.MULTILINE)
MEMBERS = """
    SELECT pg_describe_object(classid, objid, 0), pg_get_functiondef(objid), obj_description(objid, 'pg_proc')
      FROM pg_depend JOIN pg_extension e ON e.oid = refobjid WHERE deptype = 'e' AND extname = 'temporal_ext'
"""


class PackagingTest(HistoriesTest):
    def test_versions_agree(self):
        release, version = RELEASES[0]
        meta = json.loads((ROOT / "META.json").read_text())
        provided = meta["provides"]["temporal_ext"]
        self.assertEqual((meta["version"], provided["version"]), (release, release))
        self.assertTrue((ROOT / provided["file"]).is_file())
        self.assertEqual(self.db.value("SELECT extversion FROM pg_extension WHERE extname = 'temporal_ext'"), version)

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
