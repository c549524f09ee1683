"""Ways to write an overlap, or one inequality, between the rows {a} and {b}.

A row has a start s, an end e, a point t, a length d, a range r, a multirange m and a flag yes.
"""

from dataclasses import dataclass
from random import Random

from test.harness import quote

from ..domains import Domain


@dataclass(frozen=True)
class Spelling:
    name: str
    sql: str  # {lt} and {le} are each < or <=, and {gt} is > or >=
    needs: str = ""  # features of the tables: see `features`

    @property
    def is_lone(self) -> bool:
        return self.name.startswith("lone")


SHARED = "LEAST({a}.e, {b}.e) - GREATEST({a}.s, {b}.s)"

SPELLINGS = [
    Spelling("inequalities", "{a}.s {lt} {b}.e AND {b}.s {le} {a}.e"),
    Spelling("inequalities_commuted", "{b}.e {gt} {a}.s AND {b}.s {lt} {a}.e"),
    Spelling("point_between", "{a}.t BETWEEN {b}.s AND {b}.e"),
    Spelling("point_inequalities", "{a}.t {gt} {b}.s AND {a}.t {lt} {b}.e"),
    Spelling("containment", "{b}.s {gt} {a}.s AND {b}.e {lt} {a}.e"),
    Spelling("coalesce", "{a}.t {gt} {b}.s AND {a}.t {lt} COALESCE({b}.e, {top_b})"),
    Spelling("coalesce_both", "{a}.s {lt} COALESCE({b}.e, {top_b}) AND {b}.s {le} COALESCE({a}.e, {top_a})"),
    Spelling("is_null_or", "{b}.s {le} {a}.t AND ({b}.e IS NULL OR {a}.t {lt} {b}.e)"),
    Spelling(
        "is_null_or_both",
        "({a}.s {lt} {b}.e OR {a}.s IS NULL OR {b}.e IS NULL) AND ({b}.s {le} {a}.e OR {b}.s IS NULL OR {a}.e IS NULL)",
    ),
    Spelling("not_disjoint", "NOT ({a}.e {lt} {b}.s OR {a}.s {gt} {b}.e)"),
    Spelling(
        "or_of_betweens",
        "({a}.s BETWEEN {b}.s AND {b}.e OR {a}.e BETWEEN {b}.s AND {b}.e OR {b}.s BETWEEN {a}.s AND {a}.e)",
        "same",
    ),
    Spelling("overlaps", "({a}.s, {a}.e) OVERLAPS ({b}.s, {b}.e)", "same timestamp"),
    Spelling("greatest_least", "GREATEST({a}.s, {b}.s) {lt} LEAST({a}.e, {b}.e)", "same"),
    Spelling("duration", "{a}.s {lt} {b}.e AND {a}.s + {a}.d * {step} {gt} {b}.s", "arithmetic"),
    Spelling("band", "{b}.t BETWEEN {a}.t - 2 * {step} AND {a}.t + {step}", "arithmetic"),
    Spelling("band_abs", "abs({a}.t - {b}.t) {lt} 2", "arithmetic integer"),
    Spelling("band_abs_inexact", "abs({a}.t - {b}.t) {lt} 1", "arithmetic fraction"),
    Spelling("band_difference", "{a}.t - {b}.t BETWEEN -{b}.d AND {a}.d", "arithmetic integer"),
    Spelling("band_epoch_between", "extract(epoch FROM {a}.t - {b}.t) BETWEEN 0 AND 86400", "arithmetic timestamp"),
    Spelling("shared_length", "LEAST({a}.e, {b}.e) - GREATEST({a}.s, {b}.s) {gt} 0", "arithmetic integer same"),
    Spelling("unknown_is_open", "({a}.s {lt} {b}.e) IS NOT FALSE AND COALESCE({b}.s {le} {a}.e, true)"),
    Spelling("is_true", "({a}.s {lt} {b}.e AND {b}.s {le} {a}.e AND {a}.id <> {b}.id) IS TRUE"),
    Spelling("range_not_empty", "NOT isempty({a}.r * {b}.r)", "range"),
    Spelling("band_epoch", "abs(extract(epoch FROM {a}.t - {b}.t)) <= 43200", "arithmetic timestamp"),
    Spelling("range_overlap", "{a}.r && {b}.r", "range"),
    Spelling("range_contains_point", "{a}.r @> {b}.t", "range"),
    Spelling("point_in_range", "{a}.t <@ {b}.r", "range"),
    Spelling("range_contains_range", "{a}.r @> {b}.r", "range"),
    Spelling("range_in_range", "{a}.r <@ {b}.r", "range"),
    Spelling("constructed", "{range}({a}.s, {a}.e{flags}) && {range}({b}.s, {b}.e)", "range constructor"),
    Spelling("constructed_and_stored", "{range}({a}.s, {a}.e{flags}) && {b}.r", "range constructor"),
    Spelling("constructed_contains_point", "{range}({a}.s, {a}.e{flags}) @> {b}.t", "range constructor"),
    Spelling("multirange_range", "{a}.m && {b}.r", "range"),
    Spelling("multirange_point", "{a}.m @> {b}.t", "range"),
    Spelling("multirange_multirange", "{a}.m && {b}.m", "range"),
    Spelling("collated", "{a}.t COLLATE other BETWEEN {b}.s AND {b}.e", "text"),
    Spelling("cast_point", "{a}.t::date BETWEEN {b}.s::date AND {b}.e::date", "timestamp"),
    Spelling("widened_point", "{a}.t::bigint {gt} {b}.s AND {a}.t {lt} COALESCE({b}.e::bigint, 50)", "integer"),
    Spelling("scaled_hours", "extract(epoch FROM {a}.t - {b}.t) / 3600 BETWEEN -12 AND 24", "arithmetic timestamp"),
    Spelling("scaled_by_row", "abs(date_part('epoch', {a}.t - {b}.t)) / 43200 {lt} {b}.f", "arithmetic timestamp"),
    Spelling("scaled_days", "extract(day FROM {a}.t - {b}.t) BETWEEN 0 AND {a}.d", "arithmetic timestamp"),
    Spelling("scaled_quotient", "({a}.t - {b}.t) / -3 BETWEEN -1 AND {b}.d", "arithmetic integer"),
    Spelling("scaled_rounded", "round(abs({a}.t - {b}.t) * 0.4) + 1 {lt} {b}.n", "arithmetic integer"),
    Spelling("scaled_fraction", "({a}.t - {b}.t) * 4 BETWEEN -2 AND 3", "arithmetic fraction"),
    Spelling("days_beside_order", "{b}.t {lt} {a}.t AND {a}.t::date - {b}.t::date {le} 1", "arithmetic timestamp"),
    Spelling(
        "epochs", "{b}.t {lt} {a}.t AND extract(epoch FROM {a}.t) - extract(epoch FROM {b}.t) {le} 86400", "timestamp"
    ),
    Spelling("band_interval", "{a}.t - {b}.t {gt} -{step} AND {a}.t - {b}.t {lt} 2 * {step}", "arithmetic timestamp"),
    Spelling("fallback", "{a}.t {gt} {b}.s AND {a}.t {lt} COALESCE({b}.e, {a}.t)", "same"),
    Spelling("fallback_both", "COALESCE({b}.s, {a}.s) {le} {a}.t AND {a}.t {lt} COALESCE({b}.e, {b}.t, {a}.e)", "same"),
    Spelling("upper_inf", "lower({b}.r) {le} {a}.t AND (upper_inf({b}.r) OR {a}.t {lt} upper({b}.r))", "range"),
    Spelling(
        "both_inf",
        "(lower_inf({b}.r) OR lower({b}.r) {le} {a}.t) AND (upper_inf({b}.r) OR {a}.t {lt} upper({b}.r))",
        "range",
    ),
    Spelling("open_by_flag", "{b}.s {le} {a}.t AND ({b}.yes OR {a}.t {lt} {b}.e)"),
    Spelling("open_by_case", "{b}.s {le} {a}.t AND CASE WHEN {b}.e IS NULL THEN true ELSE {a}.t {lt} {b}.e END"),
    Spelling("inside_or_on_bound", "({a}.t = {b}.s OR {a}.t > {b}.s AND {a}.t {lt} {b}.e)", "same"),
    Spelling("share_of_length", SHARED + " {gt} 0.5 * ({a}.e - {a}.s)", "arithmetic integer same"),
    Spelling("share_of_time", SHARED + " {gt} ({a}.e - {a}.s) / 2", "arithmetic timestamp same"),
    Spelling(
        "share_as_ratio", "(" + SHARED + ")::float8 / NULLIF({b}.e - {b}.s, 0) {gt} 0.5", "arithmetic integer same"
    ),
    Spelling("share_of_either", SHARED + " {gt} LEAST({a}.e - {a}.s, {b}.e - {b}.s) / 2", "arithmetic integer same"),
    Spelling("shared_or_near", SHARED + " {gt} {b}.d - 3", "arithmetic integer same"),
    Spelling("in_network", "{a}.t <<{maybe_equal} set_masklen({b}.s, 27 + {b}.d)", "address"),
    Spelling("networks_overlap", "set_masklen({a}.s, 27 + {a}.d) && set_masklen({b}.t, 27 + {b}.d)", "address"),
    Spelling("lone", "{a}.t {lt} {b}.t"),
    Spelling("lone_bounds", "{a}.s {gt} {b}.e"),
    Spelling("lone_ids", "{b}.id {le} {a}.id"),
    Spelling("lone_open", "({a}.t {lt} {b}.e OR {b}.e IS NULL)"),
    Spelling("lone_rows", "({a}.t, {a}.id) {lt} ({b}.t, {b}.id)"),
    Spelling("lone_tie", "({a}.t < {b}.t OR {a}.t = {b}.t AND {a}.id {lt} {b}.id)"),
    Spelling("lone_difference", "{a}.t - {b}.t {gt} 2", "arithmetic integer"),
    Spelling("lone_fraction", "{a}.f - {b}.f {gt} 0.5"),
]


