#include "nodes/join/rival/lone_inequality.hpp"

#include "nodes/common/costing.hpp"
#include "nodes/join/rival/guessed_rows.hpp"
#include "nodes/join/rival/index_lookups.hpp"
#include "nodes/join/rival/rival.hpp"
#include "pg/input/keys.hpp"
#include "selectivity/estimate.hpp"
#include "selectivity/lone_inequality.hpp"

namespace temporal::join {

namespace {

// With no more pairs of equal keys than this for each row, testing them all is as quick as sorting the rows.
constexpr double few_pairs_per_row = 4;
// Storing and sorting a row takes about so many operator calls, and so many with a bound that needs a rank.
constexpr double calls_per_row = 4;
constexpr double calls_per_ranked_row = 60;
// The node may cost so many times what the server's join does at its luckiest.
constexpr double tolerance = 1.25;

bool exits_early(const JoinPath &path)
{
    return path.jointype == JOIN_SEMI || path.jointype == JOIN_ANTI;
}

bool is_enabled(const Path *path)
{
    return !compat::has_disabled_nodes(path) && path->total_cost < disable_cost;
}

// The server cannot hash or merge by a key whose NULLs match, and tests it on every pair.
struct KeysOfServer {
    BySide<List *> values{};
    List *equalities = NIL;

    explicit KeysOfServer(const PlanData &data)
    {
        List *clauses = data.clauses_with({key_role});
        for (int i = 0; i < list_length(clauses); i++) {
            if (unpack<KeyForm>(list_nth(data.key_forms, i)).nulls_match)
                continue;
            equalities = lappend(equalities, list_nth(clauses, i));
            for (const Side side : {probe_side, build_side})
                values[side] = lappend(values[side], list_nth(data.keys[side], i));
        }
    }
};

// Returns the path for these two inputs that the server would choose, or null.
const JoinPath *find_rival(const RelOptInfo *joined, const Join &join, const Demand &demand)
{
    const Path *rival = nullptr;
    for (const Path *path : Each<Path>(joined->pathlist))
        if (is_stock_join_of(path, join) && is_enabled(path) &&
            (rival == nullptr || demand.planned_cost(path) < demand.planned_cost(rival)))
            rival = path;
    return reinterpret_cast<const JoinPath *>(rival);
}

// Where a good part of all pairs pass and are handed on one by one, the node saves only the few tests between
// two of them. That is not worth a new plan if the tables are small, or if the statement returns wide rows.
bool saves_little(PlannerInfo *root, const RelOptInfo *joined, const Join &join)
{
    constexpr int many_columns = 10;
    const Query *query = root->parse;
    if (!join.data.options.pairs || join.data.keys[0] != NIL || query->hasAggs || query->groupClause != NIL ||
        query->distinctClause != NIL || query->hasWindowFuncs)
        return false;
    const PartnerSearch search = describe_search(root, join.overlap(), join.rels[0]->rows);
    const bool may_most_find_partners = std::min(search.forward, search.backward) <= 0.5;
    const double fewest = likely_rows(root, join.rels[0]).fewest * likely_rows(root, join.rels[1]).fewest;
    return may_most_find_partners &&
           (is_small_without_keys(join, fewest) ||
            (root->query_level == 1 && list_length(joined->reltarget->exprs) >= many_columns));
}

class Weighing {
public:
    Weighing(PlannerInfo *root, const Join &join)
        : root_(root), join_(join), rows_{join.rels[0]->rows, join.rels[1]->rows}, keys_(join.data),
          tested_pairs_(count_tested_pairs(root, join.rels, keys_.values, keys_.equalities)),
          is_ranked_(OidIsValid(join.data.options.order.type))
    {
    }

