#include "nodes/aggregate/planner.hpp"

#include "core/aggregate/aggregate_cost.hpp"
#include "core/aggregate/aggregation.hpp"
#include "nodes/aggregate/general_states.hpp"
#include "nodes/aggregate/plan.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/common/describe.hpp"
#include "nodes/common/states/native_aggregates.hpp"
#include "pg/base/settings.hpp"
#include "pg/input/keys.hpp"
#include "recognize/marker_functions.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::aggregate {

using core::AggregateAlgorithm;
using core::Product;

namespace {

// Returns the keys and the marker. The marker is null if the grouping is an ordinary one.
Grouping read_grouping(PlannerInfo *root, const GroupPathExtraData *extra)
{
    Grouping grouping;
    List *clauses = compat::group_clauses(root);
    for (SortGroupClause *clause : Each<SortGroupClause>(clauses))
        if (Node *key = get_sortgroupclause_expr(clause, extra->targetList); is_group_period(key))
            grouping.marker = as_expr(key);
    for (SortGroupClause *clause : Each<SortGroupClause>(grouping.marker != nullptr ? clauses : NIL)) {
        Node *key = get_sortgroupclause_expr(clause, extra->targetList);
        if (is_group_period(key))
            continue;
        const std::optional<KeyForm> form = KeyForm::of(clause->eqop, exprCollation(key), exprType(key));
        if (!form)
            elog(ERROR, "grouping operator %u compares two types", clause->eqop);
        grouping.data.keys = lappend(grouping.data.keys, key);
        grouping.data.key_forms = lappend(grouping.data.key_forms, pack(*form));
    }
    return grouping;
}

// As in the server, an argument is not evaluated for a row that the FILTER rejects.
List *inputs_of(const Aggref *call)
{
    if (NativeForm::of(call)) {
        Expr *input = argument_of(call);
        if (input == nullptr && call->aggfilter == nullptr)
            return NIL;
        return list_of(
            only_if(call->aggfilter, input != nullptr ? input : as_expr(makeBoolConst(true, false))));
    }
    List *inputs = call->aggfilter != nullptr ? list_of(call->aggfilter) : NIL;
    for (const TargetEntry *argument : Each<TargetEntry>(call->args))
        inputs = lappend(inputs, only_if(call->aggfilter, argument->expr));
    return inputs;
}

// A PathMaker makes and prices the paths of one grouping.
class PathMaker {
public:
    PathMaker(PlannerInfo *root, RelOptInfo *grouped, const Grouping &grouping, const GroupPathExtraData *extra,
              double input_rows)
        : root_(root), grouped_(grouped), grouping_(grouping),
          period_(period_of_range(call_of(grouping.marker).argument(0))),
          coalesces_(marker_of(grouping.marker) == Marker::coalesced)
    {
        for (Node *condition : Each<Node>(castNode(List, extra->havingQual))) {
            List *&list = is_witness(condition) ? witnesses_ : grouping_.having;
            list = lappend(list, condition);
        }
        grouping_.aggregates = aggregates_in(list_concat_copy(grouped->reltarget->exprs, grouping_.having));
        // The rewrite puts only one aggregate beside temporal_coalesced: the max() that gives layers their
        // height.
        if (coalesces_ && grouping_.aggregates != NIL &&
            (list_length(grouping_.aggregates) > 1 ||
             nth<Aggref>(grouping_.aggregates, 0)->aggfnoid != F_MAX_INT8))
            refuse_foreign_grouping();
        grouping_.data.options.order = order_of_range(period_.form.range_type);
        // Each aggregate is a column of our scan tuple. If they are too many, an Agg node above us computes
        // them.
        needs_members_ = list_length(grouping_.aggregates) > MaxTupleAttributeNumber;
        for (const Aggref *call : Each<Aggref>(needs_members_ ? NIL : grouping_.aggregates)) {
            const std::optional<NativeForm> native = NativeForm::of(call);
            // An aggregate that reads the marker gets another value from the same row in each piece.
            needs_members_ |=
                (!native && !GeneralStates::can_compute(root, call)) || contains(call, is_group_period);
            invertible_ &= native && core::is_invertible(native->kind);
            natives_ += native.has_value();
            grouping_.data.inputs = lappend(grouping_.data.inputs, inputs_of(call));
        }
        pieces_ = !settings::estimates ? input_rows
                                       : (coalesces_ ? estimate_islands : estimate_pieces)(
                                             root, period_, grouping.data.keys, input_rows);
        get_agg_clause_costs(root, AGGSPLIT_SIMPLE, &aggregate_costs_);
    }

