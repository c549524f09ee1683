#include "nodes/aggregate/states/ordered_values.hpp"

#include "nodes/aggregate/fixed_value.hpp"
#include "nodes/aggregate/sort_keys.hpp"

namespace temporal::aggregate {

namespace {

using Use = core::OrderSpec::Use;

constexpr NullableDatum null_value{0, true};

// This is what all kinds of OrderedValue know of their aggregate.
struct Ordering {
    Aggref *call;
    StoredArguments arguments;
    core::RowOrder order;

    NullableDatum first_argument(const core::Row &row) const
    {
        return {arguments.places[0].value(row), arguments.places[0].is_null(row)};
    }
    Oid argument_type() const { return exprType(as_node(nth<TargetEntry>(call->args, 0)->expr)); }
};

Ordering ordering_of(Aggref *call, Method method, std::span<Columns::Place> inputs)
{
    const StoredArguments arguments = arguments_among(call, inputs);
    List *clauses = call->aggdistinct != NIL ? call->aggdistinct : call->aggorder;
    const auto keys = create_array<core::SortKey>(list_length(clauses));
    for (int i = 0; i < list_length(clauses); i++) {
        auto *clause = nth<SortGroupClause>(clauses, i);
        const TargetEntry *entry = get_sortgroupclause_tle(clause, call->args);
        keys[i] = make_sort_key(inputs[arguments.filter.has_value() + entry->resno - 1], entry->expr, clause,
                                method == Method::distinct);
    }
    // The other aggregates ignore NULL, which their argument also is where the FILTER fails.
    const bool keeps_nulls = method == Method::list || method == Method::element;
    const std::optional<Columns::Place> excluded = keeps_nulls ? arguments.filter : arguments.places[0];
    return {call, arguments, {keys, keys.size(), excluded ? null_bit_of(*excluded) : core::NullBit{}}};
}

class Distinct final : public OrderedValue {
public:
    Distinct(const Ordering &ordering, const Columns::Place &input, PlanState *parent)
        : order_(ordering.order), states_(parent, 1)
    {
        const std::optional<NativeForm> native = native_form_beneath(ordering.call);
        member_ = native ? states_.add_native(*native, input)
                         : states_.add_general(ordering.call, ordering.arguments, false);
    }

    core::OrderSpec restart(bool sweeps) override
    {
        return {Use::distinct_states, order_, states_.restart(sweeps)};
    }
    NullableDatum value_of(core::OrderedState &state) override
    {
        return states_.value_of(member_, state.natives());
    }

private:
    core::RowOrder order_;
    StateSet states_;
    StateSet::Member member_;
};

class Commonest final : public OrderedValue {
public:
    explicit Commonest(const Ordering &ordering) : ordering_(ordering) {}

    core::OrderSpec restart(bool) override { return {Use::mode, ordering_.order}; }

    NullableDatum value_of(core::OrderedState &state) override
    {
        return state.rows().size() > 0 ? ordering_.first_argument(state.mode()) : null_value;
    }

private:
    Ordering ordering_;
};

class Element final : public OrderedValue {
public:
    Element(const Ordering &ordering, const Elements &elements) : ordering_(ordering), elements_(elements) {}

    core::OrderSpec restart(bool) override
    {
        const double end = elements_.from_end ? 1 : 0;
        return {.use = Use::selection,
                .order = ordering_.order,
                .selection = {end, end, static_cast<uint64_t>(elements_.last)}};
    }

    NullableDatum value_of(core::OrderedState &state) override
    {
        core::ValidRows &rows = state.rows();
        const uint64 first = elements_.from_end ? rows.size() : elements_.first;
        if (rows.size() == 0 || !elements_.is_slice)
            return first > 0 && first <= rows.size() ? ordering_.first_argument(rows.at(first - 1))
                                                     : null_value;
        const Oid type = ordering_.argument_type();
        ArrayBuildState *slice = initArrayResult(type, CurrentMemoryContext, false);
        for (uint64 place = first; place <= std::min<uint64>(elements_.last, rows.size()); place++) {
            CHECK_FOR_INTERRUPTS();
            const NullableDatum value = ordering_.first_argument(rows.at(place - 1));
            accumArrayResult(slice, value.value, value.isnull, type, CurrentMemoryContext);
        }
        return {makeArrayResult(slice, CurrentMemoryContext), false};
    }

private:
    Ordering ordering_;
    Elements elements_;
};

// The arithmetic is the server's, step by step, so that the results agree to the last bit.
class Percentile final : public OrderedValue {
public:
    Percentile(const Ordering &ordering, Expr *fractions, PlanState *parent)
        : ordering_(ordering), argument_(fractions, parent),
          is_array_(exprType(as_node(fractions)) == FLOAT8ARRAYOID), interpolates_(interpolates(ordering.call))
    {
    }

    core::OrderSpec restart(bool) override
    {
        given_ = argument_.evaluate();
        values_ = &given_.value;
        nulls_ = &given_.isnull;
        count_ = 1;
        if (is_array_ && !given_.isnull) {
            MemoryContext caller = MemoryContextSwitchTo(argument_.memory());
            shape_ = DatumGetArrayTypeP(given_.value);
            deconstruct_array(shape_, FLOAT8OID, sizeof(float8), true, TYPALIGN_DOUBLE, &values_, &nulls_,
                              &count_);
            MemoryContextSwitchTo(caller);
        }
        core::OrderSpec::Selection selection{1, 0};
        for (int i = 0; i < count_; i++)
            if (const double fraction = nulls_[i] ? NAN : DatumGetFloat8(values_[i]); is_valid(fraction))
                selection = {std::min(selection.least, fraction), std::max(selection.greatest, fraction)};
        return {.use = Use::selection, .order = ordering_.order, .selection = selection};
    }

