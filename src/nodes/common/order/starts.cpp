#include "nodes/common/order/starts.hpp"

#include "pg/internals/ordered_scans.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal {

Oid btree_family_of(const void *value)
{
    return lookup_type_cache(exprType(static_cast<const Node *>(value)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
}

EquivalenceClass *default_class_of(PlannerInfo *root, Expr *value)
{
    const TypeCacheEntry *type = lookup_type_cache(exprType(as_node(value)), TYPECACHE_BTREE_OPFAMILY);
    return OidIsValid(type->btree_opf) ? sort_class_of(root, value, type->btree_opf, type->btree_opintype,
                                                       exprCollation(as_node(value)))
                                       : nullptr;
}

bool is_fixed(Expr *value)
{
    return !contain_var_clause(as_node(value)) && !contain_volatile_functions(as_node(value));
}

Expr *lower_bound_of(Expr *range, Oid range_type)
{
    return make_call(F_LOWER_ANYRANGE, get_range_subtype(range_type), list_of(range));
}

List *starts_of(const PeriodSource &period, Expr *range)
{
    const PeriodForm &form = period.form;
    List *starts = NIL;
    const auto add = [&](Expr *value, StartOrder order, bool null_is_earliest) {
        if (!is_fixed(value) && !contain_volatile_functions(as_node(value)))
            starts = lappend(starts, create<Start>(Start{value, order, null_is_earliest}));
    };
    if (form.shape == Shape::range) {
        range = nth<Expr>(period.expressions, 0);
        add(lower_bound_of(range, form.range_type), StartOrder::by_tick, true);
        // Clipping moves no start past another.
        if (marker_of(range) == Marker::piece && is_fixed(call_of(range).argument(1))) {
            Expr *whole = call_of(range).argument(0);
            starts = list_concat(starts, starts_of(period_of_range(whole), whole));
        }
    } else if (form.shape == Shape::constructor) {
        add(nth<Expr>(period.expressions, 0), StartOrder::by_cut, true);
    } else if (const Term &term = form.start.terms[0];
               form.shape == Shape::bounds && form.start.count == 1 &&
               term.scale != Scale::timestamp_as_timestamptz &&
               (term.offset < 0 || is_fixed(nth<Expr>(period.expressions, term.offset))) &&
               (form.start.if_null == IfNull::no_match || form.start.if_null == IfNull::open)) {
        add(nth<Expr>(period.expressions, term.value), StartOrder::by_cut, form.start.if_null == IfNull::open);
    }
    if (range != nullptr && form.shape != Shape::multirange)
        add(range, StartOrder::by_cut, false);
    return starts;
}

bool needs_ranks(const PeriodForm &form)
{
    return form.shape == Shape::bounds ? form.start.terms[0].scale == Scale::rank
                                       : OidIsValid(order_of_range(form.range_type).type);
}

} // namespace temporal
