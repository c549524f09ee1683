"""The shapes of joins."""

from .conditions import Item, Writer
from .shapes import Shapes, Text, digest

SHAPES = Shapes()


def _joined(w: Writer, kind: str = "JOIN", keyed: bool | None = None) -> tuple[Item, Item, str]:
    a, b = w.items("ab")
    return a, b, f"{a.source} {kind} {b.source} ON {w.join(a, b, keyed)}"


def _any_join(w: Writer) -> tuple[Item, Item, str]:
    return _joined(w, w.one_of("JOIN", "JOIN", "LEFT JOIN"))


def _exists(w: Writer, word: str) -> tuple[Item, str]:
    a, b = w.items("ab")
    condition = f"{word} (SELECT FROM {b.source} WHERE {w.join(a, b)})"
    w.rows = a.table.rows  # The first partner settles a row.
    return a, condition


@SHAPES.add
def inner_join(w: Writer) -> Text:
    a, b, join = _joined(w)
    return Text(f"SELECT {w.totals(a, b)} FROM {join}")


@SHAPES.add
def filtered_join(w: Writer) -> Text:
    a, b, join = _joined(w)
    filters = " AND ".join(w.filter(item) for item in w.rng.choice([[a], [b], [a, b]]))
    return Text(f"SELECT {w.totals(a, b)} FROM {join} WHERE {filters}")


@SHAPES.add
def left_join(w: Writer) -> Text:
    a, b, join = _joined(w, "LEFT JOIN")
    return Text(f"SELECT count({b}.id), {w.totals(a, b)} FROM {join}{w.maybe_where(a)}")


@SHAPES.add
def full_join(w: Writer) -> Text:
    # Stock PostgreSQL refuses a full join without an equality.
    a, b, join = _joined(w, "FULL JOIN", keyed=True)
    return Text(f"SELECT count({a}.id), count({b}.id), count(*) FROM {join}")


@SHAPES.add
def semi_join(w: Writer) -> Text:
    a, condition = _exists(w, "EXISTS")
    return Text(f"SELECT {w.totals(a)} FROM {a.source} WHERE {condition}{f' AND {w.filter(a)}' * w.chance(0.3)}")


@SHAPES.add
def anti_join(w: Writer) -> Text:
    if w.chance(0.25):
        a, b, join = _joined(w, "LEFT JOIN")
        return Text(f"SELECT {w.totals(a)} FROM {join} WHERE {b}.id IS NULL")
    a, condition = _exists(w, "NOT EXISTS")
    return Text(f"SELECT {w.totals(a)} FROM {a.source} WHERE {condition}{f' AND {w.filter(a)}' * w.chance(0.3)}")


@SHAPES.add
def lookup_join(w: Writer) -> Text:
    a, b, join = _any_join(w)
    return Text(f"SELECT {w.totals(a, b)} FROM {join} WHERE {w.lookup(a)}")


@SHAPES.add
def lookup_exists(w: Writer) -> Text:
    a, condition = _exists(w, w.one_of("EXISTS", "NOT EXISTS"))
    return Text(f"SELECT {w.totals(a)} FROM {a.source} WHERE {w.lookup(a)} AND {condition}")


@SHAPES.add
def few_windows(w: Writer) -> Text:
    (a,) = w.items("a")
    condition = w.one_of(w.starts_in(a, "low", "high"), w.meets(a, "low", "high"), w.holds(a, "low"))
    join = f"{w.windows()} {w.one_of('JOIN', 'LEFT JOIN')} {a.source} ON {condition}"
    return Text(w.one_of(f"SELECT {w.totals(a)} FROM {join}", f"SELECT low, count({a}.id) FROM {join} GROUP BY low"))


@SHAPES.add
def few_bands(w: Writer) -> Text:
    (a,) = w.items("a")
    count = w.rng.choice([2, 5, 12])
    if w.chance(0.5):
        value, edges = f"{a}.v * 1.5", [f"{1500 * i / count:.1f}" for i in range(count + 1)]
    else:
        value, edges = f"{a}.note", [f"'note {10 + 89 * i // count}'" for i in range(count + 1)]
    bands = ", ".join(f"({i}, {edges[i]}, {edges[i + 1]})" for i in range(count))
    return Text(
        f"SELECT band, count(*) FROM {a.source} JOIN (VALUES {bands}) b (band, low, high)"
        f" ON {value} >= low AND {value} < high{w.maybe_where(a)} GROUP BY band"
    )


@SHAPES.add
def limit(w: Writer) -> Text:
    a, b, join = _any_join(w)
    w.rows = 0
    return Text(f"SELECT {a}.id, {b}.note FROM {join} LIMIT {w.rng.choice([1, 10, 100, 1000])}", any_rows=True)


@SHAPES.add
def exists_limit(w: Writer) -> Text:
    a, condition = _exists(w, w.one_of("EXISTS", "NOT EXISTS"))
    return Text(f"SELECT {a}.id FROM {a.source} WHERE {condition} LIMIT {w.rng.choice([1, 20])}", any_rows=True)


