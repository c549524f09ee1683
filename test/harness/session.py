"""One connection, held by a long-lived psql."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .plan import Plan
from .psql import ConnectionLost, Psql, quote

Row = tuple[str | None, ...]
Settings = Mapping[str, object]

FREE_PARALLELISM: Settings = {
    "parallel_setup_cost": 0,
    "parallel_tuple_cost": 0,
    "min_parallel_table_scan_size": 0,
    "max_parallel_workers_per_gather": 2,
}

_FIELD, _NULL = "\x1f", "\x1e"
# psql prints a statement's time after its last row, or after the time of the statement before.
_TIME = re.compile(r"(?<![^\0\n])Time: (\d+)[.,](\d+) ms[^\n]*\n")
# Long notices are searched much faster for a line break than for the start of a line.
_ERROR = re.compile(r"\npsql:\S+ (?:ERROR:  (\w{5}):|error:) (.*)")


class SqlError(Exception):
    """A statement failed. `text` has the detail and the hint too."""

    def __init__(self, sqlstate: str, message: str, text: str) -> None:
        super().__init__(f"{sqlstate}: {message}")
        self.sqlstate, self.message, self.text = sqlstate, message, text


def set_commands(settings: Settings) -> str:
    return "".join(f"SET {name} = {quote(value)};\n" for name, value in settings.items())


def _rows(output: str) -> list[Row]:
    records = output.split("\0")[:-1]
    return [tuple(None if field == _NULL else field for field in record.split(_FIELD)) for record in records]


class Session:
    """Connects as the PG* variables say, unless told otherwise. Values come back as text, and NULL as None."""

    def __init__(self, database: str | None = None, host: str | None = None, options: str | None = None) -> None:
        self.messages = ""  # the notices and errors of the last call
        self._directory = tempfile.TemporaryDirectory()
        log = Path(self._directory.name, "messages")
        with log.open("ab") as stderr:
            self._psql = Psql(
                ["-0", "-F", _FIELD, "-P", f"null={_NULL}", "-v", "VERBOSITY=verbose"],
                {"PGDATABASE": database, "PGHOST": host, "PGOPTIONS": options},
                stderr,
            )
        self._log = log.open(errors="replace")
        try:
            self.pid = int(self.value("SELECT pg_backend_pid()"))
        except ConnectionLost:
            self.close()
            raise

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._psql.close()
        self._log.close()
        self._directory.cleanup()

    def send(self, sql: str) -> None:
        """Starts a psql script and returns at once; `receive` must follow."""
        self._psql.send(sql)

    def _output(self) -> str:
        try:
            output = self._psql.receive()
        except ConnectionLost:
            raise ConnectionLost(self._log.read().strip()) from None
        self.messages = self._log.read()
        if error := _ERROR.search(f"\n{self.messages}"):
            raise SqlError(error[1] or "", error[2], self.messages[error.start() :])
        return output

    def receive(self) -> list[Row]:
        """Waits for the script. Returns the rows of all its statements, or raises its first error."""
        return _rows(self._output())

    def run(self, sql: str) -> list[Row]:
        self.send(sql)
        return self.receive()

    def run_timed(self, sql: str) -> tuple[float, list[Row]]:
        """Also gives the seconds that psql waited for the server, which leave out the way through file and pipe."""
        self._psql.send(sql, timing=True)
        output = self._output()
        seconds = sum(float(f"{whole}.{fraction}") for whole, fraction in _TIME.findall(output)) / 1000
        return seconds, _rows(_TIME.sub("", output))

    def value(self, sql: str) -> str:
        """The result of a query that gives one value, which is not NULL."""
        ((value,),) = self.run(sql)
        assert value is not None, f"NULL from {sql}"
        return value

    def explain(self, sql: str, analyze: bool = False) -> Plan:
        options = "ANALYZE, TIMING OFF, " if analyze else ""
        plan: Plan = json.loads(self.value(f"EXPLAIN ({options}SUMMARY, FORMAT JSON) {sql}"))[0]
        return plan

    @contextmanager
    def settings(self, settings: Settings) -> Iterator[None]:
        """Changes settings for the length of a `with` block."""
        before = {name: self.value(f"SHOW {name}") for name in settings}
        self.run(set_commands(settings))
        try:
            yield
        finally:
            with suppress(ConnectionLost):
                self.run(set_commands(before))

    def algorithms(self, kind: str) -> list[str]:
        """The algorithms that can be forced on a "join" or an "aggregate"."""
        rows = self.run(f"SELECT unnest(enumvals) FROM pg_settings WHERE name = 'temporal_ext.{kind}_algorithm'")
        return [name for (name,) in rows if name and name != "auto"]
