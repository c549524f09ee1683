"""Talking to a server from tests and benchmarks, with nothing but psql and the standard library."""

from .cluster import connect_after_recovery, extra_cluster, pg_config, scratch_database
from .plan import Plan, find_nodes, plan_nodes
from .psql import ConnectionLost, Transcriber, quote
from .session import FREE_PARALLELISM, Row, Session, Settings, SqlError, set_commands

__all__ = [
    "FREE_PARALLELISM",
    "ConnectionLost",
    "Plan",
    "Row",
    "Session",
    "Settings",
    "SqlError",
    "Transcriber",
    "connect_after_recovery",
    "extra_cluster",
    "find_nodes",
    "pg_config",
    "plan_nodes",
    "quote",
    "scratch_database",
    "set_commands",
]
