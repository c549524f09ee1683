#include "rewrite/shards/layout.hpp"

#include "pg/internals/citus.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::shards {

namespace {

// Returns the extensions that a server is declared to have, or none if it does not belong to postgres_fdw.
List *extensions_of(Oid server_id)
{
    const ForeignServer *server = GetForeignServer(server_id);
    const Oid handler = GetForeignDataWrapper(server->fdwid)->fdwhandler;
    if (!OidIsValid(handler) || strcmp(get_func_name(handler), "postgres_fdw_handler") != 0)
        return NIL;
    List *extensions = NIL;
    for (DefElem *option : Each<DefElem>(server->options)) {
        List *names = NIL;
        if (strcmp(option->defname, "extensions") == 0 &&
            SplitIdentifierString(pstrdup(defGetString(option)), ',', &names))
            for (const char *name : Each<char>(names))
                if (const Oid extension = get_extension_oid(name, true); OidIsValid(extension))
                    extensions = lappend_oid(extensions, extension);
    }
    return extensions;
}

// Fills in the table's shards and key, and returns whether all its rows are in foreign tables.
bool find_shards(Table &table, Relation relation)
{
    // A generated column that is not stored has its values only here.
    for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
        if (const char kind = TupleDescAttr(RelationGetDescr(relation), i)->attgenerated;
            kind != '\0' && kind != ATTRIBUTE_GENERATED_STORED)
            return false;
    if (relation->rd_rel->relkind == RELKIND_FOREIGN_TABLE) {
        table.shards = lappend_oid(NIL, RelationGetRelid(relation));
        return !relation->rd_rel->relhassubclass;
    }
    const PartitionKey key = RelationGetPartitionKey(relation);
    for (int i = 0; i < key->partnatts; i++)
        table.key = lappend_int(table.key, key->partattrs[i]);
    const PartitionDesc partitions = RelationGetPartitionDesc(relation, true);
    for (const Oid partition : std::span(partitions->oids, partitions->nparts))
        table.shards = lappend_oid(table.shards, partition);
    for (int i = 0; i < list_length(table.shards); i++)
        if (get_rel_relkind(list_nth_oid(table.shards, i)) != RELKIND_FOREIGN_TABLE)
            return false;
    for (int i = 0; i < list_length(table.shards); i++)
        LockRelationOid(list_nth_oid(table.shards, i), AccessShareLock);
    // The number of a key that is an expression is zero.
    return table.shards != NIL && table.entry()->inh && !list_member_int(table.key, 0);
}

bool are_divided_alike(Relation a, Relation b)
{
    const PartitionKey key = RelationGetPartitionKey(a);
    const PartitionKey other = RelationGetPartitionKey(b);
    if (key == nullptr || other == nullptr)
        return key == other;
    if (key->strategy != other->strategy || key->partnatts != other->partnatts)
        return false;
    for (int i = 0; i < key->partnatts; i++)
        if (key->partopfamily[i] != other->partopfamily[i] || key->parttypid[i] != other->parttypid[i] ||
            key->partcollation[i] != other->partcollation[i])
            return false;
    return partition_bounds_equal(key->partnatts, key->parttyplen, key->parttypbyval,
                                  RelationGetPartitionDesc(a, true)->boundinfo,
                                  RelationGetPartitionDesc(b, true)->boundinfo);
}

List *servers_of(const Table &table)
{
    List *servers = NIL;
    for (int i = 0; i < list_length(table.shards); i++)
        servers = lappend_oid(servers, GetForeignTable(list_nth_oid(table.shards, i))->serverid);
    return servers;
}

// The role decides which user mapping is taken, and a shard gets its query over one connection.
Oid role_for(const Table &table)
{
    return compat::rights_of(table.level, table.entry())->checkAsUser;
}

void describe_key(Layout &layout, Relation relation)
{
    const PartitionKey key = RelationGetPartitionKey(relation);
    for (int i = 0; key != nullptr && i < key->partnatts; i++) {
        layout.families = lappend_oid(layout.families, key->partopfamily[i]);
        layout.collations = lappend_oid(layout.collations, key->partcollation[i]);
        layout.equality =
            key->strategy == PARTITION_STRATEGY_HASH ? HTEqualStrategyNumber : BTEqualStrategyNumber;
    }
}

} // namespace

bool Layout::keeps_together(int place, Oid comparison, Oid collation) const
{
    return get_op_opfamily_strategy(comparison, list_nth_oid(families, place)) == equality &&
           collation == list_nth_oid(collations, place);
}

List *tables_of(Query *query)
{
    List *tables = NIL;
    sequenced::for_each_node(as_node(query), [&](Node *node) {
        Query *level = node_as(Query, node);
        for (int index = 1; level != nullptr && index <= list_length(level->rtable); index++)
            if (const RangeTblEntry *item = rt_fetch(index, level->rtable);
                item->rtekind == RTE_RELATION && item->relkind != RELKIND_VIEW)
                tables = lappend(tables, create<Table>(Table{level, index}));
    });
    return tables;
}

std::optional<Layout> layout_of(Query *query)
{
    Layout layout{tables_of(query)};
    for (const Table *table : Each<Table>(layout.tables)) {
        const RangeTblEntry *entry = table->entry();
        if ((entry->relkind != RELKIND_FOREIGN_TABLE && entry->relkind != RELKIND_PARTITIONED_TABLE) ||
            entry->securityQuals != NIL || entry->tablesample != nullptr ||
            role_for(*table) != role_for(layout.first()))
            return std::nullopt;
    }
    if (layout.tables == NIL)
        return std::nullopt;

    Relation first = table_open(layout.first().entry()->relid, NoLock);
    describe_key(layout, first);
    bool is_alike = true;
    for (Table *table : Each<Table>(layout.tables)) {
        Relation relation = table_open(table->entry()->relid, NoLock);
        is_alike = is_alike && find_shards(*table, relation) && are_divided_alike(first, relation) &&
                   equal(servers_of(*table), servers_of(layout.first()));
        table_close(relation, NoLock);
    }
    table_close(first, NoLock);

    List *servers = is_alike ? servers_of(layout.first()) : NIL;
    for (int i = 0; i < list_length(servers); i++) {
        List *listed = extensions_of(list_nth_oid(servers, i));
        layout.extensions =
            i == 0 ? listed : list_difference_oid(listed, list_difference_oid(listed, layout.extensions));
    }
    return layout.extensions != NIL ? std::optional(layout) : std::nullopt;
}

Layout layout_in_citus(Query *query)
{
    Layout layout{.equality = HTEqualStrategyNumber};
    for (Table *table : Each<Table>(tables_of(query))) {
        const Var *column = distribution_column(table->entry());
        if (column == nullptr)
            continue;
        table->key = lappend_int(NIL, column->varattno);
        layout.tables = lappend(layout.tables, table);
        layout.families =
            lappend_oid(NIL, lookup_type_cache(column->vartype, TYPECACHE_HASH_OPFAMILY)->hash_opf);
        layout.collations = lappend_oid(NIL, column->varcollid);
    }
    return layout;
}

} // namespace temporal::shards
