"""What the hunter writes: a script for each finding, and a table by shape."""

from dataclasses import dataclass

from test.harness import set_commands

from ..markdown import Table
from ..postgres import SERVER_DEFAULTS
from ..timing import Timing, ratio
from ..workloads import FOLDER
from .conditions import windows_function
from .queries import Query
from .schemas import Schema

FINDINGS = FOLDER.parent / "build" / "harm"
NAMESPACE = "harm_hunt"
DROP = f"DROP SCHEMA IF EXISTS {NAMESPACE} CASCADE;\n"
CREATE = f"{DROP}CREATE SCHEMA {NAMESPACE};\n"
BASE_SETTINGS = {**SERVER_DEFAULTS, "search_path": NAMESPACE}


def script(schema: Schema, query: Query, remarks: list[str]) -> str:
    """A psql script that makes the query's tables, and times it with the library on and off."""
    text = "".join(f"-- {remark}\n" for remark in remarks) + CREATE + set_commands(BASE_SETTINGS)
    text += "".join(table.sql() for table in query.tables)
    if "windows(" in query.text.sql:
        text += windows_function(schema)
    # A warm query runs twice on each side, since the first run fills the session's caches.
    runs = f"\\timing on\n{':query' if query.cold else ':query :query'}\n\\timing off\n"
    text += f"SELECT $query${query.text.sql}$query$ AS query \\gset\n"
    for side in ("on", "off"):
        settings = {**BASE_SETTINGS, **query.settings} if query.cold or side == "on" else {}
        text += "\\connect\n" * query.cold + "LOAD 'temporal_ext';\n" * bool(settings)
        text += set_commands({**settings, "temporal_ext.enable": side}) + runs
    return text + DROP


def publish(name: str, text: str) -> None:
    FINDINGS.mkdir(parents=True, exist_ok=True)
    path = FINDINGS / f"{name}.sql"
    path.write_text(text)
    print(f"\n{path.relative_to(FOLDER.parent)}:\n\n```sql\n{text}```", flush=True)


@dataclass
class Tally:
    """The outcomes for one shape."""

    queries: int = 0
    compared: int = 0  # both sides finished
    undecided: int = 0  # neither did
    suspects: int = 0
    harmed: int = 0
    worst: tuple[Timing, Timing] | None = None  # among the suspects, after their repeats

    def add_suspect(self, ours: Timing, stock: Timing) -> None:
        self.suspects += 1
        if not self.worst or ours.seconds / stock.seconds > self.worst[0].seconds / self.worst[1].seconds:
            self.worst = ours, stock


def summary(title: str, tallies: dict[str, Tally]) -> None:
    table = Table(title, "shape", "queries", "rows compared", "both too slow", "suspects", "harmed", "worst ratio")
    for name, t in tallies.items():
        table.row(name, t.queries, t.compared, t.undecided, t.suspects, t.harmed, ratio(*t.worst) if t.worst else None)
