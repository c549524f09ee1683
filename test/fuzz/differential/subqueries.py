"""As-of lookups and correlated subqueries. Every order is total, or its ties agree in all that is selected."""

from dataclasses import dataclass

from ..trial import Trial
from .grouping import aggregate
from .query import Query, select

PICKED = ["b.id", "b.id", "b.v", "b.n", "b.w", "b.g", "b.v + a.v", "COALESCE(b.v, -1)", "1"]
TIE_BREAKERS = ["b.id", "b.id DESC", "b.v, b.id", "b.v DESC NULLS LAST, b.id", "b.g DESC, b.id"]


@dataclass(frozen=True)
class Search:
    """The rows of b that a row of a may get, and the order in which it prefers them."""

    condition: str
    time: str  # of b
    order: str
    extreme: str | None  # the aggregate that gives the time of the best row
    is_total: bool  # whether rows with equal times are copies of each other


def draw_search(query: Query) -> Search:
    rng, shape = query.rng, query.shape
    domains = [shape.domains[name] for name in "ab"]
    types = {domain.type for domain in domains}
    has_steps = not shape.extremes and all(domain.step for domain in domains)
    terms = query.keys("a", "b", rng.choice([0, 1, 1, 2])) + query.extras(["a", "b"], 0.2) + query.scan_filters(["b"])
    distance = (
        "abs(extract(epoch FROM b.t - a.t))"
        if types <= {"timestamp", "timestamptz"}
        else "abs(b.t - a.t)"
        if types <= {"int2", "int4", "int8", "numeric", "float4", "float8"} or types <= {"date", "day"}
        else None
    )
    if has_steps and distance and rng.random() < 0.2:
        if rng.random() < 0.4:
            terms.append(f"b.t BETWEEN a.t - 3 * {domains[0].step} AND a.t + 3 * {domains[0].step}")
        return Search(" AND ".join(terms) or "true", "b.t", distance, None, False)

    by_id, backward = rng.random() < 0.25, rng.random() < 0.6
    time, point = ("b.id", rng.choice(["a.id", "a.v"])) if by_id else ("b.t", rng.choice(["a.t", "a.t", "a.s"]))
    lesser, greater = (time, point) if backward else (point, time)
    equal = rng.choice(["", "="])
    terms.append(rng.choice([f"{lesser} <{equal} {greater}", f"{greater} >{equal} {lesser}"]))
    if (by_id or has_steps) and rng.random() < 0.3:
        tolerance = f"{rng.choice([1, 3, 'a.d'])} * {1 if by_id else domains[0].step}"
        terms.append(f"{time} >= {point} - {tolerance}" if backward else f"{time} < {point} + {tolerance}")
    rng.shuffle(terms)
    # Now and then the order is not that of the nearest row.
    descends = backward != (rng.random() < 0.1)
    order = f"{time}{' DESC' * descends}{rng.choice(['', '', '', ' NULLS FIRST', ' NULLS LAST'])}"
    return Search(" AND ".join(terms), time, order, "max" if descends else "min", by_id)


def shown(query: Query, time: str) -> str:
    """Of 0 and -0, either may come first."""
    return f"{time} + 0" if query.shape.domains["b"].type.startswith("float") else time


def changing(query: Query, value: str) -> Trial:
    """Stores a subquery's value in a column that nothing else reads."""
    where = "".join(f" WHERE {term}" for term in query.extras(["a"], 0.3)[:1])
    return query.trial(f"UPDATE a SET note = ({value})::text{where} RETURNING a.id, a.note", None, False, False)


def as_of_lookup(query: Query) -> Trial:
    rng, search = query.rng, draw_search(query)
    where, b = query.extras(["a"], 0.2), query.item("b")
    join = rng.choice(["JOIN", "LEFT JOIN"])
    forms = ["lateral"] * 4 + ["scalar"] * 3 + ["distinct_on"] * 2 + ["update"] * (not query.shape.large)
    form = rng.choice(forms + ["extreme", "scalar_extreme", "equal_to_extreme"] * bool(search.extreme))
    # The joins of these two forms have too many pairs for large tables.
    if (
        form in ("distinct_on", "extreme")
        and query.shape.large
        and not (".k = " in search.condition and query.shape.keys > 100)
    ):
        form = "lateral"

    order, picked = search.order, rng.sample(PICKED, rng.randint(1, 3))
    if not search.is_total and (rng.random() < 0.6 or not search.extreme or form == "distinct_on"):
        order += f", {rng.choice(TIE_BREAKERS)}"
    elif not search.is_total:
        picked = [shown(query, search.time)]
    best = f"FROM {b} WHERE {search.condition} ORDER BY {order}"

    if form == "update":
        return changing(query, f"SELECT {picked[0]} {best} LIMIT 1")
    if form == "lateral":
        limit = rng.choice(
            ["LIMIT 1"] * 6 + ["FETCH FIRST ROW ONLY", "LIMIT 2", "LIMIT 5", "LIMIT 1 OFFSET 1", "LIMIT 0"]
        )
        named = [f"{value} AS c{i}" for i, value in enumerate(picked)]
        on = rng.choice(["true"] * 5 + ["found.c0 IS NOT NULL", "a.v > 0"])
        outputs = ["a.id", *(f"found.c{i}" for i in range(len(picked)))]
        source = f"{query.item('a')} {join} LATERAL (SELECT {', '.join(named)} {best} {limit}) found ON {on}"
        if rng.random() < 0.2:
            sql = select(["a.g", "count(*)", "count(found.c0)"], source, where) + " GROUP BY 1"
            return query.trial(sql, 3, False, False)
        outputs = query.sorted_outputs(outputs, ["a"], best)
        sql = select(outputs, source, where)
    elif form == "scalar":
        outputs = query.sorted_outputs(["a.id", *(f"(SELECT {value} {best} LIMIT 1)" for value in picked)], ["a"], best)
        sql = select(outputs, query.item("a"), where)
    elif form == "distinct_on":
        outputs = ["a.id", *picked]
        sql = select(outputs, f"{query.item('a')} {join} {b} ON {search.condition}", where)
        sql = sql.replace("SELECT", "SELECT DISTINCT ON (a.id)", 1) + f" ORDER BY a.id, {order}"
    elif form == "extreme":
        outputs = ["a.id", shown(query, f"{search.extreme}({search.time})")]
        sql = select(outputs, f"{query.item('a')} {join} {b} ON {search.condition}", where) + " GROUP BY a.id"
    else:
        extreme = f"(SELECT {search.extreme}({search.time}) FROM {b} WHERE {search.condition})"
        if form == "scalar_extreme":
            outputs = ["a.id", shown(query, extreme)]
            sql = select(outputs, query.item("a"), where)
        else:
            outputs = ["a.id", "found.id", "found.v"]
            keys = [f"found.{key} = a.{key}" for key in "kl" if f"a.{key} = b.{key}" in search.condition]
            on = " AND ".join([*keys, f"{search.time.replace('b.', 'found.')} = {extreme}"])
            sql = select(outputs, f"{query.item('a')} {join} b found ON {on}", where)
    return query.trial(sql, len(outputs), True, False)


