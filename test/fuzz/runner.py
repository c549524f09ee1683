"""Runs random queries beside their reference queries, and reduces a failure to a small script."""

import argparse
import itertools
import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from scripts.harness import (
    FREE_PARALLELISM,
    ConnectionLost,
    Row,
    Session,
    Settings,
    SqlError,
    find_nodes,
    scratch_database,
    set_commands,
)

from . import domains

JOIN, AGGREGATE = "temporal_ext.join_algorithm", "temporal_ext.aggregate_algorithm"
BASE: Settings = {"timezone": "Europe/Berlin", "jit": "off", "statement_timeout": "120s"}
STOCK: Settings = {"temporal_ext.enable": "off"}
SHRINK_SECONDS = 10


@dataclass(frozen=True)
class Table:
    name: str
    columns: str
    rows: list[str]
    analyzed: bool = True
    index: str | None = None

    def sql(self) -> str:
        lines = [f"DROP TABLE IF EXISTS {self.name};"]
        lines.append(f"CREATE UNLOGGED TABLE {self.name} ({self.columns}) WITH (autovacuum_enabled = off);")
        if self.rows:
            lines.append(f"INSERT INTO {self.name} VALUES\n  " + ",\n  ".join(f"({row})" for row in self.rows) + ";")
        if self.index:
            lines.append(f"CREATE INDEX ON {self.name} ({self.index});")
        if self.analyzed:
            lines.append(f"ANALYZE {self.name};")
        return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Trial:
    sql: str
    reference: str  # gives the right rows with the extension off
    needs_join_node: bool = False
    aggregates: bool = False  # whether aggregate_algorithm matters

    def digested(self) -> "Trial":
        """Compares a count and a checksum in place of many rows."""
        digest = "SELECT count(*), sum(hashtextextended(result::text, 0)) FROM ({}) result"
        return replace(self, sql=digest.format(self.sql), reference=digest.format(self.reference))


@dataclass(frozen=True)
class Round:
    """Some tables, and queries over them."""

    tables: list[Table]
    trials: list[Trial]
    large: bool


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    settings: Settings


def preamble(settings: Settings) -> str:
    """It goes in one transaction with the next statement: a server with assertions checks all memory after each."""
    return ("RESET ALL;\n" + set_commands({**BASE, **settings})).replace(";\n", " \\;\n")


def describe(got: Counter[Row], want: Counter[Row]) -> str:
    def some(rows: Counter[Row]) -> str:
        return str(list(itertools.islice(rows.elements(), 4)))[:600]

    return f"{got.total()} rows for {want.total()}; missing {some(want - got)}; extra {some(got - want)}"


def find_fault(session: Session, trial: Trial, variants: list[Settings], check_plans: bool) -> Fault | None:
    settings = STOCK
    try:
        want = Counter(session.run(preamble(STOCK) + trial.reference))
        for settings in variants:
            if (got := Counter(session.run(preamble(settings) + trial.sql))) != want:
                return Fault("wrong rows", describe(got, want), settings)
            if check_plans and trial.needs_join_node and settings[JOIN] != "auto":
                used = [node.get("Algorithm") for node in find_nodes(session.explain(trial.sql), "TemporalJoin")]
                if settings[JOIN] not in used:
                    return Fault("forced algorithm not in the plan", f"it has {used}", settings)
    except SqlError as error:
        return Fault(f"error {error.sqlstate}{' in the reference' * (settings is STOCK)}", error.message, settings)
    except ConnectionLost as error:
        return Fault("crash", str(error), settings)
    return None


def shrink(session: Session, tables: list[Table], trial: Trial, fault: Fault) -> tuple[list[Table], Fault]:
    """Drops ever smaller runs of rows for as long as the fault stays."""
    tables, deadline = list(tables), time.monotonic() + SHRINK_SECONDS
    size = max(len(table.rows) for table in tables)
    while size and fault.kind != "crash":
        for i in range(len(tables)):
            start = 0
            while start < len(tables[i].rows) and time.monotonic() < deadline:
                smaller = replace(tables[i], rows=tables[i].rows[:start] + tables[i].rows[start + size :])
                session.run(smaller.sql())
                found = find_fault(session, trial, [fault.settings], check_plans=True)
                if found and found.kind in (fault.kind, "crash"):
                    tables[i], fault = smaller, found
                    if fault.kind == "crash":
                        return tables, fault
                else:
                    start += size
            session.run(tables[i].sql())
        size //= 2
    return tables, fault


