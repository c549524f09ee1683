"""The shapes of as-of lookups and correlated subqueries. Each may be asked for all rows, a few, or the first."""

from .conditions import Item, Writer
from .shapes import Shapes, Text, digest

SHAPES = Shapes()


def _for_some_rows(w: Writer, a: Item, columns: str, rest: str = "", where: str = "true") -> Text:
    query = f"SELECT {a}.id, {columns} FROM {a.source}{rest} WHERE {where}"
    kind = w.rng.random()
    if kind < 0.2:
        w.rows = 0
        order = w.one_of("", f" ORDER BY {a}.id", f" ORDER BY {a}.v, {a}.id")
        return Text(f"{query}{order} LIMIT {w.rng.choice([1, 20, 500])}", any_rows=not order)
    if kind < 0.25:
        w.rows = 0
        return Text(f"DECLARE c CURSOR FOR {query}", after="FETCH 10 FROM c;", rolled_back=True, any_rows=True)
    if kind < 0.65:
        query += f" AND {w.lookup(a) if kind < 0.45 else w.filter(a)}"
    return Text(digest(query))


def _as_of(w: Writer) -> tuple[Item, Item, str, str]:
    """Two items, the condition of the search among the rows of the second, and its order."""
    a, b = w.items("ab")
    backward, tolerance = w.chance(0.7), w.domain.distance if w.chance(0.25) else None
    terms = [f"{b.start} {'<' if backward else '>'}{w.one_of('', '=')} {a.start}"]
    if tolerance:
        terms.append(
            f"{b.start} {'>' if backward else '<'} {a.start} {'-' if backward else '+'} {tolerance.format(w.width())}"
        )
    terms += [f"{b}.k = {a}.k"] * w.chance(0.7) + [
        w.one_of(f"{b}.v < 100", f"{b}.v <> {a}.v", f"{b}.v > {a}.v")
    ] * w.chance(0.25)
    return a, b, " AND ".join(terms), f"{b.start}{' DESC' * backward}"


def _partners(w: Writer) -> tuple[Item, Item, str]:
    a, b = w.items("ab")
    return a, b, f"FROM {b.source} WHERE {w.join(a, b)}"


@SHAPES.add
def as_of_lateral(w: Writer) -> Text:
    a, b, condition, order = _as_of(w)
    column, order = (f"{b}.v", f"{order}, {b}.id") if w.chance(0.4) else (b.start, order)
    count = w.rng.choice([1, 1, 1, 3, 50])
    best = f"SELECT {column} found FROM {b.source} WHERE {condition} ORDER BY {order} LIMIT {count}"
    return _for_some_rows(w, a, "found", f" {w.one_of('JOIN', 'LEFT JOIN')} LATERAL ({best}) best ON true")


@SHAPES.add
def as_of_scalar(w: Writer) -> Text:
    a, b, condition, order = _as_of(w)
    rows = f"FROM {b.source} WHERE {condition}"
    extreme = f"(SELECT {'max' if 'DESC' in order else 'min'}({b.start}) {rows})"
    if w.chance(0.25):
        found = Item(b.table, "found")
        return _for_some_rows(w, a, "found.v", f" JOIN {found.source} ON found.k = {a}.k AND {found.start} = {extreme}")
    return _for_some_rows(w, a, w.one_of(extreme, f"(SELECT {b.start} {rows} ORDER BY {order} LIMIT 1)"))


@SHAPES.add
def as_of_by_join(w: Writer) -> Text:
    a, b, condition, order = _as_of(w)
    join = f"{a.source} {w.one_of('JOIN', 'LEFT JOIN')} {b.source} ON {condition}"
    join += f" WHERE {w.lookup(a)}" if w.chance(0.3) else w.maybe_where(a)
    query = w.one_of(
        f"SELECT DISTINCT ON ({a}.id) {a}.id, {b.start} FROM {join} ORDER BY {a}.id, {order}",
        f"SELECT {a}.id, {'max' if 'DESC' in order else 'min'}({b.start}) FROM {join} GROUP BY {a}.id ORDER BY {a}.id",
    )
    return Text(f"{query} LIMIT 10" if w.chance(0.2) else digest(query))


@SHAPES.add
def scalar_aggregate(w: Writer) -> Text:
    a, b, rows = _partners(w)
    value = f"(SELECT {w.one_of('count(*)', f'sum({b}.v)', f'max({b}.v)', f'min({b}.note)')} {rows})"
    if w.chance(0.25):
        return _for_some_rows(w, a, f"{a}.v", where=f"{value} IS NOT NULL")
    return _for_some_rows(w, a, value)


@SHAPES.add
def lateral_aggregates(w: Writer) -> Text:
    a, b, rows = _partners(w)
    return _for_some_rows(w, a, "totals.*", f", LATERAL (SELECT {w.aggregates(b)} {rows}) totals")


@SHAPES.add
def exists_as_value(w: Writer) -> Text:
    a, _, rows = _partners(w)
    exists, w.rows = f"{w.one_of('', 'NOT ')}EXISTS (SELECT {rows})", a.table.rows
    if w.chance(0.5):
        return _for_some_rows(w, a, exists)
    return _for_some_rows(w, a, f"{a}.v", where=f"({a}.v < {w.rng.choice([10, 500, 999])} OR {exists})")


@SHAPES.add
def rarely_reached(w: Writer) -> Text:
    a, _, rows = _partners(w)
    rare = w.one_of(f"{a}.v = 1", f"{a}.id < 4", f"{a}.v < 0", f"{a}.note LIKE '%777'")
    value = f"(SELECT count(*) {rows})"
    w.rows /= 1000
    return _for_some_rows(w, a, w.one_of(f"CASE WHEN {rare} THEN {value} END", f"COALESCE({a}.v, {value})"))


@SHAPES.add
def update_from_subquery(w: Writer) -> Text:
    a, b, condition, order = _as_of(w)
    value = f"(SELECT {b}.v FROM {b.source} WHERE {condition} ORDER BY {order}, {b}.id LIMIT 1)"
    few = f"{a}.id <= {w.rng.choice([1, 30, 1000])}"
    return Text(f"UPDATE {a.source} SET v = {value} WHERE {few} RETURNING {a}.id, {a}.v", rolled_back=True)


@SHAPES.add
def subquery_by_key(w: Writer) -> Text:
    """Nothing in it is temporal."""
    a, b = w.items("ab")
    value = w.one_of(
        f"{b}.note FROM {b.source} WHERE {b}.id = {a}.id", f"max({b}.v) FROM {b.source} WHERE {b}.k = {a}.k"
    )
    return Text(f"SELECT {a}.id, (SELECT {value}) FROM {a.source} WHERE {w.lookup(a)}")
