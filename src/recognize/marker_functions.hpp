// Recognises and calls the markers, valid_time() and island(), and the internal functions that a sequenced
// query is rewritten to.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

enum class Marker : uint8 {
    none,
    valid_time,
    island,
    // period(id, p) returns p. In a PlaceHolderVar it is the carrier, which holds the piece of a padded row.
    period,
    piece, // piece(a, b) returns the intersection of a and b, ignoring NULL.
    // valid(id, p) returns whether p is neither NULL nor empty. The join that splits for this id need not
    // evaluate it.
    valid,
    // split(id, mode, p), which is temporal_cut in SQL, returns true. It tells an outer join to split the rows
    // whose period is p.
    split,
    // grouped(p) returns p. As a grouping key, it tells the aggregate to divide each group into pieces. Among
    // the partition keys of a window, it has the window computed for each piece.
    grouped,
    // coalesced(p) returns p. As a grouping key, it tells the aggregate to merge periods, or to stack them by a
    // height.
    coalesced,
    // islanded(p [, gap]) returns p. As a grouping key, it tells the aggregate to group rows by island.
    islanded,
    // range(null, lower, upper, brackets, item, filter) is a range constructor that names a reversed row.
    range,
};

// SplitMode says what a sequenced outer join returns for the side that it keeps.
enum class SplitMode : int32 { pairs_and_gaps, gaps, covered };

// Returns which of these functions the node calls. They are told by their C symbols, so schema and search path
// do not matter.
Marker marker_of(const void *node);

// Returns whether the function is one that users write.
constexpr bool is_written(Marker function)
{
    return function == Marker::valid_time || function == Marker::island;
}

// While this is set, another planner has a query whose markers it will send to other servers. The server's
// planner then meets markers that were not rewritten, but its plan is never run.
extern bool markers_travel;

// Returns whether the node is a call of grouped, coalesced or islanded.
bool is_group_period(const void *node);

// A query level that groups by a period has a witness in its HAVING: a call of valid with this id.
// TemporalAggregate leaves the witness out, and any other node that completes the groups raises an error on
// evaluating it. A level whose windows are partitioned by a period has one in its select list.
inline constexpr int witness_id = -1;
bool is_witness(const void *node);

// Returns the id of a call of period, valid or split.
int marker_id(const void *call);

SplitMode split_mode(const void *split);

// This is the hint for a sequenced query that another extension's planner cannot run.
inline constexpr const char *other_planner_hint =
    "Copy the rows that the query needs into temporary tables, and apply valid_time() to those.";
// Raises the error for a grouping by a period that another extension has planned, in whole or in part.
[[noreturn]] void refuse_foreign_grouping();

// Raises the error for a lateral reference between the inputs of a sequenced join, which reads each by itself.
[[noreturn]] void refuse_lateral_input();

// Returns the call of period in a carrier, or null for any other node.
FuncExpr *carrier_call(const void *node);

// MarkerCalls makes calls of the internal functions that were installed along with the given marker.
class MarkerCalls {
public:
    explicit MarkerCalls(const FuncExpr *marker);

    Oid range_type() const { return range_type_; }
    // Returns InvalidOid if the function is missing, as the newer ones are until the extension is updated.
    Oid find(Marker function, int arguments) const;
    Expr *call(Marker function, List *arguments) const;
    Expr *call(Marker function, int id, List *arguments) const;

private:
    Oid schema_;
    Oid range_type_;
};

} // namespace temporal
