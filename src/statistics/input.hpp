// Traces a period and its keys back to the table that they come from, and to what the query asks of that table.
#pragma once

#include "pg/input/keys.hpp"
#include "recognize/overlap.hpp"
#include "statistics/span_reader.hpp"

namespace temporal {

struct TableInput {
    // The table is scanned at this query level, which may be in a subquery.
    PlannerInfo *root;
    RelOptInfo *table;

    // All expressions are harmless ones over the table's columns.
    PeriodSource period;
    TimeUnit unit;
    List *keys;    // A key that cannot be sampled is null here.
    List *filters; // These conditions on the table can be sampled, and are no part of the time filter.
    bool lacks_selective_filter = false;
    core::Span time_filter = core::all_time;
};

// Returns the TableInputs of a period. There are none unless it is a harmless expression over one table, and
// several if it is the intersection of such. The RestrictInfos in `ignored` count as neither filter nor time
// filter.
List *trace_inputs(PlannerInfo *root, const PeriodSource &period, List *keys, List *ignored = NIL);

// Returns how a key is hashed in a sample, or nothing if that would run a function that is not built in.
std::optional<KeyForm> sampled_form_of(Node *key);

// Returns the one relation that an expression reads, or null.
RelOptInfo *relation_of(PlannerInfo *root, const void *expression);

// Returns the partitions, heirs or UNION ALL branches of a relation that the planner has not pruned, as
// AppendRelInfos.
List *live_children(PlannerInfo *root, const RelOptInfo *parent);

// Returns the table's columns that the expressions read, as the server's sets of attribute numbers.
Bitmapset *attributes_read(List *expressions, Index table);

} // namespace temporal
