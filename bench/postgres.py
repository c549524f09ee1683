"""Loads the tables into PostgreSQL and times queries there."""

import sys
from contextlib import closing
from dataclasses import dataclass

from test.harness import Session, Settings, SqlError, connect_after_recovery, quote, set_commands

from .timing import Timing, best_of
from .workloads import FOLDER

ONE_CORE: Settings = {"work_mem": "256MB", "jit": "off", "max_parallel_workers_per_gather": 0, "timezone": "UTC"}
SERVER_DEFAULTS: Settings = {"timezone": "UTC"}
STOCK: Settings = {"temporal_ext.enable": "off"}
QUERY_CANCELED = "57014"
QUICK_SECONDS = 0.05  # quicker runs are noisy, and are repeated until they add up to this
COLD_RUNS = 3  # quick runs that each need a new session are repeated only this often
SLOW_SECONDS = 5  # a run this long is not repeated


@dataclass(frozen=True)
class Tables:
    """Those that one file creates."""

    file: str
    witness: str  # one of them
    scale: int = 1  # --rows for each row of the witness


WORKLOAD_TABLES = Tables("data.sql", "history_r")
EVERYDAY_TABLES = Tables("everyday_data.sql", "subscriptions", 4)
CROWD_TABLES = Tables("crowd_data.sql", "crowded_sessions", 2)


def forcing(kind: str, algorithm: str) -> Settings:
    return {f"temporal_ext.{kind}_algorithm": algorithm}


class Postgres(Session):
    def __init__(self, database: str | None, base: Settings = ONE_CORE, host: str | None = None) -> None:
        self.base, self.host = base, host
        self._connect(database)

    def _connect(self, database: str | None) -> None:
        super().__init__(database, self.host)
        self.run("LOAD 'temporal_ext'")
        self.database = self.value("SELECT current_database()")

    def reconnect(self) -> None:
        """Waits for the server to recover from a crash."""
        self.close()
        connect_after_recovery(self.host).close()
        self._connect(self.database)
        self.prewarm()

    def has_table(self, name: str) -> bool:
        return self.value(f"SELECT to_regclass('{name}') IS NOT NULL") == "t"

    def load(self, file: str, **variables: object) -> None:
        print(f"Loading {file} ...", file=sys.stderr)
        assignments = "".join(f"\\set {name} {quote(value)}\n" for name, value in variables.items())
        # A session of its own keeps the file's temporary functions and settings away from the measurements.
        with Session(self.database, self.host) as loader:
            loader.run(f"\\cd {quote(FOLDER.parent)}\n{assignments}\\i {quote(FOLDER / file)}")
        self.run("CHECKPOINT")
        self.prewarm()

    def prewarm(self) -> None:
        """Sequential scans of large tables bypass the buffers, so reading them would not keep them there."""
        # The indexes come first, and so are the first to go if there is no room for all.
        self.run("""
            RESET statement_timeout;
            SET client_min_messages = warning;
            CREATE EXTENSION IF NOT EXISTS pg_prewarm;
            SELECT pg_prewarm(oid) FROM pg_class
             WHERE relnamespace = 'public'::regnamespace AND relkind IN ('i', 'r') ORDER BY relkind;
        """)

    def load_tables(self, tables: Tables, rows: int, **variables: object) -> int:
        """Loads them unless they are there, and returns the --rows that they were made for."""
        self.run("CREATE EXTENSION IF NOT EXISTS temporal_ext")
        if not self.has_table(tables.witness):
            self.load(tables.file, n=rows, **variables)
        return tables.scale * int(self.value(f"SELECT count(*) FROM {tables.witness}"))

    def _insist(self, sql: str) -> None:
        """On a busy machine, a short statement_timeout can also strike the statements that tidy up after it."""
        while True:
            try:
                self.run(sql)
                return
            except SqlError as error:
                if error.sqlstate != QUERY_CANCELED:
                    raise

    def configure(self, settings: Settings) -> None:
        self._insist("RESET ALL;\n" + set_commands({**self.base, **settings}))

    def _limit(self, settings: Settings, timeout: float) -> None:
        self.configure({**settings, "statement_timeout": max(round(timeout * 1000), 1)})

    def _attempt(self, sql: str, timeout: float) -> Timing:
        try:
            return Timing(*self.run_timed(sql))
        except SqlError as error:
            if error.sqlstate != QUERY_CANCELED:
                raise
            self._insist("ROLLBACK; DEALLOCATE ALL")
            return Timing(timeout, None)

    def time_once(self, sql: str, settings: Settings, timeout: float, cold: bool = False) -> Timing:
        """One run, planning included. A cold run is the first query of a new session."""
        if cold:
            with closing(Postgres(self.database, self.base, self.host)) as fresh:
                return fresh.time_once(sql, settings, timeout)
        self._limit(settings, timeout)
        return self._attempt(sql, timeout)

    def time(self, sql: str, settings: Settings, runs: int, timeout: float, cold: bool = False) -> Timing:
        """The best of some runs, planning included."""
        self._limit(settings, timeout)
        times: list[Timing] = []
        spent = 0.0
        while len(times) < runs or (spent < QUICK_SECONDS and not (cold and len(times) >= COLD_RUNS)):
            time = self.time_once(sql, settings, timeout, cold) if cold else self._attempt(sql, timeout)
            times.append(time)
            spent += time.seconds
            if time.rows is None or min(each.seconds for each in times) >= SLOW_SECONDS:
                break
        return best_of(*times)
