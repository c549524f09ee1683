#include "nodes/join/executor/stored_inputs.hpp"

#include "nodes/common/scan_tuple.hpp"
#include "pg/internals/lookup_loop.hpp"

namespace temporal::join {

StoredInputs::StoredInputs(CustomScanState *node, const PlanData &data, Inputs &inputs, const Bitmapset *needed,
                           const BySide<ComputedColumns> &computed)
    : data_(data), inputs_(inputs)
{
    const Options &options = data_.options;
    const auto child = [&](Side side) {
        return options.looks_up ? LookupLoop(nth<PlanState>(node->custom_ps, 0)).child(side)
                                : nth<PlanState>(node->custom_ps, side);
    };
    const bool keys_stored = options.is_ordered || !hash_is_key(data_.key_forms);
    const auto numbers_rows = [&](Side side) {
        return side == probe_side && options.group_by == GroupBy::probe;
    };
    BySide<Columns::Header> headers;
    BySide<Bitmapset *> tentative{};
    BySide<Bitmapset *> decimals{};
    int first_column = 0;
    for (const Side side : {probe_side, build_side}) {
        first_columns_[side] = first_column;
        kept_columns_[side] = keys_stored ? over_child(data_.keys[side], first_column) : NIL;
        for (TargetEntry *entry : Each<TargetEntry>(child(side)->plan->targetlist))
            if (const int column = first_column++; bms_is_member(column, needed) &&
                                                   std::ranges::count(options.carriers, column) == 0 &&
                                                   stored_place(kept_columns_[side], entry->resno) < 0)
                kept_columns_[side] = lappend(kept_columns_[side], makeVarFromTargetEntry(OUTER_VAR, entry));
        for (int i = 0; i < list_length(computed[side].expressions); i++) {
            Expr *expression = nth<Expr>(
                over_child(list_of(list_nth(computed[side].expressions, i)), first_columns_[side]), 0);
            const bool is_decimal = bms_is_member(i, computed[side].decimals);
            const Var *var = is_decimal ? nullptr : node_as(Var, without_relabel(expression));
            int place = var != nullptr ? stored_place(kept_columns_[side], var->varattno) : -1;
            if (place < 0) {
                place = list_length(kept_columns_[side]);
                kept_columns_[side] = lappend(kept_columns_[side], expression);
                tentative[side] = bms_add_member(tentative[side], place);
                decimals[side] = is_decimal ? bms_add_member(decimals[side], place) : decimals[side];
            }
            computed_places_[side] = lappend_int(computed_places_[side], place);
        }
        if (numbers_rows(side))
            kept_columns_[side] = lappend(kept_columns_[side], make_bigint(0));
        headers[side] = Columns::Header::needed_for(kept_columns_[side]);
    }
    if (keys_stored && data_.key_forms != NIL)
        headers[0] = headers[1] = headers[0].join(headers[1]);

    for (const Side side : {probe_side, build_side}) {
        const auto own = [&](List *expressions) { return over_child(expressions, first_columns_[side]); };
        const core::Yield yield = options.yields[side];
        inputs_.add({.child = child(side),
                     .period_form = options.period_forms[side],
                     .order = options.order,
                     .period = own(data_.periods[side]),
                     .key_forms = data_.key_forms,
                     .keys = own(data_.keys[side]),
                     .columns = kept_columns_[side],
                     .decimals = decimals[side],
                     .tentative = tentative[side],
                     .header = headers[side],
                     .guards = own(list_concat(data_.clauses_with({guard_role(side)}), computed[side].guards)),
                     .risk = options.risks[side],
                     .keys_stored = keys_stored,
                     .keeps_unmatchable = yield == core::Yield::unmatched || yield == core::Yield::gaps,
                     .sequenced = options.is_sequenced(),
                     .numbers_rows = numbers_rows(side),
                     .keys_all_rows = options.is_ordered,
                     .row_by_row = options.looks_up && side == probe_side});
    }
}

StoredColumn StoredInputs::operator[](int column) const
{
    const Side side = column < first_columns_[build_side] ? probe_side : build_side;
    return StoredColumn{
        side,
        inputs_.loader(side).columns()[stored_place(kept_columns_[side], column - first_columns_[side] + 1)]};
}

Columns::Place StoredInputs::computed(Side side, int number) const
{
    return inputs_.loader(side).columns()[list_nth_int(computed_places_[side], number)];
}

Columns::Place StoredInputs::probe_number() const
{
    assert(data_.options.group_by == GroupBy::probe);
    return inputs_.loader(probe_side).columns()[list_length(kept_columns_[probe_side]) - 1];
}

} // namespace temporal::join
