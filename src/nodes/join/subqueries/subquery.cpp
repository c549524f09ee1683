#include "nodes/join/subqueries/subquery.hpp"

#include "pg/internals/renaming.hpp"
#include "rewrite/subqueries/plain_form.hpp"
#include "rewrite/subqueries/stand_ins.hpp"

namespace temporal::join {

using subqueries::may_raise;
using subqueries::SortKey;

namespace {

// Calls change(expression) on the place of each expression of a shape.
template <typename Change>
void for_each_expression(subqueries::Shape &shape, Change change)
{
    for (List *list : {shape.conditions, shape.outputs})
        for (int i = 0; i < list_length(list); i++)
            lfirst(list_nth_cell(list, i)) = change(nth<Expr>(list, i));
    for (SortKey *key : Each<SortKey>(shape.order))
        key->value = change(key->value);
    shape.having = change(shape.having);
}

// The server evaluates the columns and filters of a view only for the rows of one key, and we would for all.
// It too tests the conditions of row security first.
bool source_may_raise(PlannerInfo *source)
{
    for (int index = 1; index < source->simple_rel_array_size; index++) {
        const RelOptInfo *rel = source->simple_rel_array[index];
        if (rel == nullptr || IS_DUMMY_REL(const_cast<RelOptInfo *>(rel)))
            continue;
        for (const RestrictInfo *filter :
             Each<RestrictInfo>(list_concat_copy(rel->baserestrictinfo, rel->joininfo)))
            if (filter->security_level >= source->qual_security_level && may_raise(filter->clause))
                return true;
        if (may_raise(rel->reltarget->exprs) || (rel->subroot != nullptr && source_may_raise(rel->subroot)))
            return true;
    }
    // An aggregate or a window function is computed for all its rows in either plan, but for those of one key.
    List *computed = NIL;
    for (const TargetEntry *entry : Each<TargetEntry>(source->processed_tlist))
        if (!IsA(entry->expr, Aggref) && !IsA(entry->expr, WindowFunc))
            computed = lappend(computed, entry->expr);
    return may_raise(computed);
}

// Completes the Aggrefs as the planner does those of its own level. Equal ones get equal numbers.
void prepare_aggregates(List *expressions)
{
    List *distinct = NIL;
    contains(expressions, [&](Node *node) {
        Aggref *call = node_as(Aggref, node);
        if (call == nullptr)
            return false;
        std::array<Oid, FUNC_MAX_ARGS> types;
        const int count = get_aggregate_argtypes(call, types.data());
        const Oid declared = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid).aggtranstype;
        call->aggtranstype = resolve_aggregate_transtype(call->aggfnoid, declared, types.data(), count);
        compat::clear_presorted(call);
        call->aggno = call->aggtransno = -1;
        call->aggno = call->aggtransno = intern(distinct, copy_of(call));
        return false;
    });
}

} // namespace

Subquery::Subquery(PlannerInfo *root, RelOptInfo *rel) : root_(root), rel_(rel)
{
    const RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
    is_stand_in = subqueries::is_stand_in(entry);
    query = is_stand_in ? subqueries::subquery_within(entry) : entry->subquery;
    if (is_stand_in)
        return;
    servers_path = fetch_upper_rel(rel->subroot, UPPERREL_FINAL, nullptr)->cheapest_total_path;
    servers_cost = servers_path->total_cost;
}

// No foreign-data wrapper has any use for the private field of a subquery.
Subquery *Subquery::of(PlannerInfo *root, RelOptInfo *rel)
{
    if (rel->reloptkind != RELOPT_BASEREL || rel->rtekind != RTE_SUBQUERY || rel->subroot == nullptr ||
        bms_is_empty(rel->direct_lateral_relids) || IS_DUMMY_REL(rel))
        return nullptr;
    if (rel->fdw_private == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
        rel->fdw_private = create<Subquery>(root, rel);
        MemoryContextSwitchTo(caller);
    }
    return static_cast<Subquery *>(rel->fdw_private);
}

const char *Subquery::decorrelate()
{
    if (!std::exchange(is_prepared_, true)) {
        // The genetic optimizer frees its memory after each join order.
        MemoryContext caller = MemoryContextSwitchTo(root_->planner_cxt);
        refusal_ = prepare();
        MemoryContextSwitchTo(caller);
    }
    return refusal_;
}

const char *Subquery::prepare()
{
    Query *plain = subqueries::plain_form_of(query);
    if (const char *reason = subqueries::take_apart(root_, plain, shape))
        return reason;
    if (!is_stand_in && shape.kind == subqueries::Shape::all_rows)
        return "It has neither a LIMIT nor an aggregate.";
    if (const char *reason = recover_having(plain != query))
        return reason;
    drop_unused_outputs();
    if (shape.is_aggregated()) {
        prepare_aggregates(list_of(shape.outputs, shape.having));
        subqueries::classify_aggregates(shape);
    }
    plan_source();
    return source_may_raise(build->subroot)
               ? "A view or subquery in it could raise an error for rows that no outer row asks for."
               : nullptr;
}