    NullableDatum value_of(core::OrderedState &state) override
    {
        core::ValidRows &rows = state.rows();
        if (given_.isnull || (is_array_ && rows.size() == 0))
            return null_value;
        if (!is_array_)
            return value_at(0, rows);
        const Oid type = interpolates_ ? get_element_type(ordering_.call->aggtype) : ordering_.argument_type();
        ArrayBuildState *results = initArrayResult(type, CurrentMemoryContext, false);
        for (int i = 0; i < count_; i++) {
            CHECK_FOR_INTERRUPTS();
            const NullableDatum value = nulls_[i] ? null_value : value_at(i, rows);
            accumArrayResult(results, value.value, value.isnull, type, CurrentMemoryContext);
        }
        return {makeMdArrayResult(results, ARR_NDIM(shape_), ARR_DIMS(shape_), ARR_LBOUND(shape_),
                                  CurrentMemoryContext, false),
                false};
    }

private:
    static bool is_valid(double fraction) { return fraction >= 0 && fraction <= 1; }

    NullableDatum value_at(int number, core::ValidRows &rows) const
    {
        const double fraction = DatumGetFloat8(values_[number]);
        if (!is_valid(fraction))
            ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                    errmsg("percentile value %g is not between 0 and 1", fraction));
        if (rows.size() == 0)
            return null_value;
        const auto at = [&](double place) {
            return ordering_.first_argument(rows.at(static_cast<uint64>(place)));
        };
        const auto size = static_cast<double>(rows.size());
        if (!interpolates_)
            return at(std::max(std::ceil(fraction * size), 1.0) - 1);

        const double place = fraction * (size - 1);
        const double beyond = place - std::floor(place);
        const NullableDatum low = at(std::floor(place));
        if (beyond == 0)
            return low;
        if (ordering_.arguments.places[0].by_value()) {
            const double from = DatumGetFloat8(low.value);
            return {Float8GetDatum(from + beyond * (DatumGetFloat8(at(std::ceil(place)).value) - from)), false};
        }
        Interval from = *DatumGetIntervalP(low.value);
        const Datum distance =
            DirectFunctionCall2(interval_mi, at(std::ceil(place)).value, IntervalPGetDatum(&from));
        const Datum part = DirectFunctionCall2(interval_mul, distance, Float8GetDatum(beyond));
        return {DirectFunctionCall2(interval_pl, part, IntervalPGetDatum(&from)), false};
    }

    Ordering ordering_;
    FixedValue argument_;
    bool is_array_;
    bool interpolates_;
    NullableDatum given_{};
    ArrayType *shape_ = nullptr;
    Datum *values_ = nullptr;
    bool *nulls_ = nullptr;
    int count_ = 0;
};

class Listed final : public OrderedValue {
public:
    Listed(const Ordering &ordering, PlanState *parent)
        : ordering_(ordering), caller_(parent->state), functions_(ordering.call, caller_),
          context_(CreateExprContext(parent->state))
    {
    }

    core::OrderSpec restart(bool) override
    {
        return {ordering_.call->aggdistinct != NIL ? Use::distinct_list : Use::list, ordering_.order};
    }

    NullableDatum value_of(core::OrderedState &ordered) override
    {
        MemoryContext scratch = caller_.scratch()->ecxt_per_tuple_memory;
        ReScanExprContext(context_);
        MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
        GeneralAggregate::State state = functions_.initial_state();
        MemoryContextSwitchTo(scratch);
        while (const core::Row *row = ordered.rows().next()) {
            CHECK_FOR_INTERRUPTS();
            ordering_.arguments.pass(*row, functions_);
            functions_.advance(state, context_);
            reset_if_used(scratch);
        }
        MemoryContextSwitchTo(caller);
        return functions_.value_of(state.datum, context_);
    }

private:
    Ordering ordering_;
    AggregateCaller caller_;
    GeneralAggregate functions_;
    ExprContext *context_;
};

} // namespace

// The columns that only serve an ORDER BY follow the arguments.
StoredArguments arguments_among(const Aggref *call, std::span<Columns::Place> inputs)
{
    const bool has_filter = call->aggfilter != nullptr;
    return {has_filter ? std::optional(inputs[0]) : std::nullopt,
            inputs.subspan(has_filter, list_length(call->aggargtypes) - list_length(call->aggdirectargs))};
}

OrderedValue *OrderedValue::make(Expr *call, const Computation &computation, std::span<Columns::Place> inputs,
                                 Expr *fractions, PlanState *parent)
{
    const Ordering ordering = ordering_of(aggregate_in(call), computation.method, inputs);
    switch (computation.method) {
    case Method::distinct:
        return create<Distinct>(ordering, inputs.back(), parent);
    case Method::percentile:
        return create<Percentile>(ordering, fractions, parent);
    case Method::mode:
        return create<Commonest>(ordering);
    case Method::element:
        return create<Element>(ordering, computation.elements);
    default:
        assert(computation.method == Method::list);
        return create<Listed>(ordering, parent);
    }
}

} // namespace temporal::aggregate
