// Decides what the rows must hold for the core to compute totals, and then describes that to the core.
#pragma once

#include "core/join/totals/spec.hpp"
#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/executor/stored_inputs.hpp"

namespace temporal::join {

class StoredTotals {
public:
    // The calls are the node's Aggrefs. There are no columns unless the node computes totals.
    StoredTotals(const PlanData &data, List *calls);

    const BySide<ComputedColumns> &columns() const { return columns_; }

    // Returns a spec that lacks only the join, once those columns are stored. It has a total for each native
    // state of the grouping, in the same order. `returned` has the columns of the results that the output
    // reads.
    core::TotalsSpec describe(const StoredInputs &stored, const Bitmapset *returned,
                              MemoryContext scratch) const;

private:
    static constexpr int no_column = -1;

    struct Aggregate {
        NativeForm form;
        Side argument_side;
        BySide<int> columns;
    };

    int add_column(Side side, Expr *expression, bool is_decimal = false);

    const TotalsPlan &plan_;
    BySide<ComputedColumns> columns_;
    std::span<Aggregate> aggregates_;
    std::span<int> class_columns_;
    BySide<int> exclusion_columns_{};
};

} // namespace temporal::join
