// Decides whether a query gives its rows if each shard runs it over its own rows, and the results are appended.
//
// It does if all its tables are joined on the partition key, and whatever brings rows together (a group, a
// window, DISTINCT, a set operation) has that key among its own. A key that an outer join may have padded will
// do for a join, since NULL matches nothing, but not for a group: every shard would have its own NULL group.
// A level whose filter fixes the key has all its rows on one shard, and needs no key of its own.
#pragma once

#include "rewrite/shards/layout.hpp"

namespace temporal::shards {

// Returns nothing if the shards cannot run the query so. Otherwise it returns conditions on the key of the
// layout's first table, taken as FROM item 1. A shard whose partition fails them has no rows to give.
std::optional<List *> pruning_for_shards(Query *query, const Layout &layout);

} // namespace temporal::shards
