"""The expressions that the oracle's queries are made of. The rows {a} and {b} have the columns of oracle_tables.py."""

from .sequenced import MARKER, TIES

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
    *(f"count(DISTINCT {{a}}.{column})" for column in "wnfp"),
    "sum(DISTINCT {a}.f)",
    "sum(DISTINCT {a}.x) FILTER (WHERE {b}.v > 0)",
    "sum(DISTINCT {a}.v * interval '1 day')",
    *(f"mode() WITHIN GROUP (ORDER BY {{a}}.{order})" for order in ("v", "w DESC", "n")),
    "percentile_disc(0.9) WITHIN GROUP (ORDER BY {a}.w DESC) FILTER (WHERE {b}.v > 0)",
    "percentile_disc(ARRAY[0, NULL, 0.3, 1]) WITHIN GROUP (ORDER BY {a}.n)",
    "percentile_cont(ARRAY[[0.1], [0.75]]) WITHIN GROUP (ORDER BY {a}.id * interval '1 hour')",
    "(array_agg({a}.id ORDER BY {b}.v DESC, {a}.id))[1]",
    "(array_agg({a}.w ORDER BY {a}.n NULLS FIRST, {a}.w) FILTER (WHERE {b}.v > 0))[2]",
    "(array_agg({a}.v ORDER BY {a}.f, {a}.v))[count(*)]",
    "(array_agg({a}.v ORDER BY {a}.w DESC NULLS LAST, {a}.v))[2:3]",
]
SCALED_AGGREGATES = ["avg({a}.v)", "avg({a}.x)", "sum({a}.n)", "avg({a}.n)", "var_pop({a}.v)"]
SCALED_AGGREGATES += ["sum(DISTINCT {a}.n)", "avg(DISTINCT {a}.v)", "var_pop({a}.n)"]
PERIOD_AGGREGATES = [
    f"sum({{a}}.v * length({MARKER}::text))",
    f"max(lower({MARKER}))",
    f"count(*) FILTER (WHERE {MARKER} && {{window}})",
    f"count(DISTINCT {MARKER})",
]
HAVING = ["count(*) > 1", "sum({a}.v) > 0", "max({a}.v) IS NULL", f"{MARKER} && {{window}}", f"NOT upper_inf({MARKER})"]

SORT_KEYS = [f"{{a}}.{column}{way}" for column in "vvxfnws" for way in ("", " DESC", " DESC NULLS LAST")]
# In these, {peers} is a window in which rows may tie, and {total} one in which only copies of a row do.
RANKS = [f"row_number() OVER ({{total}}{TIES})", "rank() OVER ({peers})", "dense_rank() OVER ({peers})"]
WINDOW_FUNCTIONS = [
    *RANKS,
    *(
        f"{call} OVER ({{total}}{TIES})"
        for call in ("lag({a}.v)", "lead({a}.w, 2, '-')", "ntile(3)", "first_value({a}.id)")
    ),
    f"sum({{a}}.v) OVER ({{total}}{TIES} ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING)",
    f"count({{a}}.v) OVER ({{total}}{TIES} ROWS UNBOUNDED PRECEDING)",
    *(f"{call} OVER ({{peers}})" for call in ("cume_dist()", "count(*)", "max({a}.w) FILTER (WHERE {b}.v > 0)")),
    "sum({a}.x) OVER ({peers} GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING EXCLUDE CURRENT ROW)",
    "count(*) OVER (ORDER BY {a}.v RANGE BETWEEN 1 PRECEDING AND 2 FOLLOWING)",
    "min({a}.v) OVER (PARTITION BY {b}.k)",
]
RANK_FILTERS = ["{} <= 1", "{} <= 2", "{} < 4", "{} = 2", "3 >= {}", "{} BETWEEN 2 AND 3", "{} IN (1, 3)", "{} > 1"]
# For each type of bound: gaps as written and as numbers, and how to make a number of a bound.
GAPS = {
    **dict.fromkeys(["int4", "int8", "numeric"], ([("1", 1.0), ("3", 3.0)], "{}::numeric")),
    "date": ([("interval '1 day'", 86400.0), ("'3 days'", 259200.0)], "extract(epoch FROM {})"),
    **dict.fromkeys(
        ["timestamp", "timestamptz"], ([("'1 hour'", 3600.0), ("'24 hours'", 86400.0)], "extract(epoch FROM {})")
    ),
}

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
