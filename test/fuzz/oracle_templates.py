"""The expressions that the oracle's queries are made of. The rows {a} and {b} have the columns of oracle_tables.py."""

from .sequenced import MARKER

ONE_SIDED = ["{a}.v > 0", "{a}.v IS NULL", "{a}.k IS NOT NULL", "COALESCE({a}.v, 0) < 2", "{a}.k = 1"]
TWO_SIDED = ["{a}.v <= {b}.v", "{a}.id <> {b}.id", "{a}.w = {b}.w", "({a}.v > 0 OR {b}.v IS NULL)"]

# Equal results of these print alike, so DISTINCT may keep either.
CANONICAL_AGGREGATES = [
    *["count(*)", "sum({a}.v)", "max({a}.v)"] * 3,
    *(f"{function}({{a}}.{column})" for function in ("count", "min", "max") for column in "vxfnw"),
    "sum({a}.x)",
    "sum({a}.f)",
    "avg({a}.f)",
    "sum({a}.v + {b}.v)",
    "min({a}.s)",
    "bool_and({a}.v > 0)",
    "bit_or({a}.v)",
    "count(*) FILTER (WHERE {a}.v > 0)",
    "max({a}.v) FILTER (WHERE {b}.k = 1)",
    "sum({a}.v) FILTER (WHERE {b}.v < 0)",
    "count(DISTINCT {a}.v)",
    "sum(DISTINCT {a}.v)",
    "md5(string_agg({a}.w, ',' ORDER BY {a}.w DESC))",
    "array_agg(DISTINCT {a}.v ORDER BY {a}.v)",
    "cardinality(array_agg({a}.v))",
    "percentile_disc(0.5) WITHIN GROUP (ORDER BY {a}.v)",
    "percentile_cont(0.5) WITHIN GROUP (ORDER BY {a}.f)",
    "rank(1) WITHIN GROUP (ORDER BY {a}.v)",
]
SCALED_AGGREGATES = ["avg({a}.v)", "avg({a}.x)", "sum({a}.n)", "avg({a}.n)", "var_pop({a}.v)"]
PERIOD_AGGREGATES = [
    f"sum({{a}}.v * length({MARKER}::text))",
    f"max(lower({MARKER}))",
    f"count(*) FILTER (WHERE {MARKER} && {{window}})",
    f"count(DISTINCT {MARKER})",
]
HAVING = ["count(*) > 1", "sum({a}.v) > 0", "max({a}.v) IS NULL", f"{MARKER} && {{window}}", f"NOT upper_inf({MARKER})"]

SET_FUNCTIONS = ["generate_series(1, {a}.v)", "unnest(ARRAY[{a}.id, -1])"]
SET_FUNCTIONS_OVER_AGGREGATES = [
    "generate_series(1, 2)",
    "generate_series(1, count(DISTINCT {a}.v))",
    "unnest(array_agg(DISTINCT {a}.v))",
    "unnest((array_agg({a}.v ORDER BY {a}.v DESC))[:3])",
    "generate_series(0, max({a}.v))",
]
NUMERIC_AGGREGATES = ["sum({a}.n)", "avg({a}.n)", "min({a}.n)", "max({a}.n)"]

COLLATED_KEYS = ["{a}.c", "{a}.c", "({a}.w COLLATE other)"]
COLLATED_CONDITIONS = ["{a}.c = {b}.c", '{a}.c = {b}.c COLLATE "C"', "{a}.c = {b}.c AND {a}.c = 'ELM'"]
COLLATED_AGGREGATES = [
    "count(DISTINCT {a}.c)",
    'count(DISTINCT {a}.c COLLATE "C")',
    "array_agg(DISTINCT {a}.c)",
    "min({a}.c)",
    'max({a}.c COLLATE "C")',
]
COLLATED_HAVING = {
    "c": ["{key} = 'ELM'", "{key} > 'Elm' OR count(*) > 1"],
    "w": ["{key} COLLATE any_case = 'ASH'"],
}
# Whether a group passes depends on the member that stands for it, but a group that passes is whole.
SPLITTING_HAVING = "{key} = 'elm' COLLATE \"C\""

UNHASHABLE_KEYS = ["{a}.m", "ARRAY[{a}.k::money]"]
UNHASHABLE_CONDITIONS = ["ARRAY[{a}.k::money] = ARRAY[{b}.k::money]", "{a}.m = {b}.m"]
