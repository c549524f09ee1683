// Finds the parts of a statement that could run on other servers, and prepares them to travel as SQL text.
//
// No text stands for a rewritten query, so a part travels with its markers, and the server that gets it does
// the rewrite. That is right whenever the query without markers could run on each shard by itself, since a
// sequenced query is that query at each instant.
#pragma once

#include "rewrite/sequenced/queries.hpp"

namespace temporal::shards {

// A Part is a query level together with all that lies below it.
struct Part {
    Query *query;
    Query *parent = nullptr;
    // The parent takes the part's rows as they are. It does not if it tests them at each instant, as in a
    // marked EXISTS or a sequenced set operation.
    bool is_independent = true;
    bool rechecks_rows = false; // A level above may join a changed row again by itself.
};

// Returns whether the level has a marker of either kind, or is a set operation with a branch that has.
bool is_sequenced(Query *level);
// Returns whether the query or one of its subqueries has a marker of either kind.
bool has_markers(Query *query);

// Returns whether the FROM items of the part's own level may be joined again for a changed row.
bool rechecks_rows_in(const Part &part);

// Returns the parts right below one.
List *parts_below(const Part &part);

// Calls visit(part) from the top down. It may change the part's query, and returns whether to go on below it.
template <typename Visit>
void for_each_part(const Part &part, const Visit &visit)
{
    check_stack_depth();
    if (visit(part))
        for (const Part *below : Each<Part>(parts_below(part)))
            for_each_part(*below, visit);
}

// Returns whether the query reads no column and no WITH clause of a level above.
bool is_self_contained(Query *query);

// Returns whether the query only reads, means the same as text in another session, and has rows that can come
// back as text.
bool can_travel(Query *query);

// Turns the query into one that selects all columns of another.
void select_all_from(Query *query, Query *source);

// Moves all of a query to a subquery, which is returned, and selects its columns.
Query *move_to_subquery(Query *query);

// Does the same but leaves ORDER BY, LIMIT and OFFSET above, where they apply to the rows of all shards.
Query *enclose(Query *query);

// Gives a range table entry the column types of a select list.
void describe_columns(RangeTblEntry *item, List *targets);

// Returns whether the level reads that column of one of its tables.
bool reads_column(const Query *level, RangeTblEntry *table, AttrNumber column);

} // namespace temporal::shards
