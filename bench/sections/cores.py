from ..context import Bench, Trial
from ..markdown import Table
from ..postgres import STOCK
from ..timing import ratio
from ..workloads import Workload


def side_by_side(bench: Bench, title: str, workloads: list[Workload]) -> None:
    columns = "ours", "stock", "DuckDB", "floor", "stock / ours", "ours / DuckDB", "ours / floor", "rows"
    table = Table(title, "workload", *columns)
    for workload in workloads:
        floors = [Trial(sql, STOCK)] if (sql := workload.floor_at(bench.rows)) else []
        ours, floor = [*bench.time_in_turns(Trial(workload.sql), *floors), None][:2]
        stock, duck = bench.time_stock(workload), bench.time_duckdb(workload.duckdb)
        ratios = ratio(stock, ours), ratio(ours, duck), ratio(ours, floor)
        table.row(workload.name, ours, stock, duck, floor, *ratios, bench.agreement(workload.name, ours, stock, duck))
        bench.charted[workload.name] = {"temporal_ext": ours, "DuckDB": duck, "stock PostgreSQL": stock}


def one_core(bench: Bench) -> None:
    """single operators on integer columns, beside stock PostgreSQL, DuckDB and the floor"""
    side_by_side(bench, "One core", bench.workloads())


def two_cores(bench: Bench) -> None:
    """the leader and one worker beside DuckDB with two threads"""
    columns = "ours, one", "ours, two", "DuckDB, two", "speed-up", "ours / DuckDB", "rows"
    table = Table("Two cores", "workload", *columns)
    for workload in bench.workloads():
        one, two = bench.time_in_turns(Trial(workload.sql), Trial(workload.sql, {"max_parallel_workers_per_gather": 1}))
        duck = bench.time_duckdb(workload.duckdb, threads=2)
        rows = bench.agreement(workload.name, one, two, duck)
        table.row(workload.name, one, two, duck, ratio(one, two), ratio(two, duck), rows)
