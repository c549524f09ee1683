"""Runs a trial under several settings, and says what is wrong with its results."""

import itertools
import json
import re
from collections import Counter
from dataclasses import dataclass

from test.harness import ConnectionLost, Plan, Row, Session, Settings, SqlError, find_nodes, plan_nodes, quote

from .trial import Trial

JOIN, AGGREGATE = "temporal_ext.join_algorithm", "temporal_ext.aggregate_algorithm"
SEPARATOR = "the next result"  # It is the value of a setting, because SHOW has no plan for auto_explain to report.
BASE: Settings = {"timezone": "Europe/Berlin", "jit": "off", "statement_timeout": "120s", "test.separator": SEPARATOR}
SERIAL: Settings = {"max_parallel_workers_per_gather": 0}
STOCK: Settings = {"temporal_ext.enable": "off", **SERIAL}
# Unlike EXPLAIN, this shows the very plan that ran, and does not plan the query again.
SHOW_PLAN: Settings = {
    "auto_explain.log_min_duration": 0,
    "auto_explain.log_level": "notice",
    "auto_explain.log_format": "json",
}
NEAREST = "nearest"  # where this algorithm applies, as to max() over a join, it takes the place of a forced one
TOTALS = "totals"  # so does this one, under the setting below
WITH_TOTALS: Settings = {"temporal_ext.join_totals": "always"}
# These two are counted among the traits of a trial that seeks the node.
SOUGHT, FOUND = "subqueries", "subqueries on the node"
STREAMING = "temporal_ext.streaming"
# These are counted among the traits of a trial that seeks streaming, and each node says so by a line of its own.
STREAM_SOUGHT, STREAMED = "streaming sought", "streaming"
STREAMING_LINES = {"TemporalAggregate": "Input Order", "TemporalJoin": "Streaming"}


class Skipped(Exception):
    """Stock PostgreSQL raises an error for the query too."""


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    variants: list[Settings]  # those among which the fault lies


def message(statements: list[str]) -> str:
    """Has psql send statements at once, because a server with assertions checks all its memory after each message."""
    return " \\;\n".join(statements) + ";\n"


def change(old: Settings, new: Settings) -> list[str]:
    """The statements that lead from some settings to others."""
    resets = [f"RESET {name}" for name in old if name not in new]
    return resets + [f"SET {name} = {quote(value)}" for name, value in new.items() if old.get(name) != value]


def under(settings: Settings, *statements: str) -> list[str]:
    return ["RESET ALL", *change({}, {**BASE, **settings}), *statements]


def shows_plan(trial: Trial, settings: Settings) -> bool:
    if trial.seeks_streaming:
        return settings.get(STREAMING) == "always"
    return (trial.needs_join_node or trial.seeks_join_node) and settings[JOIN] != "auto"


def script(trial: Trial, variants: list[Settings]) -> str:
    """The script gives the rows of the reference, and then those of each variant behind a separator."""
    current = {**BASE, **trial.settings, **trial.reference_settings, **STOCK}
    statements = under(current, *trial.prelude, trial.reference)
    for settings in variants:
        wanted = {**BASE, **trial.settings, **settings, **(SHOW_PLAN if shows_plan(trial, settings) else {})}
        statements += ["SHOW test.separator", *change(current, wanted), trial.sql]
        current = wanted
    return message(statements)


def results(rows: list[Row]) -> list[Counter[Row]]:
    cuts = [-1, *(i for i, row in enumerate(rows) if row == (SEPARATOR,)), len(rows)]
    return [Counter(rows[start + 1 : end]) for start, end in itertools.pairwise(cuts)]


def plans(notices: str) -> list[Plan]:
    return [json.JSONDecoder().raw_decode(notices, m.end())[0] for m in re.finditer(r" ms  plan:\n", notices)]


def describe(got: Counter[Row], want: Counter[Row]) -> str:
    def some(rows: Counter[Row]) -> str:
        return str(list(itertools.islice(rows.elements(), 4)))[:600]

    return f"{got.total()} rows for {want.total()}; missing {some(want - got)}; extra {some(got - want)}"


def compare(session: Session, trial: Trial, variants: list[Settings]) -> Fault | None:
    want, *others = results(session.run(script(trial, variants)))
    for settings, got in zip(variants, others, strict=True):
        if not (got <= want if trial.may_omit_rows else got.items() == want.items()):
            return Fault("wrong rows", describe(got, want), [settings])
    forced = [settings for settings in variants if shows_plan(trial, settings)]
    for settings, plan in zip(forced, plans(session.messages), strict=True):
        if trial.seeks_streaming:
            streaming = {
                name for name, line in STREAMING_LINES.items() if any(line in n for n in find_nodes(plan, name))
            }
            trial.traits.update(
                [STREAM_SOUGHT, *(f"{STREAMED} {name}" for name in streaming), *[STREAMED] * bool(streaming)]
            )
            continue
        used = [node.get("Algorithm") for node in find_nodes(plan, "TemporalJoin")]
        # The server drops a join with an input whose conditions contradict each other.
        is_dropped = any(node.get("One-Time Filter") == "false" for node in plan_nodes(plan))
        trial.traits.update({TOTALS}.intersection(used))
        if trial.seeks_join_node:
            trial.traits.update([SOUGHT, FOUND] if used else [SOUGHT])
        elif not {settings[JOIN], NEAREST, TOTALS} & set(used) and not is_dropped:
            return Fault("forced algorithm not in the plan", f"it has {used}", [settings])
    return None


def stock_cannot_plan(session: Session, trial: Trial, sqlstate: str) -> bool:
    """The server's estimate for an index lookup evaluates dead CASE arms. A respelled reference may get no lookup."""
    if not trial.is_plain:
        return False
    try:
        session.run(message(under({**trial.settings, **STOCK}, *trial.prelude, f"EXPLAIN {trial.sql}")))
    except SqlError as error:
        return error.sqlstate == sqlstate
    return False


def place_error(session: Session, trial: Trial, variants: list[Settings], error: SqlError) -> Fault:
    """Runs the reference and the variants one by one, to find which of them raised the error."""
    for some in [[], *([settings] for settings in variants)]:
        try:
            session.run(script(trial, some))
        except SqlError as again:
            may_be_excused = again.sqlstate.startswith(trial.excused)
            if may_be_excused and (not some or stock_cannot_plan(session, trial, again.sqlstate)):
                raise Skipped from again
            return Fault(f"error {again.sqlstate}{'' if some else ' in the reference'}", again.message, some)
    return Fault(f"error {error.sqlstate}", error.message, variants)


def find_fault(session: Session, trial: Trial, variants: list[Settings]) -> Fault | None:
    try:
        try:
            return compare(session, trial, variants)
        except SqlError as error:
            return place_error(session, trial, variants, error)
    except ConnectionLost as error:
        return Fault("crash", str(error)[-500:], variants)
