"""Talking to a server from tests and benchmarks, with nothing but psql and the standard library."""

from .cluster import extra_cluster, pg_config, scratch_database
from .plan import Plan, find_nodes, plan_nodes
from .session import FREE_PARALLELISM, ConnectionLost, Row, Session, Settings, SqlError, quote, set_commands

__all__ = [
    "FREE_PARALLELISM",
    "ConnectionLost",
    "Plan",
    "Row",
    "Session",
    "Settings",
    "SqlError",
    "extra_cluster",
    "find_nodes",
    "pg_config",
    "plan_nodes",
    "quote",
    "scratch_database",
    "set_commands",
]
