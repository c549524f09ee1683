"""What a generator hands to the runner: tables, and pairs of queries that must agree."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from test.harness import Settings

STORAGE = "WITH (autovacuum_enabled = off)"


@dataclass(frozen=True)
class Partitioning:
    key: str
    bounds: list[str]


@dataclass(frozen=True)
class Table:
    name: str
    columns: str
    rows: list[str]
    analyzed: bool = True
    index: str | None = None
    partitioning: Partitioning | None = None
    primary_key: str | None = None  # a partitioned table does without it
    changes: list[str] = field(default_factory=list)  # these statements run once the rows are in

    def statements(self) -> list[str]:
        name = self.name
        sql = [f"DROP TABLE IF EXISTS {name} CASCADE"]
        if self.partitioning:
            sql.append(f"CREATE TABLE {name} ({self.columns}) PARTITION BY {self.partitioning.key}")
            for i, bound in enumerate(self.partitioning.bounds):
                sql.append(f"CREATE UNLOGGED TABLE {name}_{i} PARTITION OF {name} {bound} {STORAGE}")
        else:
            sql.append(f"CREATE UNLOGGED TABLE {name} ({self.columns}) {STORAGE}")
        if self.rows:
            sql.append(f"INSERT INTO {name} VALUES\n  " + ",\n  ".join(f"({row})" for row in self.rows))
        sql += self.changes
        if self.primary_key and not self.partitioning:
            sql.append(f"ALTER TABLE {name} ADD PRIMARY KEY ({self.primary_key})")
        if self.index:
            sql.append(f"CREATE INDEX ON {name} ({self.index})")
        if self.analyzed:
            sql.append(f"ANALYZE {name}")
        return sql


@dataclass(frozen=True)
class Trial:
    sql: str
    reference: str  # gives the right rows with the extension off
    traits: set[str]
    is_plain: bool = False  # `sql` has no marker, so with the extension off it is the server's own query
    needs_join_node: bool = False
    seeks_join_node: bool = False  # not every query of its kind can have the node, but many must
    seeks_streaming: bool = False  # the same goes for the form of either node that streams
    joins: bool = True  # whether join_algorithm matters
    aggregates: bool = False  # whether aggregate_algorithm matters
    settings: Settings = field(default_factory=dict)  # for both queries
    reference_settings: Settings = field(default_factory=dict)
    prelude: list[str] = field(default_factory=list)  # defines the functions that `sql` calls
    excused: tuple[str, ...] = ()  # the trial is skipped if the reference raises an SQLSTATE that starts like these
    may_omit_rows: bool = False

    def wrapped(self, template: str) -> Trial:
        return replace(self, sql=template.format(self.sql), reference=template.format(self.reference))

    def digested(self) -> Trial:
        """Compares a count and a checksum in place of many rows."""
        return self.wrapped("SELECT count(*), sum(hashtextextended(result::text, 0)) FROM ({}) result")

    def in_lower_case(self) -> Trial:
        """Any member may stand for a group of keys that differ in case only."""
        return self.wrapped("SELECT lower(result::text) FROM ({}) result")


@dataclass(frozen=True)
class Round:
    """Some tables, and queries over them."""

    tables: list[Table]
    trials: list[Trial]
    large: bool
