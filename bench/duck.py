"""Times queries in DuckDB, on in-memory copies of PostgreSQL's tables."""

import re
import subprocess
from pathlib import Path

from test.harness import Row, quote

from .postgres import Postgres
from .timing import Timing

RESOLUTION = 0.001


class DuckDB:
    def __init__(self, source: Postgres, folder: Path) -> None:
        self.source, self.folder = source, folder

    def _copy_tables(self, sql: str) -> str:
        """Exports the tables that a query names, and returns the statements that import them."""
        self.source.configure({})
        tables = {name for (name,) in self.source.run("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")}
        statements = ""
        for table in tables & set(re.findall(r"\w+", sql)):
            file = self.folder / f"{table}.csv"
            if not file.exists():
                self.source.run(f"\\copy {table} TO {quote(file)} CSV HEADER")
            statements += f"CREATE TABLE {table} AS FROM read_csv({quote(file)}, header = true);\n"
        return statements

    def time(self, sql: str, threads: int, runs: int, timeout: float) -> Timing:
        script = self._copy_tables(sql) + f"SET threads = {threads};\n.timer on\n" + f"{sql}\n" * runs
        command = ["duckdb", "-batch", "-bail", "-list", "-noheader", "-nullvalue", ""]
        try:
            output = subprocess.check_output(command, input=script, text=True, cwd=self.folder, timeout=timeout * runs)
        except subprocess.TimeoutExpired:
            return Timing(timeout, None)
        timer = re.compile(r"^Run Time \(s\): real (\S+).*", re.MULTILINE)
        rows: list[Row] = [tuple(v or None for v in line.split("|")) for line in timer.split(output)[0].splitlines()]
        return Timing(max(min(map(float, timer.findall(output))), RESOLUTION), rows)

    @staticmethod
    def version() -> str:
        return subprocess.check_output(["duckdb", "--version"], text=True).split()[0]
