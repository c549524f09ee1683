"""Unusual conditions to put beside an overlap. The rows {a} and {b} have the small integers id and v."""

from random import Random

from test.harness import Settings

from .traits import Traits

# Some servers take ranges over money for hashable in their own joins, and then raise an error.
NO_HASHING: Settings = {"enable_hashjoin": "off", "enable_hashagg": "off"}

INEQUALITIES = [
    "{a}.id < {b}.id",
    "{a}.id < {b}.id AND {a}.v >= {b}.v",
    # These are a second axis of time.
    "{a}.v < {b}.id AND {b}.v <= {a}.id",
    "{a}.v < {b}.v + 30 AND {b}.v < {a}.v + 2",
    "int4range({a}.id, {a}.id + 9) && int4range({b}.id, {b}.id + 4)",
    # Beside a point in a period, these put a point in a rectangle.
    "{a}.id BETWEEN {b}.v AND {b}.id",
    "{a}.id > {b}.v AND {a}.id <= {b}.id + 3 AND {a}.v <> {b}.v",
]
UNREACHED_CALLS = [
    "COALESCE({a}.id, {a}.v, CASE WHEN {a}.id < 0 THEN current_setting('missing.setting')::int END, 0) >= 0",
    "CASE WHEN {a}.id < 0 THEN has_table_privilege('missing_table', 'select') ELSE true END",
    "CASE WHEN {a}.id < 0 THEN {a}.v / 0 > 1 ELSE {a}.id IS DISTINCT FROM 1 END",
]
FUNCTION_CALLS = [
    "{a}.id <> (SELECT * FROM product(3))",
    "{a}.id > (SELECT * FROM guarded(0))",
    "{a}.id <> CASE WHEN 1 > 2 THEN (SELECT count(*) FROM upto(10 / 0)) ELSE 2 END",
    "inlined({a}.v) IS DISTINCT FROM 1",
]


def long_condition(rng: Random) -> str:
    operator, term = rng.choice(
        [
            (" OR ", "{{a}}.v BETWEEN 3 * {i} AND 3 * {i} + 1"),
            (" OR ", "{{a}}.id = {{b}}.id + 2 * {i}"),
            (" OR ", "({{a}}.v < {{b}}.id - {i} AND {{b}}.v < {{a}}.id + {i})"),
            (" AND ", "{{a}}.id <> 7 * {i}"),
            (" AND ", "{{a}}.v < {{b}}.id + {i}"),
            (" AND ", "{{a}}.id BETWEEN {{b}}.v - {i} AND {{b}}.id + {i}"),
        ]
    )
    return f"({operator.join(term.format(i=i) for i in range(int(10 ** rng.uniform(2.3, 3.4))))})"


def unusual_conditions(traits: Traits, two_sided: bool, large: bool) -> list[str]:
    """Gives templates, and most often none."""
    rng, terms = traits.rng, []
    if two_sided and traits.draw("inequalities"):
        terms += rng.sample(INEQUALITIES, rng.choice([1, 1, 2]))
    if rng.random() < 0.5 and traits.draw("unreached_errors"):
        terms.append(rng.choice(UNREACHED_CALLS))
    if traits.draw("sql_functions"):
        terms.append(rng.choice(FUNCTION_CALLS))
    if not large and traits.draw("long_conditions"):
        terms.append(long_condition(rng))
    return terms
