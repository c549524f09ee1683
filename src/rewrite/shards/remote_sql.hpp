// Writes a query as text for postgres_fdw shards.
//
// What may be sent follows the rule of postgres_fdw: types and immutable functions that are built in, or belong
// to an extension that the servers list. Any other value that does not depend on the rows, such as now(), is
// computed here and sent as a parameter.
//
// The server's own deparser writes the text, with a WITH query in place of each table. So only those differ
// from shard to shard:
//
//     WITH "temporal_ext 1" AS NOT MATERIALIZED (SELECT k, p FROM public.a)
//     SELECT * FROM (SELECT DISTINCT a.k, public.valid_time(a.p) FROM "temporal_ext 1" a) sent
#pragma once

#include "rewrite/shards/layout.hpp"

namespace temporal::shards {

// Returns whether the expression has one value for the whole statement.
bool is_known_beforehand(Node *expression);

// Returns whether the shards can evaluate a query or an expression.
bool can_send(Node *tree, const Layout &layout);

struct RemoteSql {
    const char *text;
    List *parameters; // These are the expressions for $1, $2 and so on.
};

RemoteSql write_query(Query *query, const Layout &layout);

// Returns the whole statement for the shard of that number.
char *text_for_shard(const RemoteSql &sql, const Layout &layout, int shard);

} // namespace temporal::shards
