#include "nodes/join/subqueries/planner.hpp"

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/nearest/plan.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/rival/early_exits.hpp"
#include "nodes/join/rival/guessed_rows.hpp"
#include "nodes/join/rival/lone_inequality.hpp"
#include "nodes/join/rival/rival.hpp"
#include "nodes/join/subqueries/aggregates.hpp"
#include "nodes/join/subqueries/columns.hpp"
#include "nodes/join/subqueries/run_cost.hpp"
#include "pg/base/plans.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/planner_state.hpp"
#include "pg/internals/renaming.hpp"
#include "selectivity/estimate.hpp"
#include "selectivity/level.hpp"

namespace temporal::join {

using subqueries::may_raise;
using subqueries::nothing_temporal;
using subqueries::SortKey;
using Kind = subqueries::Shape::Kind;

namespace {

// A subquery must cost as much as so many rows, which is ten times what planning its source takes.
constexpr double least_rows = 10000;

// Returns the fraction of the cost that is worth the risk that ours is wrong. An estimate of few rows is often
// several times too high, and the node reads its whole source however few they are.
double least_gain(double runs)
{
    constexpr double few_runs = 1000;
    return runs < few_runs ? 0.6 : 0.1;
}

bool is_forced()
{
    return settings::forces_joins();
}

Expr *all_of(List *conditions)
{
    conditions = list_difference_ptr(conditions, list_of(static_cast<Expr *>(nullptr)));
    return conditions != NIL ? make_ands_explicit(conditions) : nullptr;
}

// Makes and weighs the path for one outer relation.
class SubqueryJoin {
public:
    SubqueryJoin(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                 Subquery &subquery, JoinType type, List *clauses)
        : root_(root), joined_(joined), outer_(outer), inner_(inner), subquery_(subquery),
          shape_(subquery.shape), type_(type), clauses_(clauses)
    {
    }

    // Returns why no path was offered, or null.
    const char *offer()
    {
        if (subquery_.servers_path == nullptr)
            return "The query does not use its value.";
        const double runs = runs_for(outer_->rows);
        const Cost at_worst = runs * greatest_cost_of_run(subquery_.servers_path);
        if (!is_forced() && (runs <= 1 || at_worst < least_rows * cpu_tuple_cost))
            return "It is run for few rows, and costs little.";
        if (const char *reason = subquery_.decorrelate())
            return reason;
        if (const char *reason = obstacle())
            return reason;
        // If no estimate can make the node win, none is paid for.
        const Path *source = subquery_.build->cheapest_total_path;
        if (!is_forced() && at_worst < reading_cost(source))
            return "Running it for each row is cheaper than reading its tables once.";
        const Cost at_stake = std::min(runs * subquery_.servers_cost, source->total_cost);
        Level::raise_stakes(root_, std::max(at_stake, least_rows * cpu_tuple_cost));
        if (shape_.kind == Kind::aggregates)
            return offer_aggregates();
        // A min() or max() that no walk meets first, such as a running maximum, may do better as an aggregate.
        const char *reason = offer_nearest();
        if (shape_.kind == Kind::extreme && compares_all_partners_ && offer_aggregates() == nullptr)
            return nullptr;
        return reason;
    }

private:
    bool returns_one_row() const { return shape_.count - shape_.skipped == 1; }

    // Returns how often the server would run the subquery for so many outer rows.
    double runs_for(double rows) const
    {
        const Reach &reach = subquery_.reach;
        if (!subquery_.is_stand_in)
            return rows;
        // It tests a condition as soon as it has the tables that the subquery reads, or hashes by its value.
        if (int table = 0; !reach.in_select_list && bms_get_singleton_member(inner_->lateral_relids, &table))
            rows = std::min(rows, root_->simple_rel_array[table]->rows);
        // Under a LIMIT, it computes a costly select list only for the rows that are returned.
        if (!reach.in_condition && !reach.in_sort_key && root_->limit_tuples > 0 &&
            root_->query_pathkeys != NIL)
            rows = std::min(rows, root_->limit_tuples);
        return reach.share * rows;
    }

