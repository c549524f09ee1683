#include "rewrite/shards/remote_sql.hpp"

#include "rewrite/shards/parts.hpp"
#include "rewrite/shards/sendable.hpp"

namespace temporal::shards {

namespace {

Node *with_parameters(Node *tree, const Layout &layout, List *&parameters)
{
    if (tree == nullptr)
        return nullptr;
    if (!becomes_parameter(tree, layout))
        return mutate_children(tree, [&](Node *child) { return with_parameters(child, layout, parameters); });
    Param *parameter = makeNode(Param);
    parameter->paramkind = PARAM_EXTERN;
    parameter->paramid = intern(parameters, tree) + 1;
    parameter->paramtype = exprType(tree);
    parameter->paramtypmod = parameter->location = -1;
    parameter->paramcollid = exprCollation(tree);
    // The shard learns the type from the cast alone.
    return as_node(makeRelabelType(as_expr(parameter), parameter->paramtype, exprTypmod(tree),
                                   parameter->paramcollid, COERCE_EXPLICIT_CAST));
}

char *name_of_table(int number)
{
    return psprintf("%s%d", table_name_prefix, number + 1);
}

// Under these settings, the text of a constant and of a name means the same in the shard's session.
char *deparse(Query *query)
{
    const int nesting = NewGUCNestLevel();
    for (const auto &[name, value] : {std::pair{"search_path", "pg_catalog"},
                                      {"DateStyle", "ISO"},
                                      {"IntervalStyle", "postgres"},
                                      {"extra_float_digits", "3"}})
        set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    char *text = pg_get_querydef(query, false);
    AtEOXact_GUC(true, nesting);
    return text;
}

const char *option_of(List *options, const char *name, const char *otherwise)
{
    for (DefElem *option : Each<DefElem>(options))
        if (strcmp(option->defname, name) == 0)
            return defGetString(option);
    return otherwise;
}

// Writes the body of the WITH query that stands for a table.
void write_table(StringInfo text, const Table &table, Oid foreign_table)
{
    RangeTblEntry *entry = table.entry();
    StringInfo values = makeStringInfo();
    for (int i = 0; i < list_length(entry->eref->colnames); i++) {
        const auto column = static_cast<AttrNumber>(i + 1);
        const char *alias = strVal(list_nth(entry->eref->colnames, i));
        if (alias[0] == '\0')
            continue;
        const char *value = "NULL";
        if (reads_column(table.level, entry, column)) {
            const char *name = get_attname(entry->relid, column, false);
            value = quote_identifier(option_of(
                GetForeignColumnOptions(foreign_table, get_attnum(foreign_table, name)), "column_name", name));
        }
        appendStringInfo(values, "%s%s AS %s", values->len > 0 ? ", " : "", value, quote_identifier(alias));
    }
    List *options = GetForeignTable(foreign_table)->options;
    appendStringInfo(text, "SELECT %s FROM %s", values->data,
                     quote_qualified_identifier(option_of(options, "schema_name",
                                                          get_namespace_name(get_rel_namespace(foreign_table))),
                                                option_of(options, "table_name", get_rel_name(foreign_table))));
}

} // namespace

RemoteSql write_query(Query *query, const Layout &layout)
{
    assert(can_send(as_node(query), layout));
    List *parameters = NIL;
    Query *written = castNode(Query, with_parameters(as_node(copy_of(query)), layout, parameters));
    List *tables = tables_of(written);
    for (int i = 0; i < list_length(tables); i++) {
        RangeTblEntry *entry = nth<Table>(tables, i)->entry();
        entry->rtekind = RTE_CTE;
        entry->ctename = name_of_table(i);
    }
    return {deparse(written), parameters};
}

char *text_for_shard(const RemoteSql &sql, const Layout &layout, int shard)
{
    StringInfo text = makeStringInfo();
    for (int i = 0; i < list_length(layout.tables); i++) {
        const Table &table = *nth<Table>(layout.tables, i);
        appendStringInfo(text, "%s %s AS NOT MATERIALIZED (", i == 0 ? "WITH" : ",",
                         quote_identifier(name_of_table(i)));
        write_table(text, table, list_nth_oid(table.shards, shard));
        appendStringInfoChar(text, ')');
    }
    appendStringInfo(text, " SELECT * FROM (%s) sent", sql.text);
    return text->data;
}

} // namespace temporal::shards
