"""Expressions that stand for a column in a bound, and have its value wherever the query reaches them.

A row has a divisor z, which is 1, or 0 if the row is flawed. A flawed row has the status 'VOID' or, in the differential
test, may instead have a key that no other table has.
"""

from random import Random

# These are a data exception, and the errors of an unknown setting and an unknown table.
UNREACHED_ERRORS = ("22", "42704", "42P01")


def through_function(rng: Random, column: str, large: bool) -> str:
    return f"{'inlined' if large else rng.choice(['inlined', 'called'])}({column})"


def with_unreached_arm(rng: Random, row: str, column: str, column_type: str) -> str:
    # To estimate an index lookup by a range, the server itself evaluates each call in it that reads no column.
    name = f"'missing.' || {row}.id" if "range" in column_type else "'missing.setting'"
    failing = f"current_setting({name})::{column_type}"
    return rng.choice(
        [
            f"CASE WHEN {row}.id < 0 THEN {failing} ELSE {column} END",
            f"COALESCE({column}, CASE WHEN {row}.id < 0 THEN {failing} END)",
        ]
    )


def failing_if_flawed(rng: Random, row: str, column: str, column_type: str) -> str:
    """Both cost more than a key or a filter, so that the server tests those first in any of its plans."""
    return rng.choice(
        [
            f"({column}::text || repeat('junk', 1 - {row}.z))::{column_type}",
            f"CASE WHEN abs(1 / {row}.z) + 1 > 1 THEN {column} END",
        ]
    )


def not_void(rng: Random, row: str) -> str:
    """The filter is strict, so that the server can take it from WHERE to the scan below any outer join."""
    return rng.choice([f"{row}.status = 'OK'", f"lower({row}.status) = 'ok'"])
