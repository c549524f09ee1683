#include "nodes/join/nearest/plan.hpp"

#include "core/join/nearest/memory_index.hpp"
#include "core/join/nearest/nearest_cost.hpp"
#include "nodes/common/paths.hpp"
#include "nodes/join/ordered/first_partners.hpp"
#include "nodes/join/ordered/planner.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/pricing.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

namespace {

// Catching the errors of a probe takes as long as so many operator calls, by the kind of its risk.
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
    plan->methods = &nearest_scan_methods;
    return &plan->scan.plan;
}

const CustomPathMethods path_methods{node_name, make_plan, nullptr};

core::InputWork describe_side(PlannerInfo *root, const Nearest &nearest, Side side, List *output)
{
    const Join &join = nearest.join;
    core::InputWork input = describe_input(root, join.overlap().periods[side], join.data.keys[side],
                                           join.rels[side]->cheapest_total_path,
                                           side == build_side ? join.data.options.order : RankOrder{});
    List *read = list_of(output, join.data.keys[side], join.data.pair_conditions(), nearest.data.order.values);
    List *columns = columns_of(read, join.rels[side]);
    set_row_size(input, columns,
                 core::MemoryIndex::scratch_per_row({static_cast<uint32_t>(list_length(columns))},
                                                    {.any = join.data.key_forms != NIL}));
    return input;
}

PricedNearest price(PlannerInfo *root, const Nearest &nearest, List *output)
{
    const PlanData &data = nearest.join.data;
    const core::Choice &choice = nearest.data.options.choice;
    core::NearestWork work{.probes = describe_side(root, nearest, probe_side, output),
                           .builds = describe_side(root, nearest, build_side, output),
                           .budget = usable_memory()};
    work.visits = work.probes.rows * nearest.visits;
    Price total = price_of(core::nearest_effort(work));

    BySide<Cost> reading{};
    for (const Side side : {probe_side, build_side}) {
        const Path *child = nearest.join.rels[side]->cheapest_total_path;
        List *per_row = list_concat(list_concat_copy(data.periods[side], data.keys[side]),
                                    data.clauses_with({guard_role(side)}));
        const Cost attempt = attempt_costs[static_cast<size_t>(data.options.risks[side])] * cpu_operator_cost;
        reading[side] = reading_cost(child) + child->rows * (loading_cost(root, per_row) + attempt);
    }
    const Cost sorting_ties = work.builds.rows * nearest.data.ties.size() * cpu_operator_cost;
    total = {total.startup + reading[build_side] + sorting_ties,
             total.total + reading[build_side] + sorting_ties};
    const Cost building = total.startup;

    Cost per_visit = 0;
    if (data.pair_conditions() != NIL)
        per_visit += evaluation_cost(root, data.pair_conditions()).per_tuple + cpu_operator_cost;
    if (choice.compares)
        per_visit += 2 * (evaluation_cost(root, nearest.data.order.values).per_tuple + cpu_operator_cost);
    const Cost per_probe = attempt_costs[static_cast<size_t>(nearest.data.options.risk)] * cpu_operator_cost;
    total.total += reading[probe_side] + work.visits * per_visit + work.probes.rows * per_probe;
    const bool streams = work.builds.rows * work.builds.footprint < work.budget;
    total.startup +=
        streams ? nearest.join.rels[probe_side]->cheapest_total_path->startup_cost : reading[probe_side];
    return {nearest,
            {nearest.join.rels[0]->cheapest_total_path, nearest.join.rels[1]->cheapest_total_path},
            {std::min(total.startup, total.total), total.total},
            building};
}

} // namespace

List *nearests_to_offer(PlannerInfo *root, RelOptInfo *joined, List *walks, List *output)
{
    PricedNearest best = price(root, *nth<Nearest>(walks, 0), output);
    for (const Nearest *walk : Each<Nearest>(list_copy_tail(walks, 1)))
        if (const PricedNearest next = price(root, *walk, output); next.price.total <= best.price.total)
            best = next;
    List *ordered = may_gain_from_order(root, joined, best.price.total)
                        ? ordered_nearests(root, joined, walks, output)
                        : NIL;
    return ordered != NIL && settings::streaming == settings::always
               ? ordered
               : lcons(create<PricedNearest>(best), ordered);
}

CustomPath *make_nearest_path(PlannerInfo *root, RelOptInfo *joined, const PricedNearest &priced, double rows,
                              List *outcome)
{
    const Join &join = priced.nearest.join;
    NearestData data = priced.nearest.data;
    data.options.has_outcome = outcome != NIL;
    CustomPath *ordinary = make_join_path(root, joined, join, priced.children, NIL);
    CustomPath *custom = make_path(joined, joined->reltarget, ordinary->custom_paths, path_methods);
    custom->custom_private = list_of(ordinary, data.private_list(), data.expression_list(), outcome);

    Path &path = custom->path;
    const QualCost filters = evaluation_cost(root, join.filters);
    const Cost once = filters.startup + path.pathtarget->cost.startup;
    path.parallel_safe = false;
    path.pathkeys = priced.pathkeys;
    path.rows = clamp_row_est(rows);
    path.startup_cost = priced.price.startup + once;
    path.total_cost = priced.price.total + once + join.rels[probe_side]->rows * filters.per_tuple +
                      path.rows * (output_cost() + path.pathtarget->cost.per_tuple);
    return custom;
}

} // namespace temporal::join
