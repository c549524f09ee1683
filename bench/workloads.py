"""Reads the query files."""

import re
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Workload:
    name: str
    sql: str
    stock: str
    duckdb: str
    floor: str | None

    @property
    def kind(self) -> str:
        """Which node does the work: "join" or "aggregate"."""
        return "aggregate" if "valid_time" in self.sql and re.search("GROUP BY|DISTINCT", self.sql) else "join"

    @property
    def scales(self) -> bool:
        """Whether its tables grow with --rows; the real ones do not."""
        return "flights" not in self.sql

    def on_table(self, old: str, new: str) -> "Workload":
        def moved(sql: str) -> str:
            return re.sub(rf"\b{old}\b", new, sql)

        return Workload(
            self.name, moved(self.sql), moved(self.stock), moved(self.duckdb), self.floor and moved(self.floor)
        )

    def floor_at(self, rows: int) -> str | None:
        """The floor is written for the output of a million rows."""
        if not self.floor or not self.scales:
            return self.floor
        return self.floor.replace("generate_series(1, 1000) b", f"generate_series(1, {max(rows // 1000, 1)}) b")


def _sections(pattern: str, text: str) -> tuple[str, dict[str, str]]:
    """The text before the first heading, and the text under each."""
    first, *rest = re.split(pattern, text, flags=re.MULTILINE)
    return first.strip(), {name: body.strip() for name, body in zip(rest[::2], rest[1::2], strict=True)}


def read_workloads(file: str) -> list[Workload]:
    workloads = []
    for name, body in _sections(r"^-- workload (\w+)$", (FOLDER / file).read_text())[1].items():
        sql, spellings = _sections(r"^-- (stock|duckdb|stock duckdb|floor)$", body)
        other = {system: text for systems, text in spellings.items() for system in systems.split()}
        workloads.append(Workload(name, sql, other.get("stock", sql), other.get("duckdb", sql), other.get("floor")))
    return workloads


def read_estimates() -> dict[str, str]:
    return _sections(r"^-- estimate (\w+)$", (FOLDER / "estimates.sql").read_text())[1]
