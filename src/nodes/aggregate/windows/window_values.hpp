// These two classes are the executor's side of the steps of a window, which planner.hpp describes.
#pragma once

#include "nodes/aggregate/fixed_value.hpp"
#include "nodes/aggregate/plan_data.hpp"
#include "nodes/aggregate/stored_columns.hpp"
#include "pg/input/columns.hpp"

namespace temporal::aggregate {

// WindowValues gives the core the window's order, and reads the computed columns from its results.
class WindowValues {
public:
    // Adds the sort keys to the stored columns.
    WindowValues(PlanState *node, const PlanData &data, StoredColumns &stored);

    // This must be called once the columns have their places.
    void locate(const Columns &columns);
    void restart(core::AggregateSpec &spec);

    NullableDatum value_of(size_t number, const core::AggregateResult &result) const
    {
        const WindowColumn column = columns_[number];
        if (column < WindowColumn::start_of_row)
            return {Int64GetDatum(static_cast<int64>(result.natives[static_cast<size_t>(column)].integer)),
                    false};
        return {result.row->words()[added_words_ + (column == WindowColumn::number_of_row)], false};
    }

private:
    const PlanData &data_;
    std::span<WindowColumn> columns_;
    List *places_ = NIL;     // These are the places of the sort keys among the stored columns.
    uint32 added_words_ = 0; // The words that the core adds to a row begin here.
    std::optional<FixedValue> limit_;
    core::OrderSpec order_;
};

// SameImages tells whether two rows have the same bytes in some columns. Unlike an operator it works for any
// type, and tells 1.0 from 1.00.
class SameImages final : public core::KeyEquality {
public:
    SameImages(List *expressions, StoredColumns &stored);

    void locate(const Columns &columns);
    bool equal(const core::Row &a, const core::Row &b) override;

private:
    struct Column {
        int stored;
        Columns::Place place;
        int16 length;
        bool by_value;
    };

    std::span<Column> columns_;
};

} // namespace temporal::aggregate
