"""Puts SQL functions and set-returning functions around a query, and in its FROM clause."""

from dataclasses import replace

from .traits import Traits
from .trial import Trial

UNUSED_QUERIES = [
    "SELECT * FROM upto(10 / 0)",
    "SELECT * FROM product(100000)",
    "SELECT valid_time(int4range(n, NULL)) FROM upto(10 / 0) n",
]


def definition(name: str, row_type: str, query: str) -> str:
    """The server inlines such a function, but only after the planner hook has seen the query."""
    header = f"CREATE OR REPLACE FUNCTION {name}() RETURNS SETOF {row_type} LANGUAGE sql STABLE PARALLEL SAFE"
    return f"{header} AS $${query}$$"


def table_source(traits: Traits, table: str, prelude: list[str]) -> str:
    """Gives a FROM item with the rows of a table, and adds what it needs to the prelude."""
    if traits.draw("sql_functions"):
        prelude.append(definition(f"rows_of_{table}", table, f"SELECT * FROM {table}"))
        return f"rows_of_{table}()"
    if traits.rng.random() < 0.5 and traits.draw("set_functions"):
        return traits.rng.choice(
            [
                f"unnest(ARRAY(SELECT whole FROM {table} whole))",
                f"(SELECT *, generate_series(1, 1) AS once FROM {table})",
                f"(SELECT whole.* FROM {table} whole, generate_series(whole.id, whole.id))",
            ]
        )
    return table


def among_functions(traits: Traits, trial: Trial, width: int) -> Trial:
    """May give the query an unused CTE, and may move it into a function. It has `width` columns."""
    if traits.draw("sql_functions"):
        rest = f", {trial.sql.removeprefix('WITH ')}" if trial.sql.startswith("WITH ") else f" {trial.sql}"
        trial = replace(trial, sql=f"WITH unused AS ({traits.rng.choice(UNUSED_QUERIES)}){rest}")
    if traits.draw("sql_functions"):
        # The view only names the type of the result.
        view = f"CREATE VIEW held_row ({', '.join(f'c{i}' for i in range(width))}) AS {trial.sql}"
        prelude = ["DROP VIEW IF EXISTS held_row CASCADE", view, definition("held", "held_row", trial.sql)]
        trial = replace(trial, sql="SELECT * FROM held()", prelude=trial.prelude + prelude)
    return trial
