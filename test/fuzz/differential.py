"""Random overlap joins in plain SQL must give the rows that stock PostgreSQL gives."""

import re
import sys
from dataclasses import dataclass
from random import Random

from scripts.harness import quote

from . import runner
from .domains import DOMAINS, Domain, TimeLine
from .runner import Round, Table, Trial
from .spellings import SPELLINGS, Spelling, features, spell

JOIN_TYPES = ["inner", "left", "right", "full", "semi", "anti"]
MIXED_TYPES = [
    ["int2", "int4", "int8"],
    ["int4", "numeric"],
    ["float4", "float8"],
    ["date", "day"],
    ["date", "timestamp", "timestamptz"],
    ["dst_timestamp", "dst_timestamptz"],
]
KEY_TYPES = [
    ["int"],
    ["bigint"],
    ["int", "bigint"],
    ["text"],
    ["text", "varchar"],
    ["numeric"],
    ["int", "numeric"],
    ["uuid"],
]
ONE_SIDED = ["{a}.v % 3 <> 0", "{a}.v IS NOT NULL", "({a}.v IS NULL OR {a}.v > 0)", "COALESCE({a}.v, 1) < 30"]
TWO_SIDED = ["{a}.v < {b}.v", "{a}.id <> {b}.id", "({a}.v + {b}.v) % 2 = 0", "({a}.v > 0 OR {b}.v IS NULL)"]

# For each of two tables: its rows, the share of them that crowd one instant, and whether they are wide. The reference
# is a nested loop, which limits the product of the sizes; wide rows spill with fewer.
LARGE_TABLES: list[list[tuple[int, float, bool]]] = [
    [(6000, 0, False), (150, 0, False)],
    [(5000, 0.9, False), (60, 0.1, False)],
    [(1500, 0, False), (1500, 0, False)],
    [(700, 0, True), (700, 0, True)],
    [(400, 0.7, True), (300, 0.1, True)],
]


@dataclass
class Shape:
    """What the tables of one round have in common."""

    domains: dict[str, Domain]
    key_types: list[list[str]]
    keys: int
    span: int
    extremes: bool
    reversed_periods: bool
    large: bool


def key_value(rng: Random, shape: Shape, key_type: str, keys: int, skewed: bool) -> str:
    key = 0 if skewed and rng.random() < 0.7 else rng.randrange(keys)
    if rng.random() < 0.05:
        return "NULL"
    if key_type in ("text", "varchar"):
        return quote("key-" * (key % 4) + str(key) if key else "")
    if key_type == "uuid":
        return quote(f"{key:032}")
    if key_type == "numeric":
        return str(key) + rng.choice(["", ".0", ".00"])  # equal, but not byte for byte
    return str(key + 2**32 if key_type == "bigint" and shape.extremes and rng.random() < 0.2 else key)


def make_table(rng: Random, shape: Shape, name: str, size: int, crowd: float, wide: bool) -> Table:
    domain = shape.domains[name]
    odd = 4 / size if size > 100 else rng.choice([0, 0.05, 0.15])
    line = TimeLine(rng, domain, shape.span, rng.choice([1, 4, 12]), odd, shape.extremes, crowd)
    key_types = [rng.choice(family) for family in shape.key_types]
    skewed = rng.random() < 0.3

    rows: list[tuple[tuple[int, int], str]] = []
    while len(rows) < size:
        positions = line.positions()
        start, end = line.bounds(positions, in_range=False)
        if shape.reversed_periods and rng.random() < odd:
            start, end = end, start
        point = rng.choice(line.bounds(positions, in_range=False))
        values = [
            str(len(rows)),
            key_value(rng, shape, key_types[0], shape.keys, skewed),
            key_value(rng, shape, key_types[1], 2, False),
            *map(quote, (start, end, point)),
            str(rng.randint(-1, 5)),
            "NULL" if rng.random() < 0.1 else str(rng.randint(-50, 50)),
            str(rng.choice([1, -7, 2**63 - 1, -(2**63) + 1])),
            f"repeat(md5('{len(rows)}'), {rng.choice([0, 5, 20, 40, 200])})" if wide else quote(f"w{len(rows) % 7}"),
        ]
        if domain.range:
            parts = ",".join(line.range(line.positions()) for _ in range(rng.randint(0, 3)))
            values += [line.stored_range(positions), quote(None if rng.random() < odd else f"{{{parts}}}")]
        rows += [(positions, ", ".join(values))] * (2 if rng.random() < 0.08 else 1)
    if rng.random() < 0.3:
        rows.sort(reverse=rng.random() < 0.25)

    columns = f"id int, k {key_types[0]}, l {key_types[1]}, s {domain.type}, e {domain.type}, t {domain.type}"
    columns += ", d int, v int, x bigint, w text"
    if domain.range:
        columns += f", r {domain.range}, m {domain.range.replace('range', 'multirange')}"
    index = rng.choice([None, None, None, "s", "k, s"])
    # The server's own index scans lose rows where they compare local times with instants as the clocks change.
    if {DOMAINS["dst_timestamp"], DOMAINS["dst_timestamptz"]} <= set(shape.domains.values()):
        index = None
    return Table(name, columns, [row for _, row in rows], analyzed=rng.random() < 0.8, index=index)