    const char *obstacle() const
    {
        if (!can_rename(root_, outer_->reltarget->exprs))
            return "It finds the rows to change in a foreign partition.";
        if (list_length(outer_->reltarget->exprs) + list_length(subquery_.build->reltarget->exprs) >
            MaxTupleAttributeNumber / 2)
            return "Its inputs have too many columns.";
        // To check a changed row again, the server takes the subquery's row as it was, and we would find it
        // anew.
        if (subquery_.is_stand_in || get_plan_rowmark(root_->rowMarks, inner_->relid) == nullptr)
            return nullptr;
        bool may_change = !returns_one_row();
        for (int index = -1; (index = bms_next_member(inner_->lateral_relids, index)) >= 0;) {
            const PlanRowMark *mark = get_plan_rowmark(root_->rowMarks, index);
            may_change |= mark == nullptr || RowMarkRequiresRowShareLock(mark->markType);
        }
        return may_change ? "It reads rows that are locked or changed." : nullptr;
    }

    // Returns those conditions of the reach that can be tested on the outer rows, and do no harm there.
    List *guards() const
    {
        List *guards = NIL;
        for (Expr *condition : Each<Expr>(subquery_.reach.conditions)) {
            const bool lacks_column = contains(condition, [&](Node *node) {
                return (IsA(node, Var) || IsA(node, PlaceHolderVar)) &&
                       same_column_in(outer_->reltarget->exprs, node) == nullptr;
            });
            if (!lacks_column && risk_of(condition) == Risk::none && contain_var_clause(as_node(condition)))
                guards = lappend(guards, condition);
        }
        return guards;
    }

    // Returns whether the server would run the subquery for each probe that passes the guards.
    bool reaches_all_probes() const
    {
        const Reach &reach = subquery_.reach;
        if (!subquery_.is_stand_in)
            return true;
        if (!reach.is_exact || list_length(guards()) < list_length(reach.conditions))
            return false;
        // The server tests conditions in any order. It computes a select list last, and only as far as it is
        // read.
        if (!reach.in_select_list)
            return true;
        if (root_->tuple_fraction > 0 && !reach.in_sort_key && !root_->parse->hasAggs)
            return false;
        for (int index = -1; (index = bms_next_member(root_->all_baserels, index)) >= 0;) {
            const Subquery *other = Subquery::of(root_, root_->simple_rel_array[index]);
            if (!bms_is_member(index, joined_->relids) &&
                (other == nullptr || !other->is_stand_in || other->reach.in_condition))
                return false;
        }
        return !reach.in_condition;
    }

    const char *resolve_columns(bool computes_aggregates)
    {
        SubqueryColumns columns(root_, outer_, inner_, subquery_, computes_aggregates);
        conditions_ = order_ = filters_ = NIL;
        List *on = NIL;
        List *filters = list_copy(type_ == JOIN_LEFT ? NIL : inner_->baserestrictinfo);
        for (RestrictInfo *clause : Each<RestrictInfo>(clauses_)) {
            List *&list = type_ == JOIN_LEFT && !RINFO_IS_PUSHED_DOWN(clause, joined_->relids) ? on : filters;
            list = lappend(list, clause);
        }
        // ON tests the rows that the subquery has returned, and has no part in the search for them.
        if (type_ == JOIN_LEFT)
            on =
                columns.resolved(in_order_of_evaluation(root_, list_concat_copy(inner_->baserestrictinfo, on)));
        if (on != NIL &&
            (!returns_one_row() || contain_subplans(as_node(on)) || contain_volatile_functions(as_node(on))))
            return "The ON of its left join filters several of its rows, or is volatile or holds a subquery.";

        // A stand-in has a row for each outer row, and so has an aggregation that passes its HAVING.
        Expr *has_row = shape_.is_aggregated() || subquery_.is_stand_in ? columns.resolved(shape_.having)
                                                                        : as_expr(subquery_.found);
        if (type_ == JOIN_LEFT)
            columns.pad_unless(all_of(lcons(has_row, on)));
        else if (shape_.is_aggregated() && has_row != nullptr)
            filters_ = list_of(has_row);

        List *guards = columns.resolved(this->guards());
        Expr *undecided =
            computes_aggregates ? as_expr(makeBoolConst(false, false)) : as_expr(subquery_.undecided);
        columns.set_undecided(only_if(all_of(guards), undecided, as_expr(makeBoolConst(true, false))));
        filters_ = list_concat(filters_, columns.resolved(in_order_of_evaluation(root_, filters)));
        output_ = columns.resolved(joined_->reltarget->exprs);
        for (Expr *condition : Each<Expr>(list_concat(guards, columns.resolved(shape_.conditions))))
            conditions_ = lappend(conditions_, make_simple_restrictinfo(root_, condition));
        for (const SortKey *key : Each<SortKey>(shape_.order))
            order_ = lappend(order_, create<SortKey>(SortKey{columns.resolved(key->value), key->ordering,
                                                             key->nulls_first}));
        if (!columns.is_complete())
            return "It reads a column that is computed elsewhere in the query.";
        conditions_ = without_risky_keys(root_, rels(), conditions_, reaches_all_probes());
        has_workers_ = can_use_workers();
        joined_->consider_parallel |= has_workers_;
        return nullptr;
    }

