#include "nodes/join/rival/lone_inequality.hpp"

#include "nodes/common/costing.hpp"
#include "nodes/join/rival/rival.hpp"
#include "pg/base/plans.hpp"
#include "selectivity/estimate.hpp"
#include "selectivity/lone_inequality.hpp"

namespace temporal::join {

namespace {

// With no more pairs of equal keys than this for each row, testing them all is as quick as sorting the rows.
constexpr double few_pairs_per_row = 4;
// Storing and sorting a row takes about so many operator calls, and so many with a bound that needs a rank.
constexpr double calls_per_row = 4;
constexpr double calls_per_ranked_row = 60;
// A table counts as being in order if the correlation of its values and their places is above this.
constexpr double in_order = 0.5;
// The node may cost so many times what the server's join does at its luckiest.
constexpr double tolerance = 1.25;

// Returns whether the scan finds its rows by an inequality with the outer row, and so reads only partners.
bool searches_by_inequality(Path *path)
{
    check_stack_depth();
    if (const IndexPath *scan = node_as(IndexPath, path)) {
        for (const IndexClause *clause : Each<IndexClause>(scan->indexclauses))
            if (clause->rinfo->mergeopfamilies == NIL &&
                !bms_is_subset(clause->rinfo->clause_relids, path->parent->relids))
                return true;
        return false;
    }
    List *parts = IsA(path, BitmapHeapPath)  ? list_of(castNode(BitmapHeapPath, path)->bitmapqual)
                  : IsA(path, MemoizePath)   ? list_of(castNode(MemoizePath, path)->subpath)
                  : IsA(path, AppendPath)    ? castNode(AppendPath, path)->subpaths
                  : IsA(path, BitmapOrPath)  ? castNode(BitmapOrPath, path)->bitmapquals
                  : IsA(path, BitmapAndPath) ? castNode(BitmapAndPath, path)->bitmapquals
                                             : NIL;
    for (Path *part : Each<Path>(parts))
        if (searches_by_inequality(part))
            return true;
    return false;
}

bool exits_early(const JoinPath &path)
{
    return path.jointype == JOIN_SEMI || path.jointype == JOIN_ANTI;
}

const JoinPath *cheapest_stock_join(const RelOptInfo *joined)
{
    for (const Path *path : Each<Path>(joined->pathlist))
        if (is_stock_join(path) && !compat::has_disabled_nodes(path) && path->total_cost < disable_cost)
            return reinterpret_cast<const JoinPath *>(path);
    return nullptr;
}

class Weighing {
public:
    Weighing(PlannerInfo *root, const Join &join)
        : root_(root), join_(join), rows_{join.rels[0]->rows, join.rels[1]->rows},
          pairs_by_key_(estimate_pairs_by_key(root, join.data.keys, rows_)),
          is_ranked_(OidIsValid(join.data.options.order.type))
    {
    }

    bool has_few_pairs() const
    {
        // Where the number of keys is a guess, they may be unique. Ranking would then be a great loss.
        const auto is_guessed = [&](Side side) {
            return !has_key_statistics(root_, join_.data.keys[side], rows_[side]);
        };
        return pairs_by_key_ <= few_pairs_per_row * (rows_[0] + rows_[1]) ||
               (is_ranked_ && (is_guessed(probe_side) || is_guessed(build_side)));
    }

    // This leaves out the pairs, which cost the node less than they cost any other join.
    Cost cost_of_node() const
    {
        return reading_cost(join_.rels[0]->cheapest_total_path) +
               reading_cost(join_.rels[1]->cheapest_total_path) +
               (rows_[0] + rows_[1]) * (is_ranked_ ? calls_per_ranked_row : calls_per_row) * cpu_operator_cost;
    }

    Cost luckiest_cost(const JoinPath &path) const
    {
        const Path *outer = path.outerjoinpath;
        Path *inner = path.innerjoinpath;
        const Side seekers =
            bms_overlap(outer->parent->relids, join_.rels[0]->relids) ? probe_side : build_side;
        const bool is_loop = IsA(&path, NestPath);
        if (is_loop && searches_by_inequality(inner))
            return outer->total_cost + outer->rows * (inner->startup_cost + cpu_tuple_cost) +
                   fewest_pairs(seekers) * 3 * cpu_tuple_cost;
        if (!exits_early(path))
            return path.path.total_cost;

        // A row that has no partner goes through all rows of its key, and one whose partners come last through
        // half of them. A hash table returns its rows in reverse.
        const PartnerSearch search = describe_search(root_, join_.overlap(), probe_side);
        const double lateness = IsA(&path, HashPath) ? -search.lateness : search.lateness;
        const double share = lateness > in_order ? std::max(search.hopeless, 0.5) : search.hopeless;
        const Cost tests = share * pairs_by_key_ * 2 * cpu_operator_cost;
        if (!is_loop)
            return path.path.total_cost + tests;
        // The last row of a table has none after it.
        const bool reads_inner =
            inner->param_info == nullptr && (search.same_column || share * outer->rows >= 1);
        return outer->total_cost + outer->rows * (cpu_tuple_cost + cpu_operator_cost) + tests +
               (reads_inner                    ? inner->total_cost
                : inner->param_info != nullptr ? outer->rows * inner->startup_cost
                                               : inner->startup_cost);
    }

    // One join in four is taken to go through half the rows of the key for each row.
    Cost risk_of_late_partners() const { return pairs_by_key_ / 8 * 2 * cpu_operator_cost; }

private:
    // Rows of two tables may lie so that no pair passes. Those of one table at least pair up among themselves.
    double fewest_pairs(Side seekers) const
    {
        if (!join_.data.options.pairs || !describe_search(root_, join_.overlap(), seekers).same_column)
            return 0;
        return pairs_by_key_ / 2 * std::min(1.0, rows_[seekers] / rows_[other(seekers)]);
    }

    PlannerInfo *root_;
    const Join &join_;
    BySide<double> rows_;
    double pairs_by_key_;
    bool is_ranked_;
};

} // namespace

const char *weigh_lone_inequality(PlannerInfo *root, RelOptInfo *joined, const Join &join)
{
    assert(join.overlap().is_lone_inequality());
    const JoinPath *rival = cheapest_stock_join(joined);
    if (rival == nullptr)
        return nullptr;
    const Weighing weighing(root, join);
    if (weighing.has_few_pairs())
        return "It has one inequality, and few pairs of rows to test it on.";
    const Cost luckiest =
        Demand::of(root, joined)
            .cost({rival->path.startup_cost, weighing.luckiest_cost(*rival)}, rival->path.pathkeys);
    if (weighing.cost_of_node() > tolerance * luckiest)
        return "It has one inequality, for which the server's join may read far fewer rows.";

    // All paths are charged alike, so that the server's choice among them stays what it was.
    if (exits_early(*rival) && !(IsA(rival, NestPath) && searches_by_inequality(rival->innerjoinpath)))
        for (List *paths : {joined->pathlist, joined->partial_pathlist}) {
            for (Path *path : Each<Path>(paths))
                path->total_cost += is_stock_join(path) ? weighing.risk_of_late_partners() : 0;
            sort_by_cost(paths);
        }
    return nullptr;
}

} // namespace temporal::join
