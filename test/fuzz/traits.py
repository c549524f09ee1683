"""The unusual things that a random query may have, and how often each is drawn."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from random import Random

# A chance applies at each place where the trait could appear, and a query has several places for most of them.
CHANCES = {
    "partitions": 0.15,
    "ordered_inputs": 0.35,
    "set_functions": 0.08,
    "collations": 0.1,
    "sql_functions": 0.04,
    "inequalities": 0.15,
    "unreached_errors": 0.08,
    "typmods": 0.06,
    "unhashable_keys": 0.06,
    "long_conditions": 0.001,
    "foreign_aggregates": 0.3,
    "scan_filters": 0.1,
    "exclusions": 0.15,
    "null_keys": 0.1,
    "odd_numbers": 0.4,
    "reports": 0.2,
}


@dataclass
class Traits:
    rng: Random
    chances: dict[str, float]
    offers: frozenset[str]  # see server.prepare
    drawn: set[str] = field(default_factory=set)

    def draw(self, name: str) -> bool:
        if self.rng.random() >= self.chances[name]:
            return False
        self.drawn.add(name)
        return True

    def copy(self) -> Traits:
        """A trial starts with the traits of its round."""
        return replace(self, drawn=set(self.drawn))
