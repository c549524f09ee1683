#include "nodes/join/totals/stored_totals.hpp"

#include "nodes/join/totals/labels.hpp"

namespace temporal::join {

using core::NativeKind;
using core::WordType;

StoredTotals::StoredTotals(const PlanData &data, List *calls) : plan_(data.totals)
{
    if (!data.options.computes_totals)
        return;
    aggregates_ = create_array<Aggregate>(list_length(calls));
    for (int i = 0; i < list_length(calls); i++) {
        Aggregate &aggregate = aggregates_[i];
        const std::optional<NativeForm> form = NativeForm::of(nth<Aggref>(calls, i));
        if (!form)
            elog(ERROR, "aggregate of a join that computes totals has no native state");
        aggregate.form = *form;
        aggregate.argument_side = static_cast<Side>(list_nth_int(plan_.argument_sides, i));
        for (const Side side : {probe_side, build_side})
            aggregate.columns[side] = add_column(side, nth<Expr>(plan_.inputs[side], i),
                                                 side == aggregate.argument_side && form->is_decimal());
    }

    class_columns_ = create_array<int>(list_length(plan_.class_labels)).first(0);
    for (Expr *label : Each<Expr>(plan_.class_labels))
        append(class_columns_, add_column(build_side, label));

    if (plan_.exclusion_labels == NIL)
        return;
    for (const Side side : {probe_side, build_side}) {
        Expr *label = nth<Expr>(plan_.exclusion_labels, side);
        exclusion_columns_[side] = add_column(side, label);
        if (!unpack<KeyForm>(plan_.exclusion_form).nulls_match)
            columns_[side].guards = list_of(make_not_null(label));
    }
}

int StoredTotals::add_column(Side side, Expr *expression, bool is_decimal)
{
    if (expression == nullptr)
        return no_column;
    ComputedColumns &columns = columns_[side];
    const int count = list_length(columns.expressions);
    for (int number = 0; number < count; number++)
        if (bms_is_member(number, columns.decimals) == is_decimal &&
            equal(list_nth(columns.expressions, number), expression))
            return number;
    columns.expressions = lappend(columns.expressions, expression);
    if (is_decimal)
        columns.decimals = bms_add_member(columns.decimals, count);
    return count;
}

core::TotalsSpec StoredTotals::describe(const StoredInputs &stored, const Bitmapset *returned,
                                        MemoryContext scratch) const
{
    std::span<core::Total> totals = create_array<core::Total>(2 * aggregates_.size()).first(0);
    for (const Aggregate &aggregate : aggregates_) {
        const auto add_total = [&](NativeKind kind, WordType type) {
            core::Total &total = append(totals, {.argument_side = aggregate.argument_side});
            for (const Side side : {probe_side, build_side}) {
                if (aggregate.columns[side] == no_column)
                    continue;
                const Columns::Place place = stored.computed(side, aggregate.columns[side]);
                total.inputs[side] = side == aggregate.argument_side
                                         ? place.as_input_of(kind, type)
                                         : place.as_input_of(NativeKind::count, WordType::int64);
            }
        };
        add_total(aggregate.form.kind, aggregate.form.type);
        if (aggregate.form.needs_scale())
            add_total(NativeKind::greatest, WordType::decimal_scale);
    }

    const auto label = [&](Side side, int column) {
        return StoredLabel{stored.computed(side, column),
                           exprType(nth<Node>(columns_[side].expressions, column))};
    };
    core::TotalsSpec spec{.join = {}, .totals = totals, .needs_build_rows = !class_columns_.empty()};
    // The planner drops a grouping key that is equal to another, yet the output may read it.
    for (int column = -1; (column = bms_next_member(returned, column)) >= 0;)
        spec.needs_build_rows |= stored[column].side == build_side;
    if (!class_columns_.empty()) {
        const auto labels = create_array<StoredLabel>(class_columns_.size());
        std::ranges::transform(class_columns_, labels.begin(),
                               [&](int column) { return label(build_side, column); });
        spec.classes = create<ClassLabels>(labels);
    }
    if (plan_.exclusion_labels != NIL)
        spec.exclusion =
            create<ExclusionLabels>(unpack<KeyForm>(plan_.exclusion_form),
                                    BySide<StoredLabel>{label(probe_side, exclusion_columns_[probe_side]),
                                                        label(build_side, exclusion_columns_[build_side])},
                                    scratch);
    return spec;
}

} // namespace temporal::join