def partners(query: Query, name: str, has_pairs: bool = True) -> str:
    condition = query.condition("a", name, query.rng.choice([0, 1, 1, 2]), None, has_pairs, query.rng.random() < 0.7)
    return f"FROM {query.item(name)} WHERE {condition}"


def scalar(query: Query, name: str) -> str:
    """A subquery with one value for each row of a."""
    rng = query.rng
    kind = rng.choice(["aggregate"] * 4 + ["exists"] * 2 + ["sole", "sole", "first", "having", "array"])
    if kind == "exists":
        return f"{rng.choice(['', 'NOT '])}EXISTS (SELECT {partners(query, name, has_pairs=False)})"
    rows, value = partners(query, name), rng.choice(PICKED).replace("b.", f"{name}.")
    if kind == "sole":
        # With two rows the subquery would raise an error, but those never reach it.
        return f"CASE WHEN (SELECT count(*) {rows}) < 2 THEN (SELECT {value} {rows}) END"
    if kind == "first":
        return f"(SELECT {value} {rows} ORDER BY {name}.id{rng.choice(['', ' DESC'])} LIMIT 1)"
    if kind == "array":
        return f"cardinality(ARRAY(SELECT {value} {rows}))"
    return (
        f"(SELECT {aggregate(query, [name], rng.random() < 0.7)} {rows}{' HAVING count(*) <> 1' * (kind == 'having')})"
    )


def predicate(query: Query, name: str) -> str:
    """A condition on the rows of a."""
    rng = query.rng
    exists = f"{rng.choice(['', 'NOT '])}EXISTS (SELECT {partners(query, name, has_pairs=False)})"
    if rng.random() < 0.5:
        return rng.choice([f"(a.v < -20 OR {exists})", f"({exists} OR a.yes)", f"({exists}) IS DISTINCT FROM a.yes"])
    call = rng.choice(["count(*)", f"sum({name}.v)", f"max({name}.p)", f"count({name}.v)"])
    return f"(SELECT {call} {partners(query, name)}) {rng.choice(['= 0', '> 1', '< a.v', 'IS NULL'])}"


def correlated_subquery(query: Query) -> Trial:
    rng, large = query.rng, query.shape.large
    others = [name for name in query.shape.domains if name != "a"]
    form = rng.choices(["column", "where", "lateral", "update", "changed_rows"], [5, 2, 3, not large, not large])[0]
    if form == "update":
        return changing(query, scalar(query, "b"))
    if form == "changed_rows":
        where = [
            rng.choice([predicate(query, "b"), f"{rng.choice(['', 'NOT '])}EXISTS (SELECT {partners(query, 'b')})"])
        ]
        update = f"UPDATE a SET note = 'seen' WHERE {where[0]} RETURNING a.id"
        # The rows go back into the table, so that the next run finds them.
        delete = f"""WITH gone AS (DELETE FROM a WHERE {where[0]} RETURNING *), back AS (INSERT INTO a TABLE gone)
                     SELECT id FROM gone"""
        return query.trial(rng.choice([update, delete]), None, False, False)

    outputs, source, where = ["a.id"], query.item("a"), query.extras(["a"], 0.2)
    if form == "lateral":
        calls = [f"{aggregate(query, ['b'], rng.random() < 0.7)} AS c{i}" for i in range(rng.randint(1, 3))]
        join, on = rng.choice(
            [("CROSS", ""), ("LEFT", " ON true"), ("LEFT", " ON a.v > 0"), ("", " ON c0 IS NOT NULL")]
        )
        source += f" {join} JOIN LATERAL (SELECT {', '.join(calls)} {partners(query, 'b')}) totals{on}"
        outputs += [f"c{i}" for i in range(len(calls))]
    if form == "where" or rng.random() < 0.1:
        where.append(predicate(query, rng.choice(others)))
    if form == "column" or rng.random() < 0.1:
        outputs += [scalar(query, rng.choice(others)) for _ in range(1 if large else rng.choice([1, 1, 2, 3]))]
    return query.trial(select(outputs, source, where), len(outputs), True, False)
