// Writes a query as text for postgres_fdw shards.
//
// The server's own deparser writes the text, with a WITH query in place of each table. So only those differ
// from shard to shard:
//
//     WITH "temporal_ext 1" AS NOT MATERIALIZED (SELECT k, p FROM public.a)
//     SELECT * FROM (SELECT DISTINCT a.k, public.valid_time(a.p) FROM "temporal_ext 1" a) sent
#pragma once

#include "rewrite/shards/layout.hpp"

namespace temporal::shards {

struct RemoteSql {
    const char *text;
    List *parameters; // These are the expressions for $1, $2 and so on.
};

// The query must pass can_send().
RemoteSql write_query(Query *query, const Layout &layout);

// Returns the whole statement for the shard of that number.
char *text_for_shard(const RemoteSql &sql, const Layout &layout, int shard);

} // namespace temporal::shards