    BySide<RelOptInfo *> rels() const { return {outer_, subquery_.build}; }

    // The server keeps workers from a subquery that has a LIMIT, or is correlated. Neither is true of the join.
    bool can_use_workers() const
    {
        if (!outer_->consider_parallel || !subquery_.build->consider_parallel)
            return false;
        List *expressions = list_of(output_, filters_, extract_actual_clauses(conditions_, false));
        for (const SortKey *key : Each<SortKey>(order_))
            expressions = lappend(expressions, key->value);
        if (!is_parallel_safe(root_, as_node(expressions)))
            return false;
        // If a fallback stays with the leader, so does the expression that has it.
        // That of a sort key must stay, since the pathkeys have a copy of it, which must remain equal.
        for (SubPlan *fallback : Each<SubPlan>(subquery_.fallbacks))
            if (!subquery_.reach.in_sort_key && max_parallel_hazard(subquery_.query) == PROPARALLEL_SAFE)
                allow_in_workers(root_, fallback);
        return is_parallel_safe(root_, as_node(joined_->reltarget->exprs));
    }

    RelOptInfo *make_relation() const
    {
        RelOptInfo *rel =
            make_relation_with(root_, joined_, bms_union(outer_->relids, subquery_.build->relids), output_);
        rel->consider_parallel = has_workers_;
        return rel;
    }

    RunCost run_cost(const Join &join, double partners) const
    {
        // The subquery of an EXISTS has lost its LIMIT, if it had one.
        const bool stops = shape_.kind == Kind::first_rows && shape_.order == NIL;
        RunCost run = cost_of_run(subquery_.servers_path, partners, stops ? shape_.count : HUGE_VAL);
        const Demand demand = Demand::of(root_, joined_);
        if (!stops || run.by_index || demand.likely == 1 || join.overlap().is_lone_inequality() ||
            !finds_partners_early(root_, join, demand.order))
            return run;
        const std::array rows{outer_->rows, subquery_.build->rows};
        const double covered = estimate_covered(root_, join.overlap(), join.data.keys, rows, probe_side);
        const Cost pass = cost_of_run(subquery_.servers_path, partners, HUGE_VAL).cost;
        run.cost = std::min(run.cost,
                            pass * passes_for_early_partner(demand.likely, std::min(1.0, covered / rows[0])));
        return run;
    }

    const char *offer_nearest()
    {
        if (const char *reason = resolve_columns(false))
            return reason;
        List *walks = find_walks(
            root_, {.rels = rels(),
                    .clauses = conditions_,
                    .order = order_,
                    .count = shape_.count,
                    .skipped = shape_.skipped,
                    .keeps_unmatched = type_ == JOIN_LEFT || subquery_.is_stand_in || shape_.is_aggregated(),
                    .wants_sole = shape_.kind == Kind::all_rows,
                    .has_fallback = subquery_.is_stand_in});
        if (walks == NIL)
            return nothing_temporal;
        const RunCost run = run_cost(nth<Nearest>(walks, 0)->join, nth<Nearest>(walks, 0)->partners);
        // This is the verdict on the first path, unless a later one is taken.
        std::optional<const char *> objection;
        const CustomPath *serial = nullptr;
        for (PricedNearest *ours : Each<PricedNearest>(nearests_to_offer(root_, joined_, walks, output_))) {
            const bool can_decline = prepare(*ours, run);
            CustomPath *path = make_nearest_path(root_, make_relation(), *ours, joined_->rows,
                                                 list_of(subquery_.found, subquery_.undecided));
            if (ours->workers() > 0) {
                offer_with_workers(path, serial, run);
                continue;
            }
            serial = path;
            const char *reason = offer_path(path, run, can_decline, ours->late_start.startup);
            if (!objection || reason == nullptr)
                objection = reason;
        }
        return objection.value_or(nullptr);
    }

