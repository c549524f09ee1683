// Recognises and calls valid_time() and the internal functions that a sequenced query is rewritten to.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

enum class Marker : uint8 {
    none,
    valid_time,
    // period(id, p) returns p. In a PlaceHolderVar it is the carrier, which holds the piece of a padded row.
    period,
    piece, // piece(a, b) returns the intersection of a and b, ignoring NULL.
    // valid(id, p) returns whether p is neither NULL nor empty. The join that splits for this id need not
    // evaluate it.
    valid,
    // split(id, mode, p), which is temporal_cut in SQL, returns true. It tells an outer join to split the rows
    // whose period is p.
    split,
    // grouped(p) returns p. As a grouping key, it tells the aggregate to divide each group into pieces.
    grouped,
    // coalesced(p) returns p. As a grouping key, it tells the aggregate to merge periods, or to stack them by a
    // height.
    coalesced,
};

// SplitMode says what a sequenced outer join returns for the side that it keeps.
enum class SplitMode : int32 { pairs_and_gaps, gaps, covered };

// Returns which of these functions the node calls. They are told by their C symbols, so schema and search path
// do not matter.
Marker marker_of(const void *node);

// Returns whether the node is a call of grouped or coalesced.
bool is_group_period(const void *node);

// A query level that groups by a period has a witness in its HAVING: a call of valid with this id.
// TemporalAggregate leaves the witness out, and any other node that completes the groups raises an error on
// evaluating it.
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

// MarkerCalls makes calls of the internal functions that were installed along with the given call of
// valid_time.
class MarkerCalls {
public:
    explicit MarkerCalls(const FuncExpr *marker);

    Oid range_type() const { return range_type_; }
    Expr *call(Marker function, List *arguments) const;
    Expr *call(Marker function, int id, List *arguments) const;

private:
    Oid schema_;
    Oid range_type_;
};

} // namespace temporal
