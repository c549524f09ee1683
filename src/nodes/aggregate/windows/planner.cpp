#include "nodes/aggregate/windows/planner.hpp"

#include "core/aggregate/aggregate_cost.hpp"
#include "core/aggregate/aggregation.hpp"
#include "nodes/aggregate/parallel/planning.hpp"
#include "nodes/aggregate/plan.hpp"
#include "nodes/aggregate/streaming.hpp"
#include "nodes/aggregate/windows/windows.hpp"
#include "nodes/common/costing.hpp"
#include "pg/base/settings.hpp"
#include "recognize/marker_functions.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::aggregate {

using core::Product;

namespace {

// Returns the marker by which the level's windows are partitioned, or null if they are ordinary ones. In a
// level that groups, a window may have the period of the groups as an ordinary key.
Expr *marker_of_windows(PlannerInfo *root)
{
    bool has_witness = false;
    Expr *marker = nullptr;
    for (const TargetEntry *entry : Each<TargetEntry>(root->processed_tlist)) {
        has_witness |= is_witness(entry->expr);
        marker = marker_of(entry->expr) == Marker::grouped ? entry->expr : marker;
    }
    return has_witness ? marker : nullptr;
}

// A StepMaker puts the steps of all windows on one input.
class StepMaker {
public:
    StepMaker(PlannerInfo *root, RelOptInfo *relation, Expr *marker, const Windows &windows, Path *input)
        : root_(root), relation_(relation), marker_(marker),
          period_(period_of_range(call_of(marker).argument(0))), windows_(windows), input_(input), top_(input),
          columns_(input->pathtarget), is_partial_(list_member_ptr(input->parent->partial_pathlist, input))
    {
    }

    // Returns null if the input is partial and the workers cannot divide it.
    Path *build()
    {
        // The step with the limit drops rows. It comes last, unless the other steps have no use for those rows.
        Window *limited = windows_.limited();
        const bool limits_first = limited != nullptr && windows_.ignore_rows_beyond(*limited);
        List *steps = NIL;
        for (Window *window : Each<Window>(windows_.windows))
            if (List *functions = window == limited ? window->functions_that_rank(false) : window->functions)
                steps = lappend(steps, create<Window>(Window{window->path, functions, std::nullopt}));
        if (limited != nullptr)
            steps = list_insert_nth(
                steps, limits_first ? 0 : list_length(steps),
                create<Window>(Window{limited->path, limited->functions_that_rank(true), limited->limit}));
        conditions_ = list_copy(windows_.conditions);
        if (limited != nullptr && limited->limit)
            conditions_ = list_delete_ptr(conditions_, limited->limit->condition);

        for (Window *step : Each<Window>(steps)) {
            is_last_ = step == llast(steps);
            if (step->functions_that_rank(false) == NIL)
                add_ranking(*step);
            else
                add_window_agg(*step);
        }
        return can_divide_ ? top_ : nullptr;
    }

    // Returns the OrderedInputs that the windows can stream from. There are none unless the level has a single
    // window that only ranks, since any further step would wait for all results of the first.
    List *ordered_inputs() const
    {
        const Window &window = *nth<Window>(windows_.windows, 0);
        return list_length(windows_.windows) == 1 && window.functions_that_rank(false) == NIL
                   ? ordered_inputs_for(root_, input_->parent, begin_step(window, Product::ranks))
                   : NIL;
    }

    // Returns null if the input's order is of no use.
    Path *build_streaming(const OrderedInput &order)
    {
        order_ = &order;
        return order.by_all_keys || order.keys != NIL ? build() : nullptr;
    }

private:
    // A step exchanges the rows unless each worker has its groups whole already. It leaves them so if further
    // steps follow.
    void divide(Grouping &step, const core::AggregateWork &work)
    {
        PlanData &data = step.data;
        if (!is_partial_ ||
            (whole_keys_ != NIL && (data.alike != NIL || list_difference(whole_keys_, data.keys) == NIL)))
            return;
        data.options.division = division_for(data, work, !is_last_ || data.options.product != Product::ranks);
        whole_keys_ = data.options.division == core::Division::whole_groups ? data.keys : NIL;
        can_divide_ &= data.options.division.has_value();
    }

    // Only a WindowAgg node can hold a WindowFunc, or EXPLAIN fails. In our nodes a dummy call takes its place,
    // which is never evaluated. The calls differ in a field that nothing else reads, so that each is found in
    // its own column.
    Expr *make_dummy_call(Oid function, Oid type, List *arguments)
    {
        Expr *call = make_call(function, type, arguments);
        castNode(FuncExpr, call)->inputcollid = ++dummy_count_;
        return call;
    }

    Expr *dummy_for(WindowFunc *function)
    {
        Expr *call = make_dummy_call(function->winfnoid, function->wintype, function->args);
        castNode(FuncExpr, call)->funccollid = function->wincollid;
        functions_ = lappend(functions_, function);
        dummies_ = lappend(dummies_, call);
        return call;
    }

