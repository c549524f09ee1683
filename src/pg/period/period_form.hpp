// How a row's period follows from its values. This is plain data, kept in plans; the expressions that give the
// values travel beside it in a list, and are referred to by their place there.
#pragma once

#include "pg/period/time_type.hpp"

namespace temporal {

// What a NULL means at one end. Each rule keeps at least the pairs that the one before it keeps.
enum class IfNull : uint8 {
    no_match,
    only_open, // matches only where the other row is open
    skip,      // the other terms decide, or failing those the other end
    open,
};

struct Term {
    int8 value = 0;
    int8 offset = -1; // an integer or interval that is added to the value, with saturation
    bool subtract = false;
    Scale scale = Scale::int64;
};

// The least of its terms for a start, the greatest for an end.
struct Endpoint {
    static constexpr int max_terms = 6;

    std::array<Term, max_terms> terms;
    int8 count = 0;
    IfNull if_null = IfNull::no_match;
    bool exclusive = false;
};

enum class Shape : uint8 {
    bounds,      // start and end
    range,       // the first expression
    multirange,  // the hull of the first expression
    constructor, // a range from the first two expressions, which is never built
};

// What becomes of a row whose range is NULL or empty.
enum class IfVoid : uint8 {
    no_match,
    park_early, // matches no period, but must meet the rows that meet everything
    park_late,
};

struct PeriodForm {
    Shape shape = Shape::bounds;
    Endpoint start;
    Endpoint end;
    Oid range_type = InvalidOid; // unless the shape is bounds
    IfVoid if_void = IfVoid::no_match;
    bool empty_meets_all = false; // every range contains the empty one
    bool doubts_nulls = false;    // a row with a NULL term needs the condition rechecked
    bool raises = false; // bad bounds raise their error at once; else the recheck will, if a pair comes
};

// For a type that has no scale but rank: its order. Shared by the periods that are compared with each other.
struct RankOrder {
    Oid type = InvalidOid; // none if the keys need no ranking
    Oid less_than = InvalidOid;
    Oid collation = InvalidOid;
};

} // namespace temporal