def features(domains: list[Domain], extremes: bool, reversed_periods: bool) -> set[str]:
    """What can be written over such tables without raising an error."""
    types = {domain.type for domain in domains}
    has = {
        "same": len(types) == 1,
        "range": len(types) == 1 and domains[0].range is not None,
        "constructor": not reversed_periods,
        "arithmetic": not extremes and all(domain.step for domain in domains),
        "integer": types <= {"int2", "int4", "int8"},
        "fraction": types in ({"float8"}, {"numeric"}),
        "timestamp": types <= {"timestamp", "timestamptz"},
        "text": types == {"text"},
        "address": types == {"inet"},
    }
    return {name for name, present in has.items() if present}


def spell(rng: Random, spelling: Spelling, sides: dict[str, Domain], extremes: bool) -> str:
    """The condition between the two tables of `sides`, in either order."""
    a, b = rng.sample(list(sides), 2)
    can_close = not (extremes and sides[a].largest)
    return spelling.sql.format(
        a=a,
        b=b,
        lt=rng.choice(["<", "<="]),
        le=rng.choice(["<", "<="]),
        gt=rng.choice([">", ">="]),
        maybe_equal=rng.choice(["", "="]),
        top_a=quote(sides[a].high[-1]),
        top_b=quote(sides[b].high[-1]),
        step=sides[a].step,
        range=sides[a].range,
        flags=rng.choice(["", ", '[)'", ", '[]'", ", '(]'", ", '()'"]) if can_close else "",
    )
