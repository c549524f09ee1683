from ..chart import bar_chart
from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import STOCK
from ..timing import ratio


def one_core(bench: Bench) -> None:
    """ours beside stock PostgreSQL, DuckDB and the floor (the default)"""
    columns = "ours", "stock", "DuckDB", "floor", "stock / ours", "ours / DuckDB", "ours / floor", "rows"
    table, times = Table("One core", "workload", *columns), {}
    for workload in bench.workloads():
        floors = [Trial(sql, STOCK)] if (sql := workload.floor_at(bench.rows)) else []
        ours, floor = [*bench.time_in_turns(Trial(workload.sql), *floors), None][:2]
        stock, duck = bench.time_stock(workload), bench.time_duckdb(workload.duckdb)
        ratios = ratio(stock, ours), ratio(ours, duck), ratio(ours, floor)
        table.row(workload.name, ours, stock, duck, floor, *ratios, bench.agreement(workload.name, ours, stock, duck))
        times[workload.name] = {"temporal_ext": ours, "DuckDB": duck, "stock PostgreSQL": stock}
    if bench.chart:
        title = f"Time on one core, {bench.rows:,} rows a table; each workload is scaled to DuckDB's time"
        bench.chart.write_text(bar_chart(title, times))


def two_cores(bench: Bench) -> None:
    """the leader and one worker beside DuckDB with two threads"""
    columns = "ours, one", "ours, two", "DuckDB, two", "speed-up", "ours / DuckDB", "rows"
    table = Table("Two cores", "workload", *columns)
    for workload in bench.workloads():
        one, two = bench.time_in_turns(Trial(workload.sql), Trial(workload.sql, {"max_parallel_workers_per_gather": 1}))
        duck = bench.time_duckdb(workload.duckdb, threads=2)
        rows = bench.agreement(workload.name, one, two, duck)
        table.row(workload.name, one, two, duck, ratio(one, two), ratio(two, duck), rows)