    // Returns whether the node will leave the rows to the subquery if they turn out to be few.
    bool prepare(PricedNearest &ours, const RunCost &run)
    {
        const Options &options = ours.nearest.join.data.options;
        ours.nearest.join.filters = filters_;
        core::Choice &choice = ours.nearest.data.options.choice;
        compares_all_partners_ |= choice.compares && !ours.streams();
        // Ranks must read the build side first, and a worker does not know the rows of the others.
        const bool can_decline =
            subquery_.is_stand_in && !OidIsValid(options.order.type) && !ours.streams() && ours.workers() == 0;
        if (can_decline && !is_forced())
            choice.few_probes = static_cast<uint64>(std::clamp(ours.building / (2 * run.cost), 1.0, 1e9));
        return can_decline;
    }

    // Such a join cannot leave a probe undecided, so it must raise no error for one that misses the subquery.
    const char *offer_aggregates()
    {
        if (const char *reason = resolve_columns(true))
            return reason;
        List *calls = aggregates_in(list_concat_copy(output_, filters_));
        if (calls == NIL)
            return "The query uses none of its aggregates.";
        bool can_fail = may_raise(extract_actual_clauses(conditions_, false));
        for (const Aggref *call : Each<Aggref>(calls))
            can_fail |= aggregate_may_raise(call);
        if (can_fail && !reaches_all_probes())
            return "Its conditions or aggregates could raise an error for a row that never gets to it.";
        const std::optional<Join> join = analyse_join(root_, rels(), JOIN_INNER, conditions_, nullptr);
        if (!join)
            return nothing_temporal;
        if (!is_forced() && join->overlap().is_lone_inequality() &&
            is_small_without_keys(*join, outer_->rows * subquery_.build->rows))
            return few_pairs;
        const double partners = partners_per_probe(root_, *join);
        const AggregatedPaths paths = make_aggregated_paths(root_, make_relation(), *join, filters_,
                                                            partners * std::min(subquery_.reach.share, 1.0));
        if (paths.serial == nullptr)
            return "It has an ordered-set aggregate.";
        const RunCost run = run_cost(*join, partners);
        const char *reason = offer_path(paths.serial, run, false);
        if (paths.partial != nullptr)
            offer_with_workers(paths.partial, paths.serial, run);
        return reason;
    }

    // Returns the server's cheapest nested loop over the subquery.
    NestPath *servers_loop() const
    {
        for (Path *path : Each<Path>(joined_->pathlist))
            if (NestPath *loop = node_as(NestPath, path); loop && loop->jpath.innerjoinpath->parent == inner_)
                return loop;
        return nullptr;
    }

    // This is the server's loop, as we expect it to be.
    struct Loop {
        double runs;
        Price price;
    };

    // `can_decline` says that the node leaves the rows to the subquery if they turn out to be few.
    Loop loop_beside(const CustomPath *custom, const RunCost &run, bool can_decline) const
    {
        const Path &path = custom->path;
        // The server's loop can have any order that ours has.
        const Path *probes =
            path.pathkeys != NIL ? nth<Path>(custom->custom_paths, 0) : outer_->cheapest_total_path;
        const LikelyRows likely = likely_rows(root_, outer_);
        const double runs = runs_for(run.by_index && !can_decline ? likely.fewest : likely.expected);
        Price rival{probes->startup_cost + run.cost,
                    probes->total_cost + runs * (run.cost + cpu_tuple_cost) +
                        path.rows *
                            (path.pathtarget->cost.per_tuple + evaluation_cost(root_, filters_).per_tuple)};
        // A cache of the subquery's results saves as much of our figure as it does of the server's.
        const NestPath *loop = servers_loop();
        if (loop != nullptr && IsA(loop->jpath.innerjoinpath, MemoizePath) && !subquery_.is_stand_in)
            rival.total *= std::min(1.0, loop->jpath.path.total_cost / (outer_->rows * subquery_.servers_cost));
        return {runs, rival};
    }

