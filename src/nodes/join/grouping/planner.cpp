#include "nodes/join/grouping/planner.hpp"

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/grouping/costs.hpp"
#include "nodes/join/grouping/sorted_input.hpp"
#include "nodes/join/plan.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

namespace {

// Returns whether it does not matter how often the expression is evaluated, or when. A key is computed again
// for the output, and all else in another order than the server's. Subplans are looked into if there is a root.
bool is_repeatable(const void *expression, const PlannerInfo *root = nullptr)
{
    const auto may_run_anything = [&](Node *node) {
        const SubPlan *subplan = node_as(SubPlan, node);
        if (subplan == nullptr || root == nullptr)
            return subplan != nullptr || IsA(node, AlternativeSubPlan);
        Query *query = nth<PlannerInfo>(root->glob->subroots, subplan->plan_id - 1)->parse;
        return query->hasSubLinks || contain_volatile_functions(as_node(query));
    };
    return !contain_volatile_functions(static_cast<Node *>(const_cast<void *>(expression))) &&
           !contains(expression, may_run_anything);
}

// Returns the cheapest of the paths that is a join of ours.
const CustomPath *find_join(List *paths)
{
    for (Path *path : Each<Path>(paths)) {
        if (IsA(path, ProjectionPath))
            path = castNode(ProjectionPath, path)->subpath;
        if (join_of(path) && path->param_info == nullptr)
            return castNode(CustomPath, path);
    }
    return nullptr;
}

// Returns whether the probes are the rows of a table whose primary key is among the grouping keys.
bool groups_by_probe(PlannerInfo *root, const RelOptInfo *probes, const Join &join, List *keys)
{
    if (keys == NIL || !IS_SIMPLE_REL(probes) || probes->rtekind != RTE_RELATION ||
        join.data.options.yields[build_side] != core::Yield::nothing)
        return false;
    const RangeTblEntry *table = planner_rt_fetch(probes->relid, root);
    List *constraints = NIL;
    return (!table->inh || table->relkind == RELKIND_PARTITIONED_TABLE) && table->tablesample == nullptr &&
           check_functional_grouping(table->relid, probes->relid, 0, keys, &constraints);
}

} // namespace

bool can_aggregate(const Aggref *call, const PlannerInfo *root)
{
    return call->aggkind == AGGKIND_NORMAL &&
           list_length(call->aggorder) + list_length(call->args) <= FUNC_MAX_ARGS && is_repeatable(call, root);
}

List *inputs_of(List *calls)
{
    List *inputs = NIL;
    for (const Aggref *call : Each<Aggref>(calls))
        inputs = lappend(inputs, lcons(call->aggfilter, get_tlist_exprs(call->args, true)));
    return inputs;
}

std::optional<GroupingRequest> grouping_request(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
                                                const GroupPathExtraData *extra, Subplans subplans)
{
    const PlannerInfo *for_subplans = subplans == Subplans::repeatable ? root : nullptr;
    // A condition without columns would gate the groups, and not the results.
    if (root->parse->groupingSets != NIL || root->hasPseudoConstantQuals || grouped->pathlist == NIL ||
        (root->parse->groupClause != NIL && !enable_hashagg))
        return std::nullopt;
    GroupingRequest request{.having = castNode(List, extra->havingQual)};
    // If the planner has found all keys to be constant, there must still be no group without a row.
    List *clauses = compat::group_clauses(root) != NIL ? compat::group_clauses(root) : root->parse->groupClause;
    for (SortGroupClause *clause : Each<SortGroupClause>(clauses)) {
        Node *key = get_sortgroupclause_expr(clause, extra->targetList);
        const std::optional<KeyForm> form = KeyForm::of(clause->eqop, exprCollation(key), exprType(key));
        if (!clause->hashable || !form || !form->can_hash() || !is_repeatable(key, for_subplans))
            return std::nullopt;
        request.keys = lappend(request.keys, key);
        request.forms = lappend(request.forms, pack(*form));
    }

    List *output = list_concat_copy(grouped->reltarget->exprs, request.having);
    if (contains(output, [](Node *node) { return IsA(node, GroupingFunc); }))
        return std::nullopt;
    request.calls = aggregates_in(output);
    for (const Aggref *call : Each<Aggref>(request.calls))
        if (!can_aggregate(call, for_subplans))
            return std::nullopt;
    if (list_length(request.calls) > MaxTupleAttributeNumber)
        return std::nullopt;
    if (request.keys != NIL)
        request.groups = request.having == NIL
                             ? nth<Path>(grouped->pathlist, 0)->rows
                             : estimate_num_groups(root, request.keys, input->rows, nullptr, nullptr);
    return request;
}

