#include "nodes/aggregate/streaming.hpp"

#include "pg/base/settings.hpp"
#include "pg/internals/ordered_scans.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::aggregate {

using core::Product;

namespace {

// About so many rows are read before the first batch is made.
constexpr double first_portion = 64;

bool finds_islands(const Options &options)
{
    return options.product == Product::islands || options.product == Product::island_members;
}

// Ranks come in their own order and layers in order of their ends, and both keep state from batch to batch.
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

} // namespace

void ask_joins_for_order(PlannerInfo *root)
{
    if (settings::streaming == settings::never || bms_membership(root->all_baserels) != BMS_MULTIPLE)
        return;
    // Any further pathkeys are those of ordered aggregates, or of a window's ORDER BY.
    const int groups = list_length(compat::group_clauses(root));
    List *keys = NIL;
    for (int i = 0; i < list_length(root->query_pathkeys); i++) {
        auto *pathkey = nth<PathKey>(root->query_pathkeys, i);
        const EquivalenceClass *sort_class = pathkey->pk_eclass;
        const EquivalenceMember *member = nth<EquivalenceMember>(sort_class->ec_members, 0);
        if (!sort_class->ec_has_volatile) {
            keys = lappend(keys, pathkey);
            continue;
        }
        Expr *marker = without_relabel(member->em_expr);
        if (!is_group_period(marker) || contain_volatile_functions(as_node(call_of(marker).argument(0))))
            return;
        for (int later = i + 1; later < std::min(groups, list_length(root->query_pathkeys)); later++)
            if (auto *key = nth<PathKey>(root->query_pathkeys, later); !key->pk_eclass->ec_has_volatile)
                keys = lappend(keys, key);
        EquivalenceClass *periods = sort_class_of(root, call_of(marker).argument(0), pathkey->pk_opfamily,
                                                  member->em_datatype, InvalidOid);
        if (!EC_MUST_BE_REDUNDANT(periods))
            keys = list_append_unique_ptr(
                keys, compat::ascending_pathkey(root, periods, pathkey->pk_opfamily, false));
        root->query_pathkeys = keys;
        return;
    }
}

List *ordered_inputs_for(PlannerInfo *root, RelOptInfo *input, const Grouping &grouping)
{
    Expr *range = call_of(grouping.marker).argument(0);
    return ordered_inputs(root, input,
                          {period_of_range(range), grouping.data.keys, grouping.data.key_forms, range});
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
    const Cost waiting = nth<Path>(custom.custom_paths, 0)->startup_cost;
    path.startup_cost = waiting + fraction * std::max(path.total_cost - waiting, 0.0);
}

} // namespace temporal::aggregate
