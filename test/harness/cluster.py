"""Databases and clusters that last for a `with` block."""

import os
import subprocess
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .psql import ConnectionLost
from .session import Session, Settings

_CLUSTER = Path(__file__).resolve().parents[2] / "scripts" / "cluster"


def pg_config(item: str) -> str:
    """How the server under test was built: "pkglibdir", "cflags" and so on."""
    return subprocess.check_output([os.environ.get("PG_CONFIG", "pg_config"), f"--{item}"], text=True).strip()


def connect_after_recovery(host: str | None = None) -> Session:
    """A crashed backend makes the server restart, and refuse connections until it has recovered."""
    deadline = time.monotonic() + 30
    while True:
        try:
            return Session(host=host)
        except ConnectionLost:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


@contextmanager
def scratch_database(host: str | None = None) -> Iterator[str]:
    """Gives the name of a new database that has the extension."""
    name = f"scratch_{uuid.uuid4().hex[:12]}"
    with Session(host=host) as session:
        session.run(f"CREATE DATABASE {name}")
    try:
        with Session(name, host) as session:
            session.run("CREATE EXTENSION temporal_ext")
        yield name
    finally:
        with connect_after_recovery(host) as session:
            session.run(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def extra_cluster(settings: Settings | None = None, standby_of: str | None = None) -> Iterator[str]:
    """Gives the host (a socket directory) of a further cluster. Works under scripts/with-cluster only."""
    host = str(Path(os.environ["TEMPORAL_EXT_CLUSTERS"], uuid.uuid4().hex[:8]))
    action = ["standby", host, standby_of] if standby_of else ["start", host]
    subprocess.run([_CLUSTER, *action, *(f"{k}={v}" for k, v in (settings or {}).items())], check=True)
    try:
        yield host
    finally:
        subprocess.run([_CLUSTER, "stop", host], check=True)