CustomPath *make_grouped_path(PlannerInfo *root, RelOptInfo *rel, const CustomPath *plain,
                              const GroupingRequest &request)
{
    Join join = *join_of(&plain->path);
    Options &options = join.data.options;
    if (options.looks_up || !is_repeatable(join.filters))
        return nullptr;
    const BySide<Path *> children{nth<Path>(plain->custom_paths, 0), nth<Path>(plain->custom_paths, 1)};
    join.data.group_keys = request.keys;
    join.data.group_forms = request.forms;
    join.data.result_filters = std::exchange(join.filters, request.having);
    join.aggregates = request.calls;
    join.data.aggregate_inputs = inputs_of(request.calls);
    bool sorts = false;
    for (const Aggref *call : Each<Aggref>(request.calls))
        sorts |= SortedInput::is_needed_by(call);

    options.group_by = request.group_by;
    // Totals come a class at a time, so the groups of one probe are not finished together.
    options.one_probe_per_group = request.group_by == GroupBy::probe ||
                                  (join.data.totals.class_labels == NIL && !options.is_ordered &&
                                   groups_by_probe(root, children[probe_side]->parent, join, request.keys));
    const double needed = options.one_probe_per_group ? 0 : memory_needed(request, rel->reltarget);
    // A search may need nearly all the memory at first, and then leaves to the groups what it has not taken.
    const double most =
        options.searches && !options.computes_totals && options.spread <= Spread::copied ? 1.0 / 16 : 0.5;
    options.memory_for_groups = sorts ? most : request.has_one_group() ? 0 : std::clamp(needed, 1.0 / 16, most);

    CustomPath *grouped = make_join_path(root, rel, join, children, NIL);
    Path &path = grouped->path;
    path.parallel_workers = plain->path.parallel_workers;
    const double results = plain->path.rows;
    const Cost aggregated =
        plain->path.total_cost - results * output_cost() +
        cost_of_aggregating(root, request, list_of(request.keys, join.data.aggregate_inputs), results) +
        (options.one_probe_per_group ? 0 : cost_of_overflow(request, rel->reltarget, results));
    set_grouped_cost(root, path, request,
                     {options.one_probe_per_group ? plain->path.startup_cost : aggregated, aggregated});
    return grouped;
}

std::optional<WorkersRequest> workers_request(PlannerInfo *root, RelOptInfo *grouped, GroupingRequest request,
                                              const GroupPathExtraData *extra)
{
    if (!grouped->consider_parallel || !extra->partial_costs_set ||
        (compat::group_clauses(root) == NIL) != (request.keys == NIL))
        return std::nullopt;
    RelOptInfo *partly_grouped = fetch_upper_rel(root, UPPERREL_PARTIAL_GROUP_AGG, grouped->relids);
    request.having = NIL;
    request.calls = aggregates_in(partly_grouped->reltarget->exprs);
    return WorkersRequest{partly_grouped, request};
}

Path *make_gathered_path(PlannerInfo *root, RelOptInfo *grouped, CustomPath *workers,
                         const GroupingRequest &request, GroupPathExtraData *extra)
{
    if (workers == nullptr)
        return nullptr;
    List *clauses = compat::group_clauses(root);
    RelOptInfo *partly_grouped = workers->path.parent;
    double rows = workers->path.rows * workers->path.parallel_workers;
    Path *gather =
        &create_gather_path(root, partly_grouped, &workers->path, partly_grouped->reltarget, nullptr, &rows)
             ->path;
    return &create_agg_path(root, grouped, gather, grouped->reltarget, clauses == NIL ? AGG_PLAIN : AGG_HASHED,
                            AGGSPLIT_FINAL_DESERIAL, clauses, request.having, &extra->agg_final_costs,
                            request.groups)
                ->path;
}

Path *gather_whole_groups(PlannerInfo *root, RelOptInfo *grouped, CustomPath *workers)
{
    const std::optional<Join> join = workers != nullptr ? join_of(&workers->path) : std::nullopt;
    if (!join || !join->data.options.one_probe_per_group || join->data.options.spread == Spread::probes_copied)
        return nullptr;
    double rows = clamp_row_est(workers->path.rows * parallel_divisor(workers->path.parallel_workers));
    return &create_gather_path(root, grouped, &workers->path, grouped->reltarget, nullptr, &rows)->path;
}

void add_grouping_path(RelOptInfo *grouped, Path *path)
{
    // The list may free its path while the Gather node still needs it, so it gets a copy.
    if (IsA(path, GatherPath))
        add_partial_path(grouped,
                         &create<CustomPath>(*castNode(CustomPath, castNode(GatherPath, path)->subpath))->path);
    add_path(grouped, path);
}

void add_grouped_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra)
{
    if (!IS_JOIN_REL(input))
        return;
    const CustomPath *serial = find_join(input->pathlist);
    const CustomPath *partial = find_join(input->partial_pathlist);
    if (serial == nullptr && partial == nullptr)
        return;
    const std::optional<GroupingRequest> request = grouping_request(root, input, grouped, extra);
    if (!request)
        return;
    if (CustomPath *path = serial != nullptr ? make_grouped_path(root, grouped, serial, *request) : nullptr)
        add_path(grouped, &path->path);
    if (partial == nullptr || !grouped->consider_parallel)
        return;
    const GroupingRequest of_one = request->of_one(partial->path.parallel_workers);
    if (Path *path = gather_whole_groups(root, grouped, make_grouped_path(root, grouped, partial, of_one)))
        return add_grouping_path(grouped, path);
    std::optional<WorkersRequest> part = workers_request(root, grouped, *request, extra);
    if (!part)
        return;
    part->request.groups = std::min(request->groups, partial->path.rows);
    if (Path *path = make_gathered_path(
            root, grouped, make_grouped_path(root, part->rel, partial, part->request), *request, extra))
        add_path(grouped, path);
}

} // namespace temporal::join
