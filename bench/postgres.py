"""Loads the tables into PostgreSQL and times queries there."""

import sys
import time

from test.harness import Session, Settings, SqlError, quote, set_commands

from .timing import Timing
from .workloads import FOLDER

ONE_CORE: Settings = {"work_mem": "256MB", "jit": "off", "max_parallel_workers_per_gather": 0, "timezone": "UTC"}
STOCK: Settings = {"temporal_ext.enable": "off"}
QUERY_CANCELED = "57014"
QUICK_SECONDS = 0.05  # quicker runs are noisy, and are repeated until they add up to this
SLOW_SECONDS = 5  # a run this long is not repeated


def forcing(kind: str, algorithm: str) -> Settings:
    return {f"temporal_ext.{kind}_algorithm": algorithm}


class Postgres(Session):
    def __init__(self, database: str | None) -> None:
        super().__init__(database)
        self.run("LOAD 'temporal_ext'")
        self.database = self.value("SELECT current_database()")

    def has_table(self, name: str) -> bool:
        return self.value(f"SELECT to_regclass('{name}') IS NOT NULL") == "t"

    def load(self, file: str, **variables: object) -> None:
        print(f"Loading {file} ...", file=sys.stderr)
        assignments = "".join(f"\\set {name} {quote(value)}\n" for name, value in variables.items())
        # A session of its own keeps the file's temporary functions and settings away from the measurements.
        with Session(self.database) as loader:
            loader.run(f"\\cd {quote(FOLDER.parent)}\n{assignments}\\i {quote(FOLDER / file)}")
        # Sequential scans of large tables bypass the buffers, so reading them would not keep them there.
        self.run("""
            SET client_min_messages = warning;
            CREATE EXTENSION IF NOT EXISTS pg_prewarm;
            CHECKPOINT;
            SELECT pg_prewarm(oid) FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i');
        """)

    def load_tables(self, rows: int, **variables: object) -> None:
        """Those of the workloads, unless they are there."""
        self.run("CREATE EXTENSION IF NOT EXISTS temporal_ext")
        if not self.has_table("history_r"):
            self.load("data.sql", n=rows, **variables)

    def configure(self, settings: Settings) -> None:
        self.run("RESET ALL;\n" + set_commands({**ONE_CORE, **settings}))

    def time(self, sql: str, settings: Settings, runs: int, timeout: float) -> Timing:
        """The best of some runs, planning included."""
        self.configure({**settings, "statement_timeout": max(round(timeout * 1000), 1)})
        times: list[float] = []
        try:
            while (len(times) < runs or sum(times) < QUICK_SECONDS) and min(times, default=0) < SLOW_SECONDS:
                started = time.perf_counter()
                rows = self.run(sql)
                times.append(time.perf_counter() - started)
        except SqlError as error:
            if error.sqlstate != QUERY_CANCELED:
                raise
        return Timing(min(times), rows) if times else Timing(timeout, None)
