#include "selectivity/stakes.hpp"

#include "selectivity/links.hpp"

namespace temporal {

namespace {

// One draw gets this share of the least cost. A table whose rows are paired with each other is drawn twice.
constexpr double share_for_sampling = 0.1;

// These costs count the processor's time alone, since a query on cached pages is the one that we can slow down.
Cost index_descent()
{
    return 50 * cpu_tuple_cost;
}

Cost fetched_row()
{
    return 3 * cpu_tuple_cost;
}

// A query that costs less than this gets no estimate. One from cached histograms takes about a tenth of it.
Cost trifle()
{
    return 5000 * cpu_tuple_cost;
}

// The server overrates overlaps, so its own figures give the most that it would spend.
struct Stakes {
    Cost least = 0;
    Cost most = 0;
};

// Returns the rows that one run of a scan reads, before its filters.
double rows_fetched(const Path *path)
{
    if (IsA(path, IndexPath))
        return reinterpret_cast<const IndexPath *>(path)->indexselectivity * path->parent->tuples;
    if (!IsA(path, BitmapHeapPath))
        return std::max(path->rows, path->parent->tuples);
    Cost cost = 0;
    Selectivity selectivity = 1;
    cost_bitmap_tree_node(reinterpret_cast<const BitmapHeapPath *>(path)->bitmapqual, &cost, &selectivity);
    return selectivity * path->parent->tuples;
}

// Returns the input of a step that a lateral subquery puts above its scan, or null.
const Path *input_of(const Path *path)
{
    switch (nodeTag(path)) {
    case T_SubqueryScanPath:
        return path->param_info != nullptr ? reinterpret_cast<const SubqueryScanPath *>(path)->subpath
                                           : nullptr;
    case T_LimitPath:
        return reinterpret_cast<const LimitPath *>(path)->subpath;
    case T_SortPath:
        return reinterpret_cast<const SortPath *>(path)->subpath;
    case T_AggPath:
        return reinterpret_cast<const AggPath *>(path)->subpath;
    case T_ProjectionPath:
        return reinterpret_cast<const ProjectionPath *>(path)->subpath;
    default:
        return nullptr;
    }
}

Cost cost_of_run(const Path *path)
{
    if (IsA(path, AppendPath)) {
        Cost sum = 0;
        for (const Path *child : Each<Path>(reinterpret_cast<const AppendPath *>(path)->subpaths))
            sum += cost_of_run(child);
        return sum;
    }
    const Path *scan = path;
    while (const Path *input = input_of(scan))
        scan = input;
    return IsA(scan, IndexPath) || IsA(scan, BitmapHeapPath)
               ? std::min(path->total_cost, index_descent() + rows_fetched(scan) * fetched_row())
               : path->total_cost;
}

// Tells whether the scan looks rows up by inequalities alone, for which the server guesses a ninth of the
// table.
bool looks_up_by_time(const Path *path)
{
    if (path->param_info == nullptr)
        return false;
    for (const RestrictInfo *condition : Each<RestrictInfo>(path->param_info->ppi_clauses))
        if (condition->mergeopfamilies != NIL)
            return false;
    return path->param_info->ppi_clauses != NIL || IsA(path, AppendPath);
}

// Knows how few rows of each relation a plan can get by with, if it looks them up from the rows of others.
class Reach {
public:
    explicit Reach(PlannerInfo *root) : root_(root), rows_(create_array<double>(root->simple_rel_array_size))
    {
        double fewest = HUGE_VAL;
        for_each_relation([&](const RelOptInfo *relation) { fewest = std::min(fewest, relation->rows); });
        // A relation that has no paths yet may get one that looks its rows up.
        for_each_relation([&](const RelOptInfo *relation) {
            const bool may_be_looked_up = relation->pathlist == NIL && relation->indexlist != NIL;
            rows_[relation->relid] = std::max(1.0, may_be_looked_up ? fewest : relation->rows);
        });
        // Each round follows the chains of lookups at least one step further.
        constexpr int most_rounds = 8;
        for (int round = 0; round < most_rounds && follow_lookups(); round++)
            CHECK_FOR_INTERRUPTS();
    }

