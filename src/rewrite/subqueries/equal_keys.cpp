#include "rewrite/subqueries/equal_keys.hpp"

#include "rewrite/sequenced/queries.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::subqueries {

namespace {

// Returns the condition if it is an equality that is transitive.
OpExpr *as_equality(Node *condition)
{
    OpExpr *call = node_as(OpExpr, condition);
    return call != nullptr && list_length(call->args) == 2 && op_strict(call->opno) &&
                   op_mergejoinable(call->opno, exprType(nth<Node>(call->args, 0)))
               ? call
               : nullptr;
}

Var *operand_at_level(const OpExpr *call, int side, Index level)
{
    Var *var = node_as(Var, without_relabel(nth<Expr>(call->args, side)));
    return var != nullptr && var->varlevelsup == level ? var : nullptr;
}

// Returns a column of one of these items that the siblings make equal to the key, or null.
const Var *equal_column(const OpExpr *use, const Var *key, List *siblings, Relids items)
{
    for (Node *sibling : Each<Node>(siblings)) {
        const OpExpr *call = as_equality(sibling);
        for (int side = 0; side < 2 && call && call->opno == use->opno && call->inputcollid == use->inputcollid;
             side++) {
            const Var *same = operand_at_level(call, side, 0);
            const Var *other = operand_at_level(call, 1 - side, 0);
            if (same != nullptr && other != nullptr && same->varno == key->varno &&
                same->varattno == key->varattno && other->vartype == key->vartype &&
                bms_is_member(other->varno, items))
                return other;
        }
    }
    return nullptr;
}

} // namespace

SubLink *with_equal_keys(SubLink *link, List *siblings)
{
    // The subquery may now be run for a key that it never was, so it must be one that cannot fail.
    const Query *written = castNode(Query, link->subselect);
    if (list_length(siblings) < 2 || (!written->hasAggs && written->limitCount == nullptr) ||
        may_raise(written->jointree->quals))
        return link;
    link = copy_of(link);
    List *conditions = conjuncts_of(castNode(Query, link->subselect)->jointree->quals);
    Relids items = nullptr;
    for (Node *condition : Each<Node>(conditions))
        sequenced::for_each_var(as_equality(condition) ? nullptr : condition,
                                [&](const Var *var, int levels_up) {
                                    items = levels_up == 1 ? bms_add_member(items, var->varno) : items;
                                });

    for (Node *condition : Each<Node>(conditions)) {
        const OpExpr *call = as_equality(condition);
        for (int side = 0; side < 2 && call != nullptr; side++) {
            Var *key = operand_at_level(call, side, 1);
            if (key == nullptr || bms_is_member(key->varno, items))
                continue;
            if (const Var *other = equal_column(call, key, siblings, items)) {
                *key = *copy_of(other);
                key->varlevelsup = 1;
            }
        }
    }
    return link;
}

} // namespace temporal::subqueries
