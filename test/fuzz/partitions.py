"""Partitions the tables of a round, by their key k or by their start s."""

from dataclasses import replace

from test.harness import Settings, quote

from .domains import Domain
from .traits import Traits
from .trial import Partitioning, Table


def by_key(count: int) -> Partitioning:
    return Partitioning("HASH (k)", [f"FOR VALUES WITH (MODULUS {count}, REMAINDER {i})" for i in range(count)])


def by_time(domain: Domain, span: int) -> Partitioning:
    middle = quote(domain.at(span // 2))
    halves = [f"FOR VALUES FROM (MINVALUE) TO ({middle})", f"FOR VALUES FROM ({middle}) TO (MAXVALUE)"]
    return Partitioning("RANGE (s)", [*halves, "DEFAULT"])


def partition(traits: Traits, tables: list[Table], domains: list[Domain], span: int) -> list[Table]:
    """Most tables of a round are partitioned alike, since only those are joined partition by partition."""
    if not traits.draw("partitions"):
        return tables
    rng = traits.rng
    usual, count = rng.choice(["key", "key", "time"]), rng.choice([2, 3])
    partitioned = []
    for table, domain in zip(tables, domains, strict=True):
        ways = {"key": by_key(count), "time": by_time(domain, span), "none": None}
        partitioned.append(replace(table, partitioning=ways[usual if rng.random() < 0.8 else rng.choice(list(ways))]))
    return partitioned


def settings(traits: Traits) -> Settings:
    names = ["enable_partitionwise_join", "enable_partitionwise_aggregate"] if "partitions" in traits.drawn else []
    return {name: "on" for name in names if traits.rng.random() < 0.7}
