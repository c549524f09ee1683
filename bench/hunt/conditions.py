"""The parts of a query: FROM items, and conditions in the spellings that people use."""

from dataclasses import dataclass
from random import Random

from .schemas import VALUES, Schema, Table


@dataclass(frozen=True)
class Item:
    """A table under an alias, which is what it prints as."""

    table: Table
    alias: str

    def __str__(self) -> str:
        return self.alias

    @property
    def source(self) -> str:
        return f"{self.table.name} {self}"

    @property
    def start(self) -> str:
        return f"lower({self}.p)" if self.table.as_range else f"{self}.s"

    @property
    def raw_end(self) -> str:
        return f"upper({self}.p)" if self.table.as_range else f"{self}.e"

    @property
    def may_be_null(self) -> bool:
        return self.table.null_ends and self.table.open_share > 0

    @property
    def end(self) -> str:
        return f"coalesce({self.raw_end}, {self.table.domain.never})" if self.may_be_null else self.raw_end

    @property
    def period(self) -> str:
        return f"{self}.p" if self.table.as_range else f"{self.table.domain.range_type}({self}.s, {self}.e)"


class Writer:
    """Draws the parts of one query, and keeps a rough count of the rows that its joins produce."""

    def __init__(self, rng: Random, schema: Schema) -> None:
        self.rng, self.schema, self.domain = rng, schema, schema.domain
        self.used: dict[str, Table] = {}
        self.rows = 0.0

    def items(self, aliases: str, same_table: bool = False) -> list[Item]:
        """An item for each letter. The first is the one whose rows the others multiply."""
        items = [Item(self.rng.choice(self.schema.tables), alias) for alias in aliases]
        items = [Item(items[0].table, alias) for alias in aliases] if same_table else items
        self.used |= {item.table.name: item.table for item in items}
        self.rows = items[0].table.rows
        return items

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def one_of(self, *choices: str) -> str:
        return self.rng.choice(choices)

    def instant(self) -> str:
        return self.domain.at(self.rng.randrange(self.domain.span))

    def width(self) -> int:
        return max(1, int(self.domain.span * self.rng.choice([1e-5, 1e-4, 1e-3, 1e-2, 0.1])))

    def window(self) -> tuple[str, str]:
        start = self.rng.randrange(self.domain.span)
        return self.domain.at(start), self.domain.at(start + self.width())

    def key(self) -> str:
        return self.schema.keys.at(self.rng.randrange(self.schema.keys.count))

    def id_of(self, item: Item) -> int:
        return self.rng.randint(1, item.table.rows)

    def _by_range(self, *items: Item) -> bool:
        stored = any(item.table.as_range for item in items)
        return self.domain.range_type is not None and self.chance(0.9 if stored else 0.3)

    def ends_after(self, item: Item, value: str) -> str:
        if not item.may_be_null:
            return f"{item.end} > {value}"
        is_open = f"upper_inf({item}.p)" if item.table.as_range and self.chance(0.5) else f"{item.raw_end} IS NULL"
        return self.one_of(
            f"{item.end} > {value}",
            f"({item.raw_end} > {value} OR {is_open})",
            f"coalesce({item.raw_end}, {value}) >= {value}",
        )

    def holds(self, item: Item, point: str) -> str:
        if self._by_range(item):
            return self.one_of(f"{item.period} @> {point}", f"{point} <@ {item.period}")
        return self.one_of(
            f"{point} BETWEEN {item.start} AND {item.end}",
            f"{item.start} <= {point} AND {self.ends_after(item, point)}",
            f"({item.start} < {point} AND {self.ends_after(item, point)} OR {item.start} = {point})",
        )

    def meets(self, item: Item, low: str, high: str) -> str:
        if self._by_range(item):
            return f"{item.period} && {self.domain.range_type}({low}, {high})"
        return f"{item.start} < {high} AND {self.ends_after(item, low)}"

    def starts_in(self, item: Item, low: str, high: str) -> str:
        return self.one_of(f"{item.start} BETWEEN {low} AND {high}", f"{item.start} >= {low} AND {item.start} < {high}")

    def _overlap(self, a: Item, b: Item) -> str:
        if self._by_range(a, b):
            return f"{a.period} && {b.period}"
        usual = f"{self.ends_after(b, a.start)} AND {self.ends_after(a, b.start)}"
        spellings = [
            f"{a.start} <= {b.end} AND {b.start} <= {a.end}",
            f"NOT ({a.end} <= {b.start} OR {b.end} <= {a.start})",
            f"greatest({a.start}, {b.start}) < least({a.end}, {b.end})",
            f"({a.start} BETWEEN {b.start} AND {b.end} OR {b.start} BETWEEN {a.start} AND {a.end})",
        ]
        if self.domain.type in ("date", "timestamptz"):
            spellings.append(f"({a.start}, {a.end}) OVERLAPS ({b.start}, {b.end})")
        if self.domain.type in ("int", "date"):
            shared = f"least({a.end}, {b.end}) - greatest({a.start}, {b.start})"
            length = f"({a.end} - {a.start})"
            spellings += [f"{shared} >= 0.5 * {length}", f"({shared})::float8 / nullif({length}, 0) > 0.3"]
        return usual if self.chance(0.5) else self.one_of(*spellings)

    def _band(self, a: Item, b: Item, width: int) -> str:
        assert self.domain.distance
        distance, difference = self.domain.distance.format(width), f"{b.start} - {a.start}"
        spellings = [f"{b.start} BETWEEN {a.start} - {distance} AND {a.start} + {distance}"]
        spellings.append(f"{difference} BETWEEN -({distance}) AND {distance}")
        if self.domain.type == "timestamptz":
            spellings.append(f"abs(extract(epoch FROM {difference})) / 60 <= extract(epoch FROM {distance}) / 60")
        else:
            spellings.append(f"abs({difference}) / 7.0 <= {distance} / 7.0")
        return self.one_of(*spellings)

    def _inequality(self, a: Item, b: Item) -> str:
        operator = self.one_of("<", "<=", ">", ">=")
        return self.one_of(
            *[f"{b.start} {operator} {a.start}"] * 3,
            *(f"{b}.{column} {operator} {a}.{column}" for column in ("id", "v", "note")),
            f"{b.start} {operator} {a.end}",
            f"{b}.v {operator} {a}.id",
            f"({b.start}, {b}.id) {operator} ({a.start}, {a}.id)",
        )

    def join(self, a: Item, b: Item, keyed: bool | None = None, lone: bool = False) -> str:
        """The condition under which b joins a. A lone one has one inequality."""
        kind = self.rng.random()
        if lone or self.chance(0.15):
            condition, share = self._inequality(a, b), 0.5
        elif kind < 0.15 and self.domain.distance:
            width = self.width()
            condition, share = self._band(a, b, width), 2 * width / self.domain.span
        elif kind < 0.25:
            condition, share = self.holds(b, a.start), b.table.coverage
        elif kind < 0.4:
            condition, share = self.holds(a, b.start), a.table.coverage
        else:
            condition, share = self._overlap(a, b), a.table.coverage + b.table.coverage
        if self.chance(0.6) if keyed is None else keyed:
            key = f"{a}.k {'IS NOT DISTINCT FROM' if keyed is None and self.chance(0.05) else '='} {b}.k"
            condition, share = f"{key} AND {condition}", share * self.schema.keys.match_chance
        if self.chance(0.15):
            condition += self.one_of(f" AND {a}.id <> {b}.id", f" AND {a}.v < {b}.v")
        self.rows *= max(1, b.table.rows * share)
        return condition

    def lookup(self, item: Item) -> str:
        """A filter that leaves a few rows."""
        first = self.id_of(item)
        if self.chance(0.3):
            self.rows /= self.schema.keys.count
            return f"{item}.k = {self.key()}"
        self.rows *= 10 / item.table.rows
        return self.one_of(
            f"{item}.id = {first}",
            f"{item}.id BETWEEN {first} AND {first + 20}",
            f"{item}.id IN ({', '.join(str(self.id_of(item)) for _ in range(5))})",
        )

    def filter(self, item: Item) -> str:
        """A filter that leaves any share of the rows."""
        self.rows /= 5
        return self.one_of(
            f"{item}.v < {self.rng.choice([1, VALUES // 100, VALUES // 10, VALUES // 2])}",
            f"{item}.id % {self.rng.choice([7, 100, 5000])} = 1",
            f"{item}.note LIKE '%{self.rng.randrange(100)}'",
            self.holds(item, self.instant()),
            self.meets(item, *self.window()),
            self.starts_in(item, *self.window()),
        )

    def maybe_where(self, item: Item) -> str:
        return f" WHERE {self.filter(item)}" if self.chance(0.3) else ""

    def totals(self, *items: Item) -> str:
        more = self.one_of("", f", sum({' + '.join(f'{item}.v' for item in items)})", f", max({items[-1]}.note)")
        return f"count(*){more}"

    def aggregates(self, item: Item, other: Item | None = None) -> str:
        choices = ["count(*)", f"count({item}.id)", f"sum({item}.v)", f"avg({item}.v * 0.25)", f"max({item.start})"]
        choices += [f"min({item}.note)", f"count(DISTINCT {item}.v)", f"count(*) FILTER (WHERE {item}.v < 100)"]
        choices += [f"sum({item}.v * 0.01 * {other}.v)", f"max({other}.v)"] if other else []
        return ", ".join(self.rng.sample(choices, self.rng.choice([1, 2, 3])))

    def windows(self) -> str:
        """A FROM item w with a few rows (low, high)."""
        count, width, at = self.rng.choice([1, 3, 7, 30]), self.width(), self.domain.at
        first = self.rng.randrange(self.domain.span // 2)
        lows, highs = ([at(first + (i + shift) * width) for i in range(min(count, 7))] for shift in (0, 1))
        series = (
            f"SELECT {at(f'{first} + i * {width}')}, {at(f'{first} + (i + 1) * {width}')}"
            f" FROM generate_series(0, {count - 1}) i"
        )
        sources = [
            f"(VALUES {', '.join(f'({low}, {high})' for low, high in zip(lows, highs, strict=True))})",
            f"unnest(ARRAY[{', '.join(lows)}], ARRAY[{', '.join(highs)}])",
            f"({series})",
            f"windows({first}, {width}, {count})",
        ]
        return f"{self.one_of(*sources)} w (low, high)"


def windows_function(schema: Schema) -> str:
    """It is in PL/pgSQL, so that the planner cannot see how few rows it returns."""
    domain = schema.domain
    return (
        f"CREATE FUNCTION windows(origin int, width int, n int) RETURNS TABLE (low {domain.type}, high {domain.type})\n"
        f"  STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN QUERY SELECT {domain.at('origin + i * width')},\n"
        f"  {domain.at('origin + (i + 1) * width')} FROM generate_series(0, n - 1) i; END $$;\n"
    )
