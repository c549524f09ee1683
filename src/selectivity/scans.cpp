// We correct here the rows, and the distinct keys, that a table has in a time filter.
//
// The server has made its paths by the time that we are called. We scale their rows, on which everything above
// them builds, and leave their costs, which depend on what is read rather than on what is returned.
#include "pg/internals/planner_state.hpp"
#include "selectivity/corrections.hpp"
#include "selectivity/jit.hpp"
#include "selectivity/model.hpp"
#include "selectivity/stakes.hpp"
#include "statistics/time_filter.hpp"

namespace temporal {

namespace {

bool has_children(PlannerInfo *root, const RelOptInfo *relation)
{
    return planner_rt_fetch(relation->relid, root)->inh;
}

bool is_part_of_table(PlannerInfo *root, const RelOptInfo *relation)
{
    return relation->reloptkind == RELOPT_OTHER_MEMBER_REL &&
           planner_rt_fetch(root->append_rel_array[relation->relid]->parent_relid, root)->rtekind ==
               RTE_RELATION;
}

List *clauses_of(List *time_filters)
{
    List *clauses = NIL;
    for (const TimeFilter *time_filter : Each<TimeFilter>(time_filters))
        clauses = list_concat(clauses, time_filter->clauses);
    return clauses;
}

// "quantity < 5 AND price > 10" reads like a time filter, but is none. Only the data can tell.
std::optional<InputStatistics> statistics_if_period(const TableInput &input, List *keys, const Budget &budget)
{
    const bool doubtful = input.period.form.shape == Shape::bounds && !input.unit.is_calendar();
    if (doubtful && InputStatistics::histograms_deny_period(input))
        return std::nullopt;
    const std::optional<InputStatistics> statistics = InputStatistics::of(input, keys, budget);
    return statistics && (!doubtful || statistics->sample().has_successions()) ? statistics : std::nullopt;
}

struct Passing {
    double fraction;
    bool has_evidence;
};

// Returns the fraction of the rows in the time filter, among those that pass the conditions that are not
// ignored.
std::optional<Passing> fraction_in(PlannerInfo *root, const TimeFilter &time_filter, List *ignored,
                                   const Budget &budget)
{
    List *inputs = trace_inputs(root, time_filter.period, NIL, ignored);
    statistics_cache::trim();
    std::optional<Passing> least;
    for (const TableInput *input : Each<TableInput>(inputs)) {
        const auto statistics =
            input->unit == time_filter.unit ? statistics_if_period(*input, NIL, budget) : std::nullopt;
        if (!statistics)
            continue;
        const core::SpanSample &sample = statistics->sample();
        const double before =
            input->time_filter == core::all_time ? 1 : statistics->fraction_in(input->time_filter);
        // An instant that is not known yet is likely to be one at which rows start.
        Passing passing{sample.arrivals().mean_fraction_valid() * sample.fraction_with_period(), true};
        if (time_filter.span) {
            const core::Span both = input->time_filter.narrowed_to(*time_filter.span);
            passing = {statistics->fraction_in(both), sample.has_evidence_in(both)};
        }
        passing.fraction = before > 0 ? std::min(1.0, passing.fraction / before) : 1;
        if (!least || passing.fraction < least->fraction)
            least = passing;
    }
    return least;
}

// Returns the server's estimate of the rows without these clauses, which for a partitioned table is made
// partition by partition.
double rows_without(PlannerInfo *root, RelOptInfo *relation, List *clauses)
{
    if (!has_children(root, relation)) {
        List *others = NIL;
        for (RestrictInfo *condition : Each<RestrictInfo>(relation->baserestrictinfo))
            if (!list_member(clauses, condition->clause))
                others = lappend(others, condition);
        return relation->tuples * clauselist_selectivity(root, others, 0, JOIN_INNER, nullptr);
    }
    double rows = 0;
    for (AppendRelInfo *child : Each<AppendRelInfo>(live_children(root, relation)))
        rows += rows_without(root, root->simple_rel_array[child->child_relid],
                             castNode(List, adjust_appendrel_attrs(root, as_node(clauses), 1, &child)));
    return rows;
}

void scale_with_children(PlannerInfo *root, RelOptInfo *relation, double factor)
{
    scale_rows(relation, factor);
    if (has_children(root, relation))
        for (const AppendRelInfo *child : Each<AppendRelInfo>(live_children(root, relation)))
            scale_with_children(root, root->simple_rel_array[child->child_relid], factor);
}

std::optional<double> histories_in_time_filter(PlannerInfo *root, RelOptInfo *table, List *keys)
{
    const Level *level = may_have_time_filter(table->baserestrictinfo) ? Level::of(root) : nullptr;
    List *time_filters = level != nullptr ? find_time_filters(root, table, table->baserestrictinfo) : NIL;
    if (time_filters == NIL)
        return std::nullopt;
    const Budget budget = level->budget();
    const TimeFilter *time_filter = nth<TimeFilter>(time_filters, 0);
    List *inputs = trace_inputs(root, time_filter->period, keys);
    const TableInput *input = inputs != NIL ? nth<TableInput>(inputs, 0) : nullptr;
    if (input == nullptr || input->table != table || !time_filter->span ||
        list_member_ptr(input->keys, nullptr))
        return std::nullopt;
    const double rows =
        clamp_row_est(rows_without(root, table, extract_actual_clauses(time_filter->clauses, false)));
    // The server thins out the keys by the fraction that is scanned, as if a time filter took rows at random.
    const double all_keys = count_groups_in_rows(root, table, keys, rows);

    statistics_cache::trim();
    const std::optional<InputStatistics> statistics = statistics_if_period(*input, input->keys, budget);
    if (!statistics || !statistics->has_keys() || !statistics->is_filtered())
        return std::nullopt;
    const core::PairFractions pairs = statistics->neighbours().pairs;
    const bool rows_avoid_each_other = rows * pairs.same_key * pairs.overlapping < 0.5;
    return core::histories_with_rows(statistics->histories().living_in(input->time_filter, all_keys),
                                     table->rows, pairs.skew, rows_avoid_each_other);
}

} // namespace

void correct_scan_size(PlannerInfo *root, RelOptInfo *relation)
{
    // One sample serves all partitions, so they are corrected along with their table.
    if (IS_DUMMY_REL(relation) || is_part_of_table(root, relation))
        return;
    if (relation->rtekind == RTE_SUBQUERY && has_children(root, relation)) {
        relation->rows = 0;
        for (const AppendRelInfo *branch : Each<AppendRelInfo>(live_children(root, relation)))
            relation->rows += root->simple_rel_array[branch->child_relid]->rows;
        return;
    }

    const std::optional<Budget> budget =
        may_have_time_filter(relation->baserestrictinfo) ? budget_for_scan(root, relation) : std::nullopt;
    if (!budget)
        return;

    // Each time filter is estimated among the rows that pass those before it. The first few get the budget.
    constexpr int most_time_filters = 4;
    List *time_filters = find_time_filters(root, relation, relation->baserestrictinfo);
    List *ahead = clauses_of(time_filters);
    time_filters = list_truncate(time_filters, most_time_filters);
    const double shares = std::max(1, list_length(time_filters));
    const Budget each{budget->sample / shares, budget->without_histograms / shares};
    List *estimated = NIL;
    Passing all{1, true};
    for (const TimeFilter *time_filter : Each<TimeFilter>(time_filters)) {
        if (const std::optional<Passing> passing = fraction_in(root, *time_filter, ahead, each)) {
            all = {all.fraction * passing->fraction, all.has_evidence && passing->has_evidence};
            estimated = list_concat(estimated, extract_actual_clauses(time_filter->clauses, false));
        }
        ahead = list_difference_ptr(ahead, time_filter->clauses);
    }
    if (estimated == NIL || relation->rows <= 0)
        return;
    const double rows = clamp_row_est(all.fraction * rows_without(root, relation, estimated));
    const double factor = rows / relation->rows;
    // The rows of the time filter may be newer than our statistics, so we go below the server only on evidence.
    if (factor < 1 && !all.has_evidence)
        return;
    JitJudge::note_correction(factor);
    scale_with_children(root, relation, factor);
    if (factor < 1)
        reprice_lookups_from(root, relation);
}

void correct_group_count(PlannerInfo *root, List *group_clauses, const RelOptInfo *input, RelOptInfo *output)
{
    List *keys = get_sortgrouplist_exprs(group_clauses, root->parse->targetList);
    RelOptInfo *table = relation_of(root, keys);
    if (table == nullptr || table->rtekind != RTE_RELATION || IS_DUMMY_REL(table) ||
        input->cheapest_total_path == nullptr)
        return;
    const std::optional<double> histories = histories_in_time_filter(root, table, keys);
    if (!histories)
        return;
    // The correction is a factor, so that it keeps what the server made of HAVING.
    const double rows = input->cheapest_total_path->rows;
    const double factor = std::min(*histories, rows) / count_groups(root, keys, rows);
    for (Path *path : Each<Path>(output->pathlist))
        path->rows = clamp_row_est(path->rows * factor);
}

} // namespace temporal
