"""The tables of the oracle test."""

from random import Random

from test.harness import quote

from .domains import Domain, TimeLine
from .trial import Table


def columns(domain: Domain, numeric: str = "numeric") -> list[str]:
    """A flawed row (see bounds.py) ends at u before it starts at s. In other rows, u is e."""
    return [
        *("id int", "k int", "v int", "x bigint", "f float8", f"n {numeric}", "w text"),
        *(f"p {domain.range}", f"s {domain.type}", f"e {domain.type}", f"u {domain.type}"),
        *("z int", "status text", "c text COLLATE any_case", "m moneyrange"),
    ]


def with_false_typmod(rng: Random, domain: Domain, table: str, alias: str) -> str:
    """Gives a FROM item with the rows of a table. The server does not hold n to the typmod that it declares."""
    declared = columns(domain, rng.choice(["numeric(5, 2)", "numeric(18, 0)", "numeric(3, 3)"]))
    return f"unnest(ARRAY(SELECT ROW({table}.*) FROM {table})) {alias} ({', '.join(declared)})"


def make_table(rng: Random, line: TimeLine, name: str, size: int, keys: int, wide: bool) -> Table:
    def nullable(*values: object) -> str:
        return quote(None if rng.random() < 0.1 else rng.choice(values))

    rows: list[tuple[tuple[int, int], str]] = []
    while len(rows) < size:
        positions = line.positions()
        values = [
            str(len(rows)),
            nullable(rng.randrange(keys)),
            nullable(*range(-2, 4)),
            nullable(1, -7, 2**63 - 1, -(2**63)),
            nullable(rng.randint(-8, 8) / 4),  # sums of these are exact in any order
            nullable("NaN" if rng.random() < line.odd / 2 else rng.choice(["1.5", "2.25", "3", "-0.125", "1e20"])),
            f"repeat('{rng.randrange(9)}', 400)" if wide else nullable("ash", "birch", "cedar", ""),
            line.stored_range(positions),
            *map(quote, line.bounds(positions if rng.random() < 0.7 else line.positions(), in_range=True)),
        ]
        values += [quote(line.domain.low[0]), "0", "'VOID'"] if rng.random() < 0.15 else [values[-1], "1", "'OK'"]
        values += [nullable("elm", "Elm", "ELM", "fir", "Fir"), nullable("[1,2)", "[1,2]", "empty")]
        rows += [(positions, ", ".join(values))] * (2 if rng.random() < 0.1 else 1)
    if rng.random() < 0.3:
        rows.sort()
    index = rng.choice([None, None, None, "k", "p"])
    return Table(name, ", ".join(columns(line.domain)), [row for _, row in rows], rng.random() < 0.8, index)
