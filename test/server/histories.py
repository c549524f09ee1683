"""Two tables, a and b, and queries over them whose rows are worked out here, instant by instant."""

import itertools
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from test.harness import find_nodes

from .case import ServerTest

JOIN_TYPES = ["INNER", "LEFT", "RIGHT", "FULL", "EXISTS", "NOT EXISTS"]
COLUMNS = "id int, k int, p int4range"
ROWS = 2000


class Fact(NamedTuple):
    id: int
    k: int
    instants: range


@dataclass(frozen=True)
class Query:
    sql: str
    node: str
    rows: Counter


def random_facts(seed):
    """Mostly short, some empty, and a few that reach across any division of the work."""
    rng = random.Random(seed)
    starts = [rng.randrange(4 * ROWS) for _ in range(ROWS)]
    lengths = [ROWS if i % 700 == 350 else rng.randrange(6) for i in range(ROWS)]
    return [Fact(i, rng.randrange(8), range(starts[i], starts[i] + lengths[i])) for i in range(ROWS)]


def period(instants):
    return f"[{instants[0]},{instants[-1] + 1})" if instants else "empty"


def insert(table, facts):
    values = ", ".join(f"({fact.id}, {fact.k}, '{period(fact.instants)}')" for fact in facts)
    return f"INSERT INTO {table} VALUES {values}; ANALYZE {table};\n"


A, B = random_facts(1), random_facts(2)
FILL = insert("a", A) + insert("b", B)
TABLES = f"CREATE TABLE a ({COLUMNS}); CREATE TABLE b ({COLUMNS});\n{FILL}"


def ids_by_instant(facts, keyed):
    found = defaultdict(list)
    for fact in facts:
        for instant in fact.instants:
            found[fact.k if keyed else None, instant].append(fact.id)
    return found


def runs(instants):
    """The periods of consecutive instants."""
    for _, run in itertools.groupby(enumerate(sorted(instants)), lambda pair: pair[1] - pair[0]):
        yield period([instant for _, instant in run])


def result(lifetimes, sequenced):
    """Rows as the server prints them, from the instants at which each holds."""
    rows = [(*row, run) for row, instants in lifetimes.items() for run in runs(instants)] if sequenced else lifetimes
    return Counter(tuple(None if value is None else str(value) for value in row) for row in rows)


@cache
def matches(keyed, sequenced):
    """The pairs, the rows of a with a partner, and the rows of a and of b without one, each with its instants."""
    pairs, in_b = defaultdict(set), ids_by_instant(B, keyed)
    covered = defaultdict(set), defaultdict(set)
    for (key, instant), ids in ids_by_instant(A, keyed).items():
        for pair in itertools.product(ids, in_b.get((key, instant), [])):
            for lifetime in pairs[pair], covered[0][pair[0]], covered[1][pair[1]]:
                lifetime.add(instant)
    alone = [
        {fact.id: set(fact.instants) - met.get(fact.id, set()) for fact in facts if sequenced or fact.id not in met}
        for facts, met in zip((A, B), covered, strict=True)
    ]
    return pairs, covered[0], *alone


@cache
def join(kind="INNER", keyed=True, sequenced=False):
    pairs, covered, a_alone, b_alone = matches(keyed, sequenced)
    condition = " AND ".join(["a.k = b.k"] * keyed + ["a.p && b.p"] * (not sequenced)) or "true"
    if kind.endswith("EXISTS"):
        outer, inner = (", valid_time(a.p)", "valid_time(b.p)") if sequenced else ("", "")
        sql = f"SELECT a.id{outer} FROM a WHERE {kind} (SELECT {inner} FROM b WHERE {condition})"
        lifetimes = {(id,): instants for id, instants in (covered if kind == "EXISTS" else a_alone).items()}
    else:
        marker = ", valid_time(a.p, b.p)" * sequenced
        sql = f"SELECT a.id, b.id AS partner{marker} FROM a {kind} JOIN b ON {condition}"
        lifetimes = dict(pairs)
        if kind in ("LEFT", "FULL"):
            lifetimes |= {(id, None): instants for id, instants in a_alone.items()}
        if kind in ("RIGHT", "FULL"):
            lifetimes |= {(None, id): instants for id, instants in b_alone.items()}
    return Query(sql, "TemporalJoin", result(lifetimes, sequenced))


@cache
def aggregate(keyed=True):
    """Of aggregates that every algorithm can compute."""
    pieces = defaultdict(list)
    for (key, instant), ids in ids_by_instant(A, keyed).items():
        pieces[key, tuple(ids)].append(instant)
    rows = Counter()
    for (key, ids), instants in pieces.items():
        rows.update(result({(*[key] * keyed, len(ids), sum(ids)): instants}, True))
    key = "k, " * keyed
    return Query(f"SELECT {key}count(*), sum(id), valid_time(p) AS t FROM a GROUP BY {key}t", "TemporalAggregate", rows)


@cache
def islands():
    lifetimes = defaultdict(list)
    for key, instant in ids_by_instant(A, True):
        lifetimes[key,].append(instant)
    return Query("SELECT DISTINCT k, valid_time(p) FROM a", "TemporalAggregate", result(lifetimes, True))


def samples():
    """One query for each thing that the nodes do."""
    return [join("LEFT"), join("FULL", sequenced=True), join("NOT EXISTS", sequenced=True), aggregate(), islands()]


class HistoriesTest(ServerTest):
    """In `self.db`, TemporalJoin is used wherever it can be."""

    SETUP = TABLES

    def connect(self, host=None):
        session = super().connect(host)
        session.run("SET temporal_ext.join_algorithm = sweep")
        return session

    def assert_rows(self, rows, query):
        got = Counter(rows)
        missing, extra = list(query.rows - got), list(got - query.rows)
        self.assertFalse(missing or extra, f"{query.sql}: missing {missing[:5]}, extra {extra[:5]}")

    def check(self, query, session=None):
        """Asserts that the query has its node and gives its rows. Returns the plan."""
        session = session or self.db
        plan = session.explain(query.sql)
        self.assertTrue(find_nodes(plan, query.node), f"no {query.node} in the plan of {query.sql}")
        self.assert_rows(session.run(query.sql), query)
        return plan

    def check_samples(self, session=None):
        for query in samples():
            self.check(query, session)
