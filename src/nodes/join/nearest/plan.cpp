#include "nodes/join/nearest/plan.hpp"

#include "core/join/nearest/memory_index.hpp"
#include "core/join/nearest/nearest_cost.hpp"
#include "nodes/common/paths.hpp"
#include "nodes/join/ordered/first_partners.hpp"
#include "nodes/join/ordered/planner.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/pricing.hpp"
#include "nodes/join/spreads.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

namespace {

// Catching the errors of a probe takes as long as this many operator calls, for each kind of Risk.
constexpr std::array attempt_costs{0.0, 2.0, 100.0};

// The path wraps that of an ordinary join, which makes all but the order of the partners into a plan.
Plan *make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *output, List *clauses,
                List *children)
{
    auto *ordinary = nth<CustomPath>(path->custom_private, 0);
    ordinary->path.pathtarget = path->path.pathtarget;
    CustomScan *plan =
        castNode(CustomScan, ordinary->methods->PlanCustomPath(root, rel, ordinary, output, clauses, children));
    for (Expr *column : Each<Expr>(nth<List>(path->custom_private, 3)))
        add_to_scan_tuple(plan->custom_scan_tlist, column);
    plan->custom_private = lappend(plan->custom_private, list_nth(path->custom_private, 1));
    plan->custom_exprs = lappend(plan->custom_exprs,
                                 over_scan_tuple(nth<List>(path->custom_private, 2), plan->custom_scan_tlist));
    return &plan->scan.plan;
}

const CustomPathMethods path_methods{node_name, make_plan, nullptr};

core::InputWork describe_side(PlannerInfo *root, const Nearest &nearest, Side side, const Path *child,
                              List *output)
{
    const Join &join = nearest.join;
    core::InputWork input = describe_input(root, join.overlap().periods[side], join.data.keys[side], child,
                                           side == build_side ? join.data.options.order : RankOrder{});
    List *read = list_of(output, join.data.keys[side], join.data.pair_conditions(), nearest.data.order.values);
    List *columns = columns_of(read, join.rels[side]);
    set_row_size(input, columns,
                 core::MemoryIndex::scratch_per_row({static_cast<uint32_t>(list_length(columns))},
                                                    {.any = join.data.key_forms != NIL}));
    return input;
}

// The slices of an exchange fit in memory, if there are keys to cut between or the periods are short. Otherwise
// a worker needs most of the build side.
void describe_exchange(const Nearest &nearest, int workers, core::NearestWork &work)
{
    const bool can_cut_in_time =
        nearest.data.options.choice.has_window && !nearest.join.overlap().is_lone_inequality();
    const double slices = can_cut_in_time ? HUGE_VAL : work.builds.groups;
    const double all_builds = nearest.join.rels[build_side]->rows;
    work.builds.rows = all_builds / std::min(slices, parallel_divisor(workers));
    work.budget *= std::max(1.0, slices / parallel_divisor(workers));
}

PricedNearest price(PlannerInfo *root, const Nearest &nearest, BySide<Path *> children, List *output)
{
    const PlanData &data = nearest.join.data;
    const core::Choice &choice = nearest.data.options.choice;
    core::NearestWork work{.probes = describe_side(root, nearest, probe_side, children[probe_side], output),
                           .builds = describe_side(root, nearest, build_side, children[build_side], output),
                           .budget = usable_memory(data.options.order)};
    PricedNearest priced{nearest, children, {}};
    const bool exchanges = data.options.spread == Spread::exchanged;
    if (exchanges)
        describe_exchange(nearest, priced.workers(), work);
    work.visits = work.probes.rows * nearest.visits;
    Price total = price_of(core::nearest_effort(work));

    BySide<Cost> reading{};
    for (const Side side : {probe_side, build_side}) {
        const Path *child = children[side];
        reading[side] = reading_cost(child) + child->rows * loading_cost_of(root, data, side);
        if (exchanges || (side == build_side && data.options.spread == Spread::shared))
            reading[side] += price_of_exchange(side == probe_side ? work.probes : work.builds).total;
    }
    reading[build_side] += priced.workers() > 0 ? cost_of_starting_workers() : 0;
    const Cost sorting_ties = work.builds.rows * nearest.data.ties.size() * cpu_operator_cost;
    total = {total.startup + reading[build_side] + sorting_ties,
             total.total + reading[build_side] + sorting_ties};
    priced.building = total.startup;

    Cost per_visit = 0;
    if (data.pair_conditions() != NIL)
        per_visit += evaluation_cost(root, data.pair_conditions()).per_tuple + cpu_operator_cost;
    if (choice.compares)
        per_visit += 2 * (evaluation_cost(root, nearest.data.order.values).per_tuple + cpu_operator_cost);
    const Cost per_probe = attempt_costs[static_cast<size_t>(nearest.data.options.risk)] * cpu_operator_cost;
    total.total += reading[probe_side] + work.visits * per_visit + work.probes.rows * per_probe;
    priced.index_fits = work.builds.rows * work.builds.footprint < work.budget;
    const bool streams = !exchanges && priced.index_fits;
    total.startup += streams ? children[probe_side]->startup_cost : reading[probe_side];
    priced.price = {std::min(total.startup, total.total), total.total};
    return priced;
}

