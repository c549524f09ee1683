#include "rewrite/subqueries/shape.hpp"

#include "core/join/nearest/spec.hpp"
#include "pg/base/settings.hpp"
#include "pg/input/risk.hpp"
#include "rewrite/subqueries/plain_form.hpp"

namespace temporal::subqueries {

namespace {

bool reads_outer_row(const void *tree)
{
    return contain_vars_of_level(static_cast<Node *>(const_cast<void *>(tree)), 1);
}

bool has_subquery(const void *tree)
{
    return contains(tree, [](Node *node) { return IsA(node, SubLink); });
}

// Calls visit(condition) with the place of each condition that no outer join lies above.
template <typename Visit>
void for_each_inner_condition(Node *from, const Visit &visit)
{
    check_stack_depth();
    if (FromExpr *list = node_as(FromExpr, from)) {
        for (Node *item : Each<Node>(list->fromlist))
            for_each_inner_condition(item, visit);
        visit(list->quals);
    } else if (JoinExpr *join = node_as(JoinExpr, from); join != nullptr && join->jointype == JOIN_INNER) {
        for_each_inner_condition(join->larg, visit);
        for_each_inner_condition(join->rarg, visit);
        visit(join->quals);
    }
}

bool is_equality(Node *condition)
{
    const OpExpr *call = node_as(OpExpr, condition);
    return call != nullptr && list_length(call->args) == 2 && get_oprrest(call->opno) == F_EQSEL;
}

// Returns whether each run of the query could give other rows, or lock some.
bool is_unrepeatable(Node *tree)
{
    if (tree == nullptr)
        return false;
    if (IsA(tree, TableSampleClause) || (IsA(tree, Query) && castNode(Query, tree)->rowMarks != NIL))
        return true;
    return walk_children(tree, is_unrepeatable);
}

// Returns the value of a LIMIT or OFFSET, or a negative number if it is not known when planning.
int64 value_of_limit(PlannerInfo *root, Node *limit, int64 if_absent)
{
    const Const *value = limit != nullptr ? node_as(Const, eval_const_expressions(root, limit)) : nullptr;
    if (limit == nullptr || (value != nullptr && value->constisnull))
        return if_absent;
    return value != nullptr ? DatumGetInt64(value->constvalue) : -1;
}

const char *read_limit(PlannerInfo *root, const Query *query, Shape &shape)
{
    constexpr int64 most = core::Choice::most_partners;
    const int64 count = value_of_limit(root, query->limitCount, INT64_MAX);
    const int64 skipped = value_of_limit(root, query->limitOffset, 0);
    if (count <= 0 || skipped < 0 || query->limitOption == LIMIT_OPTION_WITH_TIES)
        return "Its LIMIT is not a positive constant, or has ties.";
    if (query->hasAggs || count == INT64_MAX)
        return skipped > 0 ? "It has an OFFSET without a LIMIT, or above an aggregate." : nullptr;
    if (count > most || skipped > most - count)
        return psprintf("Its LIMIT and OFFSET come to more than %d rows.", static_cast<int>(most));
    shape.kind = Shape::first_rows;
    shape.count = static_cast<int>(count + skipped);
    shape.skipped = static_cast<int>(skipped);
    shape.order = sort_keys_of(query->sortClause, query->targetList);
    return nullptr;
}

// A filter that can raise an error becomes a condition, since the server tests it only on the rows of a key.
void take_conditions(Shape &shape)
{
    for_each_inner_condition(as_node(shape.source->jointree), [&](Node *&conditions) {
        List *filters = NIL;
        for (Node *condition : Each<Node>(conjuncts_of(conditions))) {
            const bool stays =
                !reads_outer_row(condition) && (has_subquery(condition) || !may_raise(condition));
            List *&list = stays ? filters : shape.conditions;
            list = lappend(list, condition);
        }
        conditions = filters != NIL ? as_node(make_ands_explicit(filters)) : nullptr;
    });
}

} // namespace

List *sort_keys_of(List *clauses, List *targets)
{
    List *keys = NIL;
    for (SortGroupClause *clause : Each<SortGroupClause>(clauses))
        keys = lappend(keys, create<SortKey>(SortKey{as_expr(get_sortgroupclause_expr(clause, targets)),
                                                     clause->sortop, clause->nulls_first}));
    return keys;
}

SortKey *sort_key_of(const Aggref *call)
{
    const Oid ordering = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid).aggsortop;
    if (!OidIsValid(ordering) || list_length(call->args) != 1 || call->aggorder != NIL ||
        call->aggfilter != nullptr)
        return nullptr;
    Expr *value = nth<TargetEntry>(call->args, 0)->expr;
    // The operator of a polymorphic aggregate may not suit the type that it is called with.
    const TypeCacheEntry *type =
        lookup_type_cache(exprType(as_node(value)), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
    return (ordering == type->lt_opr || ordering == type->gt_opr) &&
                   exprType(as_node(value)) == call->aggtype &&
                   exprCollation(as_node(value)) == call->inputcollid
               ? create<SortKey>(SortKey{value, ordering, false})
               : nullptr;
}

List *Shape::aggregate_calls() const
{
    List *calls = NIL;
    contains(list_of(outputs, having), [&](Node *node) {
        if (IsA(node, Aggref))
            intern(calls, node);
        return false;
    });
    return calls;
}

void classify_aggregates(Shape &shape)
{
    List *calls = shape.aggregate_calls();
    SortKey *key = list_length(calls) == 1 ? sort_key_of(nth<Aggref>(calls, 0)) : nullptr;
    shape.kind = key != nullptr && !may_raise(key->value) ? Shape::extreme : Shape::aggregates;
    shape.order = shape.kind == Shape::extreme ? list_of(key) : NIL;
}

bool may_be_temporal(Query *query)
{
    bool found = false;
    for (int level = 1; query != nullptr && !found; query = sole_input_of(query), level++) {
        for_each_inner_condition(as_node(query->jointree), [&](Node *conditions) {
            for (Node *condition : Each<Node>(conjuncts_of(conditions)))
                found = found || (contain_vars_of_level(condition, level) && !is_equality(condition));
        });
        for (TargetEntry *entry : Each<TargetEntry>(query->limitCount != nullptr ? query->targetList : NIL))
            found = found || (entry->ressortgroupref != 0 && contain_vars_of_level(as_node(entry), level));
    }
    return found;
}

bool may_raise(const void *expression)
{
    const auto varies = [](Node *node) {
        return IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, Aggref);
    };
    const auto without_constants = [&](Node *node) -> Node * {
        if (IsA(node, List) || IsA(node, CaseWhen) || IsA(node, TargetEntry) || contains(node, varies))
            return nullptr;
        return as_node(makeNullConst(exprType(node), -1, InvalidOid));
    };
    return risk_of(replaced(static_cast<Node *>(const_cast<void *>(expression)), without_constants)) !=
           Risk::none;
}

