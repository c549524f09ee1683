#include "nodes/aggregate/planner.hpp"

#include "core/aggregate/aggregate_cost.hpp"
#include "core/aggregate/aggregation.hpp"
#include "nodes/aggregate/parallel/planning.hpp"
#include "nodes/aggregate/plan.hpp"
#include "nodes/aggregate/states/methods.hpp"
#include "nodes/aggregate/streaming.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/common/describe.hpp"
#include "pg/base/settings.hpp"
#include "recognize/marker_functions.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::aggregate {

using core::AggregateAlgorithm;
using core::Product;

namespace {

// A tally pays if there are at least this many rows for each piece.
constexpr double rows_per_tallied_piece = 4;

// Returns the keys and the marker. The marker is null if the grouping is an ordinary one.
Grouping read_grouping(List *clauses, List *targets)
{
    Grouping grouping;
    for (SortGroupClause *clause : Each<SortGroupClause>(clauses))
        if (Node *key = get_sortgroupclause_expr(clause, targets); is_group_period(key))
            grouping.marker = as_expr(key);
    for (SortGroupClause *clause : Each<SortGroupClause>(grouping.marker != nullptr ? clauses : NIL)) {
        Node *key = get_sortgroupclause_expr(clause, targets);
        if (!is_group_period(key))
            add_key(grouping, key, clause);
    }
    if (marker_of(grouping.marker) == Marker::islanded)
        grouping.data.gap = list_copy_tail(call_of(grouping.marker).arguments, 1);
    return grouping;
}

// Returns the periods with the gap added to their ends. Those form the same number of islands with no gap,
// which is what the estimator can count.
PeriodSource lengthened(PeriodSource period, Expr *gap)
{
    const TimeType bounds = time_type_of(lookup_type_cache(period.form.range_type, TYPECACHE_RANGE_INFO));
    if (bounds.kind != TimeKind::integer && bounds.kind != TimeKind::calendar)
        return period;
    if (period.form.shape != Shape::constructor)
        period.expressions = list_of(make_call(F_LOWER_ANYRANGE, bounds.type, period.expressions),
                                     make_call(F_UPPER_ANYRANGE, bounds.type, period.expressions));
    const Scale scale = bounds.type == DATEOID ? Scale::date_as_timestamp : bounds.scale;
    const auto endpoint = [&](int8 value, int8 offset) {
        return Endpoint{.terms = {Term{value, offset, false, scale}}, .count = 1, .if_null = IfNull::open};
    };
    return {{.start = endpoint(0, -1), .end = endpoint(1, 2)}, lappend(list_copy(period.expressions), gap)};
}

// A PathMaker makes and prices the paths of one grouping.
class PathMaker {
public:
    PathMaker(PlannerInfo *root, RelOptInfo *grouped, const Grouping &grouping, const GroupPathExtraData *extra,
              double input_rows)
        : root_(root), grouped_(grouped), grouping_(grouping),
          period_(period_of_range(call_of(grouping.marker).argument(0))),
          coalesces_(marker_of(grouping.marker) != Marker::grouped),
          aggregates_islands_(marker_of(grouping.marker) == Marker::islanded)
    {
        for (Node *condition : Each<Node>(castNode(List, extra->havingQual))) {
            List *&list = is_witness(condition) ? witnesses_ : grouping_.having;
            list = lappend(list, condition);
        }
        List *results = list_concat_copy(grouped->reltarget->exprs, grouping_.having);
        all_aggregates_ = aggregates_in(results);
        grouping_.aggregates = coalesces_ ? all_aggregates_ : calls_in(results);
        // The only aggregate that the rewrite puts beside temporal_coalesced is the max() for a layer's height.
        if (coalesces_ && !aggregates_islands_ && grouping_.aggregates != NIL &&
            (list_length(grouping_.aggregates) > 1 ||
             nth<Aggref>(grouping_.aggregates, 0)->aggfnoid != F_MAX_INT8))
            refuse_foreign_grouping();
        grouping_.data.options.order = order_of_range(period_.form.range_type);
        // Each aggregate is a column of our scan tuple. If they do not fit, an Agg node above computes them.
        needs_members_ = list_length(grouping_.aggregates) > MaxTupleAttributeNumber;
        for (Expr *call : Each<Expr>(needs_members_ ? NIL : grouping_.aggregates))
            add_call(call);
        const PeriodSource bridged =
            grouping.data.gap != NIL ? lengthened(period_, nth<Expr>(grouping.data.gap, 0)) : period_;
        pieces_ = !settings::estimates ? input_rows
                                       : (coalesces_ ? estimate_islands : estimate_pieces)(
                                             root, bridged, grouping.data.keys, input_rows);
        get_agg_clause_costs(root, AGGSPLIT_SIMPLE, &aggregate_costs_);
    }

