"""Random tables, each with the SQL that generates it. Time is counted in ticks, which a domain turns into values."""

from dataclasses import dataclass
from random import Random

from test.harness import quote

SIZES = [10, 100, 1000, 10_000, 30_000, 100_000, 300_000, 1_000_000]
SIZE_WEIGHTS = [2, 2, 3, 4, 4, 4, 2, 1]
VALUES = 1000  # the column v is below this


@dataclass(frozen=True)
class Domain:
    """A type of bounds."""

    type: str
    range_type: str | None
    value: str  # turns a tick into a bound
    distance: str | None  # turns a number of ticks into what can be added to a bound
    sentinel: str  # stands for "no end"
    span: int  # the length of the time line

    def at(self, tick: object) -> str:
        return self.value.format(tick)

    @property
    def never(self) -> str:
        return f"{quote(self.sentinel)}::{self.type}"


DOMAINS = [
    Domain("int", "int4range", "({})::int", "{}", "2000000000", 10**7),
    Domain("date", "daterange", "(date '2000-01-01' + ({})::int)", "{}", "9999-12-31", 9000),
    Domain(
        "timestamptz", "tstzrange", "to_timestamp(15e8::float8 + ({}) * 20)", "interval '20 s' * {}", "infinity", 10**7
    ),
    Domain("numeric", "numrange", "(({}) * 0.01)", "{} * 0.01", "1e12", 10**7),
    Domain("text", None, "lpad(({})::text, 9, '0')", None, "999999999", 10**7),
]
DOMAIN_WEIGHTS = [2, 3, 4, 2, 1]
KEY_TYPES = {"int": "({})::int", "text": "('key-' || ({})::text)", "uuid": "md5(({})::text)::uuid"}


@dataclass(frozen=True)
class Keys:
    type: str
    count: int
    skew: int  # the power to which a uniform draw is raised

    def at(self, number: object) -> str:
        return KEY_TYPES[self.type].format(number)

    @property
    def match_chance(self) -> float:
        """Roughly how likely two rows are to have the same key."""
        return min(1.0, float(self.skew / self.count + self.count ** (-2 / self.skew)))


@dataclass(frozen=True)
class Table:
    """Its columns are id, the key k, the number v, the text note, and either the bounds s and e or the range p."""

    name: str
    domain: Domain
    keys: Keys
    rows: int
    as_range: bool
    longest: int
    long_share: float  # of rows that may last for half of the time line
    open_share: float
    null_ends: bool  # an open end is NULL, and not the sentinel
    ordered: bool
    partitions: int
    indexes: tuple[str, ...]
    primary_key: bool
    analyzed: bool
    seed: float

    @property
    def coverage(self) -> float:
        """The share of the time line that a row covers on average."""
        return self.longest / 2 / self.domain.span + self.long_share / 4 + self.open_share / 2

    def _create(self) -> list[str]:
        domain = self.domain
        period = f"p {domain.range_type}" if self.as_range else f"s {domain.type}, e {domain.type}"
        columns = f"(id int NOT NULL, k {self.keys.type}, v int, note text, {period})"
        options = "WITH (autovacuum_enabled = off)"
        if not self.partitions:
            return [f"CREATE UNLOGGED TABLE {self.name} {columns} {options}"]
        step = domain.span // self.partitions + 1
        return [
            f"CREATE TABLE {self.name} {columns} PARTITION BY RANGE ({'lower(p)' if self.as_range else 's'})",
            f"SELECT format('CREATE UNLOGGED TABLE {self.name}_%s PARTITION OF {self.name}"
            f" FOR VALUES FROM (%L) TO (%L) {options}',\n"
            f"    i, {domain.at(f'i * {step}')}, {domain.at(f'(i + 1) * {step}')})"
            f" FROM generate_series(0, {self.partitions - 1}) i \\gexec",
        ]

    def _insert(self) -> str:
        domain = self.domain
        start, end = domain.at("t"), domain.at("t + len")
        if self.open_share:
            end = f"CASE WHEN random() >= {self.open_share} THEN {end}"
            end += " END" if self.null_ends else f" ELSE {domain.never} END"
        period = f"{domain.range_type}({start}, {end})" if self.as_range else f"{start}, {end}"
        place = f"(id - random()) / {self.rows}" if self.ordered else "random()"
        longest = str(self.longest)
        if self.long_share:
            longest = f"CASE WHEN random() < {self.long_share} THEN {domain.span // 2} ELSE {longest} END"
        return (
            f"INSERT INTO {self.name} SELECT id, {self.keys.at('k')}, floor(random() * {VALUES}), 'note ' || id,\n"
            f"    {period}\n"
            f"  FROM (SELECT id, floor(random() ^ {self.keys.skew} * {self.keys.count})::int k,"
            f" floor({place} * {domain.span})::int t,\n"
            f"    1 + floor(random() * {longest})::int len FROM generate_series(1, {self.rows}) id) ticks"
        )

    def sql(self) -> str:
        statements = [*self._create(), f"SELECT setseed({self.seed})", self._insert()]
        if self.primary_key:
            # A partitioned table can be unique only in columns that include its partition key.
            statements.append(f"CREATE {'' if self.partitions else 'UNIQUE '}INDEX ON {self.name} (id)")
        if any(index.startswith("gist (k") for index in self.indexes):
            statements.append("CREATE EXTENSION IF NOT EXISTS btree_gist")
        statements += [f"CREATE INDEX ON {self.name} USING {index}" for index in self.indexes]
        if self.analyzed:
            statements.append(f"VACUUM ANALYZE {self.name}")
        return "".join(each + ("\n" if each.endswith("\\gexec") else ";\n") for each in statements)