    template <typename Visit>
    void for_each_relation(Visit visit) const
    {
        for (int index = -1; (index = bms_next_member(root_->all_baserels, index)) >= 0;)
            visit(root_->simple_rel_array[index]);
    }

    // A join of several relations is taken to be as large as the largest of them.
    double rows_of(Relids relids) const
    {
        double rows = 1;
        for (int index = -1; (index = bms_next_member(relids, index)) >= 0;)
            rows = std::max(rows, rows_[index]);
        return rows;
    }

    Stakes stakes_of(const Path *path) const
    {
        const double runs = rows_of(PATH_REQ_OUTER(path));
        const Cost run = cost_of_run(path);
        return {runs * (looks_up_by_time(path) ? std::min(run, index_descent()) : run), runs * run};
    }

    Stakes stakes_of(const RelOptInfo *relation) const
    {
        Stakes cheapest{HUGE_VAL, HUGE_VAL};
        for (const Path *path : Each<Path>(relation->pathlist)) {
            const Stakes stakes = stakes_of(path);
            cheapest = {std::min(cheapest.least, stakes.least), std::min(cheapest.most, stakes.most)};
        }
        return relation->pathlist != NIL ? cheapest : Stakes{};
    }

private:
    bool follow_lookups()
    {
        bool changed = false;
        for_each_relation([&](const RelOptInfo *relation) {
            for (const Path *path : Each<Path>(relation->pathlist)) {
                const double rows = rows_of(PATH_REQ_OUTER(path)) * std::max(1.0, path->rows);
                if (path->param_info != nullptr && !looks_up_by_time(path) && rows < rows_[relation->relid]) {
                    rows_[relation->relid] = rows;
                    changed = true;
                }
            }
        });
        return changed;
    }

