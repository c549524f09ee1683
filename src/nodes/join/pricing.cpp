#include "nodes/join/pricing.hpp"

namespace temporal::join {

Cost loading_cost_of(PlannerInfo *root, const PlanData &data, Side side)
{
    // A subtransaction takes as long as so many operator calls.
    constexpr double subtransaction_cost = 100;
    List *per_row = list_concat(list_concat_copy(data.periods[side], data.keys[side]),
                                data.clauses_with({guard_role(side)}));
    return loading_cost(root, per_row) +
           (data.options.risks[side] == Risk::anything ? subtransaction_cost * cpu_operator_cost : 0);
}

void set_join_cost(PlannerInfo *root, Path &path, const Join &join, const Price &joining)
{
    const QualCost filters = evaluation_cost(root, join.filters);
    const Cost once = filters.startup + path.pathtarget->cost.startup;
    path.startup_cost = joining.startup + once;
    path.total_cost = joining.total + once +
                      path.rows * (output_cost() + filters.per_tuple + path.pathtarget->cost.per_tuple);
}

} // namespace temporal::join
