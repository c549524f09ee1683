"""Searching the JSON form of EXPLAIN."""

from collections.abc import Iterator
from typing import Any

Plan = dict[str, Any]


def plan_nodes(plan: Plan) -> Iterator[Plan]:
    """Every node of a plan, from the top down."""
    node = plan.get("Plan", plan)
    yield node
    for child in node.get("Plans", []):
        yield from plan_nodes(child)


def find_nodes(plan: Plan, *names: str) -> list[Plan]:
    """The nodes with one of these names, such as "TemporalJoin" or "Hash Join"."""
    return [node for node in plan_nodes(plan) if node.get("Custom Plan Provider", node["Node Type"]) in names]
