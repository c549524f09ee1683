#include "nodes/join/rival/rival.hpp"

#include "nodes/join/rival/early_exits.hpp"
#include "nodes/join/rival/guessed_rows.hpp"
#include "nodes/join/rival/index_lookups.hpp"
#include "pg/base/plans.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::join {

namespace {

// A cursor, or a LIMIT whose value is not known yet, is taken to want this many rows without delay.
constexpr double first_fetch = 10;
// Nobody notices a delay of this many operator calls, which take about half a millisecond.
constexpr double unnoticed_delay = 40000;
// The costs of two plans must differ by this factor before we believe that one is slower.
constexpr double tolerance = 1.25;
// A smaller share of the cost is not worth the risk that our cost is wrong.
constexpr double least_gain = 0.05;

Cost cost_of_share(const Price &price, double share)
{
    return price.startup + share * (price.total - price.startup);
}

bool is_in_order(const Demand &demand, List *pathkeys)
{
    return pathkeys_contained_in(demand.order, pathkeys);
}

Path *servers_choice(const RelOptInfo *joined, Relids required, const Demand &demand)
{
    Path *choice = nullptr;
    Cost least = HUGE_VAL;
    for (Path *path : Each<Path>(joined->pathlist)) {
        const Cost cost = demand.planned_cost(path);
        if (is_stock_join(path) && bms_equal(PATH_REQ_OUTER(path), required) &&
            !compat::has_disabled_nodes(path) && cost < std::min(least, disable_cost)) {
            choice = path;
            least = cost;
        }
    }
    return choice;
}

// Returns nothing if there is no evidence of how many pairs overlap.
std::optional<LookupFacts> measure_lookups(PlannerInfo *root, const Join &join, bool exits_early)
{
    const std::array rows{join.rels[0]->rows, join.rels[1]->rows};
    const std::optional<double> pairs = measure_candidates(root, join.overlap(), join.data.keys, rows);
    if (!pairs)
        return std::nullopt;
    return LookupFacts{.overlapping = std::min(1.0, *pairs / estimate_pairs_by_key(root, join.data.keys, rows)),
                       .share_read = exits_early ? rows[0] / std::max(*pairs, rows[0]) : 1};
}

Price loop_price(PlannerInfo *root, const Path *outer, Path *inner, const LookupFacts &facts)
{
    // Lookups that each read much of the table lose too much if the outer rows turn out to be many.
    const LikelyRows rows = likely_rows(root, outer->parent);
    const double lookups = is_narrow_lookup(root, inner) ? rows.fewest : rows.expected;
    return {outer->startup_cost, outer->total_cost + lookups * best_lookup_cost(root, inner, facts)};
}

bool is_lookup_loop(const Path *path)
{
    const NestPath *loop = IsA(path, NestPath) ? reinterpret_cast<const NestPath *>(path) : nullptr;
    return loop != nullptr &&
           bms_overlap(PATH_REQ_OUTER(loop->jpath.innerjoinpath), loop->jpath.outerjoinpath->parent->relids);
}

// Where one input is a join itself, another join order can look up a table of that input first. The server may
// not have got to that order yet. This returns its cost, with the other tables at the cost that they have now.
Cost cost_of_earlier_lookups(PlannerInfo *root, const RelOptInfo *outer, const RelOptInfo *inner)
{
    Cost least = HUGE_VAL;
    for (int index = -1; IS_JOIN_REL(inner) && (index = bms_next_member(inner->relids, index)) >= 0;) {
        const RelOptInfo *table = root->simple_rel_array[index];
        for (Path *scan : Each<Path>(table != nullptr ? table->pathlist : NIL)) {
            if (scan->param_info == nullptr || !bms_is_subset(PATH_REQ_OUTER(scan), outer->relids))
                continue;
            const Cost others = inner->cheapest_total_path->total_cost - table->cheapest_total_path->total_cost;
            least = std::min(least, loop_price(root, outer->cheapest_total_path, scan, {}).total +
                                        std::max(others, 0.0));
        }
    }
    return least;
}

// A hash table of one batch outlasts a rescan, as do a Materialize and the Sort that a merge join can go back
// in.
bool stores_inner_side(Path *path)
{
    if (const HashPath *hash = node_as(HashPath, path))
        return hash->num_batches == 1;
    if (const MergePath *merge = node_as(MergePath, path))
        return merge->innersortkeys != NIL || merge->materialize_inner;
    return IsA(castNode(NestPath, path)->jpath.innerjoinpath, MaterialPath);
}

Price rescan_price(PlannerInfo *root, Path *path, const Join &join, const Price &first)
{
    const Path *outer = reinterpret_cast<const JoinPath *>(path)->outerjoinpath;
    const Path *inner = reinterpret_cast<const JoinPath *>(path)->innerjoinpath;
    if (!stores_inner_side(path) || varies(root, inner->parent))
        return first;
    if (IsA(path, NestPath))
        return {first.startup, std::max(first.startup, first.total - inner->total_cost)};
    Cost joining = first.total - first.startup;
    if (inner->parent == join.rels[0] || inner->parent == join.rels[1]) {
        // The server has no statistics for a working table or an expression, and then expects far too many
        // pairs.
        const double pairs =
            estimate_pairs_by_key(root, join.data.keys, {join.rels[0]->rows, join.rels[1]->rows}) *
            likely_rows(root, outer->parent).fewest / clamp_row_est(outer->parent->rows);
        const double compared = outer->rows + (IsA(path, MergePath) ? inner->rows : 0);
        joining = std::min(joining,
                           outer->total_cost + compared * cpu_operator_cost +
                               pairs * (cpu_tuple_cost + evaluation_cost(root, join.data.clauses).per_tuple));
    }
    return {outer->startup_cost, outer->startup_cost + joining};
}

} // namespace

