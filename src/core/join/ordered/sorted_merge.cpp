#include "core/join/ordered/sorted_merge.hpp"

namespace temporal::core {

bool SortedMerge::Source::read(RowBuffer &into, size_t limit)
{
    size_t count = 0;
    while (count < rows.size() && !into.is_full(limit))
        into.add_alias(rows[count++]);
    rows = rows.subspan(count, rows.size());
    return !rows.empty();
}

SortedMerge::SortedMerge(Host &host, JoinSpec spec, JoinBatch &batch, JoinStats &stats)
{
    assert(can_do(spec));
    // All inert rows get one group, which has no others.
    GroupTable groups(host, spec.keys);
    for (const RowBuffer &rows : batch.rows)
        groups.number(rows.rows());
    groups.release();
    for (const Side side : {probe_side, build_side}) {
        RowBuffer &rows = batch.rows[side];
        rows.shrink_to_fit();
        rows.sort();
        sources_[side].rows = rows.rows();
        spec.inputs[side].source = &sources_[side];
    }
    stats.batches++;
    stats.sorts += 2;
    spec.keys = {.any = true, .equality = this};
    join_ = host.create<OrderedJoin>(host, OrderedSpec{.join = spec, .key_order = this, .choice = {}}, stats);
}

} // namespace temporal::core