// The planner moves the filters on an aggregated subquery into the HAVING of its own copy, and forgets them.
const char *Subquery::recover_having(bool is_changed)
{
    const Query *planned = rel_->subroot->parse;
    if (is_stand_in || !shape.is_aggregated() || !rel_->subroot->hasHavingQual)
        return nullptr;
    // A form that is not the written one has other tables, or a HAVING of its own.
    bool is_lost = is_changed;
    const auto as_written = [&](Node *node) -> Node * {
        const Var *var = node_as(Var, node);
        is_lost |= IsA(node, PlaceHolderVar) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
                   (var != nullptr && var->varno > list_length(query->rtable));
        const Param *parameter = node_as(Param, node);
        if (parameter == nullptr || parameter->paramkind != PARAM_EXEC)
            return nullptr;
        for (const PlannerParamItem *item : Each<PlannerParamItem>(rel_->subplan_params))
            if (item->paramId == parameter->paramid) {
                Node *column = copy_of(item->item);
                IncrementVarSublevelsUp(column, 1, 0);
                return column;
            }
        // An initial plan of the subquery's own would never be run.
        for (const SubPlan *plan : Each<SubPlan>(rel_->subroot->init_plans))
            is_lost |= list_member_int(plan->setParam, parameter->paramid);
        return nullptr;
    };
    List *having = replaced(castNode(List, planned->havingQual), as_written);
    shape.having = having != NIL ? make_ands_explicit(having) : nullptr;
    return is_lost || contain_volatile_functions(as_node(having))
               ? "A filter on its aggregates reads a view or holds a subquery."
               : nullptr;
}

void Subquery::drop_unused_outputs()
{
    Bitmapset *used = nullptr;
    pull_varattnos(as_node(rel_->reltarget->exprs), rel_->relid, &used);
    for (const RestrictInfo *filter : Each<RestrictInfo>(rel_->baserestrictinfo))
        pull_varattnos(as_node(filter->clause), rel_->relid, &used);
    const auto is_used = [&](int column) {
        return bms_is_member(column - FirstLowInvalidHeapAttributeNumber, used);
    };
    const int first = is_stand_in ? subqueries::found_column + 1 : 1;
    for (int i = 0; i < list_length(shape.outputs); i++)
        if (!is_used(first + i) && (is_stand_in || !is_used(0)))
            lfirst(list_nth_cell(shape.outputs, i)) = nullptr;
}

void Subquery::plan_source()
{
    // The source returns the plain columns that any expression reads.
    Query *source = shape.source;
    List *columns = NIL;
    List *names = NIL;
    const int index = list_length(root_->parse->rtable) + 1;
    const auto lift = [&](Node *node) -> Node * {
        Var *var = node_as(Var, node);
        if (var != nullptr && var->varlevelsup == 0) {
            const auto column = static_cast<AttrNumber>(intern(columns, var) + 1);
            return as_node(makeVar(index, column, var->vartype, var->vartypmod, var->varcollid, 0));
        }
        if (var == nullptr && !IsA(node, PlaceHolderVar))
            return nullptr;
        Node *outer = copy_of(node);
        IncrementVarSublevelsUp(outer, -1, 1);
        return outer;
    };
    for_each_expression(shape, [&](Expr *expression) { return replaced(expression, lift); });
    for (Var *column : Each<Var>(columns)) {
        char *name = get_rte_attribute_name(rt_fetch(column->varno, source->rtable), column->varattno);
        add_target(source->targetList, as_expr(column), name);
        names = lappend(names, makeString(name));
    }
    const auto add_outcome = [&](const char *name) {
        names = lappend(names, makeString(pstrdup(name)));
        return makeVar(index, static_cast<AttrNumber>(list_length(names)), BOOLOID, -1, InvalidOid, 0);
    };
    found = add_outcome("found");
    undecided = add_outcome("undecided");
    build = add_planned_subquery(root_, source,
                                 makeAlias(planner_rt_fetch(rel_->relid, root_)->eref->aliasname, names));
    assert(static_cast<int>(build->relid) == index);

    // The planner has done the same to its own expressions before it came to the joins.
    for_each_expression(shape, [&](Expr *expression) {
        return as_expr(SS_replace_correlation_vars(root_, eval_const_expressions(root_, as_node(expression))));
    });
    shape.conditions = make_ands_implicit(canonicalize_qual(make_ands_explicit(shape.conditions), false));
    shape.conditions = subqueries::conjuncts_of(as_node(shape.conditions));
}

} // namespace temporal::join
