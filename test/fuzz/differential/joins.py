"""Joins of two or three tables, of every type, that return their rows or one total."""

from dataclasses import dataclass

from ..aggregates import foreign_aggregates
from ..trial import Trial
from .query import Query, select

JOIN_TYPES = ["inner", "left", "right", "full", "semi", "anti"]

SET_FUNCTIONS = ["generate_series(1, {a}.d)", "unnest(ARRAY[{a}.v, {b}.v])"]
SET_FUNCTIONS_OVER_AGGREGATES = [
    "unnest(array_agg(DISTINCT {}))",
    "unnest((array_agg({} ORDER BY {}))[:5])",
    "generate_series(1, count({}) % 4)",
]


@dataclass(frozen=True)
class Joined:
    source: str
    where: list[str]
    visible: list[str]  # the tables whose columns the select list can read


def draw_join(query: Query, join_types: list[str], bare: bool = False) -> Joined:
    """See Query.condition for `bare`."""
    rng = query.rng
    names = ["a", "b", "c"] if "c" in query.shape.domains and rng.random() < 0.25 else ["a", "b"]
    rng.shuffle(names)
    visible, source = names[:1], query.item(names[0])
    where: list[str] = []
    for name in names[1:]:
        join_type, keys, partner = rng.choice(join_types), rng.choice([0, 0, 1, 1, 1, 2]), rng.choice(visible)
        if join_type in ("semi", "anti"):
            on = query.condition(partner, name, keys, has_pairs=False, bare=bare)
            where.append(f"{'NOT ' * (join_type == 'anti')}EXISTS (SELECT FROM {query.item(name)} WHERE {on})")
            continue
        on = query.condition(partner, name, keys, where, bare=bare)
        if join_type == "full":
            on = f"/* any key of {partner} and {name} */ {on}"
        if len(visible) > 1 and rng.random() < 0.4:
            source = f"{query.item(name)} {join_type.upper()} JOIN ({source}) ON {on}"
        else:
            source = f"{source} {join_type.upper()} JOIN {query.item(name)} ON {on}"
        visible.append(name)
    if rng.random() < 0.5 and query.traits.draw("unreached_errors"):
        where.append(query.window(rng.choice(visible)))
    where += query.extras(visible[:1] if bare else visible, 0.2)
    if len(names) == len(visible) == 2 and rng.random() < 0.08:
        where.append(f"{rng.choice(visible)}.id IS NULL")
    return Joined(source, where, visible)


def columns(query: Query, names: list[str]) -> list[str]:
    rng, a, b = query.rng, names[0], names[-1]
    choices = [f"{name}.{column}" for name in names for column in [*"ksevwnug", "late"]]
    choices += [f"{a}.v + {b}.v", f"COALESCE({b}.v, -1)"]
    ids = [f"{name}.id" for name in names if rng.random() < 0.9]
    if query.traits.draw("set_functions"):
        ids.append(rng.choice(SET_FUNCTIONS).format(a=a, b=b))
    return ids + rng.sample(choices, rng.randint(not ids, 3))


def totals(query: Query, names: list[str]) -> list[str]:
    rng, a, b = query.rng, names[0], names[-1]
    calls = ["count(*)", f"sum({a}.v + {b}.v)"] * 3 + [f"max({a}.v - {b}.id)", f"sum({a}.v * {b}.v)"]
    for name in names:
        calls += [f"{function}({name}.{column})" for function in ("count", "sum", "min", "max") for column in "vxnp"]
        calls += [f"min({name}.w)", f"count({name}.s)", f"sum({name}.v::float8)"]
        # Of 0 and -0, either is the minimum.
        if not query.shape.domains[name].type.startswith("float"):
            calls += [f"min({name}.s)", f"max({name}.e)"]
    chosen = rng.sample(calls, rng.randint(1, 3))
    # A join of large tables can give millions of rows, which these aggregates would all keep.
    if not query.shape.large:
        chosen += [each.template().format(a=b) for each in foreign_aggregates(query.traits, False)]
        if query.traits.draw("set_functions"):
            chosen.append(rng.choice(SET_FUNCTIONS_OVER_AGGREGATES).replace("{}", f"{a}.v"))
    return chosen


def plain_join(query: Query) -> Trial:
    joined = draw_join(query, query.join_types)
    returns_rows = query.rng.random() < 0.7
    outputs = (columns if returns_rows else totals)(query, joined.visible)
    if returns_rows:
        outputs = query.sorted_outputs(outputs, joined.visible, " ".join([joined.source, *joined.where]))
    return query.trial(select(outputs, joined.source, joined.where), len(outputs), returns_rows)
