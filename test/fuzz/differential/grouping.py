"""Joins under GROUP BY. No result depends on the order of the rows, or on which of some equal values is shown."""

from ..aggregates import foreign_aggregates
from ..trial import Trial
from .joins import draw_join
from .query import ONE_SIDED, SCAN_FILTERS, Query, select
from .tables import COLLATED_KEYS, UNHASHABLE_KEYS

GROUP_KEYS = [
    *("{a}.id", "{a}.g", "{a}.g", "{a}.d", "{a}.v", "{a}.x", "{a}.u", "{a}.y", "{a}.yes", "{a}.p", "{a}.n", "{a}.w"),
    *("{a}.v % 3", "{a}.id / 4", "left({a}.g, 1)", "COALESCE({a}.g, 'none')", "{a}.e IS NULL", "{a}.f", "{a}.late"),
    "date_trunc('week', {a}.y)",
]
GROUP_KEYS_OF_BOTH = ["{a}.d + {b}.d", "{a}.v < {b}.v", "COALESCE({b}.g, {a}.g)", "{a}.g || {b}.g"]

# The floats are multiples of a quarter, so their sums are exact.
SUMMED = ["{a}.v", "{a}.d::int2", "{a}.x", "{a}.n", "{a}.p", "{a}.n", "{a}.p", "{a}.f", "{a}.late"]
SUMMED_EXPRESSIONS = [
    *("{a}.v * {b}.v", "{a}.v - {b}.id", "{a}.v * {b}.p", "{a}.p * {b}.p", "{a}.n * {b}.n", "{a}.n + {b}.p"),
    *("{a}.n - {b}.n", "{a}.x * {b}.p", "{a}.p * 1.075", "-{a}.n", "{a}.p * {a}.d + {b}.n", "{a}.p / 3"),
    *("{a}.x::numeric * {b}.x * {a}.x", "COALESCE({a}.p, 0)", "CASE WHEN {b}.yes THEN {a}.n ELSE 0 END", "{a}.f * 2"),
]
ORDERED = [*SUMMED, "{a}.y", "{a}.y::timestamp", "{a}.y::timestamptz", "{a}.f::float4", "{a}.g", "{a}.w"]
COUNTED = ["*", "*", "*", "{a}.id", "{a}.v", "{a}.e", "{a}.g", "{a}.n", "1"]
GENERAL = [
    *("bool_and({a}.yes)", "bool_or({a}.yes)", "bit_xor({a}.v)", "var_pop({a}.v)", "stddev_samp({a}.p)"),
    *("sum({a}.d * interval '1 hour')", "count(DISTINCT {a}.g)", "sum(DISTINCT {a}.p)", "count(DISTINCT {a}.u)"),
    *("min(time '01:00' + {a}.d * interval '1 min')", "avg({a}.f::float4)", "sum({a}.d::float4)"),
]
# These keep all their rows.
COLLECTING = [
    "array_agg({a}.v ORDER BY {a}.v)",
    "string_agg({a}.g, ',' ORDER BY {a}.g DESC)",
    "percentile_disc(0.5) WITHIN GROUP (ORDER BY {a}.p)",
    "(array_agg({a}.id ORDER BY {a}.v DESC, {a}.id))[1]",
]
HAVING = ["count(*) > 1", "count(*) % 2 = 0", "sum({a}.v) > 0", "max({a}.p) IS NOT NULL", "min({a}.id) < 9"]


