// Decides which columns of its two children the join stores, and finds them again.
#pragma once

#include "nodes/common/inputs.hpp"
#include "nodes/join/plan_data.hpp"

namespace temporal::join {

// A column of the scan tuple that is stored with the rows.
struct StoredColumn {
    Side side;
    Columns::Place place;
};

class StoredInputs {
public:
    // Adds both children to the inputs. `needed` has the places in the scan tuple that the node will read.
    StoredInputs(CustomScanState *node, const PlanData &data, Inputs &inputs, const Bitmapset *needed);

    // The column must be among those that were needed.
    StoredColumn operator[](int column) const;
    // Returns where a probe has its number. Only those that are to be groups have one.
    Columns::Place probe_number() const;

private:
    const PlanData &data_;
    Inputs &inputs_;
    BySide<int> first_columns_{};   // the place of each child's first column in the scan tuple
    BySide<List *> kept_columns_{}; // expressions over the child
};

} // namespace temporal::join