def report(name: str, seed: int, tables: list[Table], trial: Trial, fault: Fault) -> None:
    script = (
        "-- Run this in an empty database.\nCREATE EXTENSION temporal_ext;\nLOAD 'temporal_ext';\n"
        + domains.SETUP
        + "".join(table.sql() for table in tables)
        + f"{preamble(fault.settings)}{trial.sql};\n-- The right answer:\n{preamble(STOCK)}{trial.reference};\n"
    )
    path = Path("build", "failures", f"{name}-{seed}.sql")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(script)
    print(script if script.count("\n") < 120 else f"{trial.sql};\n")
    print(f"FAIL {name}: {fault.kind} under {dict(fault.settings)}: {fault.detail}")
    print(f"Repeat it with {path}, or with the same options and --seed {seed}")


def variants(
    rng: random.Random, joins: list[str], aggregates: list[str], trial: Trial, parallel: bool
) -> Iterator[Settings]:
    """Every algorithm with plenty of memory and with little; the two kinds are paired at random."""
    joins = rng.sample(joins, len(joins))
    aggregates = rng.sample(aggregates, len(aggregates)) if trial.aggregates else ["auto"]
    forced: list[Settings] = [
        {JOIN: joins[i % len(joins)], AGGREGATE: aggregates[i % len(aggregates)]}
        for i in range(max(len(joins), len(aggregates)))
    ]
    yield from forced
    # The papers' parameters must not matter to the result, however badly they are chosen.
    for settings in forced:
        k = rng.choice([0, 0, 1, 3, 1000])
        yield {**settings, "work_mem": "64kB", "temporal_ext.oip_granules": k, "temporal_ext.ktree_window": k}
    # Starting workers takes longer than all the rest, so only some small queries get them.
    if parallel:
        for settings in rng.sample(forced, min(2, len(forced))):
            leader = rng.choice(["on", "on", "off"])
            memory = rng.choice(["4MB", "64kB"])
            yield {**settings, **FREE_PARALLELISM, "work_mem": memory, "parallel_leader_participation": leader}


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    def names(text: str) -> list[str]:
        return text.split(",")

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="default: a fresh one")
    parser.add_argument("--queries", type=int, default=500, help="each runs under all settings (default: 500)")
    parser.add_argument("--join-algorithms", type=names, metavar="A,B", help="default: auto and all others")
    parser.add_argument("--aggregate-algorithms", type=names, metavar="A,B", help="default: auto and all others")
    parser.add_argument("--types", default="", metavar="REGEX", help=f"among {', '.join(domains.DOMAINS)}")
    parser.add_argument("--large", type=float, default=0.07, metavar="SHARE", help="of rounds with tables that spill")
    parser.add_argument("--no-plan-check", action="store_true", help="compare the rows only")
    return parser


def run(name: str, args: argparse.Namespace, make_round: Callable[[random.Random, bool], Round]) -> int:
    """Stops at the first failure. Each round has a seed of its own, so that it can be repeated alone."""
    print(f"{name}: seed {args.seed}", flush=True)
    passed = 0
    with scratch_database() as database, Session(database) as session:
        session.run("LOAD 'temporal_ext';\n" + domains.SETUP)
        joins = args.join_algorithms or ["auto", *session.algorithms("join")]
        aggregates = args.aggregate_algorithms or ["auto", *session.algorithms("aggregate")]
        seed = args.seed
        while passed < args.queries:
            rng = random.Random(seed)
            batch = make_round(rng, rng.random() < args.large)
            session.run("RESET ALL;\n" + set_commands(BASE) + "".join(table.sql() for table in batch.tables))
            for trial in batch.trials[: args.queries - passed]:
                settings = list(variants(rng, joins, aggregates, trial, batch.large or rng.random() < 0.15))
                if fault := find_fault(session, trial, settings, not args.no_plan_check):
                    tables, fault = shrink(session, batch.tables, trial, fault)
                    report(name, seed, tables, trial, fault)
                    print(f"{passed} passed, 1 failed")
                    return 1
                passed += 1
            seed += 1
            if sys.stderr.isatty():
                print(passed, end="\r", file=sys.stderr)
    print(f"{passed} passed, 0 failed")
    return 0
