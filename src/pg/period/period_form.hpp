// A PeriodForm says how a row's period follows from its values. This is plain data, kept in plans; the
// expressions that give the values travel beside it in a list, and are referred to by their place there.
#pragma once

#include "pg/period/time_type.hpp"

namespace temporal {

// IfNull says what a NULL means at one end. Each rule keeps at least the pairs that the one before it keeps.
enum class IfNull : uint8 {
    no_match,
    only_open, // The row matches only where the other row is open.
    skip,      // The other terms decide, or failing those the other end.
    open,
};

struct Term {
    int8 value = 0;
    int8 offset = -1; // This integer or interval is added to the value, with saturation. -1 means none.
    bool subtract = false;
    Scale scale = Scale::int64;
};

// An Endpoint is the least of its terms if it is a start, and the greatest if it is an end.
struct Endpoint {
    static constexpr int max_terms = 6;

    std::array<Term, max_terms> terms;
    int8 count = 0;
    IfNull if_null = IfNull::no_match;
    bool exclusive = false;
};

enum class Shape : uint8 {
    bounds,      // The Endpoints give the start and the end.
    range,       // The first expression is a range.
    multirange,  // The first expression is a multirange, whose hull is taken.
    constructor, // The first two expressions are the bounds of a range, which is never built.
};

// IfVoid says what becomes of a row whose range is NULL or empty.
enum class IfVoid : uint8 {
    no_match,
    park_early, // The row is put at the first tick, or the last, where the rows that meet everything find it.
    park_late,
};

struct PeriodForm {
    Shape shape = Shape::bounds;
    Endpoint start;
    Endpoint end;
    Oid range_type = InvalidOid; // It is invalid for Shape::bounds.
    IfVoid if_void = IfVoid::no_match;
    bool empty_meets_all = false; // An empty range meets all rows, since every range contains it.
    bool doubts_nulls = false;    // A row with a NULL term needs a recheck.
    // Bad bounds raise their error at once. Otherwise the recheck raises it, if the row has a partner.
    bool raises = false;
    int label = 0; // It leads to the name of the FROM item for that error: see reversal.hpp.
};

// A RankOrder is the order of a type whose ticks are ranks. Periods that are compared must have the same.
struct RankOrder {
    Oid type = InvalidOid; // It is invalid if the bounds need no ranking.
    Oid less_than = InvalidOid;
    Oid collation = InvalidOid;
};

} // namespace temporal