    // Returns the path of the cheapest algorithm over this input, and appends the cost of each to the log. The
    // path streams if the input's order is given, and is partial if the input is. Returns null if no algorithm
    // can do that.
    Path *best_path(Path *input, const OrderedInput *order, StringInfo log)
    {
        const auto forced = static_cast<AggregateAlgorithm>(settings::aggregate_algorithm);
        const bool obeys = settings::aggregate_algorithm != settings::automatic && can_compute(forced);
        Path *best = nullptr;
        for (const AggregateAlgorithm algorithm : core::aggregate_algorithms) {
            if (obeys ? algorithm != forced : !can_compute(algorithm))
                continue;
            Path *path = make(algorithm, input, order);
            if (path == nullptr)
                continue;
            if (log != nullptr)
                appendStringInfo(log, "%s %s%s %.2f", log->len == 0 ? "" : ",",
                                 order != nullptr ? "streaming " : "", core::name_of(algorithm),
                                 path->total_cost);
            // With dip, the server would sort the rows of each piece for an ordered aggregate. That is ruinous
            // if the estimate is too low, so dip must not win by cost.
            const bool is_last_resort = algorithm == AggregateAlgorithm::dip && best != nullptr && orders_ > 0;
            if (best == nullptr || (path->total_cost < best->total_cost && !is_last_resort))
                best = path;
        }
        return best;
    }

    double pieces() const { return pieces_; }

private:
    static bool is_forced(AggregateAlgorithm algorithm)
    {
        return settings::aggregate_algorithm == static_cast<int>(algorithm);
    }
    static bool forces_tree()
    {
        return is_forced(AggregateAlgorithm::tree) || is_forced(AggregateAlgorithm::ktree);
    }

    void add_call(Expr *call)
    {
        const Computation computation = computation_of(root_, call, !coalesces_ && !forces_tree());
        const Method method = computation.method;
        const bool is_ordered = method >= Method::distinct;
        // A row is in one island only, so the server's Agg node is no slower at sorting its rows than we are.
        needs_members_ |= method == Method::server || (coalesces_ && is_ordered);
        if (method == Method::native || method == Method::general || method == Method::distinct) {
            const std::optional<NativeForm> native = native_form_beneath(aggregate_in(call));
            needs_tree_ |= !native || !core::is_invertible(native->kind);
        }
        natives_ += method == Method::native || method == Method::distinct;
        general_ += method == Method::general || method == Method::inverse;
        orders_ += is_ordered;
        listed_ += method == Method::list;
        PlanData &data = grouping_.data;
        data.computations = lappend(data.computations, pack(computation));
        data.inputs = lappend(data.inputs, inputs_of(call, method));
        data.fractions = lappend(data.fractions, aggregate_in(call)->aggdirectargs);
    }

    Product product_of(AggregateAlgorithm algorithm) const
    {
        if (aggregates_islands_)
            return needs_members_ || is_forced(AggregateAlgorithm::dip) ? Product::island_members
                                                                        : Product::islands;
        if (coalesces_)
            return grouping_.aggregates != NIL ? Product::layers : Product::islands;
        return algorithm == AggregateAlgorithm::dip ? Product::members : Product::states;
    }

    static bool lists_members(const Options &options)
    {
        return options.product == Product::members || options.product == Product::island_members;
    }

    bool can_compute(AggregateAlgorithm algorithm) const
    {
        if (coalesces_)
            return algorithm == AggregateAlgorithm::sweep;
        return algorithm == AggregateAlgorithm::dip ||
               (!needs_members_ && (!needs_tree_ || algorithm != AggregateAlgorithm::sweep));
    }

