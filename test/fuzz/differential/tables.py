"""The tables of the differential test."""

from dataclasses import dataclass
from random import Random

from test.harness import quote

from .domains import DOMAINS, Domain, TimeLine
from .traits import Traits
from .trial import Table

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
COLLATED_KEYS = ["text COLLATE any_case", "text COLLATE other"]
UNHASHABLE_KEYS = ["moneyrange", "money[]"]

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
    flawed: bool  # see bounds.py


def key_family(traits: Traits) -> list[str]:
    if traits.draw("collations"):
        return traits.rng.choices(COLLATED_KEYS, [3, 1])
    if traits.draw("unhashable_keys"):
        return [traits.rng.choice(UNHASHABLE_KEYS)]
    return traits.rng.choice(KEY_TYPES)


def key_value(rng: Random, shape: Shape, key_type: str, key: int) -> str:
    if rng.random() < 0.05:
        return "NULL"
    if key_type in ("text", "varchar"):
        return quote("key-" * (key % 4) + str(key) if key else "")
    if key_type in COLLATED_KEYS:
        return quote(rng.choice(["key", "Key", "KEY"]) + str(key))
    if key_type in UNHASHABLE_KEYS:
        return quote(f"[{key},)" if key_type == "moneyrange" else f"{{{key}}}")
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
        key = 0 if skewed and rng.random() < 0.7 else rng.randrange(shape.keys)
        flaw = rng.choice(["void", "no partner"]) if shape.flawed and rng.random() < 0.15 else None
        values = [
            str(len(rows)),
            key_value(rng, shape, key_types[0], 1000 + ord(name) if flaw == "no partner" else key),
            key_value(rng, shape, key_types[1], rng.randrange(2)),
            *map(quote, (start, end, point)),
            str(rng.randint(-1, 5)),
            "NULL" if rng.random() < 0.1 else str(rng.randint(-50, 50)),
            str(rng.choice([1, -7, 2**63 - 1, -(2**63) + 1])),
            f"repeat(md5('{len(rows)}'), {rng.choice([0, 5, 20, 40, 200])})" if wide else quote(f"w{len(rows) % 7}"),
            "0" if flaw else "1",
            quote("VOID" if flaw == "void" else "OK"),
        ]
        if domain.range:
            parts = ",".join(line.range(line.positions()) for _ in range(rng.randint(0, 3)))
            values += [line.stored_range(positions), quote(None if rng.random() < odd else f"{{{parts}}}")]
        rows += [(positions, ", ".join(values))] * (2 if rng.random() < 0.08 else 1)
    if rng.random() < 0.3:
        rows.sort(reverse=rng.random() < 0.25)

    columns = f"id int, k {key_types[0]}, l {key_types[1]}, s {domain.type}, e {domain.type}, t {domain.type}"
    columns += ", d int, v int, x bigint, w text, z int, status text"
    if domain.range:
        columns += f", r {domain.range}, m {domain.range.replace('range', 'multirange')}"
    index = rng.choice([None, None, None, "s", "k, s"])
    # The server's own index scans lose rows where they compare local times with instants as the clocks change.
    if {DOMAINS["dst_timestamp"], DOMAINS["dst_timestamptz"]} <= set(shape.domains.values()):
        index = None
    # An index scan evaluates the other side's bound before it has compared any key.
    if shape.flawed:
        index = None
    return Table(name, columns, [row for _, row in rows], analyzed=rng.random() < 0.8, index=index)
