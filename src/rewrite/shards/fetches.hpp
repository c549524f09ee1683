// A fetch is a FROM item that hides a table or a subquery from Citus, so that the coordinator plans the query
// around it. nodes/fetch/ later has Citus run what it hides.
#pragma once

#include "rewrite/shards/parts.hpp"

namespace temporal::shards::citus {

inline constexpr const char *fetch_node_name = "TemporalFetch";

// Returns a query with the columns of the source, whose one FROM item is the fetch. That claims to be a named
// tuple store, which no walker enters, and which raises an error if it is ever scanned as one.
Query *make_fetch(Query *source, const char *alias, bool rechecks_rows);

// Replaces the table at this index of the part's range table by a subquery over a fetch.
void fetch_table(const Part &part, int index);

bool is_fetch(const RangeTblEntry *entry);

// Returns the query for some columns of a fetch. It is filtered by the conditions that may run first.
Query *query_of_fetch(const RangeTblEntry *entry, List *columns, List *conditions);

} // namespace temporal::shards::citus