    Path *make(AggregateAlgorithm algorithm, Path *input, const OrderedInput *order)
    {
        Grouping grouping = grouping_;
        Options &options = grouping.data.options;
        options.algorithm = algorithm;
        options.product = product_of(algorithm);
        options.sweeps =
            !forces_tree() &&
            (needs_tree_ || (algorithm != AggregateAlgorithm::tree && algorithm != AggregateAlgorithm::ktree));
        if (order != nullptr) {
            // Only ktree frees what is finished, so the plain tree has no use for an order of starts.
            const bool is_plain_tree = algorithm == AggregateAlgorithm::tree;
            if (!use_order(grouping, *order, !is_plain_tree) ||
                (is_plain_tree && order->starts != StartOrder::none && !is_forced(algorithm)) ||
                (algorithm == AggregateAlgorithm::ktree && !options.by_start))
                return nullptr;
        }
        options.tallies = order == nullptr && options.product == Product::states &&
                          algorithm == AggregateAlgorithm::sweep && general_ + orders_ == 0 &&
                          rows_per_tallied_piece * pieces_ <= input->rows;
        const bool splits = lists_members(options);
        if (splits)
            grouping.aggregates = grouping.having = grouping.data.inputs = grouping.data.fractions =
                grouping.data.computations = NIL;
        const core::AggregateWork work = describe(grouping, input);
        options.division = is_partial(input) ? division_for(grouping.data, work) : std::nullopt;
        if (is_partial(input) && !options.division)
            return nullptr;
        options.depth = work.input.mean_depth;
        // A sample sees less disorder than there is.
        options.disorder = static_cast<size_t>(std::clamp(2 * work.input.disorder, 64.0, 1e9));

        CustomPath *custom = make_aggregate_path(
            root_, grouped_, splits ? input->pathtarget : grouped_->reltarget, input, grouping);
        Path *path = &custom->path;
        path->parallel_workers = input->parallel_workers;
        path->parallel_aware = is_partial(input);
        set_cost(*path, nth<Path>(custom->custom_paths, 0), grouping, work);
        if (order != nullptr)
            finish_streaming_path(root_, *custom, grouping, *order, work);
        if (!splits)
            return path;
        // An Agg node must have every aggregate that the planner has numbered, including the count in the
        // witness (see marker_functions.hpp).
        List *having = list_copy(grouping_.having);
        for (const Aggref *count : Each<Aggref>(aggregates_in(witnesses_)))
            if (!list_member(all_aggregates_, count))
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
        const bool computes = !lists_members(options);
        const size_t natives = computes ? natives_ : 0;
        const size_t orders = computes ? orders_ : 0;
        List *columns = computes ? list_copy(grouping.data.keys) : input->pathtarget->exprs;
        for (List *inputs : Each<List>(grouping.data.inputs))
            columns = list_concat_unique(columns, inputs);
        core::AggregateWork work{.input =
                                     describe_input(root_, period_, grouping.data.keys, input, options.order),
                                 .pieces = pieces_ * input->rows / std::max(input->parent->rows, 1.0),
                                 .native_states = static_cast<double>(natives),
                                 .general_states = computes ? static_cast<double>(general_) : 0,
                                 .orders = static_cast<double>(orders),
                                 .listed = computes ? static_cast<double>(listed_) : 0,
                                 .coalesces = coalesces_,
                                 .tallies = options.tallies,
                                 .budget = usable_memory(options.order)};
        // A slice has the rows of one worker after those of another.
        if (is_partial(input)) {
            work.input.disorder = work.input.rows;
            work.input.sorted = false;
        }
        set_row_size(work.input, columns,
                     core::Aggregation::scratch_per_row(options.algorithm, options.product, natives, orders,
                                                        {.any = grouping.data.keys != NIL}));
        describe_stream(root_, grouping, work);
        return work;
    }