    // Returns the path of the cheapest algorithm over this input, and appends the cost of each to the log.
    Path *best_path(Path *input, StringInfo log)
    {
        const auto forced = static_cast<AggregateAlgorithm>(settings::aggregate_algorithm);
        const bool obeys = settings::aggregate_algorithm != settings::automatic && can_compute(forced);
        Path *best = nullptr;
        for (const AggregateAlgorithm algorithm : core::aggregate_algorithms) {
            if (obeys ? algorithm != forced : !can_compute(algorithm))
                continue;
            Path *path = make(algorithm, input);
            if (log != nullptr)
                appendStringInfo(log, "%s %s %.2f", best == nullptr ? "" : ",", core::name_of(algorithm),
                                 path->total_cost);
            if (best == nullptr || path->total_cost < best->total_cost)
                best = path;
        }
        return best;
    }

    double pieces() const { return pieces_; }

    // Workers cannot divide periods that need ranks, which each would assign differently. Nor can they coalesce
    // a single group, since an island may cross from one slice into the next.
    bool can_divide_work() const
    {
        return !OidIsValid(grouping_.data.options.order.type) && !(coalesces_ && grouping_.data.keys == NIL);
    }

private:
    bool can_compute(AggregateAlgorithm algorithm) const
    {
        if (coalesces_)
            return algorithm == AggregateAlgorithm::sweep;
        return algorithm == AggregateAlgorithm::dip ||
               (!needs_members_ && (invertible_ || algorithm != AggregateAlgorithm::sweep));
    }

    Path *make(AggregateAlgorithm algorithm, Path *input)
    {
        Grouping grouping = grouping_;
        Options &options = grouping.data.options;
        const bool splits = algorithm == AggregateAlgorithm::dip;
        options.algorithm = algorithm;
        options.product = splits                       ? Product::members
                          : !coalesces_                ? Product::states
                          : grouping.aggregates != NIL ? Product::layers
                                                       : Product::islands;
        if (splits)
            grouping.aggregates = grouping.having = grouping.data.inputs = NIL;
        const core::AggregateWork work = describe(grouping, input);
        // A sample sees less disorder than there is.
        options.disorder = static_cast<size_t>(std::clamp(2 * work.input.disorder, 64.0, 1e9));

        CustomPath *custom = make_aggregate_path(
            root_, grouped_, splits ? input->pathtarget : grouped_->reltarget, input, grouping);
        Path *path = &custom->path;
        path->parallel_workers = input->parallel_workers;
        path->parallel_aware = is_partial(input);
        set_cost(*path, nth<Path>(custom->custom_paths, 0), grouping, work);
        if (!splits)
            return path;
        // An Agg node must have every aggregate that the planner has numbered, including the count in the
        // witness (see marker_functions.hpp).
        List *having = list_copy(grouping_.having);
        for (const Aggref *count : Each<Aggref>(aggregates_in(witnesses_)))
            if (!list_member(grouping_.aggregates, count))
                having = lappend(having, make_not_null(as_expr(copy_of(count))));
        // The rows of a piece come together, which is all that a sorted Agg relies on.
        return &create_agg_path(root_, grouped_, path, grouped_->reltarget, AGG_SORTED, AGGSPLIT_SIMPLE,
                                compat::group_clauses(root_), having, &aggregate_costs_,
                                clamp_row_est(work.pieces))
                    ->path;
    }

    static bool is_partial(Path *input) { return list_member_ptr(input->parent->partial_pathlist, input); }

    core::AggregateWork describe(const Grouping &grouping, Path *input) const
    {
        const Options &options = grouping.data.options;
        const size_t natives = options.product == Product::members ? 0 : natives_;
        List *columns =
            options.product == Product::members ? input->pathtarget->exprs : list_copy(grouping.data.keys);
        for (List *inputs : Each<List>(grouping.data.inputs))
            columns = list_concat_unique(columns, inputs);
        core::AggregateWork work{
            .input = describe_input(root_, period_, grouping.data.keys, input, options.order),
            .pieces = pieces_ * input->rows / std::max(input->parent->rows, 1.0),
            .native_states = static_cast<double>(natives),
            .general_states = static_cast<double>(list_length(grouping.aggregates) - natives),
            .coalesces = coalesces_,
            .budget = usable_memory()};
        set_row_size(work.input, columns,
                     core::Aggregation::scratch_per_row(options.algorithm, options.product, natives,
                                                        {.any = grouping.data.keys != NIL}));
        return work;
    }

