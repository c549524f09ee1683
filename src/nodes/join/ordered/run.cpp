#include "nodes/join/ordered/run.hpp"

#include "pg/internals/executor_state.hpp"

namespace temporal::join {

OrderedRun::OrderedRun(CustomScanState *node, const PlanData &data, Inputs &inputs)
    : inputs_(inputs), pace_(data.options.pace), keys_(create_array<Key>(list_length(data.key_sorts))),
      scratch_(CreateExprContext(node->ss.ps.state)->ecxt_per_tuple_memory)
{
    assert(data.options.is_ordered);
    for (int i = 0; i < list_length(data.key_sorts); i++) {
        const auto sort = unpack<KeySort>(list_nth(data.key_sorts, i));
        Key &key = keys_[i];
        key.place = inputs.loader(probe_side).columns()[sort.key];
        key.support.ssup_cxt = CurrentMemoryContext;
        key.support.ssup_collation = sort.collation;
        key.support.ssup_nulls_first = sort.nulls_first;
        PrepareSortSupportFromOrderingOp(sort.ordering, &key.support);
    }
}

void OrderedRun::start(core::OrderedSpec spec, core::JoinStats &stats)
{
    spec.key_order = this;
    spec.pace = pace_;
    join_ = inputs_.host().create<core::OrderedJoin>(inputs_.host(), spec, stats);
}

bool OrderedRun::precedes(const core::Row &probe, const core::Row &build)
{
    MemoryContext caller = MemoryContextSwitchTo(scratch_);
    int order = 0;
    for (size_t i = 0; order == 0 && i < keys_.size(); i++) {
        const Columns::Place &place = keys_[i].place;
        order = ApplySortComparator(place.value(probe), place.is_null(probe), place.value(build),
                                    place.is_null(build), &keys_[i].support);
    }
    MemoryContextSwitchTo(caller);
    reset_if_used(scratch_);
    return order < 0;
}

void explain_pace(const Options &options, ExplainState *explain)
{
    constexpr std::array names{"by start", "by period", "by probe"};
    if (options.is_ordered)
        ExplainPropertyText("Streaming", names[static_cast<size_t>(options.pace)], explain);
}

void explain_merge(const core::JoinStats &stats, ExplainState *explain)
{
    ExplainPropertyUInteger("Most Rows Held", nullptr, stats.most_held, explain);
    ExplainPropertyUInteger("Comparisons Without Result", nullptr, stats.misses, explain);
}

} // namespace temporal::join
