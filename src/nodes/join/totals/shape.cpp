#include "nodes/join/totals/shape.hpp"

#include "core/join/totals/sums.hpp"
#include "nodes/common/states/native_aggregates.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

namespace {

// Recognises a.x <> b.y and a.x IS DISTINCT FROM b.y.
bool add_exclusion(TotalsPlan &plan, const Sides &sides, Expr *condition)
{
    const auto *call = reinterpret_cast<const OpExpr *>(condition);
    const bool nulls_match = IsA(condition, DistinctExpr);
    if ((!IsA(condition, OpExpr) && !nulls_match) || list_length(call->args) != 2)
        return false;
    Expr *left = nth<Expr>(call->args, 0);
    Expr *right = nth<Expr>(call->args, 1);
    const int left_side = sides.of(left);
    const Oid equality = nulls_match ? call->opno : get_negator(call->opno);
    const Oid type = exprType(as_node(left));
    if (left_side < 0 || sides.of(right) != 1 - left_side || risk_of(call->args) != Risk::none ||
        !OidIsValid(equality) || !op_hashjoinable(equality, type) || !op_strict(equality) ||
        !op_strict(call->opno))
        return false;
    std::optional<KeyForm> form = KeyForm::of(equality, call->inputcollid, type);
    if (!form || !form->can_hash())
        return false;
    form->nulls_match = nulls_match;
    plan.exclusion_form = pack(*form);
    plan.exclusion_labels = left_side == probe_side ? list_of(left, right) : list_of(right, left);
    return true;
}

// The argument may read either side, and so may each condition of the FILTER. None may read both.
bool add_aggregate(TotalsPlan &plan, const Sides &sides, const Aggref *call)
{
    const std::optional<NativeForm> form = NativeForm::of(call);
    if (!form)
        return false;
    Expr *argument = argument_of(call);
    const int reads = argument != nullptr ? sides.of(argument) : Sides::neither;
    const Side argument_side = reads == probe_side ? probe_side : build_side;
    // The rows that an exclusion keeps from a probe are subtracted from its sums.
    if (reads == Sides::both ||
        (plan.exclusion_labels != NIL && argument_side == build_side && core::adds_floats(form->kind)))
        return false;

    BySide<List *> conditions{};
    for (Expr *condition : Each<Expr>(make_ands_implicit(call->aggfilter))) {
        const int side = sides.of(condition);
        if (side == Sides::both)
            return false;
        List *&list = conditions[side == Sides::neither ? argument_side : side];
        list = lappend(list, condition);
    }
    // A count needs no more of a computed value than that it is there.
    if (form->kind == core::NativeKind::count && argument != nullptr && !IsA(argument, Var))
        conditions[argument_side] =
            lappend(conditions[argument_side], make_not_null(std::exchange(argument, nullptr)));

    for (const Side side : {probe_side, build_side}) {
        Expr *value = side == argument_side ? argument : nullptr;
        if (conditions[side] != NIL)
            value = only_if(make_ands_explicit(conditions[side]),
                            value ? value : as_expr(makeBoolConst(true, false)));
        plan.inputs[side] = lappend(plan.inputs[side], value);
    }
    plan.argument_sides = lappend_int(plan.argument_sides, argument_side);
    return true;
}

// A key that reads both sides has the same value for a probe and all build rows that agree in its columns.
bool add_class_labels(TotalsPlan &plan, const Sides &sides, Expr *key)
{
    if (contain_volatile_functions(as_node(key)) || contain_subplans(as_node(key)))
        return false;
    List *parts =
        sides.of(key) == Sides::both ? pull_var_clause(as_node(key), PVC_INCLUDE_PLACEHOLDERS) : list_of(key);
    for (Expr *part : Each<Expr>(parts)) {
        const int side = sides.of(part);
        if (side == Sides::both)
            return false;
        if (side == build_side)
            intern(plan.class_labels, part);
    }
    return true;
}

} // namespace

std::optional<TotalsPlan> plan_totals(PlannerInfo *root, const Join &join, List *calls, List *keys)
{
    const Options &options = join.data.options;
    if (!options.pairs || options.is_sequenced() || options.looks_up || join.filters != NIL ||
        options.yields[build_side] != core::Yield::nothing || options.recheck == Recheck::always)
        return std::nullopt;

    TotalsPlan plan;
    const Sides sides(root, join.rels[probe_side]->relids, join.rels[build_side]->relids);
    List *conditions = join.data.clauses_with({condition_role});
    if (conditions != NIL &&
        (list_length(conditions) > 1 || !add_exclusion(plan, sides, nth<Expr>(conditions, 0))))
        return std::nullopt;
    for (const Aggref *call : Each<Aggref>(calls))
        if (!add_aggregate(plan, sides, call))
            return std::nullopt;
    for (Expr *key : Each<Expr>(keys))
        if (!add_class_labels(plan, sides, key))
            return std::nullopt;
    return plan;
}

} // namespace temporal::join