def aggregate(query: Query, names: list[str], only_native: bool) -> str:
    """One aggregate over the columns of these tables, or an expression over some."""
    rng = query.rng
    a, b = rng.choice(names), rng.choice(names)
    kind = rng.choices(["count", "sum", "expression", "extreme", "general"], [3, 4, 3, 3, 0 if only_native else 3])[0]
    call = {
        "count": f"count({rng.choice(COUNTED)})",
        "sum": f"{rng.choice(['sum', 'sum', 'avg'])}({rng.choice(SUMMED)})",
        "expression": f"{rng.choice(['sum', 'sum', 'avg'])}({rng.choice(SUMMED_EXPRESSIONS)})",
        "extreme": f"{rng.choice(['min', 'max'])}({rng.choice([*ORDERED, '{a}.v * {b}.p'])})",
        "general": rng.choice(GENERAL + COLLECTING * (not query.shape.large)),
    }[kind]
    if call.endswith(")") and rng.random() < 0.15:
        condition = rng.choice([*ONE_SIDED, *SCAN_FILTERS, "{a}.v < {b}.v"])
        call += f" FILTER (WHERE {condition.format(a='{b}', b='{a}')})"
    if kind in ("count", "sum") and rng.random() < 0.1:
        call = rng.choice(["COALESCE({}, 0)", "{} + count(*)"]).replace("{}", call)
    return call.format(a=a, b=b)


def group_key(query: Query, names: list[str]) -> tuple[str, str]:
    """A key, and how the select list shows it."""
    rng, shape = query.rng, query.shape
    a, family = rng.choice(names), shape.key_types[0]
    choice = rng.random()
    if choice < 0.15 and family[0] not in UNHASHABLE_KEYS:
        shown = "trim_scale({}::numeric)" if "numeric" in family else "{}"
        return f"{a}.k", ('lower({} COLLATE "C")' if family[0] in COLLATED_KEYS else shown).format(f"{a}.k")
    if choice < 0.25:
        return f"{a}.t", f"{a}.t + 0" if shape.domains[a].type.startswith("float") else f"{a}.t"
    both = len(names) > 1 and choice < 0.35
    key = rng.choice(GROUP_KEYS_OF_BOTH if both else GROUP_KEYS).format(a=a, b=rng.choice(names))
    return key, key


def grouped_join(query: Query) -> Trial:
    rng = query.rng
    # Half of the queries have the shape that needs no pairs: each row of one side gets totals of the other.
    per_row = rng.random() < 0.5
    with_pairs = [name for name in query.join_types if name not in ("semi", "anti")]
    types = with_pairs + ["inner"] * ("inner" in with_pairs) if with_pairs and rng.random() < 0.9 else query.join_types
    joined = draw_join(query, types, bare=per_row or rng.random() < 0.5)
    keyed = summed = joined.visible
    if per_row:
        keyed, summed = ([name] for name in rng.sample(joined.visible * (2 if len(joined.visible) == 1 else 1), 2))

    keys = dict(group_key(query, keyed) for _ in range(rng.choice([1, 1, 2, 3])))
    if per_row and rng.random() < 0.6:
        keys = {f"{keyed[0]}.id": f"{keyed[0]}.id"} | (keys if rng.random() < 0.3 else {})
    if per_row and rng.random() < 0.3:
        keys.update([group_key(query, summed)])
    only_native = rng.random() < 0.6
    calls = [aggregate(query, summed, only_native) for _ in range(rng.choice([0, 1, 1, 2, 2, 3, 3, 6]))]
    if per_row and rng.random() < 0.15:
        calls.append(aggregate(query, keyed, only_native))
    if not only_native and not query.shape.large:
        calls += [each.template().format(a=summed[-1]) for each in foreign_aggregates(query.traits, False)]

    outputs = [shown for shown in keys.values() if rng.random() < 0.9 or not calls] + calls
    grouping = ", ".join(keys)
    if rng.random() < 0.04:
        grouping = rng.choice(["ROLLUP ({})", "GROUPING SETS (({}), ())"]).format(grouping)
    sql = f"{select(outputs, joined.source, joined.where)} GROUP BY {grouping}"
    if rng.random() < 0.2:
        sql += " HAVING " + rng.choice(HAVING).format(a=rng.choice(summed))
    return query.trial(sql, len(outputs), has_many_rows=True)
