#include "nodes/join/grouping/aggregates.hpp"

#include "nodes/common/states/partial_states.hpp"
#include "pg/internals/numeric_layout.hpp"

namespace temporal::join {

using core::Accumulator;
using core::NativeKind;
using core::WordType;

namespace {

constexpr auto all_in_one_group = [] {
    ByRow<uint32> groups{};
    groups.fill(core::only_group);
    return groups;
}();

// Merges state_of(row) into the state of each row's group. A group's states lie `width` apart.
template <NativeKind kind, typename StateOf>
void merge_rows(Accumulator *states, size_t width, const uint32 *group_of, Selection rows, StateOf state_of)
{
    bool in_range = true;
    if (group_of == nullptr) {
        Accumulator state = states[core::only_group * width];
        for_each_place(rows, [&](size_t i) { in_range &= core::merge<kind>(state, state_of(i)); });
        states[core::only_group * width] = state;
    } else {
        for (const size_t i : rows)
            in_range &= core::merge<kind>(states[group_of[i] * width], state_of(i));
    }
    if (!in_range)
        float_overflow_error();
}

[[gnu::flatten]] void add_values(const NativeForm form, Accumulator *states, size_t width,
                                 const uint32 *group_of, Selection rows, const Datum *values)
{
    if (form.kind == NativeKind::count && group_of == nullptr) {
        states[core::only_group * width].count += static_cast<int64>(rows.size());
        return;
    }
    core::with_kind(form.kind, [&]<NativeKind kind> {
        const auto add_as = [&](WordType type) {
            merge_rows<kind>(states, width, group_of, rows, [=](size_t i) {
                return core::state_of<kind>(kind == NativeKind::count ? 0 : values[i], type);
            });
        };
        // Sums of the commonest types get loops of their own.
        if (kind == NativeKind::integer_sum && form.type == WordType::int32)
            add_as(WordType::int32);
        else if (kind == NativeKind::integer_sum && form.type == WordType::int64)
            add_as(WordType::int64);
        else
            add_as(form.type);
    });
    if (form.needs_scale())
        merge_rows<NativeKind::greatest>(states + 1, width, group_of, rows, [=](size_t i) {
            return core::state_of<NativeKind::greatest>(values[i], WordType::decimal_scale);
        });
}

} // namespace

Aggregates::Aggregates(List *calls, List *inputs, Evaluator &evaluator, ServerHost &host)
    : aggregates_(create_array<Aggregate *>(list_length(calls))), states_(host),
      caller_(evaluator.context()->ecxt_estate), owner_(CreateExprContext(caller_.query()))
{
    for (int i = 0; i < list_length(calls); i++) {
        aggregates_[i] = make_aggregate(nth<Aggref>(calls, i), nth<List>(inputs, i), evaluator, host);
        sorts_ += SortedInput::is_needed_by(nth<Aggref>(calls, i));
    }
}

Aggregates::Aggregate *Aggregates::make_aggregate(Aggref *call, List *inputs, Evaluator &evaluator,
                                                  ServerHost &host)
{
    check_aggregate_rights(call);
    Aggregate &aggregate = *create<Aggregate>(evaluator, nth<Expr>(inputs, 0));
    const std::optional<NativeForm> native = aggregate.native = NativeForm::of(call);
    const bool is_decimal = native && native->is_decimal();
    List *arguments = list_copy_tail(inputs, 1);
    aggregate.values = create_array<Vector>(list_length(arguments));
    aggregate.arguments = create_array<VectorExpr *>(list_length(arguments)).first(0);
    for (Expr *argument : Each<Expr>(arguments))
        append(aggregate.arguments,
               evaluator.compile(argument, is_decimal ? NumericForm::decimal : NumericForm::datum));

    if (native) {
        aggregate.first_state = std::exchange(width_, width_ + 1 + native->needs_scale());
        if (DO_AGGSPLIT_SKIPFINAL(call->aggsplit) && has_final_function(*native))
            aggregate.for_workers = GeneralStates::functions_for(call, caller_);
    }
    if (!native || is_decimal) {
        aggregate.general = native ? create<GeneralStates>(native->wide_function(), caller_, owner_, host)
                                   : create<GeneralStates>(call, caller_, owner_, host);
        general_inputs_ = list_concat(lappend(general_inputs_, makeBoolConst(true, false)), arguments);
    }
    return &aggregate;
}

size_t Aggregates::general_memory() const
{
    const MemoryContext memory = owner_->ecxt_per_tuple_memory;
    return general_inputs_ == NIL || MemoryContextIsEmpty(memory) ? 0 : MemoryContextMemAllocated(memory, true);
}

void Aggregates::evaluate(Selection rows)
{
    partials_ = nullptr;
    for (Aggregate *aggregate : aggregates_) {
        const Selection passing = aggregate->filter.apply(rows);
        for (size_t i = 0; i < aggregate->arguments.size(); i++)
            aggregate->values[i] = aggregate->arguments[i]->evaluate(passing);
        if (!aggregate->native) {
            aggregate->general_rows = passing;
            continue;
        }
        aggregate->native_rows = passing;
        if (aggregate->values.empty())
            continue;
        const Vector values = aggregate->values[0];
        aggregate->native_rows = values.not_null_among(passing, aggregate->not_null);
        if (aggregate->general != nullptr)
            aggregate->general_rows = aggregate->for_general.select(
                aggregate->native_rows, [&](size_t i) { return !core::Decimal::is_packed(values.values[i]); });
    }
}

void Aggregates::take_partials(Selection rows, const Partials &partials, std::span<const Vector> general_inputs)
{
    partials_ = &partials;
    partial_rows_ = rows;
    for (Aggregate *aggregate : aggregates_) {
        aggregate->general_rows = {};
        if (aggregate->general == nullptr || general_inputs.empty())
            continue;
        aggregate->general_rows =
            aggregate->for_general.select(rows, [&](size_t i) { return general_inputs[0].is_true(i); });
        std::copy_n(general_inputs.begin() + 1, aggregate->values.size(), aggregate->values.begin());
        general_inputs = general_inputs.subspan(1 + aggregate->values.size());
    }
}

// Partial sums may be so large that a few of them would overflow.
bool Aggregates::can_merge_rows() const
{
    return partials_ == nullptr && std::ranges::all_of(aggregates_, [](const Aggregate *aggregate) {
               return aggregate->general_rows.empty();
           });
}

// Each general state has a column that says whether it takes the row, and then its arguments.
void Aggregates::get_general_inputs(Selection rows, std::span<Vector> inputs)
{
    for (Aggregate *aggregate : aggregates_) {
        if (aggregate->general == nullptr)
            continue;
        if (aggregate->general_spaces.empty())
            aggregate->general_spaces = create_array<VectorSpace>(1 + aggregate->values.size());
        ByRow<bool> is_taken{};
        for (const size_t row : aggregate->general_rows)
            is_taken[row] = true;
        for (size_t i = 0; i < aggregate->general_spaces.size(); i++) {
            VectorSpace &space = aggregate->general_spaces[i];
            space.begin();
            for (const size_t row : rows)
                space.set(row, !is_taken[row] ? NullableDatum{0, true}
                               : i == 0       ? NullableDatum{BoolGetDatum(true), false}
                                              : aggregate->values[i - 1][row]);
            inputs[i] = space.vector();
        }
        inputs = inputs.subspan(aggregate->general_spaces.size());
    }
}

void Aggregates::resize(size_t groups)
{
    const size_t wanted = groups * width_;
    if (const size_t more = wanted - std::min(wanted, states_.size()); more > 0)
        std::fill_n(states_.extend(more), more, Accumulator{});
    states_.resize(wanted);
}

void Aggregates::add(const uint32 *group_of, uint32 lasting)
{
    for (Aggregate *aggregate : aggregates_) {
        if (aggregate->native && partials_ != nullptr)
            merge_partials(*aggregate, group_of);
        else if (aggregate->native)
            add_values(*aggregate->native, states_.begin() + aggregate->first_state, width_, group_of,
                       aggregate->native_rows,
                       aggregate->values.empty() ? nullptr : aggregate->values[0].values);
        if (aggregate->general_rows.empty())
            continue;
        const uint32 *groups = group_of != nullptr ? group_of : all_in_one_group.data();
        aggregate->general->add(
            lasting_rows_.select(aggregate->general_rows, [&](size_t i) { return groups[i] < lasting; }),
            groups, aggregate->values, limits_);
    }
}

void Aggregates::merge_partials(Aggregate &aggregate, const uint32 *group_of)
{
    const size_t number = aggregate.first_state;
    const auto partial = [&](size_t offset) {
        return [&, offset](size_t i) { return (*partials_)[i][offset]; };
    };
    if (!aggregate.native->needs_scale()) {
        core::with_kind(aggregate.native->kind, [&]<NativeKind kind> {
            merge_rows<kind>(states_.begin() + number, width_, group_of, partial_rows_, partial(number));
        });
        return;
    }
    merge_rows<NativeKind::greatest>(states_.begin() + number + 1, width_, group_of, partial_rows_,
                                     partial(number + 1));
    for (const size_t row : partial_rows_) {
        const uint32 group = group_of != nullptr ? group_of[row] : core::only_group;
        Accumulator &sum = states_of(group)[number];
        // Partial states can stand for more pairs than a sum of decimals has room for. It then becomes wide.
        if (core::Int128 total;
            __builtin_add_overflow(sum.integer, (*partials_)[row][number].integer, &total)) {
            const Datum wide =
                make_numeric(sum.integer, static_cast<int>(states_of(group)[number + 1].integer));
            aggregate.general->add(first_rows(1), &group, std::array{Vector{&wide}}, limits_);
            pfree(DatumGetPointer(wide));
            sum.integer = 0;
        }
        core::merge<NativeKind::integer_sum>(sum, (*partials_)[row][number]);
    }
}

NullableDatum Aggregates::value_of(size_t number, uint32 group, ExprContext *row)
{
    const Aggregate &aggregate = *aggregates_[number];
    if (!aggregate.native)
        return aggregate.general->value_of(group);
    NativeForm form = *aggregate.native;
    const Accumulator *state = &states_of(group)[aggregate.first_state];
    if (aggregate.for_workers != nullptr && !form.is_decimal())
        return partial_state(form, *state, {}, *aggregate.for_workers, row);
    if (!form.is_decimal())
        return form.value_of(*state);

    if (aggregate.for_workers != nullptr)
        form.result = NativeForm::numeric;
    const NullableDatum value =
        form.value_of(*state, state[form.needs_scale()], aggregate.general->value_of(group));
    return aggregate.for_workers != nullptr
               ? partial_state(form, *state, value.value, *aggregate.for_workers, row)
               : value;
}

void Aggregates::clear()
{
    states_.clear();
    for (Aggregate *aggregate : aggregates_)
        if (aggregate->general != nullptr)
            aggregate->general->clear();
    ReScanExprContext(owner_);
}

void Aggregates::release()
{
    states_.release();
    for (Aggregate *aggregate : aggregates_)
        if (aggregate->general != nullptr)
            aggregate->general->release();
}

} // namespace temporal::join
