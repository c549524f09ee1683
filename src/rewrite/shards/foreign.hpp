// Sends the sequenced parts of a statement to postgres_fdw shards, where the keys allow it.
//
// postgres_fdw cannot write a lateral subquery, a window or a volatile grouping key, and no interface lets us
// hand it a query. So the part is replaced by a *proxy*, a query of the same columns over its first table:
//
//     SELECT placeholder 1, placeholder 2 FROM a WHERE <conditions on the partition key>
//
// The server and postgres_fdw plan that as usual, with pruning, user mappings and asynchronous scans. In the
// finished plan, each foreign scan that computes placeholders is given the part's text instead.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::shards::foreign {

// Replaces the largest parts that can be sent by proxies, and returns a list of them for redirect_scans().
List *send_parts(Query *statement);

void redirect_scans(PlannedStmt *plan, List *sent_parts);

} // namespace temporal::shards::foreign
