"""One connection, held by a long-lived psql."""

from __future__ import annotations

import json
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .plan import Plan

Row = tuple[str | None, ...]
Settings = Mapping[str, object]

FREE_PARALLELISM: Settings = {
    "parallel_setup_cost": 0,
    "parallel_tuple_cost": 0,
    "min_parallel_table_scan_size": 0,
    "max_parallel_workers_per_gather": 2,
}

_FIELD, _NULL, _END = "\x1f", "\x1e", "\x1d"


class SqlError(Exception):
    """A statement failed. `text` has the detail and the hint too."""

    def __init__(self, sqlstate: str, message: str, text: str) -> None:
        super().__init__(f"{sqlstate}: {message}")
        self.sqlstate, self.message, self.text = sqlstate, message, text


class ConnectionLost(Exception):
    """The backend crashed or was terminated, or there was no server to begin with."""


def quote(value: object) -> str:
    """A value as an SQL literal."""
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


def set_commands(settings: Settings) -> str:
    return "".join(f"SET {name} = {quote(value)};\n" for name, value in settings.items())


class Session:
    """Connects as the PG* variables say, unless told otherwise. Values come back as text, and NULL as None."""

    def __init__(self, database: str | None = None, host: str | None = None, options: str | None = None) -> None:
        self.messages = ""  # the notices and errors of the last call
        self._directory = tempfile.TemporaryDirectory()
        self._script = Path(self._directory.name, "script.sql")
        log = Path(self._directory.name, "messages")
        given = {"PGDATABASE": database, "PGHOST": host, "PGOPTIONS": options}
        with log.open("ab") as stderr:
            self._psql = subprocess.Popen(
                ["psql", "-XAtqw0", "-F", _FIELD, "-P", f"null={_NULL}", "-v", "VERBOSITY=verbose"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                bufsize=0,
                env=os.environ | {name: value for name, value in given.items() if value is not None},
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
        self._psql.terminate()
        self._psql.communicate()
        self._log.close()
        self._directory.cleanup()

    def send(self, sql: str) -> None:
        """Starts a psql script and returns at once; `receive` must follow."""
        assert self._psql.stdin
        # Through a file, a long script cannot fill the pipe, and an open quote cannot swallow the end mark.
        self._script.unlink(missing_ok=True)
        self._script.write_text(sql)
        with suppress(BrokenPipeError):
            self._psql.stdin.write(f"\\i {quote(self._script)}\n\\echo {_END}\n".encode())

    def receive(self) -> list[Row]:
        """Waits for the script. Returns the rows of all its statements, or raises its first error."""
        assert self._psql.stdout
        output, end = bytearray(), f"{_END}\n".encode()
        while not output.endswith(end):
            chunk = self._psql.stdout.read(1 << 16)
            if not chunk:
                raise ConnectionLost(self._log.read().strip())
            output += chunk
        self.messages = self._log.read()
        if error := re.search(r"^psql:\S+ (?:ERROR:  (\w{5}):|error:) (.*)", self.messages, re.MULTILINE):
            raise SqlError(error[1] or "", error[2], self.messages[error.start() :])
        records = output.decode().split("\0")[:-1]
        return [tuple(None if field == _NULL else field for field in record.split(_FIELD)) for record in records]

    def run(self, sql: str) -> list[Row]:
        self.send(sql)
        return self.receive()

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
