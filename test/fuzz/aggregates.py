"""Other people's aggregates, written so that no result depends on the order of the rows.

A row {a} has the small integers id and v, and a text w.
"""

from dataclasses import dataclass

from .traits import Traits


@dataclass(frozen=True)
class Aggregate:
    call: str  # with {} for the argument
    argument: str

    def template(self) -> str:
        return self.call.replace("{}", self.argument)


VALUE, POINT, GEOMETRY = "{a}.v", "point({a}.v, {a}.id)", "ST_Point({a}.v, {a}.id % 3)"
MIXED_CASE = "CASE WHEN {a}.id % 2 = 0 THEN upper({a}.w) ELSE {a}.w END::citext"
BAGS = [
    *(f"bag_{way}{end}" for way in ("copying", "adopting", "splicing", "draining") for end in ("", "_unserialized")),
    *("bag_uncombined", "bag_consumed", "bag_sealed", "bag_inspecting", "bag_with_callback", "bag_with_final_callback"),
]

BY_EXTENSION = {
    "test_aggregates": [
        *(Aggregate(name + "({})", VALUE) for name in [*BAGS, "sum_unless_three"]),
        # The calls within one of these could share a state.
        Aggregate("bag_sealed({}) + bag_sealed_too({}) + bag_copying({})", VALUE),
        Aggregate("bag_consumed({}) + bag_copying({})", VALUE),
        Aggregate("point_consumed({}) + (point_sum({}))[0]", POINT),
        Aggregate("bag_adopting(DISTINCT {})", VALUE),
        Aggregate("bag_with_callback({} ORDER BY {})", VALUE),
        Aggregate("bag_splicing({}) FILTER (WHERE {} > 0)", VALUE),
        *(Aggregate("bag_of_any({})", VALUE + cast) for cast in ("", "::numeric", "::text")),
        *(Aggregate(f"point_sum{start}({{}})::text", POINT) for start in ("", "_from_zero", "_from_one")),
        *(Aggregate("largest({})", value) for value in (VALUE, "{a}.w", "{a}.v::numeric", "ARRAY[{a}.v, {a}.id]")),
        *(Aggregate(f"sorted({kind}_list({{}}))", VALUE) for kind in ("expanded", "plpgsql", "polymorphic")),
        Aggregate("sorted(polymorphic_list({}))", "{a}.w"),
        *(
            Aggregate(call, VALUE)
            for call in ("moving_sum({})", "moving_sum_giving_up({})", "sorted(moving_queue({}))")
        ),
        Aggregate("moving_sum({})::text", "round({a}.v, {a}.id % 2)"),
        Aggregate("moving_sum({})", "CASE WHEN {a}.v = 3 THEN 'Infinity' ELSE {a}.v::float8 END"),
    ],
    "citext": [
        Aggregate("lower(min({})::text)", MIXED_CASE),
        Aggregate("lower(max({})::text)", MIXED_CASE),
        Aggregate("count(DISTINCT {})", MIXED_CASE),
    ],
    "intagg": [Aggregate("sorted(int_array_aggregate({}))", VALUE)],
    "postgis": [
        *(
            Aggregate(f"ST_AsText(ST_Normalize({name}({{}})))", GEOMETRY)
            for name in ("ST_Union", "ST_Union", "ST_MemUnion", "ST_Collect")
        ),
        Aggregate("ST_Area(ST_Union({}))", "ST_MakeEnvelope({a}.v, 0, {a}.v + 2, 1 + {a}.id % 3)"),
        Aggregate("ST_Extent({})::text", GEOMETRY),
        Aggregate("ST_3DExtent({})::text", "ST_MakePoint({a}.v, {a}.id % 3, 1)"),
        Aggregate("ST_NPoints(ST_MakeLine({}))", GEOMETRY),
        Aggregate("cardinality(ST_ClusterIntersecting({}))", GEOMETRY),
    ],
}


def foreign_aggregates(traits: Traits, large: bool) -> list[Aggregate]:
    """Gives a few aggregates, or none. PostGIS's are too slow for large tables."""
    if not traits.draw("foreign_aggregates"):
        return []
    offered = traits.offers - ({"postgis"} if large else set())
    choices = [aggregate for name, some in BY_EXTENSION.items() if name in offered for aggregate in some]
    return traits.rng.sample(choices, traits.rng.choice([1, 1, 2, 3]))
