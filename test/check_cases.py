#!/usr/bin/env python3
"""Runs case files (see cases/README.md) against a server that has temporal_ext installed.

Connects as a superuser through the PG* variables and makes a scratch database per file. Every case runs under
`auto` and under each algorithm that the two GUCs list, at the default work_mem and at 64kB, and once with parallel
plans made free. Prints what differs, then "N passed, N failed".
"""

import argparse
import itertools
import os
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

FREE_PARALLELISM = (
    "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;"
    "SET max_parallel_workers_per_gather = 2;"
)
SHOW_PLANS = (
    "LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;"
    "SET auto_explain.log_nested_statements = on; SET client_min_messages = notice;\n\\set VERBOSITY default"
)
END_OF_RUN = "-- end of run --"


class SessionLost(Exception):
    """The backend crashed, or was terminated."""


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


def psql(database: str, script: str, strict: bool = False) -> str:
    done = subprocess.run(
        ["psql", "-XAtq", "-d", database, "-v", f"ON_ERROR_STOP={int(strict)}"],
        input=script,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    if strict and done.returncode:
        sys.exit(f"cannot set up: {done.stdout.strip()}")
    return done.stdout


def run(database: str, case: Case, variants: list[str]) -> list[list[str]]:
    """The lines that the case prints under each of the settings. They share a session, which is slow to start."""
    script = "".join(
        "\\set VERBOSITY sqlstate\n\\set ON_ERROR_ROLLBACK on\nLOAD 'temporal_ext';\n"
        "SET client_min_messages = error; SET timezone = 'UTC'; SET statement_timeout = '30s';\n"
        f"{settings}\nBEGIN;\n{case.sql}\nROLLBACK;\nDISCARD ALL;\n\\echo {END_OF_RUN}\n"
        for settings in variants
    )
    outputs = psql(database, script).split(END_OF_RUN + "\n")
    if len(outputs) <= len(variants):
        raise SessionLost(f"{variants[len(outputs) - 1] or 'auto'} ended the session: {outputs[-1][-200:]!r}")
    return [[re.sub(r"^(psql:\S+ )?ERROR: +", "ERROR ", line) for line in text.splitlines()] for text in outputs[:-1]]


def forced_settings(database: str) -> list[str]:
    def algorithms(guc: str) -> list[str]:
        listed = psql(
            database,
            f"LOAD 'temporal_ext'; SELECT unnest(enumvals) FROM pg_settings WHERE name = 'temporal_ext.{guc}'",
            strict=True,
        ).split()
        return [f"SET temporal_ext.{guc} = '{name}';" for name in listed if name != "auto"]

    pairs = itertools.zip_longest(algorithms("join_algorithm"), algorithms("aggregate_algorithm"), fillvalue=None)
    rows = list(pairs)
    if not rows:
        sys.exit("temporal_ext.join_algorithm lists no algorithm")
    return [(join or rows[0][0] or "") + (aggregate or rows[0][1] or "") for join, aggregate in rows]


def fault(database: str, case: Case, forced: list[str]) -> str | None:
    """Says what is wrong with the case, if anything."""
    order = list if "ordered" in case.flags else sorted
    want = order(case.expect if case.expect is not None else run(database, case, ["SET temporal_ext.enable = off;"])[0])
    tight = [settings + "SET work_mem = '64kB';" for settings in ["", *forced]]
    variants = ["", *forced, *tight, forced[-1] + FREE_PARALLELISM]
    for settings, lines in zip(variants, run(database, case, variants), strict=True):
        if (got := order(lines)) != want:
            wrong, right = next((g, w) for g, w in itertools.zip_longest(got, want) if g != w)
            return f"{settings or 'auto'} {len(got)} lines for {len(want)}; first difference: {wrong!r} for {right!r}"
    if "node" not in case.flags:
        return None
    for settings, lines in zip(forced, run(database, case, [each + SHOW_PLANS for each in forced]), strict=True):
        if not any(re.search(r"Custom Scan \(Temporal(Join|Aggregate)\)", line) for line in lines):
            return f"{settings} no temporal node in the plan"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--only", default="", metavar="REGEX", help="run the cases whose name matches")
    args = parser.parse_args()
    database, passed, failed = f"cases_{os.getpid()}", 0, 0
    version = int(psql("postgres", "SHOW server_version_num", strict=True)) // 10000
    lacks = {f"pg{major}" for major in range(version + 1, 30)}
    if not psql("postgres", "SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu'", strict=True):
        lacks.add("icu")
    for path in args.files:
        setup, cases = parse(path)
        psql("postgres", f"CREATE DATABASE {database}", strict=True)
        try:
            psql(database, f"SET timezone = 'UTC'; CREATE EXTENSION temporal_ext;\n{setup}", strict=True)
            forced = forced_settings(database)
            for case in cases:
                if not re.search(args.only, case.name) or lacks.intersection(case.flags):
                    continue
                try:
                    problem = fault(database, case, forced)
                except SessionLost as lost:
                    problem = str(lost)
                if problem:
                    print(f"FAIL {path.name} {case.name}: {problem}", flush=True)
                passed, failed = passed + (not problem), failed + bool(problem)
        finally:
            psql("postgres", f"DROP DATABASE {database} WITH (FORCE)")
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main())
