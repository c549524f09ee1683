"""Random queries with valid_time() must give the rows that brute force gives: see sequenced.py."""

import re
import sys
from dataclasses import replace

from . import bounds, ordered, partitions, runner
from . import oracle_templates as templates
from .aggregates import foreign_aggregates
from .conditions import NO_HASHING, unusual_conditions
from .domains import DOMAINS, RANKED_TYPES, TimeLine
from .functions import among_functions, table_source
from .oracle_tables import make_table, with_false_typmod
from .sequenced import (
    FirstRows,
    Grouped,
    Islands,
    Item,
    Join,
    Level,
    Query,
    Select,
    SetOperation,
    Summary,
    Windowed,
    both_ways,
    result_width,
)
from .traits import Traits
from .trial import Round, Trial

KINDS = ["joins", "aggregates", "distinct", "setops", "windows", "firsts", "islands"]
TYPES = ["int4", "int8", "date", "timestamp", "timestamptz", "numeric", "text"]


class Generator:
    """Draws one query. On large tables it has at most two items and joins on a key, to keep the brute force short."""

    def __init__(self, traits: Traits, line: TimeLine, tables: list[str], large: bool) -> None:
        self.traits, self.rng, self.line, self.tables, self.large = traits, traits.rng, line, tables, large
        self.aliases = iter("abcdefgh")
        self.prelude: list[str] = []
        self.filters: dict[str, str] = {}  # by alias, for the items whose periods raise errors in void rows
        self.may_omit_rows = False

    def collations(self) -> bool:
        return "icu" in self.traits.offers and self.traits.draw("collations")

    def window(self) -> str:
        start = self.rng.randrange(self.line.span)
        positions = (start // 2, start + self.rng.randint(0, self.line.span))
        return f"{self.line.stored_range(positions)}::{self.line.domain.range}"

    def fill(self, template: str, *sides: Item | Join) -> str:
        a, b = (self.rng.choice(side.items()).alias for side in (sides[0], sides[-1]))
        return template.format(a=a, b=b, window=self.window())

    def item(self) -> Item:
        alias = next(self.aliases)
        flags = self.rng.choice(["", "", ", '[]'", ", '(]'", ", '()'"])
        stored, built = f"{alias}.p", f"{self.line.domain.range}({alias}.s, {alias}.e{flags})"
        periods = self.rng.choices([[stored], [built], [stored, built], []], [10, 5, 1, 0 if self.large else 2])[0]
        item = Item(self.rng.choice(self.tables), alias, periods)
        if self.traits.draw("typmods"):
            item.source = with_false_typmod(self.rng, self.line.domain, item.table, alias)
        else:
            item.source = f"{table_source(self.traits, item.table, self.prelude)} {alias}"
        if len(periods) == 1:
            item.marked = [self.disguised(alias, periods[0])]
        return item

    def disguised(self, alias: str, period: str) -> str:
        """An expression that equals the period in every row that the query keeps."""
        range_type = str(self.line.domain.range)
        if self.traits.draw("sql_functions"):
            return bounds.through_function(self.rng, period, self.large)
        if not self.traits.draw("unreached_errors"):
            return period
        if self.rng.random() < 0.25:
            return bounds.with_unreached_arm(self.rng, alias, period, range_type)
        self.filters[alias] = bounds.not_void(self.rng, alias)
        if f"{alias}.e" in period:
            return period.replace(f"{alias}.e", f"{alias}.u")
        return bounds.failing_if_flawed(self.rng, alias, period, range_type)

    def condition(self, left: Item | Join, right: Item | Join) -> list[str]:
        terms = [self.fill("{a}.k = {b}.k", left, right)] if self.large or self.rng.random() < 0.7 else []
        while self.rng.random() < 0.3:
            sides = self.rng.sample([left, right], 2)
            terms.append(self.fill(self.rng.choice(templates.ONE_SIDED + templates.TWO_SIDED), *sides))
        unusual = unusual_conditions(self.traits, True, self.large)
        if self.collations():
            unusual.append(self.rng.choice(templates.COLLATED_CONDITIONS))
        if self.traits.draw("unhashable_keys"):
            unusual.append(self.rng.choice(templates.UNHASHABLE_CONDITIONS))
        terms += [self.fill(template, *self.rng.sample([left, right], 2)) for template in unusual]
        if self.rng.random() < 0.04:
            terms.append(self.rng.choice(["false", "(SELECT true)", "now() IS NULL", "now() IS NOT NULL"]))
        return terms

    def source(self, size: int) -> Item | Join:
        if size == 1:
            return self.item()
        split = self.rng.randint(1, size - 1)
        left, right = self.source(split), self.source(size - split)
        kind = self.rng.choice(["INNER", "LEFT", "RIGHT", "FULL"])
        if has_one_key(left) and has_one_key(right) and self.rng.random() < 0.25:
            return Join(kind, left, right, using="k")
        return Join(kind, left, right, on=" AND ".join(self.condition(left, right)) or "true")

    def level(self, size: int) -> Level:
        """A level that reads `size` tables, those of its EXISTS tests included."""
        own = size if self.rng.random() < 0.6 else self.rng.randint(1, size)
        level = Level(
            self.source(own), spelling=self.rng.choice(["ranges", "bounds"]), marks_in_where=self.rng.random() < 0.15
        )
        if self.rng.random() < 0.2 or not any(item.periods for item in level.source.items()):
            level.windows = [self.window() for _ in range(self.rng.choice([1, 1, 1, 2]))]
        if self.rng.random() < 0.2:
            level.where.append(
                self.fill(self.rng.choice(templates.ONE_SIDED + templates.TWO_SIDED * (own > 1)), level.source)
            )
        level.where += [self.fill(term, level.source) for term in unusual_conditions(self.traits, False, self.large)]
        level.where += [self.filters[item.alias] for item in level.source.items() if item.alias in self.filters]
        left = size - own
        while left:
            taken = self.rng.randint(1, left)
            inner = self.level(taken)
            inner.where += self.condition(level.source, inner.source)
            level.exists.append((self.rng.choice(["EXISTS", "NOT EXISTS"]), inner))
            left -= taken
        return level

    def some(self, choices: list[str], level: Level, least: int, most: int) -> list[str]:
        chosen = self.rng.sample(choices, self.rng.randint(least, most))
        return [self.fill(template, level.source) for template in chosen]

    def small_level(self) -> Level:
        return self.level(self.rng.choice([1, 1, 1, 2] if self.large else [1, 1, 1, 2, 2, 3]))

    def unusual_keys(self) -> list[str]:
        keys = [self.rng.choice(templates.COLLATED_KEYS)] if self.collations() else []
        return keys + ([self.rng.choice(templates.UNHASHABLE_KEYS)] if self.traits.draw("unhashable_keys") else [])

    def keys(self, level: Level) -> list[str]:
        unusual = [self.fill(template, level.source) for template in self.unusual_keys()]
        return unusual + self.some(["{a}.k", "{a}.w", "{a}.id % 2"], level, 0, 2 - len(unusual))

    def set_functions(self, choices: list[str], level: Level) -> list[str]:
        return self.some(choices, level, 1, 1) if self.traits.draw("set_functions") else []

    def calls(self, level: Level, distinct: bool) -> list[str]:
        """A call that reads the marker keeps all algorithms but `dip` out, so unusual calls often stand alone."""
        calls = [self.fill(each.template(), level.source) for each in foreign_aggregates(self.traits, self.large)]
        if "typmods" in self.traits.drawn and not distinct:
            calls += self.some(templates.NUMERIC_AGGREGATES, level, 1, 2)
        if self.collations():
            calls += self.some(templates.COLLATED_AGGREGATES, level, 1, 1)
        usual = templates.CANONICAL_AGGREGATES + templates.PERIOD_AGGREGATES
        usual += [] if distinct else templates.SCALED_AGGREGATES * 2
        calls += self.some(usual, level, 0 if calls else 1, self.rng.choice([1, 4]))
        return calls + self.set_functions(templates.SET_FUNCTIONS_OVER_AGGREGATES, level)

    def having(self, level: Level, keys: list[str], distinct: bool) -> str | None:
        key = next((key for key in keys if re.fullmatch(r".\.[cw]", key)), None)
        if key and ((key.endswith("c") and self.rng.random() < 0.6) or self.collations()):
            # Rows that are merged or digested no longer tell which groups have passed.
            self.may_omit_rows = key.endswith("c") and "keeps_having" in self.traits.offers
            self.may_omit_rows &= not distinct and not self.large and self.rng.random() < 0.5
            choices = [templates.SPLITTING_HAVING] if self.may_omit_rows else templates.COLLATED_HAVING[key[-1]]
            return self.rng.choice(choices).format(key=key)
        return self.fill(self.rng.choice(templates.HAVING), level.source) if self.rng.random() < 0.2 else None

    def leading_key(self, key: str) -> list[str]:
        """Over ordered inputs, a result that has no keys of its own shows this one, to be sorted by."""
        return [key] if "ordered_inputs" in self.traits.drawn else []

    def joins(self) -> Query:
        level = self.level(2 if self.large else self.rng.choice([1, 2, 2, 2, 3, 3, 4, 4]))
        if self.rng.random() < 0.1:
            return Summary(level, self.keys(level), ["count(*)", *self.some(templates.PERIOD_AGGREGATES, level, 1, 2)])
        columns = self.leading_key(self.fill("{a}.k", level.source))
        columns += [f"{item.alias}.id" for item in level.source.items() if self.rng.random() < 0.8]
        columns += self.some(["{a}.v", "{a}.w", "{a}.p", "{a}.s", "COALESCE({a}.v, 9)"], level, 0, 2)
        columns += self.set_functions(templates.SET_FUNCTIONS, level)
        return Select(level, columns + ["k"] * (has_one_key(level.source) and self.rng.random() < 0.5))

    def aggregates(self, distinct: bool = False) -> Query:
        level = self.small_level()
        keys = self.keys(level)
        return Grouped(level, keys, self.calls(level, distinct), self.having(level, keys, distinct), distinct)

    def distinct(self) -> Query:
        if self.rng.random() < 0.3:
            return self.aggregates(distinct=True)
        level = self.small_level()
        return Select(level, self.keys(level) + self.set_functions(templates.SET_FUNCTIONS, level), distinct=True)

    def windows(self) -> Query:
        level = self.small_level()
        keys = self.keys(level)
        if self.large:
            keys.append(self.fill("{a}.k", level.source))
        peers = (f"PARTITION BY {', '.join(keys)} " if keys else "") + "ORDER BY "
        peers += ", ".join(self.some(templates.SORT_KEYS, level, 1, 2))
        total = ", ".join([peers, *ids_of(level)])
        is_filtered = self.rng.random() < 0.5
        chosen = [self.rng.choice(templates.RANKS)] if is_filtered else []
        chosen += self.rng.sample(
            self.rng.choice([templates.RANKS, templates.WINDOW_FUNCTIONS]), self.rng.randint(not chosen, 3)
        )
        # Without the key, a window over a large table would have too many results.
        chosen = [template for template in chosen if not (self.large and "RANGE" in template)] or templates.RANKS
        functions = [
            self.fill(each.replace("{peers}", peers).replace("{total}", total), level.source) for each in chosen
        ]
        columns = self.leading_key(keys[0]) if keys else []
        columns += ids_of(level)[: self.rng.randint(0, 3)] + self.some(["{a}.v", "{a}.w", "{a}.p"], level, 0, 1)
        return Windowed(level, columns, functions, self.rng.choice(templates.RANK_FILTERS) if is_filtered else None)

    def firsts(self) -> Query:
        level = self.small_level()
        keys = self.keys(level) or [self.fill("{a}.k", level.source)]
        order = self.some(templates.SORT_KEYS, level, 0, 2) + ids_of(level)
        columns = self.leading_key(keys[0]) + self.some(["{a}.id", "{a}.v", "{a}.w", "{a}.v + {b}.k"], level, 0, 3)
        return FirstRows(level, keys, columns, order)

    def islands(self) -> Query:
        alias = next(self.aliases)
        flags = self.rng.choice(["", ", '[]'", ", '()'"])
        period = self.rng.choice([f"{alias}.p", f"{self.line.domain.range}({alias}.s, {alias}.e{flags})"])
        item = Item(self.rng.choice(self.tables), alias, [period])
        gaps, number = templates.GAPS.get(self.line.domain.type, ([], ""))
        level = Level(item)
        return Islands(item, self.keys(level), self.calls(level, False), self.rng.choice([None, *gaps]), number)

    def setops(self) -> Query:
        columns = self.rng.sample(["{a}.k", "{a}.w", "{a}.v % 2"], self.rng.randint(0, 2)) + self.unusual_keys()

        def tree(branches: int) -> Select | SetOperation:
            if branches == 1:
                level = self.level(1 if self.large else self.rng.choice([1, 1, 2]))
                return Select(level, [self.fill(column, level.source) for column in columns], self.rng.random() < 0.1)
            split = self.rng.randint(1, branches - 1)
            operator = self.rng.choice(["UNION", "INTERSECT", "EXCEPT"]) + self.rng.choice(["", " ALL"])
            return SetOperation(operator, tree(split), tree(branches - split))

        return tree(2 if self.large else self.rng.choice([2, 2, 3, 4]))

    def trial(self, kind: str) -> Trial:
        query: Query = getattr(self, kind)()
        drawn = self.traits.drawn
        sql, reference = both_ways(query, str(self.line.domain.range))
        if isinstance(query, Grouped) and self.may_omit_rows:
            _, reference = both_ways(replace(query, having=None), str(self.line.domain.range))
        # The server hashes such a key in a full join, whatever it is told, and fails.
        no_hash_function = ("42883",) if ".m = " in sql and "FULL" in sql else ()
        trial = Trial(
            sql,
            reference,
            drawn,
            joins=isinstance(query, SetOperation) or len(query.levels()[0].items()) > 1,
            aggregates=kind not in ("joins", "windows", "firsts"),
            settings={**partitions.settings(self.traits), **(NO_HASHING if ".m = " in sql else {})},
            # The server takes the rows of a piece for very few.
            reference_settings={"enable_nestloop": "off"} if self.large else {},
            prelude=self.prelude,
            excused=(bounds.UNREACHED_ERRORS if "unreached_errors" in drawn else ()) + no_hash_function,
            may_omit_rows=self.may_omit_rows,
        )
        width = result_width(query)
        if "ordered_inputs" in drawn:
            trial = replace(trial, seeks_streaming=self.line.domain.type not in RANKED_TYPES)
            if (keys := keys_to_sort_by(query)) is not None and self.rng.random() < 0.8:
                trial = ordered.with_checked_order(self.rng, trial, width, keys, not isinstance(query, FirstRows))
                width += 1
        trial = among_functions(self.traits, trial, width)
        trial = trial.in_lower_case() if "collations" in drawn else trial
        return trial.digested() if self.large else trial


def ids_of(level: Level) -> list[str]:
    return [f"{item.alias}.id" for item in level.source.items()]


def keys_to_sort_by(query: Query) -> int | None:
    """How many of the first columns a node might order its result by. None if the last is not the period."""
    if isinstance(query, Summary) or (isinstance(query, SetOperation) and query.operator.endswith("ALL")):
        return None
    if isinstance(query, Grouped | Islands):
        return len(query.keys)
    merges = isinstance(query, SetOperation) or (isinstance(query, Select) and query.distinct)
    return result_width(query) - 1 if merges else min(result_width(query) - 1, 1)


def has_one_key(source: Item | Join) -> bool:
    """Whether the name k is unambiguous."""
    return isinstance(source, Item) or source.using is not None


def make_round(traits: Traits, large: bool, types: list[str], kinds: list[str]) -> Round:
    rng = traits.rng
    domain, extremes = DOMAINS[rng.choice(types)], rng.random() < 0.5
    if large:
        # Many groups; one huge group; one crowded instant of wide rows.
        size, keys, span, crowd, wide = rng.choice(
            [(4000, 1500, 60, 0, False), (3000, 40, 300, 0, False), (600, 60, 60, 0.7, True)]
        )
        line = TimeLine(rng, domain, span, 4, 4 / size, extremes, crowd)
        tables = [make_table(rng, line, f"t{i}", size, keys, wide) for i in range(2)]
    else:
        line = TimeLine(rng, domain, rng.choice([4, 10, 20]), rng.choice([3, 8]), rng.choice([0, 0.05, 0.15]), extremes)
        keys = rng.choice([2, 3])
        sizes = rng.choices([0, 1, 5, 9, 14], [1, 1, 8, 12, 8], k=4)
        tables = [make_table(rng, line, f"t{i}", size, keys, False) for i, size in enumerate(sizes)]
    tables = partitions.partition(traits, tables, [domain] * len(tables), line.span)
    if traits.draw("ordered_inputs"):
        tables = [ordered.with_indexes(rng, table) for table in tables]
    names = [table.name for table in tables]
    trials = [Generator(traits.copy(), line, names, large).trial(rng.choice(kinds)) for _ in range(4 if large else 20)]
    return Round(tables, trials, large)


def main() -> int:
    parser = runner.argument_parser(__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=["joins", "aggregates", *KINDS])
    args = parser.parse_args()
    types = [name for name in TYPES if re.search(args.types, name)]
    if not types:
        parser.error(f"--types matches none of {', '.join(TYPES)}")
    return runner.run("oracle", args, lambda traits, large: make_round(traits, large, types, args.kinds))


if __name__ == "__main__":
    sys.exit(main())
