"""The types that bounds are drawn from."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from random import Random

from test.harness import quote


@dataclass(frozen=True)
class Domain:
    type: str
    range: str | None
    at: Callable[[int], str]  # the value at a position on the time line
    low: tuple[str, ...]  # ascending, below every position
    high: tuple[str, ...]  # ascending, above every position
    step: str | None = None  # what moves a value by one position
    largest: str | None = None  # has no successor, which a discrete range may need

    def extremes(self, in_range: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.low, tuple(value for value in self.high if not in_range or value != self.largest)


def _integer(name: str, bits: int, range_type: str) -> Domain:
    top = 2 ** (bits - 1) - 1
    low, high = (str(-top - 1), str(-top)), (str(top - 2), str(top - 1), str(top))
    return Domain(name, range_type, lambda i: str(min(i, top // 2) - 5), low, high, "1", str(top))


def _date(name: str, range_type: str | None) -> Domain:
    high = ("9999-12-31", "5874897-12-30", "5874897-12-31", "infinity")
    low = ("-infinity", "4714-11-24 BC")
    return Domain(name, range_type, lambda i: str(date(1999, 12, 28) + timedelta(i)), low, high, "1", high[2])


def _timestamp(name: str, range_type: str, zone: str, start: datetime, minutes: int) -> Domain:
    return Domain(
        name,
        range_type,
        lambda i: f"{start + timedelta(minutes=minutes * i)}{zone}",
        ("-infinity", f"4714-11-25 00:00{zone} BC"),
        (f"294276-12-30 23:59:59.999998{zone}", f"294276-12-30 23:59:59.999999{zone}", "infinity"),
        f"interval '{minutes} minutes'",
    )


def _float(name: str, range_type: str | None, largest: str) -> Domain:
    low, high = ("-Infinity", f"-{largest}"), (largest, "Infinity", "NaN")
    return Domain(name, range_type, lambda i: "-0" if i == 5 else str(max(i - 6, min(i - 5, 0)) / 4), low, high, "0.25")


_MILLENNIUM, _CLOCKS_CHANGE = datetime(1999, 12, 28), datetime(2024, 3, 30, 23)

DOMAINS = {
    "int2": _integer("int2", 16, "int2range"),
    "int4": _integer("int4", 32, "int4range"),
    "int8": _integer("int8", 64, "int8range"),
    "date": _date("date", "daterange"),
    "day": _date("day", None),
    "timestamp": _timestamp("timestamp", "tsrange", "", _MILLENNIUM, 720),
    "timestamptz": _timestamp("timestamptz", "tstzrange", "+00", _MILLENNIUM, 720),
    # In the tests' time zone, local times of this night do not map to instants in order.
    "dst_timestamp": _timestamp("timestamp", "tsrange", "", _CLOCKS_CHANGE, 30),
    "dst_timestamptz": _timestamp("timestamptz", "tstzrange", "+00", _CLOCKS_CHANGE, 30),
    "float4": _float("float4", None, "3e38"),
    "float8": _float("float8", "floatrange", "1e308"),
    "numeric": Domain(
        "numeric",
        "numrange",
        lambda i: f"{(i - 5) / 2}",
        ("-Infinity", "-1e30"),
        ("99999.000000000000000000001", "99999.000000000000000000002", "Infinity", "NaN"),
        "0.5",
    ),
    # The common prefix defeats abbreviated keys.
    "text": Domain("text", "textrange", lambda i: f"district{i:06}", ("", "a"), ("z", "zz")),
    "inet": Domain("inet", None, lambda i: f"10.0.{i // 256}.{i % 256}", ("0.0.0.0",), ("255.255.255.255", "::1")),
}


@dataclass
class TimeLine:
    """Draws the periods of one table."""

    rng: Random
    domain: Domain
    span: int
    longest: int
    odd: float  # the share of bounds that are missing, and again of those that are extreme
    extremes: bool
    crowd: float = 0  # the share of periods that hold one and the same instant

    def positions(self) -> tuple[int, int]:
        if self.rng.random() < self.crowd:
            middle = self.span // 2
            return middle - self.rng.randint(0, min(middle, self.longest)), middle + self.rng.randint(1, self.longest)
        start = self.rng.randrange(self.span)
        return start, start + self.rng.randint(0, self.span if self.rng.random() < self.odd else self.longest)

    def bounds(self, positions: tuple[int, int], in_range: bool) -> tuple[str | None, str | None]:
        """A start and an end that is not before it."""
        start, end = (self.domain.at(position) for position in positions)
        if self.extremes and self.rng.random() < 2 * self.odd:
            low, high = self.domain.extremes(in_range)
            values = [*low, start, end, *high]
            start, end = (values[i] for i in sorted(self.rng.choices(range(len(values)), k=2)))
        return None if self.rng.random() < self.odd else start, None if self.rng.random() < self.odd else end

    def range(self, positions: tuple[int, int]) -> str:
        """The text of a range with any kind of bounds."""
        start, end = ("" if bound is None else f'"{bound}"' for bound in self.bounds(positions, in_range=True))
        brackets = self.rng.choice(["[)", "[)", "[]", "(]", "()"])
        return f"{brackets[0]}{start},{end}{brackets[1]}"

    def stored_range(self, positions: tuple[int, int]) -> str:
        """A literal for a range column, which may also be NULL or empty."""
        return quote(self.rng.choice([None, "empty"]) if self.rng.random() < self.odd else self.range(positions))


# The nodes cannot stream over these types, whose ticks are ranks.
RANKED_TYPES = ["numeric", "text", "inet"]
