#include "nodes/join/sequenced_lookups.hpp"

#include "nodes/join/plan.hpp"
#include "nodes/join/pricing.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

namespace {

// Setting up the core's join for one probe takes as long as so many operator calls, and storing a partner so
// many.
constexpr double calls_per_probe = 150;
constexpr double calls_per_partner = 4;

constexpr double most_partners_per_row = 20;

} // namespace

void offer_sequenced_lookups(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses)
{
    Path *probes = join.rels[probe_side]->cheapest_total_path;
    // The scan may test some of the conditions too, so a volatile one would be evaluated twice for a pair.
    if (join.data.options.yields[build_side] != core::Yield::nothing || IS_OTHER_REL(joined) ||
        !enable_nestloop || probes->param_info != nullptr || !bms_is_empty(joined->lateral_relids) ||
        contain_volatile_functions(as_node(join.data.clauses)))
        return;

    Path *best = nullptr;
    Cost per_probe = HUGE_VAL;
    const Cost per_partner =
        calls_per_partner * cpu_operator_cost + evaluation_cost(root, join.data.pair_conditions()).per_tuple;
    for (Path *scan : Each<Path>(join.rels[build_side]->cheapest_parameterized_paths)) {
        if (scan->param_info == nullptr || !bms_is_subset(PATH_REQ_OUTER(scan), join.rels[probe_side]->relids))
            continue;
        const Cost cost = scan->total_cost + scan->rows * per_partner;
        if (cost < per_probe) {
            best = scan;
            per_probe = cost;
        }
    }
    if (best == nullptr)
        return;
    // Without pairs to return, the other forms of the node need not visit each partner. Keeping the order of
    // the probes is not worth that much work, since it spares a sort of pieces whose number is a rough guess.
    const bool reads_too_much =
        probes->rows * best->rows > most_partners_per_row * (probes->rows + join.rels[build_side]->rows);
    if (!join.data.options.pairs && root->tuple_fraction <= 0 && reads_too_much)
        return;

    Join chosen = join;
    chosen.data.options.looks_up = true;
    const bool is_forced = settings::join_algorithm != settings::automatic;
    chosen.data.options.algorithm =
        is_forced ? static_cast<core::JoinAlgorithm>(settings::join_algorithm) : core::JoinAlgorithm::sweep;
    // The results keep the order of the probes.
    for (Path *scan : Each<Path>(join.rels[probe_side]->pathlist)) {
        List *pathkeys = truncate_useless_pathkeys(root, joined, scan->pathkeys);
        if (scan != probes && (pathkeys == NIL || scan->param_info != nullptr))
            continue;
        CustomPath *path = make_join_path(root, joined, chosen, {scan, best}, clauses);
        Path *loop = nth<Path>(path->custom_paths, 0);
        loop->startup_cost = scan->startup_cost + per_probe;
        loop->total_cost = scan->total_cost + scan->rows * per_probe;
        path->path.rows = joined->rows;
        path->path.pathkeys = pathkeys;
        set_join_cost(
            root, path->path, chosen,
            {loop->startup_cost, loop->total_cost + scan->rows * calls_per_probe * cpu_operator_cost});
        add_path(joined, &path->path);
    }
}

} // namespace temporal::join
