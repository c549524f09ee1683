#include "nodes/aggregate/streaming.hpp"

#include "nodes/common/order/result_order.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/ordered_scans.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::aggregate {

using core::Product;

namespace {

// About this many rows are read before the first batch is made.
constexpr double first_portion = 64;

bool finds_islands(const Options &options)
{
    return options.product == Product::islands || options.product == Product::island_members;
}

// Ranks are not returned in order of time, and layers are returned in order of their ends. Both keep a group's
// state from batch to batch, so they cannot stream rows of several groups that are mixed.
bool has_results_in_time_order(const Options &options)
{
    return options.product != Product::ranks && options.product != Product::layers;
}

double rows_per_run(PlannerInfo *root, const Grouping &grouping, const core::AggregateWork &work)
{
    const PlanData &data = grouping.data;
    const double runs =
        data.options.by_all_keys ? work.input.groups
        : data.options.ordered_keys == 0
            ? 1
            : estimate_num_groups(root, list_truncate(list_copy(data.keys), data.options.ordered_keys),
                                  work.input.rows, nullptr, nullptr);
    return work.input.rows / std::max(runs, 1.0);
}

double rows_per_island(const core::AggregateWork &work)
{
    return work.input.rows / std::max(work.pieces, 1.0);
}

// A TemporalJoin can return its results in order of their periods, and does so if the query seems to want that.
void ask_for_periods(PlannerInfo *root, const Grouping &grouping)
{
    List *wanted = NIL;
    for (PathKey *pathkey : Each<PathKey>(root->query_pathkeys))
        for (Expr *key : Each<Expr>(pathkey->pk_eclass->ec_has_volatile ? NIL : grouping.data.keys))
            if (find_ec_member_matching_expr(pathkey->pk_eclass, key, nullptr) != nullptr)
                wanted = list_append_unique_ptr(wanted, pathkey);
    Expr *range = call_of(grouping.marker).argument(0);
    const Oid family = lookup_type_cache(exprType(as_node(range)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
    EquivalenceClass *periods = sort_class_of(root, range, family, ANYRANGEOID, InvalidOid);
    if (!EC_MUST_BE_REDUNDANT(periods))
        root->query_pathkeys =
            list_append_unique_ptr(wanted, compat::ascending_pathkey(root, periods, family, false));
}

// Gives the table that has the periods a scan in order of keys and starts. The server's joins keep that order
// if the query seems to want it.
void offer_ordered_scan(PlannerInfo *root, RelOptInfo *table, const Grouping &grouping)
{
    const OrderedInput *best = nullptr;
    for (const OrderedInput *order : Each<OrderedInput>(ordered_inputs_for(root, table, grouping)))
        if (order->starts != StartOrder::none &&
            (best == nullptr || list_length(order->keys) > list_length(best->keys)))
            best = order;
    if (best == nullptr)
        return;
    root->query_pathkeys = best->path->pathkeys;
    if (!list_member_ptr(table->pathlist, best->path))
        add_path(table, &create_projection_path(root, table, best->path, table->reltarget)->path);
    set_cheapest(table);
}

// Returns what the server charges for a projection and an Append above the scans. We apply those to vectors.
Cost cost_of_passing_on(Path *child)
{
    const ProjectionPath *projection = node_as(ProjectionPath, child);
    const bool appends = IsA(projection != nullptr ? projection->subpath : child, AppendPath);
    return ((projection != nullptr && !projection->dummypp) + 0.5 * appends) * cpu_tuple_cost * child->rows;
}

} // namespace

void ask_joins_for_order(PlannerInfo *root, List *relations, const Grouping &grouping)
{
    Expr *range = call_of(grouping.marker).argument(0);
    if (settings::streaming == settings::never || contain_volatile_functions(as_node(range)))
        return;
    Relids timed = pull_varnos(root, as_node(range));
    if (bms_membership(timed) == BMS_MULTIPLE)
        ask_for_periods(root, grouping);
    for (RelOptInfo *table : Each<RelOptInfo>(relations))
        if (IS_SIMPLE_REL(table) && bms_equal(timed, table->relids))
            offer_ordered_scan(root, table, grouping);
}

List *ordered_inputs_for(PlannerInfo *root, RelOptInfo *input, const Grouping &grouping)
{
    Expr *range = call_of(grouping.marker).argument(0);
    List *all = ordered_inputs(root, input,
                               {period_of_range(range), grouping.data.keys, grouping.data.key_forms, range});
    if (settings::streaming != settings::always)
        return all;
    // When streaming is forced, an order of keys alone is dropped if there is one that has the starts too,
    // since it would hold a whole group in memory.
    List *kept = list_copy(all);
    for (const OrderedInput *by_start : Each<OrderedInput>(all))
        for (OrderedInput *other : Each<OrderedInput>(by_start->starts != StartOrder::none ? all : NIL))
            if (other->starts == StartOrder::none &&
                compare_pathkeys(other->key_pathkeys, by_start->key_pathkeys) == PATHKEYS_EQUAL)
                kept = list_delete_ptr(kept, other);
    return kept;
}

bool use_order(Grouping &grouping, const OrderedInput &order, bool may_use_starts)
{
    PlanData &data = grouping.data;
    List *places = list_copy(order.keys);
    for (int place = 0; place < list_length(data.keys); place++)
        places = list_append_unique_int(places, place);
    for (List **list : {&data.keys, &data.key_forms}) {
        const List *unordered = std::exchange(*list, NIL);
        for (int i = 0; i < list_length(places); i++)
            *list = lappend(*list, list_nth(unordered, list_nth_int(places, i)));
    }
    Options &options = data.options;
    options.ordered_keys = list_length(order.keys);
    options.by_all_keys = order.by_all_keys;
    options.by_start = may_use_starts && order.starts != StartOrder::none &&
                       (order.by_all_keys || has_results_in_time_order(options));
    return options.streams();
}

void describe_stream(PlannerInfo *root, const Grouping &grouping, core::AggregateWork &work)
{
    const Options &options = grouping.data.options;
    if (!options.streams())
        return;
    const double run = rows_per_run(root, grouping, work);
    const double groups_in_run = std::max(work.input.groups * run / std::max(work.input.rows, 1.0), 1.0);
    // Only a lone group can keep the state of an island in place of its rows.
    const double of_group =
        !finds_islands(options) ? work.input.mean_depth
        : options.by_all_keys || (options.product == Product::islands && grouping.aggregates == NIL)
            ? 1
            : rows_per_island(work);
    work.unfinished_rows = options.by_start ? std::min(run, groups_in_run * of_group) : run;
    work.input.sorted = options.by_all_keys && options.by_start;
}

void finish_streaming_path(PlannerInfo *root, CustomPath &custom, const Grouping &grouping,
                           const OrderedInput &order, const core::AggregateWork &work)
{
    const Options &options = grouping.data.options;
    Path &path = custom.path;
    path.pathkeys = has_results_in_time_order(options) ? pathkeys_with_period(root, order, grouping.marker)
                                                       : pathkeys_of_keys(order);

    const double first_rows = !options.by_start        ? rows_per_run(root, grouping, work)
                              : finds_islands(options) ? rows_per_island(work)
                                                       : 0;
    const double fraction = std::min((first_rows + first_portion) / std::max(work.input.rows, 1.0), 1.0);
    Path *child = nth<Path>(custom.custom_paths, 0);
    path.total_cost = std::max(path.total_cost - cost_of_passing_on(child), child->startup_cost);
    path.startup_cost = child->startup_cost + fraction * (path.total_cost - child->startup_cost);
}

} // namespace temporal::aggregate
