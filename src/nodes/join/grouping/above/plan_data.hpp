// What the planner of TemporalGrouping tells its executor.
//
// The scan tuple has the columns of the child, and then the Aggrefs.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::join {

inline constexpr const char *grouping_node_name = "TemporalGrouping";

struct GroupingData {
    List *key_forms; // These are packed KeyForms.
    List *keys;
    List *aggregate_inputs; // For each Aggref, this has a list of its FILTER, which may be null, and its
                            // arguments.

    List *private_list() const { return list_of(key_forms); }
    List *expression_list() const { return list_of(keys, aggregate_inputs); }

    static GroupingData from(const CustomScan *plan)
    {
        return {nth<List>(plan->custom_private, 0), nth<List>(plan->custom_exprs, 0),
                nth<List>(plan->custom_exprs, 1)};
    }
};

extern const CustomScanMethods grouping_scan_methods;

} // namespace temporal::join