bool is_stock_join(const Path *path)
{
    return IsA(path, NestPath) || IsA(path, MergePath) || IsA(path, HashPath);
}

bool is_stock_join_of(const Path *path, const Join &join)
{
    if (!is_stock_join(path) || !bms_equal(PATH_REQ_OUTER(path), path->parent->lateral_relids))
        return false;
    const Relids outer = reinterpret_cast<const JoinPath *>(path)->outerjoinpath->parent->relids;
    return bms_equal(outer, join.rels[0]->relids) || bms_equal(outer, join.rels[1]->relids);
}

Demand Demand::of(PlannerInfo *root, const RelOptInfo *joined)
{
    const Query *query = root->parse;
    const double wanted = root->tuple_fraction;
    if (wanted <= 0 || query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
        query->hasWindowFuncs || query->distinctClause != NIL)
        return {};
    const double rows = clamp_row_est(joined->rows);
    if (wanted < 1)
        return {wanted, std::min(wanted, first_fetch / rows), root->query_pathkeys};
    // A limit counts the rows of the last join, and says little of those below it.
    const double share = bms_is_subset(root->all_baserels, joined->relids) ? std::min(1.0, wanted / rows) : 1;
    return {share, share, root->query_pathkeys};
}

Cost Demand::cost(const Price &price, List *pathkeys) const
{
    return cost_of_share(price, is_in_order(*this, pathkeys) ? likely : 1);
}

Cost Demand::planned_cost(const Path *path) const
{
    return cost_of_share({path->startup_cost, path->total_cost},
                         is_in_order(*this, path->pathkeys) ? planned : 1);
}

Rival::Rival(PlannerInfo *root, RelOptInfo *joined, const Join &join, JoinType type, Relids required, Cost risk)
    : demand_(Demand::of(root, joined)), risk_(risk)
{
    const bool exits_early = type == JOIN_SEMI || type == JOIN_ANTI;
    if (type == JOIN_INNER && enable_nestloop) {
        const Cost earlier = std::min(cost_of_earlier_lookups(root, join.rels[0], join.rels[1]),
                                      cost_of_earlier_lookups(root, join.rels[1], join.rels[0]));
        if (std::isfinite(earlier) && join.data.keys[0] == NIL && !measure_lookups(root, join, exits_early))
            with_lookups_ = earlier;
    }
    Path *path = servers_choice(joined, required, demand_);
    if (path == nullptr)
        return;
    const Price price = weigh_lookups(root, join, exits_early, path);
    all_rows_ = price.total + risk;
    first_run_ = demand_.cost(price, path->pathkeys);
    if (demand_.likely < demand_.planned)
        quick_start_ = first_run_;
    const NestPath *loop = node_as(NestPath, path);
    if (exits_early && loop != nullptr && loop->jpath.jointype == type &&
        loop->jpath.innerjoinpath->parent == join.rels[1])
        weigh_early_exits(root, join, loop);

    const bool rescanned = is_rescanned(root, join);
    const RunPrices runs{price, rescanned ? rescan_price(root, path, join, price) : price};
    if (demand_.planned == 1)
        clear_win_ = (1 - least_gain) * runs.mean().total + risk;
    else
        planned_share_ = demand_.planned_cost(path) + risk;
    if (!rescanned)
        return;
    later_run_ = demand_.cost(runs.again, path->pathkeys);
    mean_run_ = demand_.cost(runs.mean(), path->pathkeys);
}

