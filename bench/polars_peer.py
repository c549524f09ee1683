"""Times the as_of workload as Polars' join_asof, on one thread.

Polars lives in an environment of its own, so this file is also the script that runs there:

    python polars_peer.py TRADES.parquet QUOTES.parquet RUNS
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

WORKLOAD = "as_of"
PYTHON = "TEMPORAL_EXT_POLARS_PYTHON"  # this variable names an interpreter that has Polars


def measure(trades: Path, quotes: Path, runs: int, timeout: float) -> tuple[str, float, list[str]]:
    """Returns the version of Polars, its best time in seconds, and the one row of the result."""
    # With -P, the other modules of this folder cannot hide those of the standard library.
    command = [os.environ.get(PYTHON, sys.executable), "-P", __file__, str(trades), str(quotes), str(runs)]
    environment = os.environ | {"POLARS_MAX_THREADS": "1"}
    version, seconds, row = json.loads(subprocess.check_output(command, env=environment, timeout=timeout))
    return version, seconds, row


def main(trades_file: str, quotes_file: str, runs: str) -> None:
    import polars as pl

    trades, quotes = pl.read_parquet(trades_file), pl.read_parquet(quotes_file)
    times = []
    for _ in range(int(runs)):
        started = time.perf_counter()
        # A table promises no order, so the sorts count, as they do for the other systems.
        joined = (
            trades.lazy()
            .sort("traded_at")
            .join_asof(
                quotes.lazy().sort("quoted_at"),
                left_on="traded_at",
                right_on="quoted_at",
                by="symbol",
                check_sortedness=False,
            )
        )
        totals = joined.select(pl.len(), pl.col("bid").count(), (pl.col("size") * pl.col("bid")).sum()).collect()
        times.append(time.perf_counter() - started)
    print(json.dumps([pl.__version__, min(times), [str(value) for value in totals.row(0)]]))


if __name__ == "__main__":
    main(*sys.argv[1:])