    List *with_dummies(List *expressions) const
    {
        return replaced(expressions, [&](Node *node) -> Node * {
            if (IsA(node, WindowFunc))
                return nth<Node>(dummies_, index_of(functions_, node));
            return is_witness(node) ? makeBoolConst(true, false) : nullptr;
        });
    }

    static void add_computed(Grouping &step, Expr *column, WindowColumn kind)
    {
        step.aggregates = lappend(step.aggregates, column);
        step.data.computations = lappend(step.data.computations, pack(kind));
    }

    Expr *add_fact_of_row(Grouping &step, WindowColumn kind)
    {
        const char *name = kind == WindowColumn::start_of_row ? "start" : "number";
        Const *label =
            makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(name), false, false);
        Expr *column = make_dummy_call(F_ROW_NUMBER, INT8OID, list_of(label));
        add_computed(step, column, kind);
        return column;
    }

    static SortGroupClause *order_of_bigints()
    {
        SortGroupClause *clause = makeNode(SortGroupClause);
        get_sort_group_operators(INT8OID, true, true, false, &clause->sortop, &clause->eqop, nullptr,
                                 &clause->hashable);
        return clause;
    }

    Grouping begin_step(Product product) const
    {
        Grouping step{.data = {}, .marker = marker_, .has_pieces = top_ != input_};
        step.data.options.product = product;
        step.data.options.order = order_of_range(period_.form.range_type);
        return step;
    }

    Grouping begin_step(const Window &window, Product product) const
    {
        Grouping step = begin_step(product);
        PlanData &data = step.data;
        for (SortGroupClause *clause : Each<SortGroupClause>(window.clause()->partitionClause))
            if (Node *key = get_sortgroupclause_expr(clause, root_->processed_tlist); !equal(key, marker_))
                add_key(step, key, clause);
        data.sort_clauses = list_copy(window.clause()->orderClause);
        data.sort_keys =
            list_concat(get_sortgrouplist_exprs(data.sort_clauses, root_->processed_tlist), tie_breakers_);
        data.options.peer_keys = list_length(data.sort_clauses);
        for (int i = 0; i < list_length(tie_breakers_); i++)
            data.sort_clauses = lappend(data.sort_clauses, order_of_bigints());
        return step;
    }

    // The first step returns each row's start and number, by which the later steps break their ties.
    void keep_tie_breakers(Grouping &step)
    {
        if (tie_breakers_ == NIL && !is_last_)
            for (const WindowColumn kind : {WindowColumn::start_of_row, WindowColumn::number_of_row})
                tie_breakers_ = lappend(tie_breakers_, add_fact_of_row(step, kind));
    }

    PathTarget *with_columns(PathTarget *target, List *columns) const
    {
        target = copy_pathtarget(target);
        add_new_columns_to_pathtarget(target, columns);
        return set_pathtarget_cost_width(root_, target);
    }

    // Returns the target of a step that completes a window, and leaves the conditions to it if it is the last.
    PathTarget *finish_window(Grouping &step, List *new_columns)
    {
        if (!is_last_)
            return columns_ = with_columns(columns_, list_concat_copy(new_columns, tie_breakers_));
        step.having = with_dummies(conditions_);
        PathTarget *target = copy_pathtarget(windows_.target);
        target->exprs = with_dummies(target->exprs);
        return target;
    }

    core::AggregateWork describe(const Grouping &step) const
    {
        const PlanData &data = step.data;
        const double rows = input_->parent->rows;
        const double pieces = settings::estimates ? estimate_pieces(root_, period_, data.keys, rows) : rows;
        core::AggregateWork work{.input = describe_input(root_, period_, data.keys, input_, data.options.order),
                                 .pieces = pieces * input_->rows / std::max(rows, 1.0),
                                 .orders = 1,
                                 .budget = usable_memory(data.options.order)};
        work.input.rows = top_->rows;
        work.input.mean_depth = std::min(work.input.mean_depth, greatest_rank_);
        if (top_ != input_)
            work.pieces = std::min(work.pieces, 2 * top_->rows);
        set_row_size(work.input, top_->pathtarget->exprs,
                     core::Aggregation::scratch_per_row(data.options.algorithm, data.options.product, 0, 1,
                                                        {.any = data.keys != NIL}));
        describe_stream(root_, step, work);
        return work;
    }

    // Each piece begins with a row that comes or goes. If d rows are valid, that moves the row at place j with
    // a chance of j in d, and each move is a result. We sum this over the places within the limit.
    double results_of(const core::AggregateWork &work) const
    {
        const double depth = std::max(work.input.mean_depth, 1.0);
        const double places = std::min(depth, greatest_rank_);
        return work.pieces * places * (places + 1) / (2 * depth);
    }

    void add_step(Grouping step, PathTarget *target, const core::AggregateWork &work, double results)
    {
        divide(step, work);
        CustomPath *custom = make_aggregate_path(root_, relation_, target, top_, step);
        Path &path = custom->path;
        path.parallel_workers = input_->parallel_workers;
        path.parallel_aware = is_partial_;
        const Price own =
            price_among_workers(step.data, work, price_of(core::effort_of(step.data.options.algorithm, work)),
                                path.parallel_workers);
        const Cost reading = reading_cost(nth<Path>(custom->custom_paths, 0));
        path.rows = clamp_row_est(results * std::pow(DEFAULT_INEQ_SEL, list_length(step.having)));
        path.startup_cost = reading + own.startup;
        path.total_cost = reading + own.total + results * output_cost() + path.rows * target->cost.per_tuple;
        if (order_ != nullptr)
            finish_streaming_path(root_, *custom, step, *order_, work);
        top_ = &path;
    }

