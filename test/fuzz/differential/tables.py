"""The tables of the differential test."""

from dataclasses import dataclass
from random import Random

from test.harness import quote

from ..domains import DOMAINS, Domain, TimeLine
from ..traits import Traits
from ..trial import Table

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

# No two of these are equal, so that a minimum or a group has one way to be shown.
NUMBERS = ["0", "1", "-1.5", "2.50", "0.001", "-7.125000", "1234.5678", "100000"]
ODD_NUMBERS = [
    *(
        str(2**63 - 1),
        str(-(2**63)),
        str(2**63),
        "9" * 18,
        "-" + "9" * 16 + ".99",
        "92233720368547758.07",
        "3037000500",
    ),
    *(str(2**127 - 1), "9" * 38, "1e-18", "1e-40", "0." + "3" * 19, "1e60", "NaN", "Infinity", "-Infinity"),
]
REGIONS = ["north", "south", "", "a region with a long name", None]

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
    unique_ids: bool
    odd_numbers: bool  # some are near overflow, infinite or NaN
    ordered: bool  # the tables have indexes that a join can stream from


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


def payload(rng: Random, shape: Shape, nulls: float) -> dict[str, str]:
    """The values that filters, groups and aggregates read, by the definitions of their columns."""
    is_odd = shape.odd_numbers and rng.random() < 0.2
    values = {
        "v int": rng.randint(-50, 50),
        "n numeric": rng.choice(ODD_NUMBERS if is_odd else NUMBERS),
        "p numeric(18, 2)": rng.choice(["9" * 16 + ".99", "NaN"]) if is_odd else rng.randint(-999, 9999) / 100,
        "f float8": rng.choice(["NaN", "Infinity", "-Infinity"]) if is_odd else rng.choice([-5, 1, 2, 3, 9]) / 4,
        "g text": rng.choice(REGIONS if nulls else REGIONS[:-1]),
        "y date": rng.choice(["infinity", "-infinity"]) if is_odd else f"2024-01-{rng.randint(1, 9):02}",
        "yes bool": rng.random() < 0.3,
        "u uuid": f"{rng.randrange(3):016}{rng.randrange(2):016}",
    }
    return {column: quote(None if rng.random() < nulls else value) for column, value in values.items()}


def ordering_indexes(rng: Random, key_type: str, has_ranges: bool) -> list[str]:
    """Not all of them suit a merge: the NULL starts may be last, the starts descend, or a key be missing."""
    keys = ["k", "k", "k", "k DESC", "k NULLS FIRST", "k, l", "l DESC, k"]
    if key_type.startswith("text"):
        keys += ['k COLLATE "C"', "k COLLATE other DESC", *['k COLLATE "C" text_pattern_ops'] * (key_type == "text")]
    ways = ["", "", "", " NULLS FIRST", " DESC", " DESC NULLS LAST"]
    indexes = [rng.choice(keys)]
    for time in ["s", "t", *["r"] * has_ranges]:
        indexes += [time + rng.choice(ways), f"{rng.choice(keys)}, {time}{rng.choice(ways)}"]
    return [index for index in indexes if rng.random() < 0.7]


def make_table(rng: Random, shape: Shape, name: str, size: int, crowd: float, wide: bool) -> Table:
    domain = shape.domains[name]
    odd = 4 / size if size > 100 else rng.choice([0, 0.05, 0.15])
    line = TimeLine(rng, domain, shape.span, rng.choice([1, 4, 12]), odd, shape.extremes, crowd)
    key_types = [rng.choice(family) for family in shape.key_types]
    skewed, nulls = rng.random() < 0.3, rng.choice([0, 0.1, 0.1, 0.5])

    def draw_row(number: int) -> tuple[tuple[int, int], dict[str, str]]:
        positions = line.positions()
        start, end = line.bounds(positions, in_range=False)
        if shape.reversed_periods and rng.random() < odd:
            start, end = end, start
        point = rng.choice(line.bounds(positions, in_range=False))
        key = 0 if skewed and rng.random() < 0.7 else rng.randrange(shape.keys)
        flaw = rng.choice(["void", "no partner"]) if shape.flawed and rng.random() < 0.15 else None
        text = f"repeat(md5('{number}'), {rng.choice([0, 5, 20, 40, 200])})" if wide else quote(f"w{number % 7}")
        values = {
            "id int" + " NOT NULL" * shape.unique_ids: str(number),
            f"k {key_types[0]}": key_value(rng, shape, key_types[0], 1000 + ord(name) if flaw == "no partner" else key),
            f"l {key_types[1]}": key_value(rng, shape, key_types[1], rng.randrange(2)),
            f"s {domain.type}": quote(start),
            f"e {domain.type}": quote(end),
            f"t {domain.type}": quote(point),
            "d int": str(rng.randint(-1, 5)),
            "x bigint": str(rng.choice([1, -7, 2**63 - 1, -(2**63) + 1])),
            "w text": text,
            "z int": "0" if flaw else "1",
            "status text": quote("VOID" if flaw == "void" else "OK"),
            **payload(rng, shape, nulls),
        }
        if domain.range:
            parts = ",".join(line.range(line.positions()) for _ in range(rng.randint(0, 3)))
            values[f"r {domain.range}"] = line.stored_range(positions)
            multirange = domain.range.replace("range", "multirange")
            values[f"m {multirange}"] = quote(None if rng.random() < odd else f"{{{parts}}}")
        return positions, values

    # Where a column lies decides how it is read: behind a NULL or a text it has no fixed place.
    columns = list(draw_row(0)[1])
    if rng.random() < 0.5:
        rng.shuffle(columns)
    rows: list[tuple[tuple[int, int], str]] = []
    while len(rows) < size:
        positions, values = draw_row(len(rows))
        copies = 2 if not shape.unique_ids and rng.random() < 0.15 else 1
        rows += [(positions, ", ".join(values[column] for column in columns))] * copies
    if rng.random() < 0.3:
        rows.sort(reverse=rng.random() < 0.25)

    # The stored rows lack these columns, unless they are updated.
    changes = [f"ALTER TABLE {name} ADD late int DEFAULT 7, ADD note text"]
    if rng.random() < 0.2:
        changes += [f"UPDATE {name} SET late = d WHERE id % 5 = 1", f"DELETE FROM {name} WHERE id % 11 = 3"]
    # The server's own index scans lose rows where they compare local times with instants as the clocks change. And an
    # index scan evaluates the other side's bound before it has compared any key.
    has_local_times = {DOMAINS["dst_timestamp"], DOMAINS["dst_timestamptz"]} <= set(shape.domains.values())
    may_have_index = not has_local_times and not shape.flawed
    index = rng.choice([None, None, None, "s", "k, s"]) if may_have_index else None
    if shape.ordered and may_have_index:
        indexes = ordering_indexes(rng, key_types[0], domain.range is not None)
        changes += [f"CREATE INDEX ON {name} ({columns})" for columns in indexes]
    primary_key = "id" if shape.unique_ids and rng.random() < 0.7 else None
    definitions, analyzed = ", ".join(columns), rng.random() < 0.8
    return Table(name, definitions, [row for _, row in rows], analyzed, index, primary_key=primary_key, changes=changes)
