#include "nodes/aggregate/parallel/planning.hpp"

namespace temporal::aggregate {

using core::Division;
using core::Product;

namespace {

// A process has about so many slices of a group that is cut.
constexpr double slices_per_process = 6;

// Returns the fraction of all rows that one process must aggregate again, because their islands touch a cut.
double fraction_left_over(const PlanData &data, const core::AggregateWork &work)
{
    const bool merges_rows =
        data.options.product == Product::islands && data.computations == NIL && data.gap == NIL;
    if (merges_rows)
        return 0;
    return std::min(2 * slices_per_process / std::max(work.pieces, 1.0), 1.0);
}

} // namespace

std::optional<Division> division_for(const PlanData &data, const core::AggregateWork &work,
                                     bool keeps_groups_whole)
{
    const Product product = data.options.product;
    // Bounds are ranked only after the exchange, which is too late to number the rows or to find the seams.
    const bool needs_ticks = product != Product::states && product != Product::members;
    if ((OidIsValid(data.options.order.type) && needs_ticks) || product == Product::layers ||
        data.alike != NIL || (keeps_groups_whole && data.keys != NIL))
        return data.keys != NIL ? std::optional(Division::whole_groups) : std::nullopt;
    if (product == Product::islands || product == Product::island_members)
        return data.keys != NIL && fraction_left_over(data, work) > 0.25 ? Division::whole_groups
                                                                         : Division::by_start;
    return Division::clipped;
}

Price price_among_workers(const PlanData &data, const core::AggregateWork &work, const Price &share,
                          int workers)
{
    if (!data.options.division)
        return share;
    const double processes = parallel_divisor(workers);
    const double groups = std::max(work.input.groups, 1.0);
    double load = 1;
    core::InputWork exchanged = work.input;
    if (work.tallies)
        exchanged.rows = std::min(exchanged.rows, work.pieces * processes);
    else if (data.options.division == Division::whole_groups)
        load = std::max(std::ceil(groups / processes) * processes / groups, 1.0);
    else if (data.options.division == Division::by_start && groups < slices_per_process * processes)
        load += fraction_left_over(data, work) * processes;
    const Cost exchange = cost_of_starting_workers() + price_of_exchange(exchanged).total;
    return {exchange + load * share.startup, exchange + load * share.total};
}

} // namespace temporal::aggregate
