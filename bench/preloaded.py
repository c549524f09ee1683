"""Planning and short lookups on a server that has the library in shared_preload_libraries."""

import os
import re
import subprocess
from contextlib import closing

from test.harness import Settings, extra_cluster

from .context import Bench
from .markdown import Table
from .postgres import EVERYDAY_TABLES, SERVER_DEFAULTS, STOCK, Postgres

PGBENCH_SECONDS = 3
LOOKUP_FACTOR = 1.15

# No table is in two of these, so that the first session finds no sample of it.
JOINS = {
    "two histories": """SELECT * FROM customer_history c JOIN tier_history t USING (customer_id)
        WHERE tstzrange(c.valid_from, c.valid_to) && tstzrange(t.valid_from, t.valid_to)""",
    "events in a history": """SELECT * FROM orders o JOIN price_history p USING (sku)
        WHERE o.ordered_at::date BETWEEN p.first_day AND p.last_day""",
    "self-join": "SELECT * FROM sessions a JOIN sessions b ON a.started < b.ended AND b.started < a.ended",
}

# These are pgbench scripts. In the simple protocol it writes the values into the text, also between quotes.
LOOKUPS = {
    "price": """\\set k random(1, :n / 50)
        \\set day random(0, 1000)
        SELECT price FROM price_history
         WHERE sku = 'SKU-' || lpad(':k', 6, '0') AND date '2022-01-01' + :day BETWEEN first_day AND last_day;""",
    "customer": """\\set k random(1, :n / 5)
        \\set t random(1640000000, 1730000000)
        SELECT segment FROM customer_history WHERE customer_id = md5(':k')::uuid
           AND valid_from <= to_timestamp(:t) AND (valid_to > to_timestamp(:t) OR valid_to IS NULL);""",
}


def transactions_per_second(pg: Postgres, settings: Settings, *arguments: str) -> float:
    """Runs pgbench with one client."""
    environment = os.environ | {"PGOPTIONS": " ".join(f"-c {name}={value}" for name, value in settings.items())}
    host = ["-h", pg.host] if pg.host else []
    command = ["pgbench", "-n", "-T", str(PGBENCH_SECONDS), *host, *arguments, pg.database]
    return float(re.findall(r"tps = (\S+)", subprocess.check_output(command, text=True, env=environment))[0])


def first_joins(bench: Bench, pg: Postgres) -> None:
    def in_new_session(sql: str, settings: Settings) -> float:
        with closing(Postgres(pg.database, pg.base, pg.host)) as fresh:
            fresh.configure(settings)
            return float(fresh.explain(sql)["Planning Time"])

    columns = "first session", "later session", "stock, later session"
    table = Table("Planning a session's first join, with the library preloaded", "join", *columns)
    for name, sql in JOINS.items():
        first = in_new_session(sql, {})
        turns = [(in_new_session(sql, {}), in_new_session(sql, STOCK)) for _ in range(bench.runs)]
        table.row(name, *(f"{ms:.2f} ms" for ms in (first, *map(min, zip(*turns, strict=True)))))


def lookups(bench: Bench, pg: Postgres) -> None:
    columns = "connections", "ours", "stock", "stock / ours", f"within {LOOKUP_FACTOR}x"
    table = Table("Point-in-time lookups a second, with the library preloaded", "lookup by key", *columns)
    script = bench.folder / "lookup.sql"
    # Both get an option, since a new connection takes time to apply it.
    sides: list[Settings] = [{"temporal_ext.enable": "on"}, STOCK]
    for name, text in LOOKUPS.items():
        script.write_text(text)
        for connections, flags in {"lasting": [], "new (-C)": ["-C"]}.items():
            arguments = ["-M", "simple", "-D", f"n={bench.rows}", "-f", str(script), *flags]
            turns = [[transactions_per_second(pg, side, *arguments) for side in sides] for _ in range(bench.runs)]
            ours, stock = map(max, zip(*turns, strict=True))
            verdict = "yes" if stock <= LOOKUP_FACTOR * ours else "NO"
            table.row(name, connections, f"{ours:,.0f}", f"{stock:,.0f}", f"{stock / ours:.2f}", verdict)


def preloaded(bench: Bench) -> None:
    if "TEMPORAL_EXT_CLUSTERS" not in os.environ:
        print("\nThe preloaded server is left out: only a run under scripts/with-cluster can start one.")
        return
    bench.pg.configure({})
    settings = {
        "shared_preload_libraries": "temporal_ext",
        "session_preload_libraries": "",
        "shared_buffers": bench.pg.value("SHOW shared_buffers"),
        "autovacuum": "off",
    }
    with extra_cluster(settings) as host, closing(Postgres("postgres", SERVER_DEFAULTS, host)) as pg:
        pg.load_tables(EVERYDAY_TABLES, bench.rows)
        first_joins(bench, pg)
        lookups(bench, pg)
