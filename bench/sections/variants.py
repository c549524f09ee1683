import zlib
from dataclasses import replace
from pathlib import Path

from test.harness import quote

from ..context import Bench
from ..markdown import Table
from ..timing import Timing, ratio


def with_rows_of(file: Path, time: Timing | None) -> Timing | None:
    """Stands a checksum of the file's lines, in any order, in place of the rows."""
    if not time or time.rows is None:
        return time
    with file.open("rb") as lines:
        checksum = sum(map(zlib.crc32, lines))
    file.unlink()
    return replace(time, rows=[(str(checksum),)])


def variants(bench: Bench) -> None:
    """text keys and payloads, timestamptz bounds and COPY, beside DuckDB"""
    if not bench.pg.has_table("text_r"):
        bench.pg.load("variant_data.sql")
    table = Table("Other types, and results read out", "workload", "ours", "DuckDB", "ours / DuckDB", "rows")
    file = bench.folder / "result.csv"
    for workload in bench.workloads("variants.sql"):
        if workload.name.startswith("copy_"):
            ours_sql, duck_sql = (" ".join(sql.rstrip(";").split()) for sql in (workload.sql, workload.duckdb))
            ours = with_rows_of(file, bench.time(f"\\copy ({ours_sql}) TO {quote(file)} CSV"))
            duck = with_rows_of(file, bench.time_duckdb(f"COPY ({duck_sql}) TO {quote(file)} (HEADER false);"))
        else:
            ours, duck = bench.time(workload.sql), bench.time_duckdb(workload.duckdb)
        table.row(workload.name, ours, duck, ratio(ours, duck), bench.agreement(workload.name, ours, duck))