Price Rival::weigh_lookups(PlannerInfo *root, const Join &join, bool exits_early, Path *path)
{
    // The node would pay this much for its output too.
    const Cost output = path->rows * (output_cost() + path->pathtarget->cost.per_tuple);
    Price price{path->startup_cost, std::max(path->startup_cost, path->total_cost - output)};
    if (!is_lookup_loop(path))
        return price;
    const JoinPath &loop = castNode(NestPath, path)->jpath;
    const Price best = loop_price(root, loop.outerjoinpath, loop.innerjoinpath,
                                  measure_lookups(root, join, exits_early).value_or(LookupFacts{}));
    price = {best.startup, std::min(price.total, best.total)};
    with_lookups_ = std::min(with_lookups_, demand_.cost(price, path->pathkeys));
    for (Path *partial : Each<Path>(path->parent->partial_pathlist))
        if (is_lookup_loop(partial))
            with_parallel_lookups_ =
                parallel_setup_cost + with_lookups_ / parallel_divisor(partial->parallel_workers);
    return price;
}

void Rival::weigh_early_exits(PlannerInfo *root, const Join &join, const NestPath *loop)
{
    if (demand_.likely < 1 && is_in_order(demand_, loop->jpath.path.pathkeys) &&
        finds_partners_early(root, join, demand_.order))
        quick_start_ = std::min(quick_start_, cost_of_early_partners(root, loop, demand_.likely));
    if (is_lookup_loop(&loop->jpath.path))
        return;
    const std::optional<LookupFacts> facts = measure_lookups(root, join, true);
    with_early_exits_ =
        cost_of_few_searches(root, loop, join, facts ? std::optional(facts->share_read) : std::nullopt);
}

const char *Rival::objection(const RunPrices &ours, bool has_workers) const
{
    if (demand_.cost(ours.first) > tolerance * quick_start_ + unnoticed_delay * cpu_operator_cost)
        return "The server's join returns its first rows sooner.";
    if (demand_.cost(ours.first) > std::min(with_lookups_, has_workers ? HUGE_VAL : with_parallel_lookups_))
        return "The server's index lookups may be much cheaper than their cost says.";
    if (demand_.cost(ours.first) > with_early_exits_)
        return "The server's join may find the few partners that it needs at once.";
    if (demand_.cost(ours.again) > tolerance * later_run_)
        return "The server's join is cheaper to run again.";
    if (ours.mean().total > clear_win_)
        return "The server's join costs no more, or little more.";
    return nullptr;
}

// A LIMIT may never be reached, and the inputs are then read to their ends in the order of their indexes.
const char *Rival::objection_to_stream(const Price &ours, const Price &late_start, List *pathkeys) const
{
    if (ours.total > all_rows_)
        return "The server's join costs less if all its rows are needed after all.";
    const Cost cost = demand_.cost(late_start, pathkeys);
    if (cost > tolerance * first_run_ + unnoticed_delay * cpu_operator_cost)
        return "The server's join returns its first rows sooner.";
    return objection({{cost, cost}, {cost, cost}}, false);
}

// The charge is no more than it takes for the node to win, so that the choice of the joins above and of a plan
// for the first rows is much what it was.
void Rival::charge_risk(RelOptInfo *joined, const Join &join, Cost ours) const
{
    if (risk_ == 0)
        return;
    for (List *paths : {joined->pathlist, joined->partial_pathlist}) {
        for (Path *path : Each<Path>(paths))
            if (is_stock_join_of(path, join))
                path->total_cost += std::min(risk_, ours);
        sort_by_cost(paths);
    }
}

bool Rival::loses_over_many_runs(const RunPrices &ours) const
{
    return demand_.cost(ours.mean()) < mean_run_ && demand_.cost(ours.first) < 2 * first_run_;
}

} // namespace temporal::join
