"""Runs rounds of random queries beside their reference queries."""

import argparse
import random
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from test.harness import FREE_PARALLELISM, Session, Settings, scratch_database

from . import domains
from .checking import (
    AGGREGATE,
    FOUND,
    JOIN,
    SERIAL,
    SOUGHT,
    STREAM_SOUGHT,
    STREAMED,
    STREAMING,
    WITH_TOTALS,
    Skipped,
    find_fault,
)
from .failures import creation, report, shrink
from .server import prepare
from .traits import CHANCES, Traits
from .trial import Round, Trial

OFTEN = 0.6
UNFORCED: Settings = {JOIN: "auto", AGGREGATE: "auto"}


def variants(
    rng: random.Random, joins: list[str], aggregates: list[str], trial: Trial, parallel: bool
) -> Iterator[Settings]:
    """Every algorithm with plenty of memory and with little; the two kinds are paired at random."""
    joins = rng.sample(joins, len(joins)) if trial.joins else ["auto"]
    aggregates = rng.sample(aggregates, len(aggregates)) if trial.aggregates else ["auto"]
    forced: list[Settings] = [
        {JOIN: joins[i % len(joins)], AGGREGATE: aggregates[i % len(aggregates)]}
        for i in range(max(len(joins), len(aggregates)))
    ]
    if trial.seeks_streaming:
        yield UNFORCED
        others = [settings for settings in forced if settings != UNFORCED]
        forced = [{**settings, STREAMING: "always"} for settings in [UNFORCED, *others[:3]]]
    # The planner takes workers for many tiny partitioned tables. One variant may do so, since they are slow to start.
    yield forced[0]
    yield from ({**settings, **SERIAL} for settings in forced[1:])
    # The papers' parameters must not matter to the result, however badly they are chosen.
    for settings in forced:
        k = rng.choice([0, 0, 1, 3, 1000])
        yield {**settings, **SERIAL, "work_mem": "64kB", "temporal_ext.oip_granules": k, "temporal_ext.ktree_window": k}
    named_joins = [name for name in joins if name != "auto"]
    if named_joins and re.search(r"GROUP BY|\b(count|sum|avg|min|max)\(", trial.sql):
        with_totals: Settings = {**forced[0], JOIN: rng.choice(named_joins), **WITH_TOTALS}
        yield from ({**with_totals, **SERIAL, "work_mem": memory} for memory in ("4MB", "64kB"))
        forced = [*forced, with_totals]
    # Starting workers takes longer than all the rest, so only some small queries get them.
    if parallel:
        for settings in rng.sample(forced, 2) if len(forced) > 1 else forced * 2:
            leader = rng.choice(["on", "on", "off"])
            memory = rng.choice(["4MB", "64kB"])
            spread = rng.choice(["auto", "copied", "shared", "exchanged", "exchanged"])
            crew: Settings = {"parallel_leader_participation": leader, "temporal_ext.parallel_join": spread}
            yield {**settings, **FREE_PARALLELISM, **crew, "work_mem": memory}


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
    parser.add_argument("--parallel", type=float, default=0.15, metavar="SHARE", help="of small queries with workers")
    parser.add_argument("--often", nargs="+", choices=CHANCES, default=[], metavar="TRAIT", help="among %(choices)s")
    parser.add_argument("--without", nargs="+", choices=CHANCES, default=[], metavar="TRAIT")
    parser.add_argument("--no-plan-check", action="store_true", help="compare the rows only")
    return parser


def run(name: str, args: argparse.Namespace, make_round: Callable[[Traits, bool], Round]) -> int:
    """Stops at the first failure. Each round has a seed of its own, so that it can be repeated alone."""
    print(f"{name}: seed {args.seed}", flush=True)
    chances = CHANCES | dict.fromkeys(args.often, OFTEN) | dict.fromkeys(args.without, 0.0)
    passed, skipped, drawn = 0, 0, Counter[str]()
    with scratch_database() as database, Session(database) as session:
        server = prepare(session)
        print(f"The server offers {', '.join(sorted(server.offers))}.", flush=True)
        joins = args.join_algorithms or ["auto", *session.algorithms("join")]
        aggregates = args.aggregate_algorithms or ["auto", *session.algorithms("aggregate")]
        seed = args.seed
        while passed < args.queries:
            rng = random.Random(seed)
            batch = make_round(Traits(rng, chances, server.offers), rng.random() < args.large)
            session.run(creation(batch.tables))
            for trial in batch.trials[: args.queries - passed]:
                trial = replace(trial, needs_join_node=trial.needs_join_node and not args.no_plan_check)
                settings = list(variants(rng, joins, aggregates, trial, batch.large or rng.random() < args.parallel))
                try:
                    fault = find_fault(session, trial, settings)
                except Skipped:
                    skipped += 1
                    continue
                if fault:
                    tables, fault = shrink(session, batch.tables, trial, fault)
                    report(name, seed, server, tables, trial, fault)
                    print(f"{passed} passed, 1 failed")
                    return 1
                passed += 1
                drawn.update(trial.traits)
            # A generator whose references mostly fail would test little, and might never end.
            if skipped > 20 + passed // 4:
                print(f"FAIL {name}: {skipped} references raised errors\n{passed} passed, 1 failed")
                return 1
            seed += 1
            if sys.stderr.isatty():
                print(passed, end="\r", file=sys.stderr)
    print(f"Queries with {', '.join(f'{trait}: {count}' for trait, count in sorted(drawn.items())) or 'traits: 0'}")
    if drawn[FOUND] < (drawn[SOUGHT] - 20) / 3 and not args.no_plan_check:
        print(f"FAIL {name}: too few subqueries ran on the node\n{passed} passed, 1 failed")
        return 1
    if drawn[STREAMED] < (drawn[STREAM_SOUGHT] - 20) / 4 and not args.no_plan_check:
        print(f"FAIL {name}: too few queries over ordered inputs streamed\n{passed} passed, 1 failed")
        return 1
    print(f"{skipped} skipped, since the reference raised an error\n{passed} passed, 0 failed")
    return 0