@dataclass(frozen=True)
class Schema:
    domain: Domain
    keys: Keys
    tables: list[Table]


def _draw_indexes(rng: Random, domain: Domain, as_range: bool) -> tuple[str, ...]:
    start = "lower(p)" if as_range else "s"
    btrees = ["(k)", f"(k, {start})", f"({start})", *([] if as_range else ["(e)", "(s, e)", "(k, e)"])]
    indexes = [f"btree {columns}" for columns in rng.sample(btrees, rng.choice([0, 1, 1, 2, 3]))]
    if domain.range_type and rng.random() < (0.6 if as_range else 0.2):
        period = "p" if as_range else f"{domain.range_type}(s, e)"
        indexes.append(rng.choice([f"gist ({period})", f"gist (k, {period})", f"spgist ({period})"]))
    return tuple(indexes)


def _draw_table(rng: Random, name: str, domain: Domain, keys: Keys, rows: int) -> Table:
    as_range = domain.range_type is not None and rng.random() < 0.3
    return Table(
        name,
        domain,
        keys,
        rows,
        as_range,
        longest=max(1, int(domain.span * rng.choice([1e-6, 1e-5, 1e-4, 1e-4, 1e-3, 1e-2, 0.1, 0.5]))),
        long_share=rng.choice([0, 0, 0, 0.001, 0.05]),
        open_share=rng.choice([0, 0, 0, 0.01, 0.2, 0.9]),
        null_ends=rng.random() < 0.6,
        ordered=rng.random() < 0.5,
        partitions=rng.choice([4, 12, 60]) if rows >= 1000 and rng.random() < 0.15 else 0,
        indexes=_draw_indexes(rng, domain, as_range),
        primary_key=rng.random() < 0.85,
        analyzed=rng.random() < 0.85,
        seed=round(rng.random(), 4),
    )


def draw_schema(rng: Random, most_rows: int) -> Schema:
    (domain,) = rng.choices(DOMAINS, DOMAIN_WEIGHTS)
    sizes = [min(size, most_rows) for size in rng.choices(SIZES, SIZE_WEIGHTS, k=3)]
    key_count = max(2, rng.choice([3, 50, 1000, max(sizes) // 100, max(sizes) // 10, max(sizes) // 3]))
    keys = Keys(rng.choice(list(KEY_TYPES)), key_count, rng.choice([1, 1, 2, 4]))
    tables = [_draw_table(rng, f"t{i}", domain, keys, rows) for i, rows in enumerate(sizes, 1)]
    return Schema(domain, keys, tables)
