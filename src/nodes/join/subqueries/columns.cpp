#include "nodes/join/subqueries/columns.hpp"

#include "nodes/join/plan.hpp"
#include "rewrite/subqueries/stand_ins.hpp"

namespace temporal::join {

Node *SubqueryColumns::resolve(Node *node)
{
    if (const Aggref *call = node_as(Aggref, node); call != nullptr && !computes_aggregates_) {
        Expr *value = resolved(nth<TargetEntry>(call->args, 0)->expr);
        const bool pads_itself = IsA(value, Var) && castNode(Var, value)->varno == subquery_.found->varno;
        return as_node(pads_itself ? value : only_if(as_expr(subquery_.found), value));
    }
    if (!IsA(node, Var) && !IsA(node, PlaceHolderVar))
        return nullptr;
    if (Node *column = same_column_in(outer_->reltarget->exprs, node))
        return copy_of(column);

    if (PlaceHolderVar *placeholder = node_as(PlaceHolderVar, node)) {
        const PlaceHolderInfo *info = compat::placeholder_info(root_, placeholder);
        if (!bms_is_member(static_cast<int>(inner_->relid), info->ph_eval_at) ||
            contain_volatile_functions(as_node(info->ph_var))) {
            is_complete_ = false;
            return node;
        }
        Expr *value = resolved(info->ph_var->phexpr);
        return as_node(same_column_in(inner_->reltarget->exprs, node) != nullptr ? padded(value) : value);
    }
    const Var *var = castNode(Var, node);
    if (var->varno == static_cast<int>(inner_->relid))
        return as_node(padded(value_of(var)));
    is_complete_ &= var->varno == subquery_.found->varno;
    return copy_of(node);
}

Expr *SubqueryColumns::value_of(const Var *column)
{
    int output = column->varattno - 1;
    if (subquery_.is_stand_in) {
        // The whole row of a stand-in is wanted only for a recheck, in which no node asks for it.
        if (column->varattno == 0)
            return make_null_like(column);
        if (column->varattno == subqueries::undecided_column)
            return copy_of(undecided_);
        if (column->varattno == subqueries::found_column)
            return as_expr(copy_of(subquery_.found));
        output -= subqueries::found_column;
    }
    return output < 0 ? whole_row(column) : resolved(nth<Expr>(subquery_.shape.outputs, output));
}

Expr *SubqueryColumns::whole_row(const Var *column)
{
    is_complete_ &= column->vartype == RECORDOID;
    return make_row(resolved(subquery_.shape.outputs), planner_rt_fetch(inner_->relid, root_)->eref->colnames);
}

Expr *SubqueryColumns::padded(Expr *value) const
{
    const Var *var = node_as(Var, value);
    const bool pads_itself =
        var != nullptr && var->varno == subquery_.found->varno && equal(matched_, subquery_.found);
    return pads_itself ? value : only_if(matched_, value, make_null_like(value));
}

} // namespace temporal::join
