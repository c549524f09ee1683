"""A shape is a function that writes a query. Its name is the shape's."""

from collections.abc import Callable
from dataclasses import dataclass

from .conditions import Writer


@dataclass(frozen=True)
class Text:
    statement: str  # the one whose plan matters
    before: str = ""
    after: str = ""
    rolled_back: bool = False
    any_rows: bool = False  # plans may differ in which rows they return, but not in how many
    cold: bool = False

    def _script(self, middle: str) -> str:
        if not self.rolled_back:
            return middle
        return "\n".join(filter(None, ["BEGIN;", self.before, middle, "ROLLBACK; DEALLOCATE ALL;"]))

    @property
    def sql(self) -> str:
        return self._script(f"{self.statement};\n{self.after}".strip())

    @property
    def explain(self) -> str:
        return self._script(f"EXPLAIN (FORMAT JSON) {self.statement};")


Shape = Callable[[Writer], Text]


class Shapes(dict[str, Shape]):
    def add(self, function: Shape) -> Shape:
        self[function.__name__] = function
        return function


def digest(query: str) -> str:
    """One row that depends on every value of the query's."""
    return f"SELECT count(*), sum(hash_record(q)) FROM ({query} OFFSET 0) q"
