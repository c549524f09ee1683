// AggregateValues sets up each aggregate of a plan by its method, and gives its value for each result of the
// core.
#pragma once

#include "nodes/aggregate/plan_data.hpp"
#include "nodes/aggregate/states/ordered_values.hpp"
#include "nodes/aggregate/stored_columns.hpp"

namespace temporal::aggregate {

class AggregateValues {
public:
    // Adds the aggregates' inputs to the stored columns.
    AggregateValues(PlanState *node, const PlanData &data, StoredColumns &stored);

    // This must be called once the columns have their places.
    void locate(const Columns &columns);
    // Prepares for a run over new rows, and describes the aggregates to the core.
    void restart(core::AggregateSpec &spec);

    NullableDatum value_of(size_t number, const core::AggregateResult &result)
    {
        const Value &value = values_[number];
        return value.ordered != nullptr ? value.ordered->value_of(result.ordered[value.order_number])
                                        : states_.value_of(value.member, result.natives);
    }

private:
    struct Value {
        List *inputs; // These are places among the stored columns.
        StateSet::Member member;
        OrderedValue *ordered;
        size_t order_number;
    };

    PlanState *node_;
    const PlanData &data_;
    List *calls_;
    StateSet states_;
    std::span<Value> values_;
    std::span<core::OrderSpec> orders_;
};

} // namespace temporal::aggregate
