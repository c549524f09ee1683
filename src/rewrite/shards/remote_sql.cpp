#include "rewrite/shards/remote_sql.hpp"

#include "recognize/marker_functions.hpp"
#include "rewrite/shards/parts.hpp"

namespace temporal::shards {

namespace {

// The deparser writes these the same way for any server. We know nothing of the others.
constexpr std::array plain_expressions{
    T_Var,       T_Const,        T_Param,           T_Aggref,         T_GroupingFunc, T_WindowFunc,
    T_FuncExpr,  T_NamedArgExpr, T_OpExpr,          T_DistinctExpr,   T_NullIfExpr,   T_ScalarArrayOpExpr,
    T_BoolExpr,  T_SubLink,      T_RelabelType,     T_CoerceViaIO,    T_CollateExpr,  T_CaseExpr,
    T_ArrayExpr, T_CaseTestExpr, T_RowExpr,         T_RowCompareExpr, T_CoalesceExpr, T_MinMaxExpr,
    T_NullTest,  T_BooleanTest,  T_SubscriptingRef, T_ArrayCoerceExpr};
constexpr std::array plain_clauses{T_List,
                                   T_TargetEntry,
                                   T_FromExpr,
                                   T_JoinExpr,
                                   T_RangeTblRef,
                                   T_CaseWhen,
                                   T_SortGroupClause,
                                   T_WindowClause,
                                   T_CommonTableExpr,
                                   T_SetOperationStmt,
                                   T_RangeTblFunction};

bool shards_have(Oid catalog, Oid object, const Layout &layout)
{
    return object < FirstGenbkiObjectId ||
           list_member_oid(layout.extensions, getExtensionOfObject(catalog, object));
}

// The values of regclass and its kin name objects of this database.
bool shards_have_type(Oid type, const Layout &layout)
{
    const Oid element = get_element_type(type);
    const Oid base = OidIsValid(element) ? element : type;
    return shards_have(TypeRelationId, type, layout) &&
           (base == OIDOID || base == INT4OID || !IsBinaryCoercible(base, OIDOID));
}

// Returns whether the node itself calls a function that the shards lack, or might evaluate differently.
bool calls_local_function(Node *node, const Layout &layout)
{
    if (is_written(marker_of(node)))
        return !shards_have(ProcedureRelationId, castNode(FuncExpr, node)->funcid, layout);
    const auto is_local = [](Oid function, void *context) {
        return func_volatile(function) != PROVOLATILE_IMMUTABLE ||
               !shards_have(ProcedureRelationId, function, *static_cast<const Layout *>(context));
    };
    return IsA(node, SQLValueFunction) ||
           check_functions_in_node(node, is_local, const_cast<Layout *>(&layout)) ||
           (IsA(node, OpExpr) && !shards_have(OperatorRelationId, castNode(OpExpr, node)->opno, layout));
}

bool depends_on_rows(Node *node)
{
    if (node == nullptr)
        return false;
    // A cast of an array has a CaseTestExpr of its own, for the element.
    if (const ArrayCoerceExpr *cast = node_as(ArrayCoerceExpr, node))
        return depends_on_rows(as_node(cast->arg));
    return IsA(node, Var) || IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, GroupingFunc) ||
           IsA(node, SubLink) || IsA(node, CaseTestExpr) ||
           (IsA(node, Param) && castNode(Param, node)->paramkind != PARAM_EXTERN) ||
           walk_children(node, depends_on_rows);
}

// What a backslash means in a literal depends on a setting of the shard.
bool has_backslash(const Const *value)
{
    Oid output = InvalidOid;
    bool is_long = false;
    getTypeOutputInfo(value->consttype, &output, &is_long);
    return !value->constisnull && strchr(OidOutputFunctionCall(output, value->constvalue), '\\') != nullptr;
}

bool becomes_parameter(Node *node, const Layout &layout)
{
    const bool needs_to = IsA(node, Param) || calls_local_function(node, layout) ||
                          (IsA(node, Const) && has_backslash(castNode(Const, node)));
    return needs_to && is_known_beforehand(node) && get_typtype(exprType(node)) != TYPTYPE_PSEUDO &&
           exprCollation(node) == get_typcollation(exprType(node));
}

bool can_send_level(const Query *level)
{
    // The text has no way to say that a view is a barrier.
    for (const RangeTblEntry *item : Each<RangeTblEntry>(level->rtable))
        if (item->security_barrier || item->rtekind == RTE_NAMEDTUPLESTORE)
            return false;
    return true;
}

bool can_send_expression(Node *node, const Layout &layout)
{
    if (std::ranges::count(plain_expressions, nodeTag(node)) == 0 || calls_local_function(node, layout) ||
        (IsA(node, Var) && castNode(Var, node)->varattno <= 0) ||
        (IsA(node, Const) && has_backslash(castNode(Const, node))) ||
        (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXTERN))
        return false;
    // The collation of a column is taken to be the same on the shard, as postgres_fdw takes it.
    return shards_have_type(exprType(node), layout) &&
           (!IsA(node, CollateExpr) || shards_have(CollationRelationId, exprCollation(node), layout));
}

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
    return psprintf("temporal_ext %d", number + 1);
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

bool is_known_beforehand(Node *expression)
{
    return !depends_on_rows(expression) && !contain_volatile_functions(expression) &&
           !expression_returns_set(expression);
}

bool can_send(Node *tree, const Layout &layout)
{
    if (tree == nullptr)
        return true;
    if (becomes_parameter(tree, layout))
        return shards_have_type(exprType(tree), layout);
    const bool is_plain = IsA(tree, Query) ? can_send_level(castNode(Query, tree))
                                           : std::ranges::count(plain_clauses, nodeTag(tree)) > 0 ||
                                                 can_send_expression(tree, layout);
    return is_plain && !walk_children(
                           tree, [&](Node *child) { return !can_send(child, layout); }, QTW_IGNORE_JOINALIASES);
}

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
