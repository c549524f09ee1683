"""Each section prints its tables. Its docstring is its line in --help."""

from collections.abc import Callable
from dataclasses import dataclass

from ..context import Bench
from ..hunt.loop import hunt
from ..postgres import CROWD_TABLES, EVERYDAY_TABLES, WORKLOAD_TABLES, Tables
from .algorithms import algorithms, granules
from .cancel import cancel
from .cores import default_workers, many_workers, one_core, two_cores
from .estimates import estimates
from .everyday import everyday, everyday_crowd, everyday_memory, everyday_scale
from .grid import grid
from .harm import harm
from .memory import memory
from .niches import niches
from .ordered import ordered
from .orders import orders
from .papers import papers
from .planning import planning
from .scale import scale
from .variants import variants


@dataclass(frozen=True)
class Section:
    run: Callable[[Bench], None]
    tables: tuple[Tables, ...] = (WORKLOAD_TABLES,)  # the first says how many rows the section works with
    uses_duckdb: bool = False
    has_more_rows: bool = False  # it loads the tables once more, in a second database


SECTIONS = {
    "everyday": Section(everyday, (EVERYDAY_TABLES,), uses_duckdb=True),
    "everyday-memory": Section(everyday_memory, (EVERYDAY_TABLES,)),
    "everyday-scale": Section(everyday_scale, (EVERYDAY_TABLES,), uses_duckdb=True, has_more_rows=True),
    "everyday-crowd": Section(everyday_crowd, (EVERYDAY_TABLES, CROWD_TABLES), uses_duckdb=True),
    "ordered": Section(ordered, (EVERYDAY_TABLES,)),
    "one-core": Section(one_core, uses_duckdb=True),
    "estimates": Section(estimates),
    "algorithms": Section(algorithms),
    "granules": Section(granules),
    "niches": Section(niches, (WORKLOAD_TABLES, EVERYDAY_TABLES)),
    "papers": Section(papers, ()),
    "two-cores": Section(two_cores, (WORKLOAD_TABLES, EVERYDAY_TABLES), uses_duckdb=True),
    "default-workers": Section(default_workers, (WORKLOAD_TABLES, EVERYDAY_TABLES)),
    "many-workers": Section(many_workers, (WORKLOAD_TABLES, EVERYDAY_TABLES)),
    "memory": Section(memory),
    "scale": Section(scale, uses_duckdb=True, has_more_rows=True),
    "variants": Section(variants, uses_duckdb=True),
    "orders": Section(orders),
    "grid": Section(grid, ()),
    "planning": Section(planning),
    "cancel": Section(cancel),
    "harm": Section(harm, (EVERYDAY_TABLES,)),
    "hunt": Section(hunt, ()),
}
