"""Times queries in DuckDB, on in-memory copies of PostgreSQL's tables."""

import re
import subprocess
from pathlib import Path

from test.harness import Row, quote

from .postgres import Postgres
from .timing import Timing

RESOLUTION = 0.001
COMMAND = ["duckdb", "-batch", "-bail", "-list", "-noheader", "-nullvalue", ""]
# DuckDB is faster on timestamps without a zone, and all of ours are in UTC.
TYPES = {"timestamp with time zone": "timestamp"}


class DuckDB:
    """With `same_types` the copies have the types of the tables, and otherwise those that DuckDB infers."""

    def __init__(self, source: Postgres, folder: Path, same_types: bool = False) -> None:
        self.source, self.same_types = source, same_types
        self.folder = folder / f"{source.database}{'_typed' * same_types}"
        self.folder.mkdir(exist_ok=True)

    def _run(self, script: str, timeout: float | None = None) -> str:
        return subprocess.check_output(COMMAND, input=script, text=True, cwd=self.folder, timeout=timeout)

    def _types(self, table: str) -> str:
        columns = self.source.run(f"""
            SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute
             WHERE attrelid = {quote(table)}::regclass AND attnum > 0 ORDER BY attnum""")
        types = {str(name): TYPES.get(str(declared), str(declared)) for name, declared in columns}
        for name in [name for name, declared in types.items() if declared == "numeric"]:
            types[name] = f"numeric(18, {self.source.value(f'SELECT max(scale({name})) FROM {table}')})"
        return ", columns = {" + ", ".join(f"{quote(name)}: {quote(each)}" for name, each in types.items()) + "}"

    def export(self, table: str) -> Path:
        """Returns a Parquet file with the table's rows, which is written once."""
        file, text = self.folder / f"{table}.parquet", self.folder / f"{table}.csv"
        if not file.exists():
            self.source.configure({})
            self.source.run(f"\\copy {table} TO {quote(text)} CSV HEADER")
            types = self._types(table) if self.same_types else ""
            self._run(f"COPY (FROM read_csv({quote(text)}, header = true{types})) TO {quote(file)};")
            text.unlink()
        return file

    def _copy_tables(self, sql: str) -> str:
        """Returns the statements that import the tables which a query names."""
        self.source.configure({})
        tables = {
            str(name) for (name,) in self.source.run("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        }
        named = sorted(tables & set(re.findall(r"\w+", sql)))
        return "".join(f"CREATE TABLE {table} AS FROM {quote(self.export(table))};\n" for table in named)

    def time(self, sql: str, threads: int, runs: int, timeout: float) -> Timing:
        """The query may begin with lines of SET, which are not timed."""
        settings, query = re.findall(r"\A((?:SET .*\n)*)((?s:.*))", sql)[0]
        script = f"{self._copy_tables(sql)}SET threads = {threads};\n{settings}.timer on\n" + f"{query}\n" * runs
        try:
            output = self._run(script, timeout * runs)
        except subprocess.TimeoutExpired:
            return Timing(timeout, None)
        timer = re.compile(r"^Run Time \(s\): real (\S+).*", re.MULTILINE)
        rows: list[Row] = [tuple(v or None for v in line.split("|")) for line in timer.split(output)[0].splitlines()]
        return Timing(max(min(map(float, timer.findall(output))), RESOLUTION), rows)

    @staticmethod
    def version() -> str:
        return subprocess.check_output(["duckdb", "--version"], text=True).split()[0]
