#include "statistics/statistics.hpp"

#include "statistics/cache.hpp"
#include "statistics/histogram_rows.hpp"
#include "statistics/sampled_periods.hpp"

namespace temporal {

using core::SpanSample;
using statistics_cache::key_part;

namespace {

// With fewer rows than this left, the whole table says more about them than they do.
constexpr double fewest_filtered_rows = 24;

// The tables that hold the relation's rows, less the partitions that the planner has pruned.
List *parts_of(PlannerInfo *root, RelOptInfo *relation, List *columns)
{
    const RangeTblEntry *entry = planner_rt_fetch(relation->relid, root);
    if (!entry->inh)
        return list_of(create<TablePart>(TablePart{entry->relid, relation->pages, columns}));
    List *parts = NIL;
    for (const AppendRelInfo *heir : Each<AppendRelInfo>(live_children(root, relation))) {
        List *translated = NIL;
        for (int i = 0; i < list_length(columns); i++)
            translated = lappend_int(translated,
                                     nth<Var>(heir->translated_vars, list_nth_int(columns, i) - 1)->varattno);
        parts = list_concat(parts, parts_of(root, root->simple_rel_array[heir->child_relid], translated));
    }
    return parts;
}

// Field by field, since the padding of a struct is not fit for comparing.
List *key_of_form(const PeriodForm &form)
{
    List *key = lappend_int(lappend_int(NIL, static_cast<int>(form.shape)), static_cast<int>(form.range_type));
    for (const Endpoint &end : {form.start, form.end}) {
        key = lappend_int(key, end.count << 16 | static_cast<int>(end.if_null) << 8 | end.exclusive);
        for (const Term &term : std::span(end.terms).first(end.count))
            key = lappend_int(key, std::bit_cast<int>(term));
    }
    return key;
}

} // namespace

InputStatistics::InputStatistics(const TableInput &input, List *keys)
    : input_(&input), bounds_(as_sampled(input.period.expressions)), keys_(as_sampled(keys)),
      filters_(as_sampled(input.filters))
{
    List *numbers = NIL;
    for (const Var *column : Each<Var>(columns_))
        numbers = lappend_int(numbers, column->varattno);
    parts_ = parts_of(input.root, input.table, numbers);
    version_ = version_of(parts_);
}

std::optional<InputStatistics> InputStatistics::of(const TableInput &input, List *keys)
{
    InputStatistics statistics(input, keys);
    if (statistics.parts_ == NIL)
        return std::nullopt;
    if (statistics.can_sample())
        return statistics.load_sample() ? std::optional(statistics) : std::nullopt;

    // Without those rights the server consults its histograms only for leakproof comparisons, and those of
    // ranges and numerics are not.
    if (!statistics.may_read() &&
        (input.period.form.shape == Shape::range || OidIsValid(input.unit.order().type)))
        return std::nullopt;
    statistics.keys_ = statistics.filters_ = NIL;
    statistics.sample_ = statistics.histograms().sample;
    return statistics.sample_ != nullptr ? std::optional(statistics) : std::nullopt;
}

// This is the server's own test for showing statistics to any function: rights to these columns, no row
// security.
bool InputStatistics::may_read() const
{
    const Index table = input_->table->relid;
    return all_rows_selectable(input_->root, table, attributes_read(columns_, table));
}

bool InputStatistics::can_sample() const
{
    return may_read() && ActiveSnapshotSet() && table_sample(0) != nullptr;
}

bool InputStatistics::deny_period(const TableInput &input)
{
    const InputStatistics statistics(input, NIL);
    return statistics.parts_ != NIL && statistics.can_sample() && !statistics.table_sample(0)->rows.empty() &&
           statistics.unfiltered(0) == nullptr;
}

bool InputStatistics::histograms_deny_period(const TableInput &input)
{
    const InputStatistics statistics(input, NIL);
    if (statistics.parts_ == NIL)
        return false;
    const Histograms &histograms = statistics.histograms();
    return histograms.exist && (histograms.sample == nullptr || !histograms.sample->has_successions());
}

List *InputStatistics::as_sampled(List *expressions)
{
    return replaced(expressions, [&](Node *node) -> Node * {
        const Var *var = node_as(Var, node);
        if (var == nullptr)
            return nullptr;
        Var *column = makeVar(var->varno, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
        return as_node(
            makeVar(OUTER_VAR, intern(columns_, column) + 1, var->vartype, var->vartypmod, var->varcollid, 0));
    });
}

bool InputStatistics::load_sample()
{
    sampled_ = true;
    if (unfiltered(0) == nullptr)
        return false;
    sample_ = filtered(0);
    if (filters_ != NIL &&
        (sample_ == nullptr || sample_->size() < (sample_->complete() ? 1 : fewest_filtered_rows))) {
        filters_ = NIL;
        sample_ = unfiltered(0);
    }
    return true;
}

const InputStatistics::Histograms &InputStatistics::histograms() const
{
    const RangeTblEntry *entry = planner_rt_fetch(input_->table->relid, input_->root);
    return *statistics_cache::get<Histograms>("histograms", key_of_periods(0), [&](ServerHost &host) {
        const MadeUpRows made_up = rows_from_histograms(entry->relid, entry->inh, input_->unit,
                                                        input_->period.form, input_->period.expressions);
        return host.create<Histograms>(Histograms{
            !made_up.rows.empty(), sample_if_periods(host, made_up.rows, *input_, {made_up.drawn, 0, 0})});
    });
}

List *InputStatistics::key_of_table(int draw) const
{
    List *types = NIL;
    for (const Var *column : Each<Var>(columns_))
        types = lappend_oid(types, column->vartype);
    // The version is a hash. With the table and the types beside it, a collision could only spoil an estimate.
    const Oid table = planner_rt_fetch(input_->table->relid, input_->root)->relid;
    return list_of(key_part(version_ + draw), key_part(table), types);
}

List *InputStatistics::key_of_periods(int draw) const
{
    return list_concat(key_of_table(draw), list_of(key_of_form(input_->period.form), bounds_, keys_));
}

List *InputStatistics::key_of_sample(int draw) const
{
    return list_concat(key_of_periods(draw), list_of(filters_, key_part(sampled_)));
}

const TableSample *InputStatistics::table_sample(int draw) const
{
    return statistics_cache::get<TableSample>("columns", key_of_table(draw), [&](ServerHost &host) {
        return draw_sample(host, parts_, ExecTypeFromExprList(columns_), draw);
    });
}

const SpanSample *InputStatistics::unfiltered(int draw) const
{
    return statistics_cache::get<SpanSample>("periods", key_of_periods(draw), [&](ServerHost &host) {
        return sample_periods(host, *table_sample(draw), ExecTypeFromExprList(columns_), *input_, bounds_,
                              keys_);
    });
}

const SpanSample *InputStatistics::filtered(int draw) const
{
    if (filters_ == NIL)
        return unfiltered(draw);
    return statistics_cache::get<SpanSample>("filtered", key_of_sample(draw), [&](ServerHost &host) {
        const SpanSample *whole = unfiltered(draw);
        return whole
                   ? filter_periods(host, *whole, *table_sample(draw), ExecTypeFromExprList(columns_), filters_)
                   : nullptr;
    });
}

const SpanSample &InputStatistics::twin() const
{
    const SpanSample *twin = sampled_ && !sample_->complete() ? filtered(1) : nullptr;
    return twin != nullptr && twin->size() > 0 ? *twin : *sample_;
}

bool InputStatistics::is_twin_of(const InputStatistics &other) const
{
    return sampled_ && sample_ == other.sample_;
}

core::ArrivalModel InputStatistics::filtered_arrivals(core::Host &host) const
{
    const core::ArrivalModel &whole = sample_->arrivals();
    // Where the model knows of no row, the few that there may be are like any others.
    return input_->time_filter != core::all_time && whole.fraction_in(input_->time_filter) > 0
               ? whole.within(host, input_->time_filter)
               : whole;
}

core::PairFractions InputStatistics::pairs_with(const InputStatistics &other) const
{
    List *key = list_concat(key_of_sample(0), other.key_of_sample(0));
    return *statistics_cache::get<core::PairFractions>("pairs", key, [&](ServerHost &host) {
        const bool same_table = nth<TablePart>(parts_, 0)->table == nth<TablePart>(other.parts_, 0)->table;
        const SpanSample &second = same_table ? other.twin() : other.sample();
        return host.create<core::PairFractions>(core::measure_pairs(*sample_, second, is_twin_of(other)));
    });
}

core::Neighbours InputStatistics::neighbours() const
{
    return *statistics_cache::get<core::Neighbours>("neighbours", key_of_sample(0), [&](ServerHost &host) {
        return host.create<core::Neighbours>(core::measure_neighbours(host, *sample_, twin()));
    });
}

const core::Histories &InputStatistics::histories() const
{
    return *statistics_cache::get<core::Histories>("histories", key_of_sample(0), [&](ServerHost &host) {
        return host.create<core::Histories>(host, *sample_, twin());
    });
}

} // namespace temporal
