#include "statistics/statistics.hpp"

#include "pg/input/risk.hpp"
#include "statistics/histogram_rows.hpp"
#include "statistics/sampled_periods.hpp"

namespace temporal {

using core::SpanSample;
using shared_store::Bytes;
using statistics_cache::key_part;
using statistics_cache::Scope;

namespace statistics_cache {

template <>
struct Flat<TableSample> {
    static Bytes flatten(const TableSample &sample)
    {
        return {reinterpret_cast<const std::byte *>(&sample), sample.bytes};
    }
    static const TableSample *restore(ServerHost &host, Bytes bytes)
    {
        return static_cast<TableSample *>(
            memcpy(host.resize(nullptr, 0, bytes.size()), bytes.data(), bytes.size()));
    }
};

template <>
struct Flat<SpanSample> {
    static Bytes flatten(const SpanSample &sample)
    {
        const std::span<std::byte> bytes = create_array<std::byte>(sample.flat_size());
        sample.flatten(bytes);
        return bytes;
    }
    static const SpanSample *restore(ServerHost &host, Bytes bytes)
    {
        return host.create<SpanSample>(host, bytes);
    }
};

template <typename T>
requires std::is_same_v<T, core::PairFractions> || std::is_same_v<T, core::Neighbours>
struct Flat<T> {
    static Bytes flatten(const T &value) { return std::as_bytes(std::span(&value, 1)); }
    static const T *restore(ServerHost &host, Bytes bytes)
    {
        return host.create<T>(*reinterpret_cast<const T *>(bytes.data()));
    }
};

} // namespace statistics_cache

namespace {

// With fewer rows than this left, the whole table says more about them than they do.
constexpr double fewest_filtered_rows = 24;

// Returns the tables that hold the relation's rows, less the partitions that the planner has pruned.
List *parts_of(PlannerInfo *root, RelOptInfo *relation, List *columns)
{
    const RangeTblEntry *entry = planner_rt_fetch(relation->relid, root);
    if (!entry->inh)
        return list_of(create<TablePart>(TablePart{relation, entry->relid, columns}));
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

// Returns the rows of the partitions that are left, and notes whether any level is partitioned by these
// columns.
double live_rows(PlannerInfo *root, RelOptInfo *relation, List *columns, bool &by_columns)
{
    if (relation->part_scheme == nullptr)
        return std::max(relation->tuples, 0.0);
    by_columns |= bms_overlap(attributes_read(relation->partexprs[0], relation->relid),
                              attributes_read(columns, relation->relid));
    double rows = 0;
    for (AppendRelInfo *heir : Each<AppendRelInfo>(live_children(root, relation)))
        rows += live_rows(root, root->simple_rel_array[heir->child_relid],
                          castNode(List, adjust_appendrel_attrs(root, as_node(columns), 1, &heir)), by_columns);
    return rows;
}

// A partitioned table's histograms describe all its partitions. If they are pruned by time, then those that are
// left have all the rows of a time filter, which make up so many times as much of them.
double concentration_by_pruning(PlannerInfo *root, RelOptInfo *table, List *columns)
{
    bool by_time = false;
    const double live = live_rows(root, table, columns, by_time);
    if (!by_time)
        return 1;
    const double all =
        catalog_row<FormData_pg_class>(RELOID, planner_rt_fetch(table->relid, root)->relid).reltuples;
    return std::max(1.0, all / std::max(live, 1.0));
}

// The constant that COALESCE puts for an open end is the same from one query to the next. Others need not be.
bool has_arbitrary_constant(void *expression)
{
    auto *node = static_cast<Node *>(expression);
    if (node == nullptr || IsA(node, Const))
        return node != nullptr;
    if (const CoalesceExpr *choice = node_as(CoalesceExpr, node))
        return has_arbitrary_constant(linitial(choice->args));
    return walk_children(node, [](Node *child) { return has_arbitrary_constant(child); });
}

} // namespace

// The key is built field by field, since the padding of a struct is not fit for comparing.
FormKey key_of_form(const PeriodForm &form)
{
    FormKey key{static_cast<int>(form.shape), static_cast<int>(form.range_type)};
    int *next = &key[2];
    for (const Endpoint &end : {form.start, form.end}) {
        *next++ = end.count << 16 | static_cast<int>(end.if_null) << 8 | end.exclusive;
        for (const Term &term : std::span(end.terms).first(end.count))
            *next++ = std::bit_cast<int>(term);
    }
    return key;
}

InputStatistics::InputStatistics(const TableInput &input, List *keys, List *filters)
    : input_(&input), bounds_(as_sampled(input.period.expressions)), keys_(as_sampled(keys)),
      filters_(as_sampled(filters))
{
}

std::optional<InputStatistics> InputStatistics::of(const TableInput &input, List *keys, const Budget &budget)
{
    InputStatistics statistics(input, keys, input.filters);
    if (!statistics.choose_source(budget) || statistics.sample_ == nullptr)
        return std::nullopt;
    statistics.apply_filters();
    return statistics;
}

bool InputStatistics::deny_period(const TableInput &input, const Budget &budget)
{
    InputStatistics statistics(input, NIL, input.filters);
    return statistics.choose_source(budget) && statistics.sample_ == nullptr &&
           (statistics.size_ == 0 || statistics.table_sample(0)->count > 0);
}

bool InputStatistics::histograms_deny_period(const TableInput &input)
{
    InputStatistics statistics(input, NIL, input.filters);
    return statistics.choose_source({}) &&
           (statistics.sample_ == nullptr || !statistics.sample_->has_successions());
}

// Returns false if there is no source. Otherwise sample_ has the unfiltered periods, or is null if the source
// shows that there are none.
bool InputStatistics::choose_source(const Budget &budget)
{
    if (choose_sample(budget.sample))
        return true;
    if (const std::optional<InputStatistics> coarse = from_histograms()) {
        *this = *coarse;
        return true;
    }
    return budget.without_histograms > budget.sample && choose_sample(budget.without_histograms);
}

// Returns nothing if there are no histograms. The result has no sample if they describe no periods.
std::optional<InputStatistics> InputStatistics::from_histograms() const
{
    if (!may_use_histograms())
        return std::nullopt;
    // The histograms know neither keys nor filters, so queries that differ in those share an entry.
    InputStatistics coarse(*input_, NIL, NIL);
    const RangeTblEntry *entry = planner_rt_fetch(input_->table->relid, input_->root);
    coarse.version_ = version_of_statistics(entry->relid, entry->inh, coarse.column_numbers());
    const Histograms &histograms = coarse.histograms();
    coarse.sample_ = histograms.sample;
    coarse.concentration_ = concentration_by_pruning(input_->root, input_->table, coarse.columns_);
    return histograms.exist ? std::optional(coarse) : std::nullopt;
}

bool InputStatistics::choose_sample(Cost allowance)
{
    if (allowance <= 0 || list_length(columns_) > TableSample::most_columns || !ActiveSnapshotSet() ||
        !may_read())
        return false;
    parts_ = parts_of(input_->root, input_->table, column_numbers());
    const std::optional<TableState> table = parts_ != NIL ? inspect(parts_) : std::nullopt;
    size_ = table ? affordable_sample_size(*table, allowance) : 0;
    if (!table || size_ == 0)
        return false;
    table_ = *table;
    // Whether a sample is trusted depends on the counted rows, and that verdict is cached too.
    version_ = hash_combine64(version_of_rows(parts_), std::bit_cast<uint64>(table_.counted_rows));
    sample_ = unfiltered(0);
    return sample_ != nullptr || table_sample(0)->represents(table_);
}

void InputStatistics::apply_filters()
{
    if (filters_ == NIL)
        return;
    const SpanSample *passing = filtered(0);
    if (passing != nullptr && passing->size() >= (passing->complete() ? 1 : fewest_filtered_rows))
        sample_ = passing;
    else
        filters_ = NIL;
}

// This is the server's own test for showing statistics to any function: the user has rights to these columns,
// and no row security applies.
bool InputStatistics::may_read() const
{
    const Index table = input_->table->relid;
    return all_rows_selectable(input_->root, table, attributes_read(columns_, table));
}

// Without the right to read all rows, the server shows its histograms only to leakproof functions. The
// comparisons of ranges and numerics are not among those.
bool InputStatistics::may_use_histograms() const
{
    const PeriodSource &period = input_->period;
    return may_read() || (period.form.shape != Shape::range && !OidIsValid(input_->unit.order().type) &&
                          risk_of(period.expressions) == Risk::none);
}

List *InputStatistics::column_numbers() const
{
    List *numbers = NIL;
    for (const Var *column : Each<Var>(columns_))
        numbers = lappend_int(numbers, column->varattno);
    return numbers;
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

const InputStatistics::Histograms &InputStatistics::histograms() const
{
    const RangeTblEntry *entry = planner_rt_fetch(input_->table->relid, input_->root);
    return *statistics_cache::get<Histograms>(key_of_periods("histograms", 0), [&](ServerHost &host) {
        const MadeUpRows made_up = rows_from_histograms(entry->relid, entry->inh, columns_, input_->unit,
                                                        {input_->period.form, bounds_});
        return host.create<Histograms>(Histograms{
            !made_up.rows.empty(), sample_if_periods(host, made_up.rows, *input_, {made_up.drawn, 0, 0})});
    });
}

InputStatistics::Key InputStatistics::key_of_table(const char *kind, int draw) const
{
    List *types = NIL;
    for (const Var *column : Each<Var>(columns_))
        types = lappend_oid(types, column->vartype);
    // The version is a hash. With the table and the columns beside it, a collision can only spoil an estimate.
    const Oid table = planner_rt_fetch(input_->table->relid, input_->root)->relid;
    return {kind, list_of(key_part(version_ + draw), key_part(table), key_part(size_), column_numbers(), types),
            size_ > 0 && !table_.temporary ? Scope::server : Scope::session};
}

InputStatistics::Key InputStatistics::key_of_periods(const char *kind, int draw) const
{
    Key key = key_of_table(kind, draw);
    List *form = NIL;
    for (const int number : key_of_form(input_->period.form))
        form = lappend_int(form, number);
    key.nodes = list_concat(key.nodes, list_of(form, bounds_, keys_));
    if (has_arbitrary_constant(bounds_) || has_arbitrary_constant(keys_))
        key.scope = Scope::constants;
    return key;
}

InputStatistics::Key InputStatistics::key_of_sample(const char *kind, int draw) const
{
    Key key = key_of_periods(kind, draw);
    return {kind, lappend(key.nodes, filters_), filters_ != NIL ? Scope::constants : key.scope};
}

const TableSample *InputStatistics::table_sample(int draw) const
{
    return statistics_cache::get<TableSample>(key_of_table("columns", draw), [&](ServerHost &host) {
        return draw_sample(host, parts_, table_, ExecTypeFromExprList(columns_), size_, draw);
    });
}

const SpanSample *InputStatistics::unfiltered(int draw) const
{
    return statistics_cache::get<SpanSample>(key_of_periods("periods", draw), [&](ServerHost &host) {
        const TableSample *rows = table_sample(draw);
        return rows->represents(table_)
                   ? sample_periods(host, *rows, ExecTypeFromExprList(columns_), *input_, bounds_, keys_)
                   : nullptr;
    });
}

const SpanSample *InputStatistics::filtered(int draw) const
{
    if (filters_ == NIL)
        return unfiltered(draw);
    return statistics_cache::get<SpanSample>(key_of_sample("filtered", draw), [&](ServerHost &host) {
        // The cached periods may stem from other rows than the cached columns, if only one of the two entries
        // has aged out and the table has changed a little since.
        const TableSample *rows = table_sample(draw);
        const SpanSample *whole = unfiltered(draw);
        TupleDesc columns = ExecTypeFromExprList(columns_);
        if (whole != nullptr && whole->sampling().source != rows->checksum)
            whole = sample_periods(*create<ServerHost>(0), *rows, columns, *input_, bounds_, keys_);
        return whole ? filter_periods(host, *whole, *rows, columns, filters_) : nullptr;
    });
}

// A twin is a second, independent draw. It is needed where the rows of a table are paired with each other.
const SpanSample &InputStatistics::twin() const
{
    const SpanSample *twin = size_ > 0 && !sample_->complete() ? filtered(1) : nullptr;
    return twin != nullptr && twin->size() > 0 ? *twin : *sample_;
}

double InputStatistics::fraction_in(const core::Span &time_filter) const
{
    const SpanSample &whole = filters_ == NIL ? *sample_ : *unfiltered(0);
    double fraction = std::min(1.0, concentration_ * whole.fraction_in(time_filter));
    // ANALYZE has seen far more rows than a small sample has. Its histograms are the better source for a time
    // filter that they can resolve, unless the sample contradicts them.
    constexpr int small_sample = 4096;
    constexpr double least_resolved = 1e-3;
    if (size_ > 0 && size_ <= small_sample && !whole.complete())
        if (const std::optional<InputStatistics> coarse = from_histograms();
            coarse && coarse->sample_ != nullptr)
            if (const double by_histograms = coarse->fraction_in(time_filter);
                by_histograms >= least_resolved && whole.agrees_with(time_filter, by_histograms))
                fraction = by_histograms;
    return filters_ == NIL ? fraction : sample_->fraction_in(time_filter, fraction);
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
    const Key ours = key_of_sample("pairs", 0);
    const Key theirs = other.key_of_sample("pairs", 0);
    const Key key{ours.kind, list_concat(ours.nodes, theirs.nodes), std::min(ours.scope, theirs.scope)};
    return *statistics_cache::get<core::PairFractions>(key, [&](ServerHost &host) {
        const bool same_table = size_ > 0 && other.size_ > 0 &&
                                nth<TablePart>(parts_, 0)->table == nth<TablePart>(other.parts_, 0)->table;
        const SpanSample &second = same_table ? other.twin() : other.sample();
        return host.create<core::PairFractions>(core::measure_pairs(*sample_, second, is_twin_of(other)));
    });
}

core::Neighbours InputStatistics::neighbours() const
{
    return *statistics_cache::get<core::Neighbours>(key_of_sample("neighbours", 0), [&](ServerHost &host) {
        return host.create<core::Neighbours>(core::measure_neighbours(host, *sample_, twin()));
    });
}

const core::Histories &InputStatistics::histories() const
{
    return *statistics_cache::get<core::Histories>(key_of_sample("histories", 0), [&](ServerHost &host) {
        return host.create<core::Histories>(host, *sample_, twin());
    });
}

} // namespace temporal