@SHAPES.add
def order_by_limit(w: Writer) -> Text:
    a, _, join = _any_join(w)
    # Only the sort key is selected, so that ties leave no choice.
    key = w.one_of(f"{a}.id", a.start, f"{a}.v")
    return Text(f"SELECT {key} FROM {join} ORDER BY 1{w.one_of('', ' DESC')} LIMIT {w.rng.choice([1, 20, 500])}")


@SHAPES.add
def any_pair(w: Writer) -> Text:
    a, _, join = _joined(w)
    w.rows = 0
    return Text(f"SELECT EXISTS (SELECT FROM {join}{w.maybe_where(a)})")


@SHAPES.add
def cursor(w: Writer) -> Text:
    a, b, join = _any_join(w)
    w.rows = 0
    statement = f"DECLARE pairs CURSOR FOR SELECT {a}.id, {b}.note FROM {join}"
    return Text(statement, after=f"FETCH {w.rng.choice([1, 50])} FROM pairs;", rolled_back=True, any_rows=True)


def _rescanned(w: Writer) -> tuple[str, str]:
    """A series n, and a count over a join of which one side depends on n."""
    a, _, join = _joined(w)
    times = w.rng.choice([5, 50, 300])
    link, share = w.rng.choice(
        [
            (f"{a}.id = n", 1 / a.table.rows),
            (f"{a}.k = {w.schema.keys.at('n')}", 1 / w.schema.keys.count),
            (f"{a}.v = n", 0.001),
        ]
    )
    w.rows *= times * share
    return f"generate_series(1, {times}) n", f"SELECT count(*) pairs FROM {join} WHERE {link}"


@SHAPES.add
def correlated_join(w: Writer) -> Text:
    series, count = _rescanned(w)
    return Text(f"SELECT sum(({count})) FROM {series}")


@SHAPES.add
def lateral_join(w: Writer) -> Text:
    series, count = _rescanned(w)
    return Text(f"SELECT n, pairs FROM {series}, LATERAL ({count}) q")


@SHAPES.add
def lateral_latest(w: Writer) -> Text:
    a, b = w.items("ab")
    latest = f"SELECT {b.start} latest FROM {b.source} WHERE {w.join(a, b)} ORDER BY 1 DESC LIMIT 1"
    join = f"{a.source} LEFT JOIN LATERAL ({latest}) q ON true"
    return Text(f"SELECT count(*), max(latest) FROM {join} WHERE {w.lookup(a)}")


@SHAPES.add
def recursive(w: Writer) -> Text:
    a, b = w.items("ab")
    step = Item(a.table, "chain")
    columns = "id, k, v, note, p" if a.table.as_range else "id, k, v, note, s, e"
    kept = "chain.note, chain.p" if a.table.as_range else "chain.note, chain.s, chain.e"
    if w.chance(0.5):
        # The period stays, and the chain moves on from one id to the next.
        link = w.one_of(f"{b}.id = chain.id + 1", f"{b}.id - 1 = chain.id")
        join = f"LEFT JOIN {b.source} ON {link} AND {w.join(step, b, keyed=False)}"
        row, w.rows = f"chain.id + 1, chain.k, {b}.v, {kept}", 0
    else:
        join = f"JOIN {b.source} ON {w.join(step, b)}"
        row = f"chain.id, chain.k, {b}.v, {kept}"
        w.rows = 300 * w.rows / a.table.rows * min(w.rows / a.table.rows, 1000)
    return Text(
        f"WITH RECURSIVE chain AS (SELECT {columns}, 1 depth FROM {a.source} WHERE id <= 3\n"
        f"  UNION SELECT {row}, depth + 1 FROM chain {join} WHERE depth < {w.rng.choice([5, 30, 100])})\n"
        "SELECT count(*), sum(v) FROM chain"
    )


def _many_tables(w: Writer, aliases: str) -> Text:
    items = w.items(aliases)
    join = items[0].source
    for i, item in enumerate(items[1:], 1):
        partner = w.rng.choice(items[:i])
        condition = f"{item}.id = {partner}.id" if w.chance(0.2) else w.join(partner, item, keyed=w.chance(0.8))
        join += f"\n  {w.one_of('JOIN', 'JOIN', 'LEFT JOIN')} {item.source} ON {condition}"
    where = f" WHERE {w.lookup(items[0])}" if w.chance(0.4) else w.maybe_where(w.rng.choice(items))
    return Text(f"SELECT {w.totals(*items)} FROM {join}{where}")


@SHAPES.add
def three_tables(w: Writer) -> Text:
    return _many_tables(w, "abc")


@SHAPES.add
def four_tables(w: Writer) -> Text:
    return _many_tables(w, "abcd")


@SHAPES.add
def grouped_join(w: Writer) -> Text:
    a, b, join = _any_join(w)
    key = w.one_of(f"{a}.id", f"{a}.k", f"{b}.v")
    groups = f"SELECT {key}, count({b}.id) n FROM {join}{w.maybe_where(a)} GROUP BY 1"
    return Text(f"SELECT count(*), sum(n), max(n) FROM ({groups}) q")


