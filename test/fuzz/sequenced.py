"""Sequenced queries, each of which can be written in two ways: with valid_time(), and by brute force.

The brute force is plain SQL that follows the definition. It cuts time into pieces at every bound, runs the query
without its marker over the rows valid in each piece, and merges adjacent pieces that belong together.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

MARKER = "<period>"  # stands for the marker in an expression
TIES = "<ties>"  # see Windowed
BLOCK = 20  # see at_each_piece


@dataclass
class Item:
    table: str
    alias: str
    periods: list[str]  # none if it is always valid
    source: str | None = None  # another FROM item with the same rows and alias, for the query with the marker
    marked: list[str] | None = None  # other expressions for the periods, for the marker

    def items(self) -> list[Item]:
        return [self]

    def sql(self, at_piece: bool) -> str:
        if not at_piece:
            return self.source or f"{self.table} {self.alias}"
        return f"(SELECT * FROM near_{self.alias} {self.alias} WHERE {self.valid_in('piece')}) {self.alias}"

    def valid_in(self, stretch: str) -> str:
        return conjunction([f"{period} && {stretch}.during" for period in self.periods])

    def near(self) -> str:
        """Defines the rows that are valid somewhere in a block of pieces."""
        columns = "*, tableoid AS table_id, ctid AS row_id, hashtid(ctid) * 0 AS zero"
        rows = f"SELECT {columns} FROM {self.table} {self.alias} WHERE {self.valid_in('block')}"
        return f"near_{self.alias} AS MATERIALIZED ({rows})"


@dataclass
class Join:
    kind: str
    left: Item | Join
    right: Item | Join
    on: str | None = None
    using: str | None = None

    def items(self) -> list[Item]:
        return self.left.items() + self.right.items()

    def sql(self, at_piece: bool) -> str:
        condition = f"USING ({self.using})" if self.using else f"ON {self.on}"
        if at_piece and self.kind == "FULL" and self.on:
            # Stock PostgreSQL needs a key for a FULL JOIN. This one always matches.
            left, right = (side.items()[0].alias for side in (self.left, self.right))
            condition += f" AND COALESCE({left}.zero, 0) = COALESCE({right}.zero, 0)"
        return f"({self.left.sql(at_piece)} {self.kind} JOIN {self.right.sql(at_piece)} {condition})"


@dataclass
class Level:
    """The FROM and WHERE of one sequenced query level."""

    source: Item | Join
    where: list[str] = field(default_factory=list)
    windows: list[str] = field(default_factory=list)
    exists: list[tuple[str, Level]] = field(default_factory=list)  # "EXISTS" or "NOT EXISTS"
    spelling: str = "ranges"  # or "bounds", where all periods allow it
    marks_in_where: bool = False  # as an ORM does, which also replaces the select list of an EXISTS

    def marker(self) -> str:
        periods = [period for item in self.source.items() for period in item.marked or item.periods]
        pairs = [re.fullmatch(r"(?:int4|int8|num|date|ts|tstz)range\((.\.s, .\.[eu])\)", p) for p in periods]
        if self.spelling == "bounds" and all(pairs) and not self.windows:
            periods = [pair[1] for pair in pairs if pair]
        return f"valid_time({commas(*periods, *self.windows)})"

    def sql(self, at_piece: bool) -> str:
        where = list(self.where)
        for test, level in self.exists:
            column, limit = ("1", " LIMIT 1") if at_piece or level.marks_in_where else (level.marker(), "")
            where.append(f"{test} (SELECT {column} {level.sql(at_piece)}{limit})")
        if self.marks_in_where and not at_piece:
            where.append(f"{self.marker()} IS NOT NULL")
        if at_piece:
            where += [f"{window} && piece.during" for window in self.windows]
        return f"FROM {self.source.sql(at_piece)}" + (f" WHERE {conjunction(where)}" if where else "")

    def periods(self) -> list[str]:
        """Queries for all the periods that this level reads."""
        own = [f"SELECT {p} FROM {item.table} {item.alias}" for item in self.source.items() for p in item.periods]
        return own + [f"SELECT {w}" for w in self.windows] + [p for _, level in self.exists for p in level.periods()]

    def items(self) -> list[Item]:
        return self.source.items() + [item for _, level in self.exists for item in level.items()]

    def row_ids(self) -> str:
        return f"ROW({', '.join(f'{item.alias}.table_id, {item.alias}.row_id' for item in self.source.items())})::text"


def conjunction(terms: list[str]) -> str:
    return " AND ".join(terms) or "true"


def names(count: int) -> list[str]:
    return [f"c{i}" for i in range(count)]


def named(columns: list[str]) -> list[str]:
    return [f"{column} AS c{i}" for i, column in enumerate(columns)]


def commas(*columns: str) -> str:
    return ", ".join(columns)


def pieces(range_type: str, levels: list[Level]) -> str:
    """Defines piece(n, during). A cut lies just before or just after a value, which covers every kind of bound."""
    periods = " UNION ".join(period for level in levels for period in level.periods())
    return f"""WITH period(p) AS ({periods}),
