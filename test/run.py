"""Runs test suites against the server of the PG* variables, and ends with "N passed, N failed"."""

import argparse
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Counts = tuple[int, int]

GENOME = Path("test/server/test_genome.py")
# A full run leaves these out. The first two need packages from conda-forge, and the last builds an old release.
EXTRA = {name: Path(f"test/server/test_{name}.py") for name in ("symbols", "applications", "upgrade")}


def total(pattern: str, output: str) -> int:
    return sum(int(number) for number in re.findall(pattern, output, re.MULTILINE))


def count_plain(output: str) -> Counts:
    return total(r"^(\d+) passed, \d+ failed$", output), total(r"^\d+ passed, (\d+) failed$", output)


def count_random(output: str) -> Counts:
    """A random test counts once, however many queries it runs."""
    passed, failed = count_plain(output)
    return int(passed > 0 and not failed), failed


def count_regress(output: str) -> Counts:
    """pg_regress speaks TAP from PostgreSQL 16 on."""
    passed, failed = r"^ok \d|\.\.\. ok", r"^not ok \d|\.\.\. FAILED"
    return len(re.findall(passed, output, re.MULTILINE)), len(re.findall(failed, output, re.MULTILINE))


def count_gtest(output: str) -> Counts:
    passed = total(r"^\[  PASSED  \] (\d+) test", output)
    return passed, total(r"^\[=+\] (\d+) tests? from .* ran", output) - passed - total(
        r"^\[  SKIPPED \] (\d+) ", output
    )


def count_unittest(output: str) -> Counts:
    failed = len(set(re.findall(r"^(?:FAIL|ERROR): (\S+ \S+)", output, re.MULTILINE)))
    return max(total(r"^Ran (\d+) test", output) - failed - total(r"skipped=(\d+)", output), 0), failed


@dataclass(frozen=True)
class Suite:
    command: list[str]
    count: Callable[[str], Counts]
    evidence: str | None = None  # a file that explains a failure


def python(*arguments: str) -> list[str]:
    return [sys.executable, "-u", "-m", *arguments]


def unittests(paths: list[Path]) -> Suite:
    return Suite(python("unittest", *map(str, paths)), count_unittest)


def random_queries(generator: str, queries: int) -> Suite:
    return Suite(python(f"test.fuzz.{generator}", "--seed=1", f"--queries={queries}", "--large=0.15"), count_random)


def all_cases(*options: str) -> Suite:
    return Suite(python("test.check_cases", *options, *map(str, sorted(Path("test/cases").glob("*.sql")))), count_plain)


def all_suites(queries: int | None = None) -> dict[str, Suite]:
    """The suites of a full run."""
    return {
        "regress": Suite(["make", "-s", "installcheck"], count_regress, "regression.diffs"),
        "unit": Suite(["make", "-s", "unit"], count_gtest),
        "cases": all_cases(),
        "differential": random_queries("differential", queries or 1500),
        "oracle": random_queries("oracle", queries or 1000),
        "genome": unittests([GENOME]),
        "server": unittests(sorted(set(GENOME.parent.glob("test_*.py")) - {GENOME, *EXTRA.values()})),
    }


def named_only() -> dict[str, Suite]:
    cases = {p.stem: Suite(python("test.check_cases", str(p)), count_plain) for p in Path("test/cases").glob("*.sql")}
    files = {path.stem: path for path in Path("test/server").glob("test_*.py") if path not in EXTRA.values()} | EXTRA
    tests = {name: unittests([path]) for name, path in files.items()}
    return cases | tests | {"rotating_cases": all_cases("--rotate")}


def show(path: Path, lines: slice) -> None:
    if path.is_file():
        print(f"--- from {path}")
        for line in path.read_text(errors="replace").splitlines()[lines]:
            print(line[:300])


def run(name: str, suite: Suite) -> Counts:
    print(f"== {name}", flush=True)
    started, output = time.monotonic(), ""
    environment = {key: value for key, value in os.environ.items() if key not in ("MAKEFLAGS", "MAKELEVEL")}
    with subprocess.Popen(
        suite.command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace", env=environment
    ) as process:
        assert process.stdout
        for line in process.stdout:
            output += line
            print("   " + line, end="", flush=True)
    passed, failed = suite.count(output)
    skipped = not passed and "OK (skipped=" in output
    # A suite that dies, or finds no test, has failed whatever it counted.
    if process.returncode or not (passed or skipped):
        failed = max(failed, 1)
        if suite.evidence:
            show(Path(suite.evidence), slice(80))
        if name != "unit":
            show(Path(os.environ.get("PGHOST", ""), "log"), slice(-10, None))
    outcome = "FAILED" if failed else "was skipped" if skipped else "passed"
    print(f"== {name} {outcome} in {time.monotonic() - started:.0f} s", flush=True)
    return passed, failed


def main() -> int:
    known = [*all_suites(), *named_only()]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(known)}")
    parser.add_argument("--queries", type=int, help="for each of differential and oracle")
    args = parser.parse_args()
    suites, names = all_suites(args.queries) | named_only(), args.suites or list(all_suites())
    if unknown := set(names) - set(suites):
        parser.error(f"no suite {unknown.pop()}; there are {', '.join(suites)}")
    passed, failed = map(sum, zip(*(run(name, suites[name]) for name in names), strict=True))
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
