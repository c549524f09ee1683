#include "core/join/preparation.hpp"

namespace temporal::core {

void mark_carried(RowSpan rows, const Position &limit)
{
    const Tick limit_tick = tick_at(later(limit.time, before(min_tick)));
    for (size_t i = 0; i < rows.size(); i++)
        if (rows[i].group == limit.group && rows[i].last >= limit_tick && !rows[i].is(Row::inert))
            rows[i].flags |= Row::carried;
}

void drop_hopeless(RowBuffer &probes, const JoinSpec &spec)
{
    const Yield yield = spec.inputs[probe_side].yield;
    if (!spec.keys.any || yield == Yield::unmatched || yield == Yield::gaps)
        return;
    const RowSpan rows = probes.rows();
    size_t kept = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        const bool has_hope = rows[i].group != no_group || rows[i].is(Row::carried);
        if (has_hope && kept != i)
            copy_row(rows[kept], rows[i], probes.format());
        kept += has_hope;
    }
    probes.truncate(kept);
}

void merge_into_islands(RowBuffer &builds)
{
    size_t kept = 0;
    for (size_t i = 0; i < builds.size(); i++) {
        const Row &row = builds[i];
        if (kept > 0 && builds[kept - 1].group == row.group && row.start() <= builds[kept - 1].end()) {
            Row &island = builds[kept - 1];
            island.set_period({island.start(), later(island.end(), row.end())});
            island.flags |= row.flags & Row::carried;
        } else {
            copy_row(builds[kept++], row, builds.format());
        }
    }
    builds.truncate(kept);
}

} // namespace temporal::core
