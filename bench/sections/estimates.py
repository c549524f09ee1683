from statistics import median

from test.harness import Settings

from ..context import Bench
from ..markdown import Table
from ..postgres import STOCK
from ..workloads import read_estimates


def estimates(bench: Bench) -> None:
    """the q-error of the row estimates, ours beside stock's"""

    def estimate(sql: str, settings: Settings) -> int:
        bench.pg.configure(settings)
        return int(bench.pg.explain(sql)["Plan"]["Plan Rows"])

    table = Table("Row estimates", "query", "true rows", "ours", "stock", "our q-error", "stock's q-error")
    all_errors = []
    for name, sql in read_estimates().items():
        if not bench.chosen(name):
            continue
        counted = bench.pg.time(f"SELECT count(*) FROM ({sql}) q", {}, 1, bench.timeout)
        if not counted.rows:
            bench.fail(f"{name}: counting the rows took more than {bench.timeout} s")
            continue
        truth, guesses = max(int(str(counted.rows[0][0])), 1), [estimate(sql, {}), estimate(sql, STOCK)]
        errors = [max(guess, truth) / max(min(guess, truth), 1) for guess in guesses]
        table.row(name, *(f"{rows:,}" for rows in (truth, *guesses)), *(f"{error:,.2f}" for error in errors))
        all_errors.append(errors)
    if all_errors:
        columns = list(zip(*all_errors, strict=True))
        table.row("median", "", "", "", *(f"{median(column):,.2f}" for column in columns))
        table.row("worst", "", "", "", *(f"{max(column):,.2f}" for column in columns))
