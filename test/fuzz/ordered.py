"""Gives the oracle's tables indexes that the nodes can stream from, and checks the order that they then claim."""

from dataclasses import replace
from random import Random

from .sequenced import commas, names
from .trial import Table, Trial

KEYS = ["k", "k", "k", "k DESC", "k NULLS FIRST", "w", 'w COLLATE "C"', "w COLLATE other DESC", "w text_pattern_ops"]
KEYS += ["c", 'c COLLATE "C"', "(id % 2)", "k, w", "w DESC, k"]
STARTS = ["s", "s", "s NULLS FIRST", "s DESC", "s DESC NULLS LAST", "p", "p", "p DESC", "lower(p)"]


def draw_indexes(rng: Random) -> list[str]:
    """Most queries read either p or s, by k or by no key, so there is an index for each of those."""
    by_bounds, by_range = STARTS[:5], STARTS[5:]
    indexes = [rng.choice(by_bounds), rng.choice(by_range)]
    indexes += [f"{rng.choice(KEYS[:5])}, {rng.choice(starts)}" for starts in (by_bounds, by_range)]
    indexes += [rng.choice(KEYS), *(f"{rng.choice(KEYS)}, {rng.choice(STARTS)}" for _ in range(2))]
    return [index for index in indexes if rng.random() < 0.75]


def with_indexes(rng: Random, table: Table) -> Table:
    changes = [f"CREATE INDEX ON {table.name} ({index})" for index in draw_indexes(rng)]
    if rng.random() < 0.3:
        changes += [f"DELETE FROM {table.name} WHERE s IS NULL", f"ALTER TABLE {table.name} ALTER s SET NOT NULL"]
    return replace(table, changes=table.changes + changes)


def with_checked_order(rng: Random, trial: Trial, width: int, keys: int, can_extend: bool) -> Trial:
    """Sorts by the first columns and by the last, which is the period. Each row says whether it is in its place."""
    columns = names(width)
    places = [*rng.sample(range(keys), keys), width - 1]
    ways = [rng.choice(["", "", "", " DESC", " NULLS FIRST"]) for _ in places]
    by_name = commas(*(columns[place] + way for place, way in zip(places, ways, strict=True)))
    by_number = commas(*(f"{place + 1}{way}" for place, way in zip(places, ways, strict=True)))
    inside = can_extend and rng.random() < 0.6
    rows = f"{trial.sql} ORDER BY {by_number}" if inside else f"SELECT * FROM ({trial.sql}) q ORDER BY {by_number}"
    # The constant in front keeps the window from relying on the order that is in question.
    sql = f"""SELECT {commas(*columns)}, place BETWEEN rank() OVER w AND count(*) OVER w
  FROM (SELECT *, row_number() OVER () AS place FROM ({rows}) sorted ({commas(*columns)})) numbered
WINDOW w AS (ORDER BY place * 0, {by_name})"""
    return replace(trial, sql=sql, reference=f"SELECT *, true FROM ({trial.reference}) unsorted")