    void set_cost(Path &path, const Path *child, const Grouping &grouping,
                  const core::AggregateWork &work) const
    {
        const bool splits = lists_members(grouping.data.options);
        const Price own = price_among_workers(grouping.data, work,
                                              price_of(core::effort_of(grouping.data.options.algorithm, work)),
                                              path.parallel_workers);
        const QualCost inputs = evaluation_cost(root_, grouping.data.inputs);
        const QualCost having = evaluation_cost(root_, grouping.having);
        const double results = !splits      ? work.pieces
                               : coalesces_ ? work.input.rows
                                            : work.pieces * work.input.mean_depth;
        path.rows =
            clamp_row_est(results * clauselist_selectivity(root_, grouping.having, 0, JOIN_INNER, nullptr));
        const Cost reading =
            reading_cost(child) + inputs.startup + inputs.per_tuple * child->rows + having.startup;
        path.startup_cost = reading + own.startup;
        path.total_cost = reading + own.total + results * (output_cost() + having.per_tuple) +
                          (splits ? 0 : path.rows * path.pathtarget->cost.per_tuple);
    }

    PlannerInfo *root_;
    RelOptInfo *grouped_;
    Grouping grouping_;
    List *witnesses_ = NIL;
    PeriodSource period_;
    List *all_aggregates_ = NIL; // These are the Aggrefs that an Agg node above us would compute.
    bool coalesces_;             // The results are islands or layers, and not pieces.
    bool aggregates_islands_;    // The marker is island().
    bool needs_members_ = false; // Some aggregate can only be computed by an Agg node.
    bool needs_tree_ = false;
    // These count the aggregates by what they need.
    size_t natives_ = 0;
    size_t general_ = 0;
    size_t orders_ = 0;
    size_t listed_ = 0;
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

RelOptInfo *search_joins(PlannerInfo *root, int count, List *relations, join_search_hook_type search)
{
    List *wanted_by_query = root->query_pathkeys;
    const List *windows = root->parse->windowClause;
    List *clauses = root->parse->groupClause != NIL ? compat::group_clauses(root)
                    : list_length(windows) == 1     ? nth<WindowClause>(windows, 0)->partitionClause
                                                    : NIL;
    if (const Grouping grouping = read_grouping(clauses, root->processed_tlist); grouping.marker != nullptr)
        ask_joins_for_order(root, relations, grouping);
    RelOptInfo *joined = search(root, count, relations);
    // From here on the paths return the marker, and no longer the columns that a sort by that order would need.
    root->query_pathkeys = wanted_by_query;
    return joined;
}

void add_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra)
{
    const Grouping grouping = read_grouping(compat::group_clauses(root), extra->targetList);
    if (grouping.marker == nullptr)
        return;
    // The server's paths would group by the whole periods of the rows.
    grouped->pathlist = grouped->partial_pathlist = NIL;
    add_partitionwise_paths(root, input, grouped);

    PathMaker maker(root, grouped, grouping, extra, input->rows);
    StringInfo costs = settings::log_planning ? makeStringInfo() : nullptr;
    Path *serial = maker.best_path(input->cheapest_total_path, nullptr, costs);
    grouped->rows = serial->rows;
    bool streams = false;
    for (const OrderedInput *order : Each<OrderedInput>(ordered_inputs_for(root, input, grouping))) {
        if (Path *path = maker.best_path(order->path, order, costs)) {
            add_path(grouped, path);
            streams = true;
        }
    }
    const bool must_stream = streams && settings::streaming == settings::always;
    if (!must_stream)
        add_path(grouped, serial);
    if (!must_stream && grouped->consider_parallel && input->partial_pathlist != NIL)
        if (Path *partial = maker.best_path(nth<Path>(input->partial_pathlist, 0), nullptr, nullptr))
            add_partial_path(grouped, partial);
    generate_gather_paths(root, grouped, false);

    if (costs != nullptr)
        ereport(NOTICE,
                errmsg("temporal_ext: grouping by %s uses TemporalAggregate",
                       marker_of(grouping.marker) == Marker::islanded ? "island()" : "valid_time()"),
                errdetail_internal("Period: %s\nRows: %.0f, in %.0f results\nCosts:%s",
                                   describe(root, call_of(grouping.marker).arguments), input->rows,
                                   maker.pieces(), costs->data));
}

} // namespace temporal::aggregate