class Queries:
    def __init__(self, rng: Random, shape: Shape, spellings: list[Spelling], join_types: list[str]) -> None:
        self.rng, self.shape, self.spellings, self.join_types = rng, shape, spellings, join_types

    def extras(self, names: list[str], chance: float) -> list[str]:
        conditions = []
        while self.rng.random() < chance:
            a, b = self.rng.sample(names, 2) if len(names) > 1 else names * 2
            conditions.append(self.rng.choice(ONE_SIDED + TWO_SIDED * (a != b)).format(a=a, b=b))
        return conditions

    def condition(self, a: str, b: str, spelling: Spelling, keys: int) -> str:
        sides = {name: self.shape.domains[name] for name in (a, b)}
        terms = [spell(self.rng, spelling, sides, self.shape.extremes)]
        terms += [f"{a}.{key} = {b}.{key}" for key in "kl"[:keys]] + self.extras([a, b], 0.25)
        self.rng.shuffle(terms)
        return " AND ".join(terms)

    def outputs(self, names: list[str]) -> list[tuple[str, str]]:
        """Pairs of an aggregate function, which is empty for plain rows, and an expression."""
        a, b = names[0], names[-1]
        if self.rng.random() < 0.6:
            choices = [f"{name}.{column}" for name in names for column in "ksevw"]
            choices += [f"{a}.v + {b}.v", f"COALESCE({b}.v, -1)"]
            ids = [f"{name}.id" for name in names if self.rng.random() < 0.9]
            return [("", column) for column in ids + self.rng.sample(choices, self.rng.randint(not ids, 3))]
        calls = [("count", "*"), ("sum", f"{a}.v + {b}.v")] * 3 + [
            ("max", f"{a}.v - {b}.id"),
            ("sum", f"{a}.v * {b}.v"),
        ]
        for name in names:
            calls += [(function, f"{name}.{column}") for function in ("count", "sum", "min", "max") for column in "vx"]
            calls += [("min", f"{name}.w"), ("count", f"{name}.s"), ("sum", f"{name}.v::float8")]
            # Of 0 and -0, either is the minimum.
            if not self.shape.domains[name].type.startswith("float"):
                calls += [("min", f"{name}.s"), ("max", f"{name}.e")]
        return self.rng.sample(calls, self.rng.randint(1, 3))

    def trial(self) -> Trial:
        rng = self.rng
        names = ["a", "b", "c"] if "c" in self.shape.domains and rng.random() < 0.2 else ["a", "b"]
        rng.shuffle(names)
        visible, source, where = names[:1], names[0], []
        keyless_full = None
        for name in names[1:]:
            join_type, spelling = rng.choice(self.join_types), rng.choice(self.spellings)
            keys = rng.choice([0, 0, 1, 1, 2])
            if join_type == "full" and len(names) > 2:
                keys = max(keys, 1)
            on = self.condition(rng.choice(visible), name, spelling, keys)
            if join_type in ("semi", "anti"):
                where.append(f"{'NOT ' * (join_type == 'anti')}EXISTS (SELECT FROM {name} WHERE {on})")
                continue
            if len(visible) > 1 and rng.random() < 0.4:
                source = f"{name} {join_type.upper()} JOIN ({source}) ON {on}"
            else:
                source = f"{source} {join_type.upper()} JOIN {name} ON {on}"
            visible.append(name)
            if join_type == "full" and not keys:
                keyless_full = on
        where += self.extras(visible, 0.2)
        if len(names) == len(visible) == 2 and rng.random() < 0.05:
            where.append(f"{rng.choice(visible)}.id IS NULL")

        outputs = self.outputs(visible)
        sql = select([f"{function}({value})" if function else value for function, value in outputs], source, where)
        reference = full_join_by_union(outputs, visible, keyless_full, where) if keyless_full else sql
        trial = Trial(sql, reference, needs_join_node=True)
        return trial.digested() if self.shape.large and not outputs[0][0] else trial


