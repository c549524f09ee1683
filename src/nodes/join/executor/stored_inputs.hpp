// Decides which columns of its two children the join stores, and finds them again.
#pragma once

#include "nodes/common/inputs.hpp"
#include "nodes/join/plan_data.hpp"

namespace temporal::join {

// This says where a column of the scan tuple is stored.
struct StoredColumn {
    Side side;
    Columns::Place place;
};

// These are computed for each row of one side as it is loaded. They are expressions over the scan tuple.
struct ComputedColumns {
    List *expressions = NIL;       // They are tentative: see InputPlan.
    Bitmapset *decimals = nullptr; // These expressions are stored in decimal form.
    List *guards = NIL;            // A row that fails one matches nothing.
};

class StoredInputs {
public:
    // Adds both children to the inputs. `needed` has the places in the scan tuple that the node will read.
    StoredInputs(CustomScanState *node, const PlanData &data, Inputs &inputs, const Bitmapset *needed,
                 const BySide<ComputedColumns> &computed = {});

    // The column must be among those that were needed.
    StoredColumn operator[](int column) const;
    Columns::Place computed(Side side, int number) const;
    // Returns where a probe has its number. Only those that are to be groups have one.
    Columns::Place probe_number() const;

private:
    const PlanData &data_;
    Inputs &inputs_;
    BySide<int> first_columns_{};      // This is the place of each child's first column in the scan tuple.
    BySide<List *> kept_columns_{};    // These are expressions over the child.
    BySide<List *> computed_places_{}; // This is the place among those of each computed column.
};

} // namespace temporal::join
