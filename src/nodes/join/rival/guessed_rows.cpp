#include "nodes/join/rival/guessed_rows.hpp"

namespace temporal::join {

namespace {

constexpr double handful = 5;
// A guess is seldom more than a thousand rows, so a larger number has grounds.
constexpr double greatest_error = 1000 / handful;
// The server takes a table that was never vacuumed or analyzed to have at least this many pages.
constexpr BlockNumber least_guessed_pages = 10;

// Returns the Consts that the arguments are likely to have for values, or nothing if one is unknown or NULL.
List *known_arguments(PlannerInfo *root, const Function &call)
{
    List *values = NIL;
    for (Node *argument : Each<Node>(call.arguments)) {
        Node *value = estimate_expression_value(root, argument);
        if (!IsA(value, Const) || castNode(Const, value)->constisnull)
            return NIL;
        values = lappend(values, value);
    }
    return values;
}

// Before PostgreSQL 18 the server does not work out the length of a series of timestamps.
std::optional<double> series_length(PlannerInfo *root, const RangeTblEntry *entry)
{
    if (entry->rtekind != RTE_FUNCTION || list_length(entry->functions) != 1)
        return std::nullopt;
    const Function call = call_of(nth<RangeTblFunction>(entry->functions, 0)->funcexpr);
    List *values = call.is_any_of({F_GENERATE_SERIES_TIMESTAMP_TIMESTAMP_INTERVAL,
                                   F_GENERATE_SERIES_TIMESTAMPTZ_TIMESTAMPTZ_INTERVAL})
                       ? known_arguments(root, call)
                       : NIL;
    if (values == NIL)
        return std::nullopt;
    const auto time = [&](int place) {
        return static_cast<double>(DatumGetInt64(nth<Const>(values, place)->constvalue));
    };
    const Interval *step = DatumGetIntervalP(nth<Const>(values, 2)->constvalue);
    const double days = static_cast<double>(step->month) * DAYS_PER_MONTH + step->day;
    const double length = days * USECS_PER_DAY + static_cast<double>(step->time);
    return length != 0 ? std::optional(clamp_row_est((time(1) - time(0)) / length + 1)) : std::nullopt;
}

// A function that has no estimate for its arguments gets the number of rows in its declaration.
bool has_declared_rows(PlannerInfo *root, const RangeTblEntry *entry, const RelOptInfo *item)
{
    for (const RangeTblFunction *function : Each<RangeTblFunction>(entry->functions)) {
        const Function call = call_of(function->funcexpr);
        if (!OidIsValid(call.oid))
            continue;
        const auto form = catalog_row<FormData_pg_proc>(PROCOID, call.oid);
        if (form.prorows == item->tuples &&
            (!OidIsValid(form.prosupport) || known_arguments(root, call) == NIL))
            return true;
    }
    return false;
}

// Without statistics, the server takes a filter to pass a fixed fraction of a table, however large that is.
bool has_guessed_rows(const RangeTblEntry *entry, const RelOptInfo *table)
{
    if (table->pages == least_guessed_pages &&
        catalog_row<FormData_pg_class>(RELOID, entry->relid).reltuples < 0)
        return true;
    return !entry->inh && contains(extract_actual_clauses(table->baserestrictinfo, false), [&](Node *node) {
        const Var *column = node_as(Var, node);
        return column != nullptr && column->varattno > 0 &&
               !SearchSysCacheExists3(STATRELATTINH, ObjectIdGetDatum(entry->relid),
                                      Int16GetDatum(column->varattno), BoolGetDatum(false));
    });
}

// Returns the factors by which the rows of a FROM item may differ from the server's estimate.
LikelyRows factors_of(PlannerInfo *root, const RelOptInfo *item);

LikelyRows factors_of(PlannerInfo *root, Relids relids)
{
    check_stack_depth();
    LikelyRows product{1, 1};
    for (int index = -1; (index = bms_next_member(relids, index)) >= 0;)
        if (const RelOptInfo *item = root->simple_rel_array[index]) {
            const LikelyRows factors = factors_of(root, item);
            product = {product.fewest * factors.fewest, product.expected * factors.expected};
        }
    return product;
}

LikelyRows factors_of(PlannerInfo *root, const RelOptInfo *item)
{
    const RangeTblEntry *entry = planner_rt_fetch(item->relid, root);
    if (const std::optional<double> length = series_length(root, entry))
        return {*length / clamp_row_est(item->tuples), *length / clamp_row_est(item->tuples)};
    // The estimate for each partition is rounded up to one row.
    if (item->rows <= bms_num_members(item->live_parts))
        return {1 / clamp_row_est(item->rows), 1};
    PlannerInfo *below = item->subroot;
    if (below != nullptr && !below->parse->hasTargetSRFs)
        return factors_of(below, below->all_baserels);
    const bool is_guess =
        entry->rtekind == RTE_RELATION ? has_guessed_rows(entry, item)
        : entry->rtekind == RTE_FUNCTION
            ? has_declared_rows(root, entry, item)
            : below != nullptr || entry->rtekind == RTE_TABLEFUNC || entry->rtekind == RTE_CTE;
    return {is_guess ? 1 / std::clamp(item->rows / handful, 1.0, greatest_error) : 1, 1};
}

} // namespace

LikelyRows likely_rows(PlannerInfo *root, const RelOptInfo *rel)
{
    const LikelyRows factors = factors_of(root, rel->relids);
    return {clamp_row_est(rel->rows * factors.fewest), clamp_row_est(rel->rows * factors.expected)};
}

} // namespace temporal::join
