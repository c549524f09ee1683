#include "statistics/statistics.hpp"

#include "statistics/cache.hpp"
#include "statistics/harmless.hpp"
#include "statistics/histogram_rows.hpp"

namespace temporal {

using core::SampledRow;
using core::SpanSample;
using statistics_cache::key_part;

namespace {

// With fewer rows than this left, the whole table says more about them than they do.
constexpr double fewest_filtered_rows = 24;
// Two columns are no period if more of the rows than this end before they start.
constexpr double most_reversed_fraction = 0.05;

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

class KeyHasher {
public:
    explicit KeyHasher(List *keys)
        : keys_(make_operands(keys, nullptr)), hashes_(create_array<FmgrInfo>(keys_.size()))
    {
        for (size_t i = 0; i < keys_.size(); i++)
            fmgr_info(lookup_type_cache(getBaseType(keys_[i].type()), TYPECACHE_HASH_PROC)->hash_proc,
                      &hashes_[i]);
    }

    // A row with a NULL key matches no other, so it gets a key of its own.
    uint32 hash(ExprContext *context, double place) const
    {
        uint32 hash = 0;
        for (size_t i = 0; i < keys_.size(); i++) {
            const NullableDatum key = keys_[i].evaluate(context);
            if (key.isnull)
                return hash_bytes(reinterpret_cast<const unsigned char *>(&place), sizeof(place));
            hash =
                hash_combine(hash, DatumGetUInt32(FunctionCall1Coll(&hashes_[i], C_COLLATION_OID, key.value)));
        }
        return hash;
    }

private:
    std::span<Operand> keys_;
    std::span<FmgrInfo> hashes_;
};

// Any two columns can be compared with two constants. Those of a period are in order.
const SpanSample *sample_if_periods(ServerHost &host, std::span<SampledRow> rows, const TableInput &input,
                                    core::Sampling sampling)
{
    const auto is_reversed = [](const SampledRow &row) { return row.span.length() < 0; };
    const auto end = std::remove_if(rows.begin(), rows.end(), is_reversed);
    if (static_cast<double>(rows.end() - end) > most_reversed_fraction * static_cast<double>(rows.size()))
        return nullptr;
    rows = {rows.begin(), end};

    double magnitude = 0;
    for (const SampledRow &row : rows)
        if (row.span.start > core::all_time.start && row.span.start < core::all_time.end)
            magnitude = std::max(magnitude, std::abs(row.span.start));
    sampling.touch = input.line.touch(magnitude);
    return rows.empty() ? nullptr : host.create<SpanSample>(host, rows, sampling);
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
        (input.period.form.shape == Shape::range || OidIsValid(input.line.order().type)))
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
        const MadeUpRows made_up = rows_from_histograms(entry->relid, entry->inh, input_->line,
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
        const TableSample &table = *table_sample(draw);
        const auto rows = create_array<SampledRow>(table.rows.size());
        size_t count = 0;
        const bool evaluated = attempt(Risk::values, [&] {
            const SpanReader reader(input_->line, input_->period.form, bounds_, ExecTypeFromExprList(columns_));
            const KeyHasher hasher(keys_);
            for (size_t i = 0; i < table.rows.size(); i++) {
                const TableSample::Row &row = table.rows[i];
                TableSample::store(row, reader.slot());
                if (const std::optional<core::Span> span = reader.read())
                    rows[count++] = {*span, row.place, hasher.hash(reader.context(), row.place),
                                     static_cast<uint16>(i), row.page};
            }
        });
        const core::Sampling sampling{static_cast<double>(rows.size()), table.fraction, 0};
        return evaluated ? sample_if_periods(host, rows.first(count), *input_, sampling) : nullptr;
    });
}

const SpanSample *InputStatistics::filtered(int draw) const
{
    if (filters_ == NIL)
        return unfiltered(draw);
    return statistics_cache::get<SpanSample>("filtered", key_of_sample(draw), [&](ServerHost &host) {
        const SpanSample *whole = unfiltered(draw);
        const TableSample &table = *table_sample(draw);
        const auto kept = create_array<bool>(table.rows.size());
        const auto apply_filters = [&] {
            ExprContext *context = context_for_rows(ExecTypeFromExprList(columns_));
            List *filters = copy_of(filters_);
            fix_opfuncids(as_node(filters));
            ExprState *test = ExecInitQual(filters, nullptr);
            for (size_t i = 0; i < kept.size(); i++) {
                TableSample::store(table.rows[i], context->ecxt_outertuple);
                kept[i] = ExecQualAndReset(test, context);
            }
        };
        return whole && attempt(Risk::values, apply_filters) ? host.create<SpanSample>(host, *whole, kept)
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
