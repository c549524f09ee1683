// Decides what postgres_fdw shards can evaluate, with the result that this server would get.
//
// The rule is that of postgres_fdw: types and immutable functions that are built in, or belong to an extension
// that the servers list. Any other value that does not depend on the rows, such as now(), is computed here and
// sent as a parameter.
#pragma once

#include "rewrite/shards/layout.hpp"

namespace temporal::shards {

// In the text for a shard, each table is a WITH query whose name begins so.
inline constexpr const char *table_name_prefix = "temporal_ext ";

// Returns whether the expression has one value for the whole statement.
bool is_known_beforehand(Node *expression);

// Returns whether the node is computed here, and sent as a parameter.
bool becomes_parameter(Node *node, const Layout &layout);

// Returns whether the shards can evaluate a query or an expression.
bool can_send(Node *tree, const Layout &layout);

} // namespace temporal::shards