    bool has_few_pairs() const
    {
        // Where the number of keys is a guess, they may be unique. Ranking would then be a great loss.
        const auto is_guessed = [&](Side side) {
            return !has_key_statistics(root_, keys_.values[side], rows_[side]);
        };
        return tested_pairs_ <= few_pairs_per_row * (rows_[0] + rows_[1]) ||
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
        const bool is_loop = IsA(&path, NestPath);
        if (is_loop && is_lookup_by_bounds(root_, inner))
            return outer->total_cost + outer->rows * (inner->startup_cost + cpu_tuple_cost) +
                   (exits_early(path) ? 0 : fewest_pairs(outer->rows) * 3 * cpu_tuple_cost);
        if (!exits_early(path))
            return path.path.total_cost;

        const PartnerSearch search = describe_search(root_, join_.overlap(), rows_[probe_side]);
        const double share = IsA(&path, HashPath) ? search.backward : IsA(&path, NestPath) ? search.forward : 0;
        double tests = share * tested_pairs_;
        if (!is_loop)
            return path.path.total_cost + tests * test_cost();
        const Cost looping = outer->total_cost + outer->rows * (cpu_tuple_cost + cpu_operator_cost);
        if (inner->param_info != nullptr)
            return looping + outer->rows * inner->startup_cost + tests * test_cost();

        // Among the rows of one table, the last has none after it. If they are shuffled, the nth from the end
        // goes through one in n.
        const bool seeks_among_peers =
            rows_[probe_side] >= 0.9 * rows_[build_side] && compares_column_with_itself(root_, join_.overlap());
        if (seeks_among_peers && search.is_shuffled)
            tests += outer->rows * std::log(inner->rows);
        // The loop has to search for a key whose NULLs match, which only a few of its rows have.
        if (list_length(keys_.equalities) < list_length(join_.data.keys[0]))
            tests += outer->rows * tested_pairs_ / estimate_pairs_by_key(root_, join_.data.keys, rows_) / 2;
        const double read = seeks_among_peers ? 1 : std::min(1.0, share);
        return looping + tests * test_cost() + inner->startup_cost +
               read * (inner->total_cost - inner->startup_cost);
    }

    // One join in four is taken to go through half the rows of the key for each row.
    Cost risk_of_late_partners() const { return tested_pairs_ / 8 * test_cost(); }

private:
    static Cost test_cost() { return 2 * cpu_operator_cost; }

    // Rows of two tables may lie so that no pair passes. Those of one table at least pair up among themselves.
    double fewest_pairs(double seekers) const
    {
        if (!compares_column_with_itself(root_, join_.overlap()))
            return 0;
        return tested_pairs_ / 2 * std::min(1.0, seekers / std::max(rows_[0], rows_[1]));
    }

    PlannerInfo *root_;
    const Join &join_;
    BySide<double> rows_;
    KeysOfServer keys_;
    double tested_pairs_; // So many pairs agree in the keys that the server can hash or merge by.
    bool is_ranked_;
};

} // namespace

const char *reason_to_ignore_inequality(const RelOptInfo *joined, BySide<RelOptInfo *> rels, JoinType type,
                                        List *clauses)
{
    // The cost of a join with early exits says little.
    if (type == JOIN_SEMI || type == JOIN_ANTI || joined->pathlist == NIL)
        return nullptr;
    const Path *best = nth<Path>(joined->pathlist, 0);
    if (!is_enabled(best))
        return nullptr;
    const Cost inputs = rels[0]->cheapest_total_path->total_cost + rels[1]->cheapest_total_path->total_cost;
    if (best->param_info == nullptr && best->total_cost <= 2 * inputs)
        return few_pairs;

    bool has_key = false;
    for (const RestrictInfo *clause : Each<RestrictInfo>(clauses))
        has_key |= clause->mergeopfamilies != NIL;
    const bool keys_can_come_first =
        type == JOIN_INNER && rels[0]->has_eclass_joins && rels[1]->has_eclass_joins;
    return !has_key && keys_can_come_first
               ? "It has one inequality, and both inputs can first be joined to others by keys."
               : nullptr;
}

bool is_small_without_keys(const Join &join, double pairs)
{
    constexpr double few = 250000;
    return join.data.keys[0] == NIL && pairs < few;
}

Verdict weigh_lone_inequality(PlannerInfo *root, const RelOptInfo *joined, const Join &join, JoinType type)
{
    assert(join.overlap().is_lone_inequality());
    // The server has no FULL JOIN without a key.
    if (joined->pathlist == NIL || !is_enabled(nth<Path>(joined->pathlist, 0)))
        return {};
    const Weighing weighing(root, join);
    if (weighing.has_few_pairs())
        return {few_pairs};
    if (saves_little(root, joined, join))
        return {"It has one inequality, which so many pairs pass that the node would save little."};

    const Demand demand = Demand::of(root, joined);
    const JoinPath *rival = find_rival(joined, join, demand);
    // Without its path we cannot tell how lucky the server's join would be. Only early exits leave that open.
    if (rival == nullptr)
        return {type == JOIN_SEMI || type == JOIN_ANTI
                    ? "It has one inequality, and another order of the joins is cheaper."
                    : nullptr};
    const Cost startup = rival->path.startup_cost;
    const Price luckiest{startup, std::max(startup, weighing.luckiest_cost(*rival))};
    if (weighing.cost_of_node() > tolerance * demand.cost(luckiest, rival->path.pathkeys))
        return {"It has one inequality, for which the server's join may read far fewer rows."};
    const bool may_search_long =
        exits_early(*rival) && !(IsA(rival, NestPath) && is_lookup_by_bounds(root, rival->innerjoinpath));
    return {.risk = may_search_long ? weighing.risk_of_late_partners() : 0};
}

} // namespace temporal::join
