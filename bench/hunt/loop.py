"""Draws schemas and queries until the time is up, and judges each query."""

import itertools
import json
import sys
import time
from collections import Counter
from contextlib import closing
from random import Random

from test.harness import ConnectionLost, Plan, Settings, SqlError, connect_after_recovery, plan_nodes

from ..context import Bench
from ..postgres import STOCK, Postgres
from ..timing import HARM_FACTOR, Timing, best_of, ratio, within
from .conditions import windows_function
from .queries import SHAPES, Query, draw_query
from .report import BASE_SETTINGS, CREATE, DROP, Tally, publish, script, summary
from .schemas import Schema, draw_schema

LEAST_PATIENCE = 0.03  # stock always gets this many seconds, so that the rows of quick queries are compared
QUERY_SHARE = 1 / 40  # of the hunt's time, that one run of a query may take
LEAST_QUERY_LIMIT = 1.0
LEAST_SCHEMA_SECONDS = 4
USE_PER_LOAD = 4  # a schema is used for this many times as long as it took to load
MOST_QUERIES = 100  # on one schema
LEAST_REPEATS = 3
LEAST_REPEAT_SECONDS = 0.3  # a quick suspect gets more repeats, since one pause of the machine can spoil several


def same_rows(query: Query, ours: Timing, stock: Timing) -> bool:
    assert ours.rows is not None and stock.rows is not None
    return len(ours.rows) == len(stock.rows) if query.text.any_rows else Counter(ours.rows) == Counter(stock.rows)


def harmed(ours: Timing, stock: Timing) -> bool:
    return stock.rows is not None and not within(ours, stock) and ours.seconds > HARM_FACTOR * stock.seconds


def node_name(node: Plan) -> str:
    name = node.get("Custom Plan Provider", node["Node Type"])
    return f"{name} ({node['Algorithm']})" if "Algorithm" in node else str(name)


class Hunt:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.deadline = time.monotonic() + bench.hunt_seconds
        self.limit = min(bench.timeout, max(QUERY_SHARE * bench.hunt_seconds, LEAST_QUERY_LIMIT))
        self.tallies = {name: Tally() for name in SHAPES if name in bench.names or not SHAPES.keys() & set(bench.names)}

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def time_ours(self, pg: Postgres, query: Query) -> Timing:
        return pg.time_once(query.text.sql, query.settings, self.limit, query.cold)

    def time_stock(self, pg: Postgres, query: Query, ours: Timing) -> Timing:
        """A run that outlasts this limit shows that there is no harm, so it need not finish."""
        patience = max(ours.seconds / HARM_FACTOR, LEAST_PATIENCE)
        return pg.time_once(query.text.sql, {**query.settings, **STOCK}, patience, query.cold)

    def repeat(self, pg: Postgres, query: Query, ours: Timing, stock: Timing) -> tuple[Timing, Timing]:
        """The best times of a suspect, from runs in turns that end as soon as it is cleared."""
        # One more run confirms a query that was stopped, and each takes the whole limit.
        repeats = max(self.bench.runs, LEAST_REPEATS, int(LEAST_REPEAT_SECONDS / ours.seconds))
        for _ in range(repeats if ours.rows is not None else 1):
            ours = best_of(ours, self.time_ours(pg, query))
            if not harmed(ours, stock):
                break
            stock = best_of(stock, self.time_stock(pg, query, ours))
        return ours, stock

    def nodes(self, pg: Postgres, query: Query, side: Settings) -> str:
        planned = pg.time_once(query.text.explain, {**query.settings, **side}, self.limit)
        if not planned.rows:
            return "no plan within the time limit"
        names = map(node_name, plan_nodes(json.loads(str(planned.rows[0][0]))[0]))
        runs = ((name, len(list(group))) for name, group in itertools.groupby(names))
        return ", ".join(name if count == 1 else f"{count} x {name}" for name, count in runs)

    def judge(self, pg: Postgres, schema: Schema, query: Query, name: str) -> None:
        tally = self.tallies[query.shape]
        tally.queries += 1
        ours = self.time_ours(pg, query)
        stock = self.time_stock(pg, query, ours)
        if harmed(ours, stock):
            ours, stock = self.repeat(pg, query, ours, stock)
            tally.add_suspect(ours, stock)
        finished = ours.rows is not None and stock.rows is not None
        tally.compared += finished
        tally.undecided += ours.rows is None and stock.rows is None
        tally.harmed += harmed(ours, stock)
        differ = finished and not same_rows(query, ours, stock)
        if differ:
            self.bench.fail(f"{name}: the rows differ")
        if differ or harmed(ours, stock):
            remarks = [
                f"{query.shape}{', in a new session' * query.cold}: ours {ours}, stock {stock},"
                f" ratio {ratio(ours, stock)}{', THE ROWS DIFFER' * differ}",
                f"ours:  {self.nodes(pg, query, {})}",
                f"stock: {self.nodes(pg, query, STOCK)}",
            ]
            publish(name, script(schema, query, remarks))

    def search(self, pg: Postgres, number: int) -> None:
        """Loads a schema and runs queries on it. Its generator is its own, so no timing changes what is drawn."""
        rng = Random(f"{self.bench.seed} {number}")
        schema = draw_schema(rng, self.bench.rows)
        sizes = ", ".join(f"{table.rows:,}" for table in schema.tables)
        print(f"Schema {number}: {schema.domain.type}, {sizes} rows ...", file=sys.stderr)
        tables = "".join(table.sql() for table in schema.tables)
        load = pg.time_once(CREATE + tables + windows_function(schema), {}, max(self.seconds_left(), LEAST_QUERY_LIMIT))
        if load.rows is None:
            return
        until = min(self.deadline, time.monotonic() + max(USE_PER_LOAD * load.seconds, LEAST_SCHEMA_SECONDS))
        for index in range(1, MOST_QUERIES + 1):
            if time.monotonic() >= until or not (query := draw_query(rng, schema, list(self.tallies))):
                break
            name = f"{query.shape}_{self.bench.seed}_{number}_{index}"
            try:
                self.judge(pg, schema, query, name)
            except (SqlError, ConnectionLost) as error:
                problem = " ".join(str(error).split())
                self.bench.fail(f"{name}: {problem}")
                publish(name, script(schema, query, [f"{query.shape}: {problem}"]))
                if isinstance(error, ConnectionLost):
                    # Recovery empties unlogged tables, so this schema is of no more use.
                    connect_after_recovery().close()
                    break


def hunt(bench: Bench) -> None:
    """random schemas and queries with the library on and off; saves a script for each that it slows down"""
    print(f"\nHunting for {bench.hunt_seconds:g} s with --seed {bench.seed}.", flush=True)
    hunter = Hunt(bench)
    for number in itertools.count(1):
        with closing(Postgres(bench.pg.database, BASE_SETTINGS)) as pg:
            if hunter.seconds_left() <= 0:
                pg.run(DROP)
                break
            hunter.search(pg, number)
    summary(f"Harm by shape, at the server's defaults but for work_mem, seed {bench.seed}", hunter.tallies)
