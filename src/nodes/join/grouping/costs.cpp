#include "nodes/join/grouping/costs.hpp"

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/grouping/distinct_values.hpp"
#include "nodes/join/grouping/sorted_input.hpp"

namespace temporal::join {

// The size of a group is doubled for the slack of the arrays that it is in.
double memory_needed(const GroupingRequest &request, const PathTarget *target)
{
    constexpr double general_state = 256;
    double size = 64 + target->width;
    for (const Aggref *call : Each<Aggref>(request.calls))
        size += NativeForm::of(call) ? 2 * sizeof(core::Accumulator) : general_state;
    return request.groups * 2 * size / static_cast<double>(get_hash_memory_limit());
}

// A native state or an operator takes a fraction of the time of a call, since it works on vectors.
Cost cost_of_aggregating(PlannerInfo *root, const GroupingRequest &request, List *computed, double rows)
{
    constexpr double in_vectors = 0.2;
    Cost per_row = in_vectors * evaluation_cost(root, computed).per_tuple +
                   0.7 * cpu_operator_cost * list_length(request.keys);
    Cost sorting = 0;
    for (const Aggref *call : Each<Aggref>(request.calls)) {
        QualCost transition{};
        add_function_cost(root, catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid).aggtransfn,
                          nullptr, &transition);
        per_row += transition.per_tuple * (NativeForm::of(call) ? in_vectors : 1);
        if (!SortedInput::is_needed_by(call))
            continue;
        double sorted = rows;
        if (DistinctValues::can_sift_for(call)) {
            constexpr double value_size = 600; // The table gets only a part of the memory.
            const double values = estimate_num_groups(root, lappend(list_copy(request.keys), argument_of(call)),
                                                      rows, nullptr, nullptr);
            sorted *= std::max(0.0, 1 - static_cast<double>(get_hash_memory_limit()) / value_size / values);
            per_row += 2 * cpu_operator_cost;
        }
        sorting += 2 * cpu_operator_cost * sorted * std::log2(sorted + 1);
    }
    return rows * per_row + sorting;
}

Cost cost_of_overflow(const GroupingRequest &request, const PathTarget *target, double rows)
{
    const double needed = request.has_one_group() ? 0 : memory_needed(request, target);
    return needed > 0.5 ? rows * (1 - 0.5 / needed) * cpu_tuple_cost : 0;
}

void set_grouped_cost(PlannerInfo *root, Path &path, const GroupingRequest &request, const Price &finished)
{
    path.rows =
        clamp_row_est(request.groups * clauselist_selectivity(root, request.having, 0, JOIN_INNER, nullptr));
    const QualCost having = evaluation_cost(root, request.having);
    const Cost once = having.startup + path.pathtarget->cost.startup;
    path.startup_cost = once + finished.startup;
    path.total_cost = once + finished.total + request.groups * (output_cost() + having.per_tuple) +
                      path.rows * path.pathtarget->cost.per_tuple;
}

} // namespace temporal::join
