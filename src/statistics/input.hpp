// Traces a period and its keys back to the table that they come from, and to what the query asks of that table.
#pragma once

#include "pg/input/keys.hpp"
#include "recognize/overlap.hpp"
#include "statistics/span_reader.hpp"

namespace temporal {

struct TableInput {
    // Where the table is scanned, which may be in a subquery.
    PlannerInfo *root;
    RelOptInfo *table;

    // All expressions are harmless ones over the table's columns.
    PeriodSource period;
    TimeUnit unit;
    List *keys;    // one for each that was given; null for those that cannot be sampled
    List *filters; // those of the table's conditions that can be sampled, but for the time filter
    bool lacks_selective_filter = false;
    core::Span time_filter = core::all_time;
};

// The TableInputs of a period: none unless it is a harmless expression over one table, and several if it is the
// intersection of such. The RestrictInfos in `ignored` count as neither filter nor time filter.
List *trace_inputs(PlannerInfo *root, const PeriodSource &period, List *keys, List *ignored = NIL);

// How a key is hashed in a sample, or nothing if that would run a function that is not built in.
std::optional<KeyForm> sampled_form_of(Node *key);

// The one relation that an expression reads, or null.
RelOptInfo *relation_of(PlannerInfo *root, const void *expression);

// The partitions, heirs or UNION ALL branches of a relation that the planner has not pruned, as AppendRelInfos.
List *live_children(PlannerInfo *root, const RelOptInfo *parent);

// The table's columns that the expressions read, as the server's sets of attribute numbers.
Bitmapset *attributes_read(List *expressions, Index table);

} // namespace temporal
