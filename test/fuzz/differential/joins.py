"""Random overlap joins in plain SQL must give the rows that stock PostgreSQL gives."""

import re
import sys

from test.harness import quote

from . import bounds, partitions, runner
from .aggregates import foreign_aggregates
from .conditions import NO_HASHING, unusual_conditions
from .differential_tables import LARGE_TABLES, UNHASHABLE_KEYS, Shape, key_family, make_table
from .domains import DOMAINS
from .functions import among_functions, table_source
from .spellings import SPELLINGS, Spelling, features, spell
from .traits import Traits
from .trial import Round, Trial

JOIN_TYPES = ["inner", "left", "right", "full", "semi", "anti"]
MIXED_TYPES = [
    ["int2", "int4", "int8"],
    ["int4", "numeric"],
    ["float4", "float8"],
    ["date", "day"],
    ["date", "timestamp", "timestamptz"],
    ["dst_timestamp", "dst_timestamptz"],
]
ONE_SIDED = ["{a}.v % 3 <> 0", "{a}.v IS NOT NULL", "({a}.v IS NULL OR {a}.v > 0)", "COALESCE({a}.v, 1) < 30"]
TWO_SIDED = ["{a}.v < {b}.v", "{a}.id <> {b}.id", "({a}.v + {b}.v) % 2 = 0", "({a}.v > 0 OR {b}.v IS NULL)"]

SET_FUNCTIONS = ["generate_series(1, {a}.d)", "unnest(ARRAY[{a}.v, {b}.v])"]
SET_FUNCTIONS_OVER_AGGREGATES = [
    "unnest(array_agg(DISTINCT {}))",
    "unnest((array_agg({} ORDER BY {}))[:5])",
    "generate_series(1, count({}) % 4)",
]

# An output is a call with {} for its argument, and that argument. Plain rows have the call "{}".
Output = tuple[str, str]