def select(outputs: list[str], source: str, where: list[str]) -> str:
    return f"SELECT {', '.join(outputs)} FROM {source}" + (f" WHERE {' AND '.join(where)}" if where else "")


def full_join_by_union(outputs: list[tuple[str, str]], names: list[str], on: str, where: list[str]) -> str:
    """Stock PostgreSQL has no FULL JOIN without a key."""
    a, b = names
    columns = [f"{'1' if value == '*' else value} AS c{i}" for i, (_, value) in enumerate(outputs)]
    left = select(columns, f"{a} LEFT JOIN {b} ON {on}", where)
    right = select(columns, f"{b} LEFT JOIN {a} ON false", [*where, f"NOT EXISTS (SELECT FROM {a} WHERE {on})"])
    return select([f"{function}(c{i})" for i, (function, _) in enumerate(outputs)], f"({left} UNION ALL {right}) u", [])


def make_round(rng: Random, large: bool, types: str, spelling_names: str, join_types: list[str]) -> Round:
    families = [[name] for name in DOMAINS] + [["int4"], ["int8"], ["date"], ["timestamptz"]] + MIXED_TYPES
    family = rng.choice([names for names in families if all(re.search(types, name) for name in names)])
    shape = Shape(
        domains={name: DOMAINS[rng.choice(family)] for name in ("ab" if large else "abc")},
        key_types=rng.choices(KEY_TYPES, k=2),
        keys=rng.choice([1, 5, 500] if large else [1, 3, 6]),
        span=rng.choice([2000, 20000] if large else [6, 30, 100]),
        extremes=rng.random() < 0.5,
        reversed_periods=rng.random() < 0.5,
        large=large,
    )
    has = features(list(shape.domains.values()), shape.extremes, shape.reversed_periods)
    spellings = [s for s in SPELLINGS if set(s.needs.split()) <= has and re.search(spelling_names, s.name)]
    if not spellings:
        return Round([], [], large)

    if large:
        plans = rng.choice(LARGE_TABLES)
    else:
        sizes = rng.choices([0, 1, 4, 15, 40], [1, 1, 3, 8, 8], k=3)
        plans = [(size, rng.choice([0, 0, 0.5]), rng.random() < 0.1) for size in sizes]
    tables = [make_table(rng, shape, name, *plan) for name, plan in zip(shape.domains, plans, strict=True)]
    queries = Queries(rng, shape, spellings, join_types)
    return Round(tables, [queries.trial() for _ in range(4 if large else 20)], large)


def main() -> int:
    parser = runner.argument_parser(__doc__)
    parser.add_argument("--spellings", default="", metavar="REGEX", help="see spellings.py")
    parser.add_argument("--join-types", nargs="+", choices=JOIN_TYPES, default=JOIN_TYPES)
    args = parser.parse_args()
    possible = set().union(
        *(features([domain], False, False) for name, domain in DOMAINS.items() if re.search(args.types, name))
    )
    if not possible or not any(
        re.search(args.spellings, s.name) and set(s.needs.split()) <= possible for s in SPELLINGS
    ):
        parser.error("no spelling and type match")
    return runner.run(
        "differential", args, lambda rng, large: make_round(rng, large, args.types, args.spellings, args.join_types)
    )


if __name__ == "__main__":
    sys.exit(main())
