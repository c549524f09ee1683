"""Draws a query of any shape, with its settings."""

from dataclasses import dataclass
from random import Random

from test.harness import Settings

from . import joins, subqueries
from .conditions import Writer
from .schemas import Schema, Table
from .shapes import Text

SHAPES = joins.SHAPES | subqueries.SHAPES
MOST_ROWS = 5e6  # a query that joins more rows would use up the time, whatever its plan
MOST_DRAWS = 1000
WORK_MEMS = ["64kB", "1MB", "4MB", "4MB", "4MB", "4MB", "32MB", "256MB"]


@dataclass(frozen=True)
class Query:
    shape: str
    text: Text
    tables: list[Table]
    settings: Settings
    cold: bool


def draw_query(rng: Random, schema: Schema, shapes: list[str]) -> Query | None:
    """Returns nothing if these shapes join too many rows of these tables."""
    for _ in range(MOST_DRAWS):
        name, writer = rng.choice(shapes), Writer(rng, schema)
        text = SHAPES[name](writer)
        if writer.rows <= MOST_ROWS:
            tables = sorted(writer.used.values(), key=lambda table: table.name)
            return Query(name, text, tables, {"work_mem": rng.choice(WORK_MEMS)}, text.cold or writer.chance(0.05))
    return None