cut(value, after) AS (
  SELECT lower(p), NOT lower_inc(p) FROM period UNION SELECT upper(p), upper_inc(p) FROM period
  UNION SELECT NULL, false),
piece(n, during) AS MATERIALIZED (
  SELECT row_number() OVER w, {range_type}(value, lead(value) OVER w,
         CASE WHEN after THEN '(' ELSE '[' END || CASE WHEN lead(after) OVER w THEN ']' ELSE ')' END)
    FROM cut WHERE value IS NOT NULL OR NOT after WINDOW w AS (ORDER BY value NULLS FIRST, after))
"""


def at_each_piece(query: str, levels: list[Level]) -> str:
    """Reads each table once for a block of neighbouring pieces, since a scan for each piece would take too long."""
    return f"""(SELECT in_block.*
  FROM (SELECT n / {BLOCK} AS number, range_merge(range_agg(during)) AS during FROM piece GROUP BY 1) block, LATERAL (
    WITH {commas(*(item.near() for level in levels for item in level.items()))}
    SELECT piece.n, piece.during, q.* FROM piece, LATERAL ({query} OFFSET 0) q
     WHERE piece.n / {BLOCK} = block.number) in_block) at_piece"""


def merged(columns: list[str], source: str, also_by: tuple[str, ...] = ()) -> str:
    """One row for each run of touching periods that agree in the columns."""
    groups = commas(*columns, *also_by)
    select = commas(*columns, "unnest(range_agg(during)) AS during")
    return f"SELECT {select} FROM {source}" + (f" GROUP BY {groups}" if groups else "")


def flattened(expressions: list[str]) -> tuple[list[str], list[str]]:
    """The columns that the expressions read, named for a subquery, and the expressions over that subquery."""
    column = re.compile(r"\b[a-z]\.[a-z_]+\b")
    read = sorted({name for expression in expressions for name in column.findall(expression)})
    rewritten = [column.sub(r'"\g<0>"', expression).replace(MARKER, "during") for expression in expressions]
    return [f'{name} AS "{name}"' for name in read], rewritten


@dataclass
class Select:
    """SELECT [DISTINCT] columns, marker."""

    level: Level
    columns: list[str]
    distinct: bool = False

    def levels(self) -> list[Level]:
        return [self.level]

    def sql(self) -> str:
        columns = commas(*self.columns, self.level.marker())
        return f"SELECT {'DISTINCT ' * self.distinct}{columns} {self.level.sql(False)}"

    def snapshot(self) -> str:
        columns = commas(*named(self.columns), "true AS present")  # DISTINCT needs a column
        return f"SELECT {'DISTINCT ' * self.distinct}{columns} {self.level.sql(True)}"

    def brute_force(self) -> str:
        rows = f"SELECT {commas(*named(self.columns), self.level.row_ids())} AS row_ids {self.level.sql(True)}"
        source = at_each_piece(rows, self.levels())
        return merged(names(len(self.columns)), source, () if self.distinct else ("row_ids",))


@dataclass
class Summary:
    """An ordinary aggregation over sequenced rows: the marker stands only inside aggregates."""

    level: Level
    keys: list[str]
    aggregates: list[str]

    def levels(self) -> list[Level]:
        return [self.level]

    def _query(self, columns: list[str], source: str) -> str:
        groups = commas(*columns[: len(self.keys)])
        return f"SELECT {commas(*columns)} {source}" + (f" GROUP BY {groups}" if groups else "")

    def sql(self) -> str:
        return self._query(self.keys + self.aggregates, self.level.sql(False)).replace(MARKER, self.level.marker())

    def brute_force(self) -> str:
        read, columns = flattened(self.keys + self.aggregates)
        rows = f"SELECT {commas(*read, self.level.row_ids())} AS row_ids {self.level.sql(True)}"
        exposed = [column.split(" AS ")[1] for column in read]
        sequenced = merged(exposed, at_each_piece(rows, self.levels()), ("row_ids",))
        return self._query(columns, f"FROM ({sequenced}) sequenced")


@dataclass
class Grouped:
    """SELECT [DISTINCT] keys, aggregates, marker ... GROUP BY keys, marker."""

    level: Level
    keys: list[str]
    aggregates: list[str]
    having: str | None = None
    distinct: bool = False

    def levels(self) -> list[Level]:
        return [self.level]

    def sql(self) -> str:
        sql = f"SELECT {'DISTINCT ' * self.distinct}{commas(*self.keys, *self.aggregates, MARKER)}"
        sql += f" {self.level.sql(False)} GROUP BY {commas(*self.keys, MARKER)}"
        return (sql + (f" HAVING {self.having}" if self.having else "")).replace(MARKER, self.level.marker())

    def brute_force(self) -> str:
        """Finds how long each group keeps its members first, since an aggregate may read that period."""
        read, (*columns, having) = flattened([*self.keys, *self.aggregates, self.having or "true"])
        # Keys differ in case only under a collation that takes them for equal.
        identity = f"lower(ROW({commas(*self.keys)})::text) AS key, {self.level.row_ids()} AS row_ids"
        rows = at_each_piece(f"SELECT {commas(*read, identity)} {self.level.sql(True)}", self.levels())
        groups = f"""(WITH member AS MATERIALIZED (SELECT * FROM {rows}),
membership AS (SELECT key, n, during, sum(hashtextextended(row_ids, 0)) AS members FROM member GROUP BY 1, 2, 3),
run AS (SELECT *, n - row_number() OVER (PARTITION BY key, members ORDER BY n) AS run FROM membership),
span AS (SELECT key, min(n) AS n, range_merge(range_agg(during)) AS whole FROM run GROUP BY key, members, run)
SELECT {commas(*named(columns), "during")}
  FROM (SELECT {commas(*(column.split(" AS ")[1] for column in read), "whole AS during")}
          FROM span JOIN member USING (key, n)) spanned
 GROUP BY {commas(*columns[: len(self.keys)], "during")} HAVING {having}) grouped"""
        return merged(names(len(columns)), groups) if self.distinct else f"SELECT * FROM {groups}"


@dataclass
class Windowed:
    """SELECT columns, window functions, marker, perhaps under a filter on the first of those functions."""

    level: Level
    columns: list[str]
    functions: list[str]  # with TIES at the end of an order that only copies of one row tie in
    condition: str | None = None  # with {} for the first function's column

    def levels(self) -> list[Level]:
        return [self.level]

    def width(self) -> int:
        return len(self.columns) + len(self.functions)

    def _filtered(self, query: str) -> str:
        return (
            f"SELECT * FROM ({query}) q WHERE {self.condition.format(f'c{len(self.columns)}')}"
            if self.condition
            else query
        )

    def sql(self) -> str:
        columns = commas(*named(self.columns + self.functions), self.level.marker()).replace(TIES, "")
        return self._filtered(f"SELECT {columns} {self.level.sql(False)}")

    def brute_force(self) -> str:
        row_ids = self.level.row_ids()
        columns = commas(*named(self.columns + self.functions), row_ids).replace(TIES, f", {row_ids}")
        rows = self._filtered(f"SELECT {columns} AS row_ids {self.level.sql(True)}")
        return merged(names(self.width()), at_each_piece(rows, self.levels()), ("row_ids",))


@dataclass
class FirstRows:
    """SELECT DISTINCT ON (keys) columns, marker ... ORDER BY keys, order. Only copies of one row tie in the order."""

    level: Level
    keys: list[str]
    columns: list[str]
    order: list[str]

    def levels(self) -> list[Level]:
        return [self.level]

    def width(self) -> int:
        return len(self.columns)

    def _query(self, last_column: str, at_piece: bool) -> str:
        select = f"SELECT DISTINCT ON ({commas(*self.keys)}) {commas(*named(self.columns), last_column)}"
        return f"{select} {self.level.sql(at_piece)} ORDER BY {commas(*self.keys, *self.order)}"

    def sql(self) -> str:
        return self._query(self.level.marker(), False)

    def brute_force(self) -> str:
        rows = self._query(f"{self.level.row_ids()} AS row_ids", True) + ", row_ids"
        return merged(names(self.width()), at_each_piece(rows, self.levels()), ("row_ids",))


@dataclass
class Islands:
    """SELECT keys, aggregates, island(period, gap) ... GROUP BY keys, island. The query is not sequenced."""

    item: Item
    keys: list[str]
    aggregates: list[str]
    gap: tuple[str, float] | None  # as written, and in the unit of `number`
    number: str  # turns a bound {} into a numeric

    def levels(self) -> list[Level]:
        return [Level(self.item)]

    def width(self) -> int:
        return len(self.keys) + len(self.aggregates)

    def _query(self, source: str, island: str) -> str:
        columns = commas(*self.keys, *self.aggregates, MARKER)
        return f"SELECT {columns} FROM {source} GROUP BY {commas(*self.keys, MARKER)}".replace(MARKER, island)

    def sql(self) -> str:
        return self._query(self.item.sql(False), f"island({commas(self.item.periods[0], *(self.gap or ())[:1])})")

    def brute_force(self) -> str:
        """Coalesces each group, numbers the runs that no wider hole divides, and gives each row the run that has it."""
        period, table = self.item.periods[0], f"{self.item.table} {self.item.alias}"
        key = f"lower(ROW({commas(*self.keys)})::text)"
        start, end = "lower(part)", "upper(lag(part) OVER (PARTITION BY key ORDER BY part))"
        hole = f"CASE WHEN {start} = {end} THEN 0 ELSE {self.number.format(start)} - {self.number.format(end)} END"
        divides = f"{hole} > {self.gap[1]}" if self.gap else "true"
        runs = f"""(SELECT key, range_merge(range_agg(part)) AS whole FROM (
  SELECT *, count(*) FILTER (WHERE divides) OVER (PARTITION BY key ORDER BY part) AS run FROM (
    SELECT *, {divides} AS divides
      FROM (SELECT {key} AS key, unnest(range_agg({period})) AS part FROM {table} GROUP BY 1) parts) divided) numbered
 GROUP BY key, run) runs"""
        return self._query(f"{table} JOIN {runs} ON key = {key} AND whole && {period}", "whole")


@dataclass
class SetOperation:
    operator: str
    left: Select | SetOperation
    right: Select | SetOperation

    def levels(self) -> list[Level]:
        return self.left.levels() + self.right.levels()

    def width(self) -> int:
        return self.left.width() if isinstance(self.left, SetOperation) else len(self.left.columns)

    def sql(self) -> str:
        return f"({self.left.sql()}) {self.operator} ({self.right.sql()})"

    def snapshot(self) -> str:
        return f"({self.left.snapshot()}) {self.operator} ({self.right.snapshot()})"

    def brute_force(self) -> str:
        rows = at_each_piece(self.snapshot(), self.levels())
        if self.operator.endswith("ALL"):
            return f"SELECT {commas(*names(self.width()), 'during', 'true')} FROM {rows}"
        return merged(names(self.width()), rows)


Query = Select | Summary | Grouped | Windowed | FirstRows | Islands | SetOperation


def result_width(query: Query) -> int:
    """The number of columns that the queries of `both_ways` have."""
    if isinstance(query, SetOperation):
        return query.width() + 1 + query.operator.endswith("ALL")
    if isinstance(query, Windowed | FirstRows | Islands):
        return query.width() + 1
    if isinstance(query, Select):
        return len(query.columns) + 1
    return len(query.keys) + len(query.aggregates) + isinstance(query, Grouped)


def both_ways(query: Query, range_type: str) -> tuple[str, str]:
    """A query with the marker, and one without that must give the same rows."""
    sql, prefix = query.sql(), pieces(range_type, query.levels())
    if isinstance(query, SetOperation) and query.operator.endswith("ALL"):
        # Only the number of copies at each instant is promised, so the result is cut into pieces too.
        columns = names(query.width())
        sql = f"""{prefix}SELECT {commas(*columns, "during", "t @> during")}
  FROM ({sql}) q({commas(*columns, "t")}) JOIN piece ON NOT isempty(t * during)"""
    return sql, prefix + query.brute_force()
