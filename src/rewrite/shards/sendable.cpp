#include "rewrite/shards/sendable.hpp"

#include "pg/input/risk.hpp"
#include "recognize/marker_functions.hpp"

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

// An invalid OID stands for no function, and passes.
bool is_immutable(Oid function)
{
    return !OidIsValid(function) || func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

// The catalog may call an aggregate immutable whose steps are not, as it does jsonb_object_agg().
bool has_immutable_steps(const Aggref *call)
{
    const auto aggregate = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    return is_immutable(aggregate.aggtransfn) && is_immutable(aggregate.aggfinalfn);
}

// Returns whether the node itself calls a function that the shards lack, or might evaluate differently.
bool calls_local_function(Node *node, const Layout &layout)
{
    if (is_written(marker_of(node)))
        return !shards_have(ProcedureRelationId, castNode(FuncExpr, node)->funcid, layout);
    const auto is_local = [](Oid function, void *context) {
        return !is_immutable(function) ||
               !shards_have(ProcedureRelationId, function, *static_cast<const Layout *>(context));
    };
    return IsA(node, SQLValueFunction) ||
           check_functions_in_node(node, is_local, const_cast<Layout *>(&layout)) ||
           (IsA(node, Aggref) && !has_immutable_steps(castNode(Aggref, node))) ||
           (IsA(node, OpExpr) && !shards_have(OperatorRelationId, castNode(OpExpr, node)->opno, layout));
}

// Returns the operators that the node's text cannot name with their schemas, as that of USING cannot.
List *implied_operators(Node *node)
{
    List *comparisons = NIL;
    if (const RowCompareExpr *rows = node_as(RowCompareExpr, node))
        return rows->opnos;
    if (IsA(node, DistinctExpr) || IsA(node, NullIfExpr)) {
        comparisons = list_of(node);
    } else if (const JoinExpr *join = node_as(JoinExpr, node); join && join->usingClause != NIL) {
        comparisons = make_ands_implicit(as_expr(join->quals));
    } else if (const SubLink *link = node_as(SubLink, node);
               link && link->testexpr && IsA(link->testexpr, BoolExpr)) {
        comparisons = castNode(BoolExpr, link->testexpr)->args;
    } else if (const CaseExpr *choice = node_as(CaseExpr, node); choice && choice->arg != nullptr) {
        for (const CaseWhen *branch : Each<CaseWhen>(choice->args))
            comparisons = lappend(comparisons, branch->expr);
    }
    List *operators = NIL;
    for (const Node *call : Each<Node>(comparisons))
        if (IsA(call, OpExpr) || IsA(call, DistinctExpr) || IsA(call, NullIfExpr))
            operators = lappend_oid(operators, reinterpret_cast<const OpExpr *>(call)->opno);
    return operators;
}

// A shard searches only pg_catalog for such an operator. For citext, it would silently take that of text.
bool implies_added_operator(Node *node)
{
    const List *operators = implied_operators(node);
    for (int i = 0; i < list_length(operators); i++)
        if (list_nth_oid(operators, i) >= FirstGenbkiObjectId)
            return true;
    return false;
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

// A parameter is computed before any row is read, so it could raise an error in a branch that no row takes.
// Arithmetic such as now() - interval '1 day' is let pass, as the server too computes constants in any branch.
bool guards_risky_parameter(Node *node, const Layout &layout)
{
    return (IsA(node, CaseExpr) || IsA(node, CoalesceExpr)) && contains(node, [&](Node *part) {
               return becomes_parameter(part, layout) && risk_of(part) == Risk::anything;
           });
}

bool can_send_level(const Query *level)
{
    // The text has no way to say that a view is a barrier.
    for (const RangeTblEntry *item : Each<RangeTblEntry>(level->rtable))
        if (item->security_barrier || item->rtekind == RTE_NAMEDTUPLESTORE)
            return false;
    // A frame such as RANGE '1 day' PRECEDING depends on the time zone.
    for (const WindowClause *window : Each<WindowClause>(level->windowClause))
        if (!is_immutable(window->startInRangeFunc) || !is_immutable(window->endInRangeFunc))
            return false;
    for (const CommonTableExpr *cte : Each<CommonTableExpr>(level->cteList))
        if (strncmp(cte->ctename, table_name_prefix, strlen(table_name_prefix)) == 0)
            return false;
    return true;
}

bool can_send_expression(Node *node, const Layout &layout)
{
    if (std::ranges::count(plain_expressions, nodeTag(node)) == 0 || calls_local_function(node, layout) ||
        guards_risky_parameter(node, layout) || (IsA(node, Var) && castNode(Var, node)->varattno <= 0) ||
        (IsA(node, Const) && has_backslash(castNode(Const, node))) ||
        (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXTERN))
        return false;
    // The default collation and that of each column are taken to be the same on the shard.
    return shards_have_type(exprType(node), layout) &&
           (!IsA(node, CollateExpr) || shards_have(CollationRelationId, exprCollation(node), layout));
}

} // namespace

bool is_known_beforehand(Node *expression)
{
    return !depends_on_rows(expression) && !contain_volatile_functions(expression) &&
           !expression_returns_set(expression);
}

bool becomes_parameter(Node *node, const Layout &layout)
{
    const bool needs_to = IsA(node, Param) || calls_local_function(node, layout) ||
                          (IsA(node, Const) && has_backslash(castNode(Const, node)));
    return needs_to && is_known_beforehand(node) && get_typtype(exprType(node)) != TYPTYPE_PSEUDO &&
           exprCollation(node) == get_typcollation(exprType(node));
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
    return is_plain && !implies_added_operator(tree) &&
           !walk_children(
               tree, [&](Node *child) { return !can_send(child, layout); }, QTW_IGNORE_JOINALIASES);
}

} // namespace temporal::shards