class Query:
    """Draws one query."""

    def __init__(self, traits: Traits, shape: Shape, spellings: list[Spelling], join_types: list[str]) -> None:
        self.traits, self.rng, self.shape = traits, traits.rng, shape
        self.spellings, self.join_types = spellings, join_types
        self.prelude: list[str] = []

    def extras(self, names: list[str], chance: float) -> list[str]:
        conditions = []
        while self.rng.random() < chance:
            a, b = self.rng.sample(names, 2) if len(names) > 1 else names * 2
            conditions.append(self.rng.choice(ONE_SIDED + TWO_SIDED * (a != b)).format(a=a, b=b))
        return conditions

    def item(self, name: str) -> str:
        source = table_source(self.traits, name, self.prelude)
        return name if source == name else f"{source} {name}"

    def window(self, name: str) -> str:
        """A filter on time, which the estimator evaluates on a sample."""
        domain = self.shape.domains[name]
        start, end = (quote(domain.at(self.shape.span * quarters // 4)) for quarters in (1, 3))
        last = bounds.with_unreached_arm(self.rng, name, f"{name}.e", domain.type)
        return f"{name}.s <= {end} AND {last} > {start}"

    def overlap(self, a: str, b: str, keys: int) -> tuple[str, list[str]]:
        """Gives an overlap, and the filters without which it could raise an error."""
        rng, shape, spelling = self.rng, self.shape, self.rng.choice(self.spellings)
        sql = spell(rng, spelling, {name: shape.domains[name] for name in (a, b)}, shape.extremes)
        if shape.reversed_periods and "constructor" in spelling.needs:
            return sql, [f"{name}.s <= {name}.e" for name in (a, b) if f"({name}.s, " in sql]

        row, field = rng.choice(re.findall(r"\b([abc])\.([setrm])\b", sql))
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

    def condition(self, a: str, b: str, keys: int, where: list[str] | None) -> str:
        """The filters that the overlap needs go into the condition, or into `where` if that can see both rows."""
        overlap, filters = self.overlap(a, b, keys)
        terms = [overlap, *(f"{a}.{key} = {b}.{key}" for key in "kl"[:keys]), *self.extras([a, b], 0.25)]
        for template in unusual_conditions(self.traits, True, self.shape.large):
            terms.append(template.format_map(dict(zip("ab", self.rng.sample([a, b], 2), strict=True))))
        (where if where is not None and self.rng.random() < 0.5 else terms).extend(filters)
        self.rng.shuffle(terms)
        return " AND ".join(terms)

    def outputs(self, names: list[str]) -> list[Output]:
        a, b = names[0], names[-1]
        if self.rng.random() < 0.6:
            choices = [f"{name}.{column}" for name in names for column in "ksevw"]
            choices += [f"{a}.v + {b}.v", f"COALESCE({b}.v, -1)"]
            ids = [f"{name}.id" for name in names if self.rng.random() < 0.9]
            if self.traits.draw("set_functions"):
                ids.append(self.rng.choice(SET_FUNCTIONS).format(a=a, b=b))
            return [("{}", column) for column in ids + self.rng.sample(choices, self.rng.randint(not ids, 3))]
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
        chosen = [(function + "({})", value) for function, value in self.rng.sample(calls, self.rng.randint(1, 3))]
        # A join of large tables can give millions of rows, which these aggregates would all keep.
        if not self.shape.large:
            chosen += [(each.call, each.argument.format(a=b)) for each in foreign_aggregates(self.traits, False)]
            if self.traits.draw("set_functions"):
                chosen.append((self.rng.choice(SET_FUNCTIONS_OVER_AGGREGATES), f"{a}.v"))
        return chosen

    def trial(self) -> Trial:
        rng = self.rng
        names = ["a", "b", "c"] if "c" in self.shape.domains and rng.random() < 0.2 else ["a", "b"]
        rng.shuffle(names)
        visible, source = names[:1], self.item(names[0])
        where: list[str] = []
        keyless_full = None
        # The server cannot be relied on to run a FULL JOIN by a key that it cannot hash.
        hashable = not any(family[0] in UNHASHABLE_KEYS for family in self.shape.key_types)
        for name in names[1:]:
            join_type, keys = rng.choice(self.join_types), rng.choice([0, 0, 1, 1, 2])
            if join_type == "full" and len(names) > 2:
                join_type, keys = "full" if hashable else "left", max(keys, 1)
            tests_existence = join_type in ("semi", "anti")
            on = self.condition(rng.choice(visible), name, keys, None if tests_existence else where)
            if tests_existence:
                where.append(f"{'NOT ' * (join_type == 'anti')}EXISTS (SELECT FROM {self.item(name)} WHERE {on})")
                continue
            if len(visible) > 1 and rng.random() < 0.4:
                source = f"{self.item(name)} {join_type.upper()} JOIN ({source}) ON {on}"
            else:
                source = f"{source} {join_type.upper()} JOIN {self.item(name)} ON {on}"
            visible.append(name)
            if join_type == "full" and not (keys and hashable):
                keyless_full = on
        if rng.random() < 0.5 and self.traits.draw("unreached_errors"):
            where.append(self.window(rng.choice(visible)))
        where += self.extras(visible, 0.2)
        if len(names) == len(visible) == 2 and rng.random() < 0.05:
            where.append(f"{rng.choice(visible)}.id IS NULL")

        outputs = self.outputs(visible)
        sql = select([call.replace("{}", value) for call, value in outputs], source, where)
        trial = Trial(
            sql,
            full_join_by_union(outputs, visible, keyless_full, where) if keyless_full else sql,
            self.traits.drawn,
            needs_join_node=True,
            settings={
                **partitions.settings(self.traits),
                **(NO_HASHING if ["moneyrange"] in self.shape.key_types else {}),
            },
            prelude=self.prelude,
            excused=bounds.UNREACHED_ERRORS if "unreached_errors" in self.traits.drawn else (),
        )
        trial = among_functions(self.traits, trial, len(outputs))
        return trial.digested() if self.shape.large and outputs[0][0] == "{}" else trial


def select(outputs: list[str], source: str, where: list[str]) -> str:
    return f"SELECT {', '.join(outputs)} FROM {source}" + (f" WHERE {' AND '.join(where)}" if where else "")


def full_join_by_union(outputs: list[Output], names: list[str], on: str, where: list[str]) -> str:
    """Stock PostgreSQL has no FULL JOIN without a key."""
    a, b = names
    columns = [f"{'1' if value == '*' else value} AS c{i}" for i, (_, value) in enumerate(outputs)]
    left = select(columns, f"{a} LEFT JOIN {b} ON {on}", where)
    right = select(columns, f"{b} LEFT JOIN {a} ON false", [*where, f"NOT EXISTS (SELECT FROM {a} WHERE {on})"])
    calls = [call.replace("{}", f"c{i}") for i, (call, _) in enumerate(outputs)]
    return select(calls, f"({left} UNION ALL {right}) u", [])


def make_round(traits: Traits, large: bool, types: str, spelling_names: str, join_types: list[str]) -> Round:
    rng = traits.rng
    families = [[name] for name in DOMAINS] + [["int4"], ["int8"], ["date"], ["timestamptz"]] + MIXED_TYPES
    family = rng.choice([names for names in families if all(re.search(types, name) for name in names)])
    shape = Shape(
        domains={name: DOMAINS[rng.choice(family)] for name in ("ab" if large else "abc")},
        key_types=[key_family(traits), key_family(traits)],
        keys=rng.choice([1, 5, 500] if large else [1, 3, 6]),
        span=rng.choice([2000, 20000] if large else [6, 30, 100]),
        extremes=rng.random() < 0.5,
        reversed_periods=rng.random() < 0.5,
        large=large,
        flawed=traits.draw("unreached_errors"),
    )
    # In a flawed round, filters keep the reversed periods away from the range constructors.
    has = features(list(shape.domains.values()), shape.extremes, shape.reversed_periods and not shape.flawed)
    spellings = [s for s in SPELLINGS if set(s.needs.split()) <= has and re.search(spelling_names, s.name)]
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
    trials = [Query(traits.copy(), shape, spellings, join_types).trial() for _ in range(4 if large else 20)]
    return Round(tables, trials, large)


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
        "differential",
        args,
        lambda traits, large: make_round(traits, large, args.types, args.spellings, args.join_types),
    )


if __name__ == "__main__":
    sys.exit(main())