    bool wins(const Path &path, const Loop &loop, Cost latest_start = 0) const
    {
        const Demand demand = Demand::of(root_, joined_);
        const Price ours{std::max(path.startup_cost, latest_start), path.total_cost};
        return is_forced() || demand.cost(ours, path.pathkeys) <=
                                  (1 - least_gain(loop.runs)) * demand.cost(loop.price, path.pathkeys);
    }

    // A path that streams may start as late as `latest_start`.
    const char *offer_path(CustomPath *custom, const RunCost &run, bool can_decline, Cost latest_start = 0)
    {
        const Loop loop = loop_beside(custom, run, can_decline);
        const char *costs = psprintf("Costs: the node %.2f, %.0f runs of the subquery %.2f",
                                     custom->path.total_cost, loop.runs, loop.price.total);
        if (!wins(custom->path, loop, latest_start))
            return settings::log_planning ? psprintf("Running it for each row is cheaper.\n%s", costs) : "";

        // The planner must not go back to its own figure for the loop.
        for (List **paths : {&joined_->pathlist, &joined_->partial_pathlist}) {
            List *kept = NIL;
            for (Path *other : Each<Path>(*paths)) {
                const NestPath *stock = node_as(NestPath, other);
                const bool runs_subquery = stock != nullptr && stock->jpath.innerjoinpath->parent == inner_;
                if (runs_subquery)
                    other->total_cost = std::max(other->total_cost, loop.price.total);
                if (!runs_subquery || !is_forced())
                    kept = lappend(kept, other);
            }
            sort_by_cost(*paths = kept);
        }
        add_path(joined_, renamed_for(root_, joined_, custom));
        subqueries::log_subquery(subquery_.query, "can use TemporalJoin", costs);
        return nullptr;
    }

    // Workers cannot decline, so their path stands or falls with a serial one that cannot either.
    void offer_with_workers(CustomPath *partial, const CustomPath *serial, const RunCost &run) const
    {
        if (has_workers_ && partial->path.parallel_safe && wins(serial->path, loop_beside(serial, run, false)))
            add_partial_path(joined_, renamed_for(root_, joined_, partial));
    }

    PlannerInfo *root_;
    RelOptInfo *joined_;
    RelOptInfo *outer_;
    RelOptInfo *inner_;
    Subquery &subquery_;
    const subqueries::Shape &shape_;
    JoinType type_;
    List *clauses_;
    bool compares_all_partners_ = false;
    bool has_workers_ = false;

    // These read the outer relation and the build relation.
    List *conditions_ = NIL; // These RestrictInfos decide which rows are partners.
    List *order_ = NIL;
    List *filters_ = NIL;
    List *output_ = NIL;
};

} // namespace

bool add_subquery_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                        JoinType called_as, JoinPathExtraData *extra)
{
    const JoinType type = extra->sjinfo->jointype;
    if (!root->hasLateralRTEs || !settings::enable || splits_periods(extra->restrictlist, type, joined->relids))
        return false;
    if (bms_overlap(outer->lateral_relids, inner->relids))
        return Subquery::of(root, outer) != nullptr;
    Subquery *subquery =
        bms_overlap(inner->lateral_relids, outer->relids) ? Subquery::of(root, inner) : nullptr;
    if (subquery == nullptr)
        return false;
    if (called_as != type || (!settings::log_planning && !subqueries::may_be_temporal(subquery->query)))
        return true;

    const char *reason = nullptr;
    if (type != JOIN_INNER && type != JOIN_LEFT)
        reason = "It is the subquery of an IN or an EXISTS.";
    else if (!bms_is_empty(joined->lateral_relids) || outer->cheapest_total_path->param_info != nullptr)
        reason = "It also reads a table that is not joined yet.";
    else
        reason = SubqueryJoin(root, joined, outer, inner, *subquery, type, extra->restrictlist).offer();
    if (reason != nullptr)
        subqueries::log_refusal(subquery->query, reason);
    return true;
}

} // namespace temporal::join