    PlannerInfo *root_;
    std::span<double> rows_;
};

// Returns the fraction of its work that a plan does before LIMIT, EXISTS or a cursor's reader has enough.
double fraction_needed(PlannerInfo *root, const Reach &reach, double rows)
{
    const Query *query = root->parse;
    bool streams = root->query_pathkeys == NIL && !query->hasAggs;
    if (root->tuple_fraction > 0 && root->query_pathkeys != NIL)
        reach.for_each_relation([&](const RelOptInfo *relation) {
            streams |= relation->pathlist == NIL && relation->indexlist != NIL;
            for (const Path *path : Each<Path>(relation->pathlist))
                streams |= path->pathkeys != NIL && linitial(path->pathkeys) == linitial(root->query_pathkeys);
        });
    if (root->tuple_fraction <= 0 || !streams)
        return 1;
    return root->tuple_fraction < 1 ? root->tuple_fraction
                                    : std::min(1.0, root->tuple_fraction / std::max(rows, 1.0));
}

std::optional<Budget> budget_of(const Stakes &stakes, double inputs)
{
    if (stakes.most < trifle())
        return std::nullopt;
    // Without histograms, a query that may be dear gets a small sample even if it may also be cheap.
    const Cost small_sample = 4 * trifle();
    return Budget{share_for_sampling * stakes.least / inputs,
                  std::min(share_for_sampling * stakes.most / inputs, small_sample)};
}

// Returns the fraction of all pairs that an overlap passes by the histograms, or 0 if there are none.
double forecast_overlaps(PlannerInfo *root, const Overlap &overlap)
{
    std::array<const TableInput *, 2> inputs{};
    for (const int side : {0, 1}) {
        List *traced = trace_inputs(root, overlap.periods[side], NIL);
        if (list_length(traced) != 1)
            return 0;
        inputs[side] = nth<TableInput>(traced, 0);
    }
    const std::optional<InputStatistics> first = InputStatistics::of(*inputs[0], NIL, {});
    const std::optional<InputStatistics> second = InputStatistics::of(*inputs[1], NIL, {});
    return first && second && inputs[0]->unit == inputs[1]->unit ? first->pairs_with(*second).independent : 0;
}

bool has_other_joins(PlannerInfo *root, const Link &link, int side)
{
    const RelOptInfo *relation = sole_relation(root, link.sides[side]);
    return relation == nullptr || relation->has_eclass_joins ||
           list_length(relation->joininfo) > list_length(link.conditions);
}

// Returns what the server spends on the overlaps of a link, beyond reading the rows.
Stakes stakes_of_link(PlannerInfo *root, const Reach &reach, const Link &link)
{
    const std::array rows{reach.rows_of(link.sides[0]), reach.rows_of(link.sides[1])};
    const Cost per_pair = 2 * cpu_operator_cost;
    if (rows[0] * rows[1] * per_pair < trifle())
        return {};
    List *overlaps = find_overlaps({root, link.sides[0], link.sides[1]}, link.conditions);
    if (overlaps == NIL)
        return {};
    const double by_key = find_keys(root, link).selectivity;
    const Cost hashing = (rows[0] + rows[1]) * cpu_tuple_cost;
    const Cost testing = hashing + rows[0] * rows[1] * by_key * per_pair;
    Stakes stakes{testing, testing};

    // A semi or anti join may stop at the first pair of each row, and other joins may bring the keys.
    bool may_skip_pairs = by_key == 1 && has_other_joins(root, link, 0) && has_other_joins(root, link, 1);
    for (const SpecialJoinInfo *join : Each<SpecialJoinInfo>(root->join_info_list))
        may_skip_pairs |= join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI;
    if (may_skip_pairs)
        return {std::min(testing, std::min(rows[0], rows[1]) * index_descent()), testing};

    for (const int side : {0, 1}) {
        const RelOptInfo *relation = sole_relation(root, link.sides[side]);
        for (const Path *path : Each<Path>(relation != nullptr ? relation->pathlist : NIL))
            if (path->param_info != nullptr && bms_overlap(PATH_REQ_OUTER(path), link.sides[1 - side]))
                stakes.least = std::min(stakes.least, rows[1 - side] * index_descent());
    }
    // An index spares the pairs that fail, but not those that pass.
    if (by_key == 1 && stakes.least < testing)
        stakes.least +=
            rows[0] * rows[1] * forecast_overlaps(root, *nth<Overlap>(overlaps, 0)) * cpu_tuple_cost;
    return stakes;
}

} // namespace

std::optional<Budget> budget_for_scan(PlannerInfo *root, const RelOptInfo *relation)
{
    const Reach reach(root);
    Stakes stakes = reach.stakes_of(relation);
    stakes.least *= fraction_needed(root, reach, relation->rows);
    // Each row that the scan reads may turn out to pass, and be looked up in another relation.
    if (bms_membership(root->all_baserels) == BMS_MULTIPLE)
        stakes.most *= index_descent() / fetched_row() / 2;
    return budget_of(stakes, 1);
}

std::optional<Budget> budget_for_join(Cost cost)
{
    return budget_of({cost, cost}, 2);
}

std::optional<Budget> budget_for_level(PlannerInfo *root)
{
    const Reach reach(root);
    Stakes total;
    const auto add = [&](const Stakes &part) { total = {total.least + part.least, total.most + part.most}; };
    reach.for_each_relation([&](const RelOptInfo *relation) { add(reach.stakes_of(relation)); });

    double rows = reach.rows_of(root->all_baserels);
    if (root->parse->groupClause != NIL || root->parse->distinctClause != NIL)
        add({rows * fetched_row(), rows * fetched_row()});

    // Each overlap has two inputs, and up to two conditions. Only the likeliest few of a link are looked at.
    constexpr int most_inputs_of_link = 16;
    double inputs = 0;
    for (const Link *link : Each<Link>(find_links(root))) {
        const Stakes stakes = stakes_of_link(root, reach, *link);
        add(stakes);
        inputs += std::clamp(list_length(link->conditions), 2, most_inputs_of_link);
        rows = std::max(rows, stakes.most / fetched_row());
    }
    total.least *= fraction_needed(root, reach, rows);
    return budget_of(total, std::max(inputs, 1.0));
}

} // namespace temporal
