"""The parts that queries of every shape are made of: conditions, filters and FROM items."""

import re

from test.harness import quote

from .. import bounds, ordered, partitions
from ..conditions import NO_HASHING, unusual_conditions
from ..domains import RANKED_TYPES
from ..functions import among_functions, table_source
from ..traits import Traits
from ..trial import Trial
from .spellings import Spelling, spell
from .tables import UNHASHABLE_KEYS, Shape

ONE_SIDED = ["{a}.v % 3 <> 0", "{a}.v IS NOT NULL", "({a}.v IS NULL OR {a}.v > 0)", "COALESCE({a}.v, 1) < 30"]
EXCLUSIONS = ["{a}.id <> {b}.id"] * 4 + ["{a}.v <> {b}.v", "{a}.g <> {b}.g", "{a}.v IS DISTINCT FROM {b}.v"]
TWO_SIDED = ["{a}.v < {b}.v", "{a}.id <> {b}.id", "({a}.v + {b}.v) % 2 = 0", "({a}.v > 0 OR {b}.v IS NULL)"]
SCAN_FILTERS = [
    *("{a}.g = 'north'", "{a}.g <> 'south'", "{a}.g IN ('north', '', 'a region with a long name')", "{a}.g LIKE '%th'"),
    *("{a}.g IS NULL", "{a}.g > 'n'", "{a}.w <> 'w3'", "{a}.yes", "NOT {a}.yes", "{a}.yes IS NOT TRUE"),
    *("{a}.p > 10", "{a}.p BETWEEN -5.5 AND 60", "{a}.n >= 0", "{a}.n <> 'NaN'", "{a}.f < 2", "{a}.x > 0"),
    *("{a}.d IN (0, 2, 3)", "{a}.d NOT IN (1, 4)", "{a}.v NOT IN (1, NULL) IS NULL", "{a}.v < {a}.id", "3 > {a}.d"),
    *("{a}.e IS NULL", "{a}.s IS NOT NULL", "{a}.s < {a}.e", "({a}.v > 20 OR {a}.g = 'north')", "{a}.late = 7"),
    *("{a}.y >= '2024-01-03'", "{a}.y < timestamp '2024-01-04 12:00'", "{a}.u <> md5('1')::uuid"),
]
KEYS_WITH_NULLS = ["{0} IS NOT DISTINCT FROM {1}", "({0} = {1} OR {0} IS NULL AND {1} IS NULL)"]
RANGE = r"(\w\.r|\w+range\(\w\.s, \w\.e(?:, '..')?\))"
OVERLAP_OF_RANGES = re.compile(f"{RANGE} && {RANGE}")

# Stock PostgreSQL has no FULL JOIN without a key that it can hash. The reference gets one in place of this.
ANY_KEY = re.compile(r"/\* any key of (\w) and (\w) \*/")


def select(outputs: list[str], source: str, where: list[str]) -> str:
    return f"SELECT {', '.join(outputs)} FROM {source}" + (f" WHERE {' AND '.join(where)}" if where else "")


