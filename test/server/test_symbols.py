"""The library as built loads into the oldest minor release that the packages admit. No server has to run for this."""

import json
import os
import re
import subprocess
import unittest
from pathlib import Path

from test.harness import pg_config

ROOT = Path(__file__).parent.parent.parent


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def version(text: str) -> tuple[int, int]:
    found = re.search(r"(\d+)\.(\d+)", text)
    assert found, f"no version in {text}"
    return int(found[1]), int(found[2])


def symbols(binary: Path, which: str) -> set[str]:
    """The C and C++ libraries give their symbols a version, and a weak symbol may be missing, so both are left out."""
    entries = (line.split() for line in output("nm", "--dynamic", "--portability", which, binary).splitlines())
    return {name for name, kind, *_ in entries if "@" not in name and kind not in "wv"}


def holds(left: str, relation: str, right: str) -> bool:
    return subprocess.run(["dpkg", "--compare-versions", left, relation, right], check=False).returncode == 0


def pgxn_admits(release: str) -> bool:
    wanted = json.loads((ROOT / "META.json").read_text())["prereqs"]["runtime"]["requires"]["PostgreSQL"]
    relations = {">=": "ge", "<": "lt", "!=": "ne"}
    terms = (term.split() for term in wanted.split(","))
    return all(holds(f"{release}.0", relations[relation], limit) for relation, limit in terms)


def debian_admits(package: str, release: str) -> bool:
    pattern = rf"{package}-PGVERSION \((\S+) (\S+)\)"
    clauses = [re.findall(pattern, clause) for clause in (ROOT / "debian/control.in").read_text().split(",")]
    return all(any(holds(f"{release}-1", *choice) for choice in clause) for clause in clauses if clause)


class SymbolsTest(unittest.TestCase):
    def setUp(self) -> None:
        # need_oldest_server in scripts/lib/packages.sh sets this.
        self.server = Path(os.environ["TEMPORAL_EXT_OLDEST_SERVER"])
        self.major, self.minor = version(self.server.parent.parent.name)
        self.assertEqual(self.major, version(pg_config("version"))[0])

    def test_the_oldest_server_exports_all_that_the_library_needs(self) -> None:
        needed = symbols(ROOT / "temporal_ext.so", "--undefined-only")
        self.assertIn("planner_hook", needed)
        self.assertEqual(needed - symbols(self.server, "--defined-only"), set())

    def test_the_packages_admit_that_server_and_no_older_one(self) -> None:
        for minor in range(self.minor + 3):
            release, admitted = f"{self.major}.{minor}", minor >= self.minor
            with self.subTest(release):
                self.assertEqual(pgxn_admits(release), admitted)
                self.assertEqual(debian_admits("postgresql", release), admitted)
                self.assertEqual(debian_admits("postgresql-server-dev", release), admitted)