bool can_run_in_parallel(const Nearest &nearest)
{
    return nearest.join.can_run_in_parallel() &&
           (compat::has_parallel_subtransactions || nearest.data.options.risk != Risk::anything);
}

// Returns how well a spread suits the lookup, or 0 if it cannot do it. Work that each worker repeats takes
// processor time and memory that a cost does not show, so this goes by the fraction of the serial cost
// that is spent on building.
int suitability(const Spreading &spreading, const PricedNearest &serial)
{
    const Nearest &nearest = serial.nearest;
    const double building = serial.building / serial.price.total;
    switch (spreading.spread) {
    case Spread::copied:
        return building * spreading.workers() <= 0.5 ? 5 : 1;
    case Spread::shared:
        // The rows are shared in order of their hulls, which for reversed bounds is not that of their starts.
        if (nearest.data.options.choice.walk != core::Walk::any &&
            nearest.join.data.options.recheck != Recheck::never)
            return 0;
        return building <= 0.3 && serial.index_fits ? 4 : 2;
    case Spread::exchanged:
        return 3;
    default:
        return 0;
    }
}

// Returns the best way to do the lookup with workers, or null.
PricedNearest *price_with_workers(PlannerInfo *root, RelOptInfo *joined, const PricedNearest &serial,
                                  List *output)
{
    Nearest nearest = serial.nearest;
    const Spreading *best = nullptr;
    for (const Spreading *next :
         Each<Spreading>(can_run_in_parallel(nearest) ? parallel_spreadings(root, joined, nearest.join) : NIL))
        if (suitability(*next, serial) > (best != nullptr ? suitability(*best, serial) : 0))
            best = next;
    if (best == nullptr)
        return nullptr;
    nearest.join.data.options.spread = best->spread;
    return create<PricedNearest>(price(root, nearest, best->children, output));
}

} // namespace

List *nearests_to_offer(PlannerInfo *root, RelOptInfo *joined, List *walks, List *output)
{
    const BySide<RelOptInfo *> rels = nth<Nearest>(walks, 0)->join.rels;
    const BySide<Path *> whole{rels[0]->cheapest_total_path, rels[1]->cheapest_total_path};
    PricedNearest best = price(root, *nth<Nearest>(walks, 0), whole, output);
    for (const Nearest *walk : Each<Nearest>(list_copy_tail(walks, 1)))
        if (const PricedNearest next = price(root, *walk, whole, output); next.price.total <= best.price.total)
            best = next;
    List *ordered = may_gain_from_order(root, best.nearest.join, best.price.total)
                        ? ordered_nearests(root, joined, walks, output)
                        : NIL;
    if (ordered != NIL && settings::streaming == settings::always)
        return ordered;
    PricedNearest *parallel = price_with_workers(root, joined, best, output);
    return lcons(create<PricedNearest>(best), parallel != nullptr ? lcons(parallel, ordered) : ordered);
}

CustomPath *make_nearest_path(PlannerInfo *root, RelOptInfo *joined, const PricedNearest &priced, double rows,
                              List *outcome)
{
    Join join = priced.nearest.join;
    join.data.options.is_nearest = true;
    NearestData data = priced.nearest.data;
    data.options.has_outcome = outcome != NIL;
    CustomPath *ordinary = make_join_path(root, joined, join, priced.children, NIL);
    CustomPath *custom = make_path(joined, joined->reltarget, ordinary->custom_paths, path_methods);
    custom->custom_private = list_of(ordinary, data.private_list(), data.expression_list(), outcome);

    Path &path = custom->path;
    const QualCost filters = evaluation_cost(root, join.filters);
    const Cost once = filters.startup + path.pathtarget->cost.startup;
    path.parallel_safe &= can_run_in_parallel(priced.nearest);
    path.parallel_aware = ordinary->path.parallel_aware;
    path.parallel_workers = priced.workers();
    path.pathkeys = priced.pathkeys;
    path.rows = clamp_row_est(rows / parallel_divisor(path.parallel_workers));
    path.startup_cost = priced.price.startup + once;
    path.total_cost = priced.price.total + once + priced.children[probe_side]->rows * filters.per_tuple +
                      path.rows * (output_cost() + path.pathtarget->cost.per_tuple);
    return custom;
}

} // namespace temporal::join
