"""Reduces a failure to a small script."""

import time
from dataclasses import replace
from pathlib import Path

from test.harness import Session

from .checking import Fault, Skipped, find_fault, message, script, under
from .server import Server
from .trial import Table, Trial

SHRINK_SECONDS = 10


def creation(tables: list[Table]) -> str:
    return message(under({}, *(statement for table in tables for statement in table.statements())))


def shrink(session: Session, tables: list[Table], trial: Trial, fault: Fault) -> tuple[list[Table], Fault]:
    """Drops ever smaller runs of rows for as long as the fault stays."""
    tables, deadline = list(tables), time.monotonic() + SHRINK_SECONDS
    size = max(len(table.rows) for table in tables)
    while size and fault.kind != "crash":
        for i in range(len(tables)):
            start = 0
            while start < len(tables[i].rows) and time.monotonic() < deadline:
                smaller = replace(tables[i], rows=tables[i].rows[:start] + tables[i].rows[start + size :])
                session.run(creation([smaller]))
                try:
                    found = find_fault(session, trial, fault.variants)
                except Skipped:
                    found = None
                if found and found.kind in (fault.kind, "crash"):
                    tables[i], fault = smaller, found
                    if fault.kind == "crash":
                        return tables, fault
                else:
                    start += size
            session.run(creation([tables[i]]))
        size //= 2
    return tables, fault


def report(name: str, seed: int, server: Server, tables: list[Table], trial: Trial, fault: Fault) -> None:
    case = f"{creation(tables)}-- The right answer comes first.\n{script(trial, fault.variants)}"
    path = Path("build", "failures", f"{name}-{seed}.sql")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"-- Run this in an empty database.\nCREATE EXTENSION temporal_ext;\n{server.setup}{case}")
    print(case if len(case) < 8000 else f"{trial.sql[:4000]};\n")
    print(f"FAIL {name}: {fault.kind} under {' or '.join(map(str, fault.variants)) or 'stock'}: {fault.detail}")
    print(f"Repeat it with {path}, or on the same server with the same options and --seed {seed}")