@SHAPES.add
def window_filter(w: Writer) -> Text:
    (a,) = w.items("a")
    windows = " OR ".join(f"({w.meets(a, *w.window())})" for _ in range(w.rng.choice([1, 1, 1, 3, 20])))
    return Text(f"SELECT {w.totals(a)} FROM {a.source} WHERE {w.one_of(windows, w.holds(a, w.instant()))}")


@SHAPES.add
def filtered_equijoin(w: Writer) -> Text:
    a, b = w.items("ab")
    instant = w.instant()
    w.rows *= a.table.coverage * b.table.rows * b.table.coverage * w.schema.keys.match_chance
    filters = f"{w.holds(a, instant)} AND {w.holds(b, instant)}"
    return Text(f"SELECT {w.totals(a, b)} FROM {a.source} JOIN {b.source} USING (k) WHERE {filters}")


@SHAPES.add
def cold_lookup(w: Writer) -> Text:
    if w.chance(0.5):
        return Text(lookup_join(w).statement, cold=True)
    (a,) = w.items("a")
    return Text(f"SELECT {w.totals(a)} FROM {a.source} WHERE {w.lookup(a)} AND {w.holds(a, w.instant())}", cold=True)


@SHAPES.add
def prepared(w: Writer) -> Text:
    a, b, join = _any_join(w)
    if w.chance(0.5):
        types, condition, w.rows = "int", f"{a}.id = $1", w.rows / a.table.rows
        arguments = [str(w.id_of(a)) for _ in range(8)]
    else:
        types, condition = f"{w.domain.type}, {w.domain.type}", w.meets(a, "$1", "$2")
        arguments = [", ".join(w.window()) for _ in range(8)]
    # The server considers a generic plan from the sixth execution on.
    first, *later = (f"EXECUTE report({each})" for each in arguments)
    before = f"PREPARE report({types}) AS SELECT {w.totals(a, b)} FROM {join} WHERE {condition};"
    before += w.one_of("", "\nSET LOCAL plan_cache_mode = force_generic_plan;")
    return Text(first, before, "\n".join(f"{each};" for each in later), rolled_back=True)


@SHAPES.add
def update(w: Writer) -> Text:
    a, b = w.items("ab")
    # Few rows change, since the dead versions stay behind for the queries that follow.
    condition, few = w.join(a, b), f"{a}.id <= {w.rng.choice([1, 30, 1000])}"
    w.rows *= min(1, 1000 / a.table.rows)
    rest = w.one_of(
        f"FROM {b.source} WHERE {few} AND {condition}",
        f"WHERE {few} AND {w.one_of('', 'NOT ')}EXISTS (SELECT FROM {b.source} WHERE {condition})",
    )
    return Text(f"UPDATE {a.source} SET v = {a}.v + 1 {rest} RETURNING {a}.id", rolled_back=True)


@SHAPES.add
def one_inequality(w: Writer) -> Text:
    a, b = w.items("ab", same_table=w.chance(0.5))
    join = f"{a.source} {w.one_of('JOIN', 'JOIN', 'LEFT JOIN')} {b.source} ON {w.join(a, b, w.chance(0.8), lone=True)}"
    where = f" WHERE {w.lookup(a)}" if w.chance(0.25) else w.maybe_where(a)
    return Text(f"SELECT {w.totals(a, b)} FROM {join}{where}")


@SHAPES.add
def later_row(w: Writer) -> Text:
    a, b = w.items("ab", same_table=w.chance(0.7))
    condition = w.join(a, b, lone=True)
    if w.chance(0.2):
        rest = f"LEFT JOIN {b.source} ON {condition} WHERE {b}.id IS NULL"
    else:
        rest = f"WHERE {w.one_of('', 'NOT ', 'NOT ')}EXISTS (SELECT FROM {b.source} WHERE {condition})"
    rest += w.one_of("", "", f" AND {w.lookup(a)}", f" AND {w.filter(a)}")
    w.rows = a.table.rows
    if w.chance(0.2):
        return Text(f"SELECT {a}.id FROM {a.source} {rest} LIMIT {w.rng.choice([1, 20, 1000])}", any_rows=True)
    return Text(f"SELECT {w.totals(a)} FROM {a.source} {rest}")


@SHAPES.add
def report(w: Writer) -> Text:
    a, b, join = _any_join(w)
    keys = [f"{a}.id", f"{a}.k", f"{a}.note", f"{a}.v / 100", f"{b}.id", f"{b}.k", f"{b}.v % 7", f"{a}.v + {b}.v"]
    grouping = ", ".join(w.rng.sample(keys, w.rng.choice([1, 1, 2])))
    where = f" WHERE {w.lookup(a)}" if w.chance(0.2) else w.maybe_where(a)
    groups = (
        f"SELECT {w.aggregates(b, a)} FROM {join}{where} GROUP BY {grouping}{' HAVING count(*) > 1' * w.chance(0.15)}"
    )
    if w.chance(0.2):
        return Text(f"{groups} ORDER BY {grouping} LIMIT {w.rng.choice([1, 20])}")
    return Text(digest(groups))
