// valid_time() and the internal functions that a sequenced query is rewritten to.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

enum class Marker : uint8 {
    none,
    valid_time,
    period,  // (id, p): p. In a PlaceHolderVar it is the carrier, which holds the piece of a padded row.
    piece,   // (a, b): their intersection, ignoring NULL
    valid,   // (id, p): whether p is neither NULL nor empty. The join that splits for this id knows that it is.
    split,   // (id, mode, p): true. Tells an outer join to split the rows whose period is p.
    grouped, // (p): p. As a grouping key, tells the aggregate to split its rows.
    coalesced, // (p): p. As a grouping key, tells the aggregate to merge periods, or to stack them by a height.
};

// What a sequenced outer join returns for the side that it keeps.
enum class SplitMode : int32 { pairs_and_gaps, gaps, covered };

// Which of them the node calls. They are told by their C symbols, so schema and search path do not matter.
Marker marker_of(const void *node);

// Whether the node is a call of grouped or coalesced.
bool is_group_period(const void *node);

// A level that groups by a period has a call of valid with this id in its HAVING. TemporalAggregate leaves that
// witness out, and any other node that completes the groups raises an error on evaluating it.
inline constexpr int witness_id = -1;
bool is_witness(const void *node);

// The id of a call of period, valid or split.
int marker_id(const void *call);

SplitMode split_mode(const void *split);

// The hint for a sequenced query that another extension's planner cannot run.
inline constexpr const char *other_planner_hint =
    "Copy the rows that the query needs into temporary tables, and apply valid_time() to those.";
// Another planner has taken a grouping by a period out of our hands, or has divided it.
[[noreturn]] void refuse_foreign_grouping();

// A sequenced join reads each input by itself.
[[noreturn]] void refuse_lateral_input();

// The call of period in a carrier, or nothing for any other node.
FuncExpr *carried_call(const void *node);

// Makes calls of the internal functions that were installed along with the given call of valid_time.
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