const char *take_apart(PlannerInfo *root, Query *query, Shape &shape)
{
    if (query->setOperations != nullptr || query->groupClause != NIL || query->groupingSets != NIL ||
        query->distinctClause != NIL || query->hasWindowFuncs || query->hasTargetSRFs ||
        (query->havingQual != nullptr && !query->hasAggs))
        return "It has GROUP BY, DISTINCT, a set operation, a window function or a set-returning function.";
    if (!may_be_temporal(query))
        return nothing_temporal;
    if (contain_volatile_functions(as_node(query)) || is_unrepeatable(as_node(query)))
        return "It calls a volatile function, samples a table or locks rows.";

    Query *source = shape.source = copy_of(query);
    if (const char *reason = read_limit(root, source, shape))
        return reason;
    take_conditions(shape);
    shape.outputs = get_tlist_exprs(source->targetList, false);
    shape.having = source->havingQual ? make_ands_explicit(conjuncts_of(source->havingQual)) : nullptr;
    List *expressions = list_of(shape.conditions, source->targetList, shape.having);
    if (has_subquery(expressions) || contain_aggs_of_level(as_node(query), 1) ||
        contains(expressions, [](Node *node) {
            return IsA(node, GroupingFunc) || (IsA(node, Aggref) && castNode(Aggref, node)->agglevelsup > 0);
        }))
        return "Its select list or its conditions on the outer row hold a subquery or an outer aggregate.";
    // Only the server's own nodes can tell what fields such a value has.
    if (contains(expressions,
                 [](Node *node) { return IsA(node, Var) && castNode(Var, node)->vartype == RECORDOID; }))
        return "It reads a record of no declared type.";
    if (source->hasAggs)
        classify_aggregates(shape);

    source->targetList = source->sortClause = NIL;
    source->havingQual = source->limitCount = source->limitOffset = nullptr;
    source->hasAggs = false;
    return reads_outer_row(source) ? "It reads the outer row in FROM or in an outer join." : nullptr;
}

void log_subquery(const Query *query, const char *verdict, const char *detail)
{
    if (!settings::log_planning)
        return;
    StringInfo names = makeStringInfo();
    for (const RangeTblEntry *entry : Each<RangeTblEntry>(query->rtable))
        if (entry->inFromCl && entry->rtekind != RTE_JOIN)
            appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", entry->eref->aliasname);
    ereport(NOTICE, errmsg("temporal_ext: subquery on (%s) %s", names->data, verdict),
            errdetail_internal("%s", detail));
}

} // namespace temporal::subqueries