    void set_cost(Path &path, const Path *child, const Grouping &grouping,
                  const core::AggregateWork &work) const
    {
        const bool splits = grouping.data.options.product == Product::members;
        const Price own = price_of(core::effort_of(grouping.data.options.algorithm, work));
        const QualCost inputs = evaluation_cost(root_, grouping.data.inputs);
        const QualCost having = evaluation_cost(root_, grouping.having);
        const double results = splits ? work.pieces * work.input.mean_depth : work.pieces;
        path.rows =
            clamp_row_est(results * clauselist_selectivity(root_, grouping.having, 0, JOIN_INNER, nullptr));
        const Cost reading =
            reading_cost(child) + inputs.startup + inputs.per_tuple * child->rows + having.startup +
            (path.parallel_aware ? price_of_exchange(work.input, path.parallel_workers).total : 0);
        path.startup_cost = reading + own.startup;
        path.total_cost = reading + own.total + results * (output_cost() + having.per_tuple) +
                          (splits ? 0 : path.rows * path.pathtarget->cost.per_tuple);
    }

    PlannerInfo *root_;
    RelOptInfo *grouped_;
    Grouping grouping_;
    List *witnesses_ = NIL;
    PeriodSource period_;
    bool coalesces_;
    bool needs_members_ = false;
    bool invertible_ = true;
    size_t natives_ = 0;
    double pieces_ = 0;
    AggClauseCosts aggregate_costs_{};
};

// If the keys allow it, the server has grouped each partition by itself, and we have planned those groupings.
// The paths that append their results may have been displaced by stock groupings, so we add them again.
void add_partitionwise_paths(PlannerInfo *root, const RelOptInfo *input, RelOptInfo *grouped)
{
    if (!enable_partitionwise_aggregate || !IS_PARTITIONED_REL(const_cast<RelOptInfo *>(input)))
        return;
    List *parts = NIL;
    for (int i = -1; (i = bms_next_member(input->live_parts, i)) >= 0;) {
        if (IS_DUMMY_REL(input->part_rels[i]))
            continue;
        RelOptInfo *part = fetch_upper_rel(root, UPPERREL_GROUP_AGG, input->part_rels[i]->relids);
        if (part->cheapest_total_path == nullptr)
            return;
        parts = lappend(parts, part);
    }
    if (parts != NIL)
        add_paths_to_append_rel(root, grouped, parts);
}

} // namespace

void register_node()
{
    RegisterCustomScanMethods(&scan_methods);
}

void prepare_grouping(PlannerInfo *root)
{
    if (root->numOrderedAggs > 0 && contains(root->processed_tlist, is_group_period))
        compat::make_aggregates_sort(root);
}

void add_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra)
{
    const Grouping grouping = read_grouping(root, extra);
    if (grouping.marker == nullptr)
        return;
    // The server's paths would group by the whole periods of the rows.
    grouped->pathlist = grouped->partial_pathlist = NIL;
    add_partitionwise_paths(root, input, grouped);

    PathMaker maker(root, grouped, grouping, extra, input->rows);
    StringInfo costs = settings::log_planning ? makeStringInfo() : nullptr;
    Path *serial = maker.best_path(input->cheapest_total_path, costs);
    grouped->rows = serial->rows;
    add_path(grouped, serial);
    if (grouped->consider_parallel && input->partial_pathlist != NIL && maker.can_divide_work())
        add_partial_path(grouped, maker.best_path(nth<Path>(input->partial_pathlist, 0), nullptr));
    generate_gather_paths(root, grouped, false);

    if (costs != nullptr)
        ereport(NOTICE, errmsg("temporal_ext: grouping by valid_time() uses TemporalAggregate"),
                errdetail_internal("Period: %s\nRows: %.0f, in %.0f results\nCosts:%s",
                                   describe(root, call_of(grouping.marker).arguments), input->rows,
                                   maker.pieces(), costs->data));
}

} // namespace temporal::aggregate
