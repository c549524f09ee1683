"""Random joins and subqueries in plain SQL must give the rows that stock PostgreSQL gives."""

import argparse
import re
import sys
from collections.abc import Callable

from .. import partitions, runner
from ..domains import DOMAINS
from ..traits import Traits
from ..trial import Round, Trial
from .grouping import grouped_join
from .joins import JOIN_TYPES, plain_join
from .query import Query
from .spellings import SPELLINGS, features
from .subqueries import as_of_lookup, correlated_subquery
from .tables import LARGE_TABLES, UNHASHABLE_KEYS, Shape, key_family, make_table

MIXED_TYPES = [
    ["int2", "int4", "int8"],
    ["int4", "numeric"],
    ["float4", "float8"],
    ["date", "day"],
    ["date", "timestamp", "timestamptz"],
    ["dst_timestamp", "dst_timestamptz"],
]

# Each shape of query has its weight in the draw.
SHAPES: dict[str, tuple[Callable[[Query], Trial], int]] = {
    "joins": (plain_join, 4),
    "grouped": (grouped_join, 4),
    "as_of": (as_of_lookup, 2),
    "subqueries": (correlated_subquery, 2),
}


def make_round(traits: Traits, large: bool, args: argparse.Namespace) -> Round:
    rng = traits.rng
    families = [[name] for name in DOMAINS] + [["int4"], ["int8"], ["date"], ["timestamptz"]] + MIXED_TYPES
    family = rng.choice([names for names in families if all(re.search(args.types, name) for name in names)])
    shape = Shape(
        domains={name: DOMAINS[rng.choice(family)] for name in ("ab" if large else "abc")},
        key_types=[key_family(traits), key_family(traits)],
        keys=rng.choice([1, 5, 500] if large else [1, 3, 6]),
        span=rng.choice([2000, 20000] if large else [6, 30, 100]),
        extremes=rng.random() < 0.5,
        reversed_periods=rng.random() < 0.5,
        large=large,
        flawed=traits.draw("unreached_errors"),
        unique_ids=rng.random() < 0.5,
        odd_numbers=traits.draw("odd_numbers"),
        ordered=traits.draw("ordered_inputs"),
    )
    # In a flawed round, filters keep the reversed periods away from the range constructors.
    has = features(list(shape.domains.values()), shape.extremes, shape.reversed_periods and not shape.flawed)
    spellings = [s for s in SPELLINGS if set(s.needs.split()) <= has and re.search(args.spellings, s.name)]
    if not spellings:
        return Round([], [], large)

    if large:
        plans = rng.choice(LARGE_TABLES)
    else:
        sizes = rng.choices([0, 1, 4, 15, 40], [1, 1, 3, 8, 8], k=3)
        plans = [(size, rng.choice([0, 0, 0.5]), rng.random() < 0.1) for size in sizes]
    tables = [make_table(rng, shape, name, *plan) for name, plan in zip(shape.domains, plans, strict=True)]
    if shape.key_types[0][0] not in UNHASHABLE_KEYS:
        tables = partitions.partition(traits, tables, list(shape.domains.values()), shape.span)
    makers, weights = zip(*(SHAPES[name] for name in args.shapes), strict=True)
    chosen = rng.choices(makers, weights, k=4 if large else 20)
    return Round(tables, [make(Query(traits.copy(), shape, spellings, args.join_types)) for make in chosen], large)


def main() -> int:
    parser = runner.argument_parser(__doc__)
    parser.add_argument("--spellings", default="", metavar="REGEX", help="see spellings.py")
    parser.add_argument("--join-types", nargs="+", choices=JOIN_TYPES, default=JOIN_TYPES)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    args = parser.parse_args()
    possible = set().union(
        *(features([domain], False, False) for name, domain in DOMAINS.items() if re.search(args.types, name))
    )
    if not possible or not any(
        re.search(args.spellings, s.name) and set(s.needs.split()) <= possible for s in SPELLINGS
    ):
        parser.error("no spelling and type match")
    return runner.run("differential", args, lambda traits, large: make_round(traits, large, args))


if __name__ == "__main__":
    sys.exit(main())
