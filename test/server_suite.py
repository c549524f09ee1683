"""Runs PostgreSQL's own regression suite without the library, with it, and with each join algorithm forced.

With the library preloaded, no test may fail that passes without it. With an algorithm forced, only plans and the
order of rows may differ. The suite has no valid_time(), so it cannot reach the aggregate algorithms.
Works under scripts/with-cluster only. Differences are kept in build/server-suite.
"""

import argparse
import difflib
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .harness import Session, Settings, extra_cluster, pg_config

REPORTS = Path("build/server-suite")
RESULT_TABLE = re.compile(r"^(.*)\n-+(?:\+-+)*\n((?:.*\n)*?)\(\d+ rows?\)$", re.MULTILINE)
PLAN_LINE = re.compile(r"QUERY PLAN|^ +->  [A-Z]", re.MULTILINE)


@dataclass(frozen=True)
class Outcome:
    outputs: dict[str, str]
    failed: set[str]


def without_plans_and_order(output: str) -> str:
    def canonical(table: re.Match[str]) -> str:
        return "(plan)" if PLAN_LINE.search(table[0]) else "\n".join([table[1], *sorted(table[2].splitlines())])

    return RESULT_TABLE.sub(canonical, output)


def prepare(source: Path, suite: Path) -> None:
    """Copies the suite to where the server can read it, and builds its C functions. The tree is left as it is."""
    shutil.copytree(source / "src/test/regress", suite, ignore=shutil.ignore_patterns("results", "regression.*"))
    compiler = shlex.split(os.environ.get("CC", "cc"))
    flags = ["-shared", "-fPIC", "-w", "-D_GNU_SOURCE", "-DREFINT_VERBOSE", "-I", pg_config("includedir-server")]
    for module in [suite / "regress.c", source / "contrib/spi/autoinc.c", source / "contrib/spi/refint.c"]:
        subprocess.run([*compiler, *flags, module, "-o", suite / f"{module.stem}.so"], check=True)
    subprocess.run(["chmod", "-R", "a+rX", suite], check=True)


def run_suite(name: str, suite: Path, settings: Settings) -> Outcome:
    pg_regress = Path(pg_config("pgxs")).parent.parent / "test/regress/pg_regress"
    with extra_cluster({"session_preload_libraries": "", **settings}) as host:
        # The client and the server both write results, so they run as one user.
        owner = Path(host).stat()
        user, group = (owner.st_uid, owner.st_gid) if os.getuid() == 0 else (None, None)
        options = {"host": host, "inputdir": suite, "dlpath": suite, "schedule": suite / "parallel_schedule"}
        command = [str(pg_regress), "--bindir=", "--max-connections=2", *(f"--{k}={v}" for k, v in options.items())]
        log = subprocess.run(command, cwd=host, user=user, group=group, stdout=subprocess.PIPE, text=True).stdout
        outputs = {path.stem: path.read_text(errors="replace") for path in Path(host, "results").glob("*.out")}
        shutil.copy(Path(host, "log"), REPORTS / f"{name}.log")
        if Path(host, "regression.diffs").exists():
            shutil.copy(Path(host, "regression.diffs"), REPORTS / f"{name}.diffs")
    if not outputs:
        sys.exit(f"pg_regress ran no test:\n{log}")
    # pg_regress speaks TAP from PostgreSQL 16 on.
    failed = {old or new for old, new in re.findall(r"(\S+) +\.\.\. FAILED|^not ok \d+ +[-+] (\S+)", log, re.MULTILINE)}
    print(f"{name}: {len(outputs) - len(failed)} of {len(outputs)} tests pass", *sorted(failed), sep="\n  ", flush=True)
    return Outcome(outputs, failed)


def differs_in_substance(name: str, test: str, baseline: Outcome, outcome: Outcome) -> bool:
    before, after = (without_plans_and_order(run.outputs.get(test, "")).splitlines() for run in (baseline, outcome))
    if before != after:
        lines = difflib.unified_diff(before, after, "baseline", name, lineterm="")
        (REPORTS / f"{name}-{test}.diff").write_text("\n".join(lines) + "\n")
    return before != after


def main() -> int:
    with Session() as session:
        algorithms = ["auto", *session.algorithms("join")]
        version = session.value("SHOW server_version").split()[0]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help=f"a source tree of PostgreSQL {version}")
    parser.add_argument("--algorithms", nargs="+", choices=algorithms, default=algorithms)
    args = parser.parse_args()
    configure = args.source / "configure"
    if not configure.is_file() or f"PACKAGE_VERSION='{version}'" not in configure.read_text():
        parser.error(f"{args.source} is not a source tree of PostgreSQL {version}")

    shutil.rmtree(REPORTS, ignore_errors=True)
    REPORTS.mkdir(parents=True)
    suite = Path(os.environ["TEMPORAL_EXT_CLUSTERS"], "regress")
    prepare(args.source, suite)
    baseline = run_suite("baseline", suite, {})
    passed = failed = 0
    for name in args.algorithms:
        settings = {"shared_preload_libraries": "temporal_ext", "temporal_ext.join_algorithm": name}
        outcome = run_suite(name, suite, settings)
        broken = (outcome.failed | baseline.outputs.keys() - outcome.outputs.keys()) - baseline.failed
        if name != "auto":
            broken = {test for test in broken if differs_in_substance(name, test, baseline, outcome)}
        for test in sorted(broken):
            print(f"FAIL {name}: {test} {'is newly failing' if name == 'auto' else 'differs beyond plans and order'}")
        passed += len(baseline.outputs) - len(baseline.failed) - len(broken)
        failed += len(broken)
    print(f"The differences are in {REPORTS}\n{passed} passed, {failed} failed")
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main())
