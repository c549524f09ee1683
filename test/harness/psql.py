"""A long-lived psql that runs one script after another."""

import os
import re
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

_END = "\x1d"


class ConnectionLost(Exception):
    """The backend crashed or was terminated, or there was no server to begin with."""


def quote(value: object) -> str:
    """A value as an SQL literal."""
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


class Psql:
    """Messages go to `stderr` if that is given, and otherwise stand in the output where they occur."""

    def __init__(
        self, arguments: Sequence[str], environment: Mapping[str, str | None], stderr: IO[bytes] | None = None
    ) -> None:
        self._directory = tempfile.TemporaryDirectory()
        self._script = Path(self._directory.name, "script.sql")
        self._process = subprocess.Popen(
            ["psql", "-XAtqw", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr or subprocess.STDOUT,
            bufsize=0,
            env=os.environ | {name: value for name, value in environment.items() if value is not None},
        )

    def close(self) -> None:
        self._process.terminate()
        self._process.communicate()
        self._directory.cleanup()

    def send(self, script: str, timing: bool = False) -> None:
        assert self._process.stdin
        # Through a file, a long script cannot fill the pipe, and an open quote cannot swallow the end mark.
        self._script.unlink(missing_ok=True)
        self._script.write_text(script)
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"\\timing {int(timing)}\n\\i {quote(self._script)}\n\\echo {_END}\n".encode())

    def receive(self) -> str:
        """Waits for the script, and returns its output."""
        assert self._process.stdout
        output, end = bytearray(), f"{_END}\n".encode()
        while not output.endswith(end):
            chunk = self._process.stdout.read(1 << 16)
            if not chunk:
                raise ConnectionLost(output[-200:].decode(errors="replace").strip())
            output += chunk
        return output[: -len(end)].decode()


class Transcriber(Psql):
    """A connection for scripts whose errors count as results, and so must keep their places among the rows."""

    def __init__(self, database: str, host: str | None = None) -> None:
        super().__init__([], {"PGDATABASE": database, "PGHOST": host})

    def lines(self, script: str) -> list[str]:
        """What the script prints, without the file name and line number that psql puts before a message."""
        self.send(script)
        return [re.sub(r"^psql:\S+ ", "", line) for line in self.receive().splitlines()]