    void add_ranking(const Window &window)
    {
        Grouping step = begin_step(window, Product::ranks);
        for (WindowFunc *function : Each<WindowFunc>(window.functions))
            if (const std::optional<core::RankKind> kind = rank_kind_of(function))
                add_computed(step, dummy_for(function), static_cast<WindowColumn>(*kind));
        keep_tie_breakers(step);
        if (order_ != nullptr)
            use_order(step, *order_, true);
        const core::AggregateWork work = describe(step);
        if (window.limit) {
            step.data.limit = list_of(window.limit->value);
            step.data.options.limited = window.limit->kind;
            step.data.options.excludes_limit = window.limit->excludes_value;
            greatest_rank_ = window.limit->expected;
        }
        PathTarget *target = finish_window(step, step.aggregates);
        add_step(step, target, work, results_of(work));
    }

    void add_window_agg(const Window &window)
    {
        Grouping split = begin_step(window, Product::ordered_members);
        keep_tie_breakers(split);
        Expr *number = add_fact_of_row(split, WindowColumn::number_of_row);
        const core::AggregateWork work = describe(split);
        add_step(split, with_columns(columns_, split.aggregates), work, work.pieces * work.input.mean_depth);

        auto *server = create<WindowAggPath>(*window.path);
        server->subpath = top_;
        Path &path = server->path;
        path.pathtarget = with_columns(top_->pathtarget, window.functions);
        path.pathkeys = NIL;
        path.parallel_safe = top_->parallel_safe;
        path.parallel_workers = top_->parallel_workers;
        path.rows = top_->rows;
        path.startup_cost = top_->startup_cost;
        const int calls = list_length(window.functions) + list_length(split.data.keys) +
                          list_length(split.data.sort_keys) + 1;
        path.total_cost = top_->total_cost + top_->rows * (cpu_tuple_cost + calls * cpu_operator_cost);
        top_ = &path;

        Grouping coalescing = begin_step(Product::islands);
        add_key(coalescing, as_node(number), order_of_bigints());
        for (WindowFunc *function : Each<WindowFunc>(window.functions))
            coalescing.data.alike = lappend(coalescing.data.alike, dummy_for(function));
        coalescing.child_columns = with_dummies(path.pathtarget->exprs);
        core::AggregateWork merging{
            .input = work.input, .pieces = results_of(work), .coalesces = true, .budget = work.budget};
        merging.input.rows = top_->rows;
        PathTarget *target = finish_window(coalescing, coalescing.data.alike);
        add_step(coalescing, target, merging, merging.pieces);
    }

    PlannerInfo *root_;
    RelOptInfo *relation_;
    Expr *marker_;
    PeriodSource period_;
    const Windows &windows_;
    Path *input_;
    Path *top_;
    PathTarget *columns_; // The steps so far return these columns.
    bool is_partial_;
    const OrderedInput *order_ = nullptr;
    bool is_last_ = false;
    bool can_divide_ = true;
    List *whole_keys_ = NIL; // The rows that agree in these keys are in one worker.
    List *conditions_ = NIL;
    List *tie_breakers_ = NIL;
    double greatest_rank_ = HUGE_VAL;
    // Each window function so far has its dummy at the same place.
    List *functions_ = NIL;
    List *dummies_ = NIL;
    Oid dummy_count_ = 0;
};

} // namespace

void add_window_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *output)
{
    Expr *marker = marker_of_windows(root);
    if (marker == nullptr)
        return;
    const Windows windows = Windows::of(root, output);
    // The server's paths would partition by the whole periods of the rows.
    output->pathlist = output->partial_pathlist = NIL;
    StepMaker maker(root, output, marker, windows, input->cheapest_total_path);
    List *orders = maker.ordered_inputs();
    Path *serial = maker.build();
    output->reltarget = serial->pathtarget;
    output->rows = serial->rows;
    for (const OrderedInput *order : Each<OrderedInput>(orders))
        if (Path *path = StepMaker(root, output, marker, windows, order->path).build_streaming(*order))
            add_path(output, path);
    if (output->pathlist != NIL && settings::streaming == settings::always)
        return;
    add_path(output, serial);
    if (input->partial_pathlist == NIL || !windows.can_run_in_workers(root))
        return;
    // Each row is ranked in one worker only. The server's own rule, that two workers might break ties
    // differently, still holds for the serial paths, which were made before this flag was set.
    output->consider_parallel = true;
    if (Path *partial = StepMaker(root, output, marker, windows, nth<Path>(input->partial_pathlist, 0)).build())
        add_partial_path(output, partial);
    generate_gather_paths(root, output, false);
}

} // namespace temporal::aggregate
