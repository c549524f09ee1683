#include "nodes/common/costing.hpp"

#include "core/exchange/exchange_cost.hpp"
#include "core/rows/row_buffer.hpp"
#include "nodes/common/order/saved_sorts.hpp"
#include "pg/base/settings.hpp"
#include "pg/input/columns.hpp"
#include "pg/input/ranks.hpp"
#include "selectivity/estimate.hpp"

namespace temporal {

namespace {

const Path *without_projection(const Path *path)
{
    return IsA(path, ProjectionPath) ? reinterpret_cast<const ProjectionPath *>(path)->subpath : path;
}

// Returns the rows of tables, before any filter, that come to the node as vectors.
double rows_read_by_pages(const Path *path)
{
    path = without_projection(path);
    if (path->pathtype == T_SeqScan)
        return std::max(path->parent->tuples / parallel_divisor(path->parallel_workers), path->rows);
    double rows = 0;
    if (IsA(path, AppendPath) && path->parallel_workers == 0)
        for (const Path *child : Each<Path>(reinterpret_cast<const AppendPath *>(path)->subpaths))
            rows += rows_read_by_pages(child);
    return rows;
}

// Returns the bytes that a column is expected to take in the blob of a stored row.
size_t long_width(Node *column)
{
    const Columns::Layout layout = Columns::layout_of(exprType(column));
    if (layout < Columns::Layout::two_words_if_short)
        return 0;
    // The server takes any text or numeric for 32 bytes long, which few are.
    const int32 width = get_typavgwidth(exprType(column), exprTypmod(column));
    return layout == Columns::Layout::offset || width > 32 ? width : 0;
}

// Finding a row's group reads a slot of the hash table. It also reads the group's first row unless the key is
// its own hash, and that row's blob if a key is long.
int key_lookups(List *keys)
{
    int lookups = std::min(list_length(keys), 2);
    for (Node *key : Each<Node>(keys))
        if (const Oid type = exprType(key); get_typlen(type) > 4 || !get_typbyval(type))
            lookups = std::max(lookups, long_width(key) == 0 ? 2 : 4);
    return lookups;
}

} // namespace

core::InputWork describe_input(PlannerInfo *root, const PeriodSource &period, List *keys, const Path *path,
                               const RankOrder &order)
{
    path = without_projection(path);
    const InputProfile profile = profile_input(root, period, keys, path->parent->rows);
    return {.rows = path->rows,
            .groups = profile.groups,
            .mean_depth = profile.mean_depth,
            .greatest_depth = profile.greatest_depth,
            .long_lived_fraction = profile.long_lived_fraction,
            .disorder = path->pathtype == T_SeqScan ? profile.disorder : path->rows,
            .sorted = is_in_time_order(path, period, keys) ||
                      (keys == NIL && path->pathtype == T_SeqScan && profile.known && profile.disorder < 1),
            .key_lookups = key_lookups(keys),
            .ranked = OidIsValid(order.type)};
}

core::RowFormat format_for(List *columns)
{
    return Columns(columns).format();
}

void set_row_size(core::InputWork &input, List *columns, size_t scratch_per_row)
{
    const size_t fixed = format_for(columns).size();
    size_t blob = 0;
    for (Node *column : Each<Node>(columns))
        blob += long_width(column);
    input.row_size = static_cast<double>(fixed + blob);
    input.footprint = static_cast<double>(core::RowBuffer::row_cost(fixed, scratch_per_row) + blob);
}

double usable_memory(const RankOrder &order)
{
    return static_cast<double>(core::row_budget(Ranks::budget_within(get_hash_memory_limit(), order)));
}

Cost reading_cost(const Path *child)
{
    return child->total_cost - 0.7 * cpu_tuple_cost * rows_read_by_pages(child);
}

// The server charges most functions as little as a comparison. Its hash join calls them only for pairs with
// equal keys, and we do for all rows, so we must not be as hopeful.
Cost loading_cost(PlannerInfo *root, List *expressions)
{
    const Cost calls = evaluation_cost(root, expressions).per_tuple;
    return calls > 0 ? calls + cpu_tuple_cost : 0;
}

Cost output_cost()
{
    return cpu_tuple_cost / 2;
}

QualCost evaluation_cost(PlannerInfo *root, List *expressions)
{
    QualCost cost;
    cost_qual_eval_node(&cost, as_node(expressions), root);
    return cost;
}

Price price_of(const core::Effort &effort)
{
    const Cost startup = effort.before_first_row * cpu_operator_cost + effort.pages * seq_page_cost;
    const Cost run = effort.afterwards * cpu_operator_cost + effort.pages * seq_page_cost;
    return {startup * settings::cost_factor, (startup + run) * settings::cost_factor};
}

Price price_of_exchange(const core::InputWork &input)
{
    return price_of(core::effort_of_exchange(input, usable_memory()));
}

// A unit of our cost stands for about a third of the time that one of the server's does, since our nodes read
// and compute in vectors. A worker starts no faster for that, so its start is worth three times as many units.
Cost cost_of_starting_workers()
{
    return 2 * parallel_setup_cost * settings::cost_factor;
}

// This repeats the server's get_parallel_divisor(), which is not exported. The leader does less the more
// workers it serves.
double parallel_divisor(int workers)
{
    return workers == 0 ? 1 : workers + (parallel_leader_participation ? std::max(0.0, 1 - 0.3 * workers) : 0);
}

} // namespace temporal
