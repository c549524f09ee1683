// Says how the tables of a query are divided among shards.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::shards {

struct Table {
    Query *level;
    int index;          // This is its place in the level's range table.
    List *shards = NIL; // It has one foreign table for each shard.
    List *key = NIL;    // These are the numbers of the partition key's columns.

    RangeTblEntry *entry() const { return rt_fetch(index, level->rtable); }
};

// A key without columns means that one server has all the rows.
struct Layout {
    List *tables = NIL;
    List *extensions = NIL; // Every server lists these in its option "extensions".
    // These say how each column of the key is compared.
    List *families = NIL;
    List *collations = NIL;
    int equality = 0; // This is the strategy number of "=" in those operator families.

    int key_length() const { return list_length(families); }
    const Table &first() const { return *nth<Table>(tables, 0); }
    // Returns whether values that are equal by this operator and collation belong to one shard.
    bool keeps_together(int place, Oid comparison, Oid collation) const;
};

// Returns each table of a query and its subqueries, without its shards and key, in an order that copies keep.
List *tables_of(Query *query);

// Returns nothing unless all tables lie on postgres_fdw servers, and are divided among them alike.
std::optional<Layout> layout_of(Query *query);

// Lists only the distributed tables, with no shards or extensions. Citus checks that they lie together.
Layout layout_in_citus(Query *query);

} // namespace temporal::shards