class Query:
    """Draws the parts of one query, and remembers what they need."""

    def __init__(self, traits: Traits, shape: Shape, spellings: list[Spelling], join_types: list[str]) -> None:
        self.traits, self.rng, self.shape = traits, traits.rng, shape
        self.spellings, self.join_types = spellings, join_types
        self.prelude: list[str] = []
        self.sort_keys: int | None = None  # the result is to be sorted by so many of its first columns, and its last
        self.hashable = not any(family[0] in UNHASHABLE_KEYS for family in shape.key_types)

    def extras(self, names: list[str], chance: float) -> list[str]:
        conditions = []
        while self.rng.random() < chance:
            a, b = self.rng.sample(names, 2) if len(names) > 1 else names * 2
            conditions.append(self.rng.choice(ONE_SIDED + TWO_SIDED * (a != b)).format(a=a, b=b))
        return conditions

    def scan_filters(self, names: list[str]) -> list[str]:
        wanted = [name for name in names for _ in range(2) if self.traits.draw("scan_filters")]
        return [self.rng.choice(SCAN_FILTERS).format(a=name) for name in wanted]

    def item(self, name: str) -> str:
        source = table_source(self.traits, name, self.prelude)
        if filters := self.scan_filters([name]):
            return f"(SELECT * FROM {source} {name} WHERE {' AND '.join(filters)}) {name}"
        return name if source == name else f"{source} {name}"

    def window(self, name: str) -> str:
        """A filter on time, which the estimator evaluates on a sample."""
        domain = self.shape.domains[name]
        start, end = (quote(domain.at(self.shape.span * quarters // 4)) for quarters in (1, 3))
        last = bounds.with_unreached_arm(self.rng, name, f"{name}.e", domain.type)
        return f"{name}.s <= {end} AND {last} > {start}"

    def keys(self, a: str, b: str, count: int) -> list[str]:
        # The server compares such keys after cheaper conditions, so they cannot keep flawed rows from a bound.
        may_be_null = not self.shape.flawed
        return [
            (self.rng.choice(KEYS_WITH_NULLS) if may_be_null and self.traits.draw("null_keys") else "{0} = {1}").format(
                f"{a}.{key}", f"{b}.{key}"
            )
            for key in "kl"[:count]
        ]

    def overlap(self, a: str, b: str, keys: int, has_pairs: bool) -> tuple[str, list[str]]:
        """Gives an overlap or an inequality, and the filters without which it could raise an error."""
        rng, shape = self.rng, self.shape
        # One inequality passes half of all pairs, which are too many for large tables without many keys.
        too_many = shape.large and has_pairs and not (keys and shape.keys > 100)
        spelling = rng.choice([s for s in self.spellings if not (too_many and s.is_lone)] or self.spellings)
        sql = spell(rng, spelling, {name: shape.domains[name] for name in (a, b)}, shape.extremes)
        if shape.reversed_periods and "constructor" in spelling.needs:
            return sql, [f"{name}.s <= {name}.e" for name in (a, b) if f"({name}.s, " in sql]

        if not (times := re.findall(r"\b([abc])\.([setrm])\b", sql)):
            return sql, []
        row, field = rng.choice(times)
        column, domain, filters = f"{row}.{field}", shape.domains[row], []
        ranges = {"r": str(domain.range), "m": str(domain.range).replace("range", "multirange")}
        column_type = ranges.get(field, domain.type)
        if shape.flawed and keys and rng.random() < 0.7:
            bound, filters = bounds.failing_if_flawed(rng, row, column, column_type), [bounds.not_void(rng, row)]
        elif self.traits.draw("unreached_errors"):
            bound = bounds.with_unreached_arm(rng, row, column, column_type)
        elif self.traits.draw("sql_functions"):
            bound = bounds.through_function(rng, column, shape.large)
        else:
            return sql, []
        return re.sub(rf"\b{row}\.{field}\b", f"({bound})", sql), filters

    def condition(
        self, a: str, b: str, keys: int, where: list[str] | None = None, has_pairs: bool = True, bare: bool = False
    ) -> str:
        """The filters that the overlap needs go into the condition, or into `where` if that can see both rows.

        A bare condition compares the two rows by no more than keys, overlap and an exclusion.
        """
        overlap, filters = self.overlap(a, b, keys, has_pairs)
        terms = [overlap, *self.keys(a, b, keys)]
        if self.traits.draw("exclusions"):
            terms.append(self.rng.choice(EXCLUSIONS).format(a=a, b=b))
        terms += self.extras([self.rng.choice([a, b])] if bare else [a, b], 0.25)
        for template in [] if bare else unusual_conditions(self.traits, True, self.shape.large):
            terms.append(template.format_map(dict(zip("ab", self.rng.sample([a, b], 2), strict=True))))
        (where if where is not None and self.rng.random() < 0.5 else terms).extend(filters)
        self.rng.shuffle(terms)
        return " AND ".join(terms)

    def sorted_outputs(self, outputs: list[str], names: list[str], condition: str) -> list[str]:
        """Over ordered inputs, adds the keys and a time by which the result will be sorted, and its order checked."""
        rng, shape = self.rng, self.shape
        if not shape.ordered or shape.large or rng.random() < 0.2:
            return outputs
        name = rng.choice([names[0], *names])
        keys = [f"{name}.{key}" for key in "kl" if f"{name}.{key} " in condition and rng.random() < 0.9]
        if "FULL JOIN" in condition and keys and len(names) == 2 and len(set(shape.key_types[0])) == 1:
            keys = [f"COALESCE({names[0]}.k, {names[1]}.k)"]
        times = [f"{name}.{time}" for time in "str" if f"{name}.{time}" in condition] or [f"{name}.s"]
        shared = OVERLAP_OF_RANGES.search(condition)
        if shared and set(re.findall(r"\b(\w)\.", shared[0])) <= set(names) and not shape.reversed_periods:
            times += [f"{shared[1]} * {shared[2]}"] * 3 + [f"lower({shared[1]} * {shared[2]})"]
        self.sort_keys = len(keys)
        return [*keys, *outputs, rng.choice(times)]

    def report(self, width: int) -> str:
        """A grouping over a query with so many columns of any type. It reads them all, so that no join is dropped."""
        rng, names = self.rng, [f"c{i}" for i in range(width)]
        numbers = [f"hashtext({name}::text)" for name in names]
        calls = ["sum({0})", "sum({0} * 0.25)", "max({0})", "avg({0}) FILTER (WHERE {0} > 0)", "bit_xor({0})"]
        key = rng.choice([None, f"{rng.choice(names)} IS NULL", f"{rng.choice(numbers)} % {rng.choice([3, 5000])}"])
        outputs = [key or "1", "count(*)", *(rng.choice(calls).format(number) for number in numbers)]
        source = f"({{}}{rng.choice(['', ' OFFSET 0'])}) q ({', '.join(names)})"
        return select(outputs, source, []) + " GROUP BY 1" * bool(key) + rng.choice(["", "", " HAVING count(*) <> 2"])

    def trial(self, sql: str, width: int | None, has_many_rows: bool, needs_node: bool = True) -> Trial:
        """`width` counts the columns of a query that may be put into a function."""
        reference = ANY_KEY.sub(r"COALESCE(\1.id * 0, 0) = COALESCE(\2.id * 0, 0) AND", sql)
        # The server cannot be relied on to leave a key alone that it cannot hash.
        if reference != sql and not self.hashable:
            reference = re.sub(r"\b(\w\.[kl] = \w\.[kl])\b", r"(\1) IS TRUE", reference)
        trial = Trial(
            sql,
            reference,
            self.traits.drawn,
            is_plain=True,
            needs_join_node=needs_node,
            seeks_join_node=not needs_node,
            seeks_streaming=self.shape.ordered and not any(d.type in RANKED_TYPES for d in self.shape.domains.values()),
            settings={
                **partitions.settings(self.traits),
                **(NO_HASHING if ["moneyrange"] in self.shape.key_types else {}),
            },
            prelude=self.prelude,
            excused=bounds.UNREACHED_ERRORS if "unreached_errors" in self.traits.drawn else (),
        )
        if width is not None and self.sort_keys is not None:
            return ordered.with_checked_order(self.rng, trial, width, self.sort_keys, can_extend=True)
        if width is not None and has_many_rows and self.traits.draw("reports"):
            return trial.wrapped(self.report(width))
        trial = trial if width is None else among_functions(self.traits, trial, width)
        return trial.digested() if self.shape.large and has_many_rows else trial
