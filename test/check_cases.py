#!/usr/bin/env python3
"""Runs case files (see cases/README.md) against a server that has temporal_ext installed.

Connects as a superuser through the PG* variables and makes a scratch database per file. Every case runs under
`auto` and under each algorithm that the two GUCs list, at the default work_mem and at 64kB, once with parallel
plans made free, and once with page reads off. Prints what differs, then "N passed, N failed".
"""

import argparse
import itertools
import re
import sys
import zlib
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

if not __package__:  # A file that is run as a script has only its own folder on the path.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from test.harness import (
    FREE_PARALLELISM,
    ConnectionLost,
    Session,
    SqlError,
    Transcriber,
    connect_after_recovery,
    scratch_database,
    set_commands,
)

SHOW_PLANS = (
    "LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;"
    "SET auto_explain.log_nested_statements = on; SET client_min_messages = notice;\n\\set VERBOSITY default"
)


@dataclass
class Case:
    name: str
    flags: list[str]
    sql: str = ""
    expect: list[str] | None = field(default=None)


def parse(path: Path) -> tuple[str, list[Case]]:
    cases = [Case("setup", [])]
    for line in path.read_text().splitlines():
        if m := re.fullmatch(r"-- case (\S+)(.*)", line):
            cases.append(Case(m[1], m[2].split()))
        elif line == "-- expect":
            cases[-1].expect = []
        elif cases[-1].expect is None:
            cases[-1].sql += line + "\n"
        elif line.startswith("--"):
            cases[-1].expect.append(line[3:])
    return cases[0].sql, cases[1:]


def run(database: str, case: Case, variants: list[str]) -> list[list[str]]:
    """The lines that the case prints under each of the settings. They share a session, which is slow to start."""
    outputs = []
    with closing(Transcriber(database)) as psql:
        for settings in variants:
            try:
                lines = psql.lines(
                    "\\set VERBOSITY sqlstate\n\\set ON_ERROR_ROLLBACK on\nLOAD 'temporal_ext';\n"
                    "SET client_min_messages = error; SET timezone = 'UTC'; SET statement_timeout = '30s';\n"
                    f"{settings}\nBEGIN;\n{case.sql}\nROLLBACK;\nDISCARD ALL;\n"
                )
            except ConnectionLost as lost:
                raise ConnectionLost(f"{settings or 'auto'} ended the session: {str(lost)!r}") from None
            outputs.append([re.sub(r"^ERROR: +", "ERROR ", line) for line in lines])
    return outputs


def forced_settings(session: Session) -> list[str]:
    joins, aggregates = (
        [f"SET temporal_ext.{kind}_algorithm = '{name}';" for name in session.algorithms(kind)]
        for kind in ("join", "aggregate")
    )
    if not joins or not aggregates:
        sys.exit("temporal_ext.join_algorithm or aggregate_algorithm lists no algorithm")
    pairs = itertools.zip_longest(joins, aggregates)
    return [(join or joins[0]) + (aggregate or aggregates[0]) for join, aggregate in pairs]


def fault(database: str, case: Case, forced: list[str]) -> str | None:
    """Says what is wrong with the case, if anything."""
    if "totals" in case.flags:
        forced = [forced[0] + "SET temporal_ext.join_totals = always;"]
    order = list if "ordered" in case.flags else sorted
    want = order(case.expect if case.expect is not None else run(database, case, ["SET temporal_ext.enable = off;"])[0])
    tight = [settings + "SET work_mem = '64kB';" for settings in ["", *forced]]
    parallel = forced[-1] + set_commands(FREE_PARALLELISM).replace("\n", "")
    variants = ["", *forced, *tight, parallel, forced[0] + "SET temporal_ext.page_reads = off;"]
    for settings, lines in zip(variants, run(database, case, variants), strict=True):
        if (got := order(lines)) != want:
            wrong, right = next((g, w) for g, w in itertools.zip_longest(got, want) if g != w)
            return f"{settings or 'auto'} {len(got)} lines for {len(want)}; first difference: {wrong!r} for {right!r}"
    if not {"node", "totals"}.intersection(case.flags):
        return None
    wanted = "Algorithm: totals" if "totals" in case.flags else r"Custom Scan \(Temporal(Join|Aggregate)\)"
    for settings, lines in zip(forced, run(database, case, [each + SHOW_PLANS for each in forced]), strict=True):
        if not any(re.search(wanted, line) for line in lines):
            return f"{settings} no plan has {wanted}"
    return None


def major_version(session: Session) -> int:
    return int(session.value("SHOW server_version_num")) // 10000


def unmet_flags(session: Session) -> set[str]:
    version = major_version(session)
    has_icu = session.run("SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu'")
    return {f"pg{major}" for major in range(version + 1, 30)} | (set() if has_icu else {"icu"})


def set_up(database: str, script: str) -> None:
    try:
        with Session(database) as session:
            session.run(f"LOAD 'temporal_ext'; SET timezone = 'UTC';\n{script}")
    except SqlError as error:
        sys.exit(f"cannot set up: {error.text.strip()}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--only", default="", metavar="REGEX", help="run the cases whose name matches")
    parser.add_argument("--rotate", action="store_true", help="force one algorithm on each case, by name and server")
    args = parser.parse_args()
    passed, failed = 0, 0
    with Session() as session:
        session.run("LOAD 'temporal_ext'")
        forced, lacks = forced_settings(session), unmet_flags(session)
        major = major_version(session)
    for path in args.files:
        setup, cases = parse(path)
        with scratch_database() as database:
            set_up(database, setup)
            for case in cases:
                if not re.search(args.only, case.name) or lacks.intersection(case.flags):
                    continue
                turn = (zlib.crc32(case.name.encode()) + major) % len(forced)
                try:
                    problem = fault(database, case, [forced[turn]] if args.rotate else forced)
                except ConnectionLost as lost:
                    problem = str(lost)
                    connect_after_recovery().close()
                if problem:
                    print(f"FAIL {path.name} {case.name}: {problem}", flush=True)
                passed, failed = passed + (not problem), failed + bool(problem)
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main())
