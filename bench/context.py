"""What every section of the benchmark works with."""

import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from pathlib import Path

from test.harness import ConnectionLost, Row, Settings, SqlError

from .duck import DuckDB
from .postgres import SLOW_SECONDS, STOCK, Postgres
from .timing import Timing, fastest
from .workloads import Workload, read_workloads


def _comparable(rows: list[Row]) -> Counter[tuple[object, ...]]:
    """The two systems print the same number in different ways."""

    def value(text: str | None) -> object:
        try:
            return text and Decimal(text)
        except InvalidOperation:
            return text

    return Counter(tuple(map(value, row)) for row in rows)


@dataclass(frozen=True)
class Trial:
    sql: str
    settings: Settings | None = None
    timeout: float | None = None
    bench: "Bench | None" = None  # if it runs on other tables
    cold: bool = False  # as the first query of a new session


@dataclass
class Bench:
    pg: Postgres
    duck: DuckDB | None  # None leaves DuckDB out
    folder: Path  # for temporary files
    rows: int
    runs: int  # none if the tables are only to be loaded
    timeout: float
    names: list[str]  # the chosen workloads, or none for all
    stock_timeout: float | None  # None leaves stock PostgreSQL out
    with_polars: bool
    factor: int  # of the sections that take more rows
    keep: bool  # tables outlast the run
    seed: int  # of the hunt
    hunt_seconds: float
    faults: list[str] = field(default_factory=list)
    charted: dict[str, dict[str, Timing | None]] = field(default_factory=dict)  # by workload and system

    def chosen(self, name: str) -> bool:
        return not self.names or name in self.names

    def workloads(self, file: str = "workloads.sql") -> list[Workload]:
        return [workload for workload in read_workloads(file) if self.chosen(workload.name)]

    def fail(self, message: str) -> None:
        print(f"FAIL {message}", file=sys.stderr)
        self.faults.append(message)

    def time(
        self, sql: str, settings: Settings | None = None, timeout: float | None = None, cold: bool = False
    ) -> Timing | None:
        """An error fails the benchmark, but does not stop it."""
        try:
            return self.pg.time(sql, settings or {}, self.runs, timeout or self.timeout, cold)
        except (SqlError, ConnectionLost) as error:
            self.fail(f"{error} in {' '.join(sql.split())}")
            if isinstance(error, ConnectionLost):
                self.pg.reconnect()
            return None

    def time_in_turns(self, *trials: Trial) -> list[Timing | None]:
        """One run of each and then the next, so that a slow spell of the machine does not fall on one alone."""
        best: list[Timing | None] = [None] * len(trials)
        for turn in range(self.runs):
            for i, trial in enumerate(trials):
                if turn == 0 or ((time := best[i]) and time.rows is not None and time.seconds < SLOW_SECONDS):
                    once = replace(trial.bench or self, runs=1).time(
                        trial.sql, trial.settings, trial.timeout, trial.cold
                    )
                    best[i] = fastest(best[i], once)
        return best

    def time_stock(self, workload: Workload) -> Timing | None:
        return self.time(workload.stock, STOCK, self.stock_timeout) if self.stock_timeout else None

    def time_duckdb(self, sql: str, threads: int = 1) -> Timing | None:
        try:
            return self.duck.time(sql, threads, self.runs, 10 * self.timeout) if self.duck else None
        except subprocess.CalledProcessError:
            self.fail(f"DuckDB failed in {' '.join(sql.split())}")
            return None

    def on(self, pg: Postgres, same_types: bool = False) -> "Bench":
        """The same benchmark on the tables of this session. See DuckDB for `same_types`."""
        return replace(self, pg=pg, duck=self.duck and DuckDB(pg, self.folder, same_types))

    def agreement(self, name: str, *times: Timing | None) -> str:
        """Checks that all the runs that finished gave the same rows. The first is the one that is judged."""
        results = [time.rows for time in times if time and time.rows is not None]
        if any(_comparable(rows) != _comparable(results[0]) for rows in results):
            self.fail(f"{name}: the rows differ: {results}")
            return "DIFFER"
        return "equal" if len(results) > 1 and times[0] and times[0].rows is not None else "-"
