#include "core/join/preparation.hpp"

namespace temporal::core {

void mark_carried(RowSpan rows, const Position &limit)
{
    const Tick limit_tick = first_tick_from(limit);
    for (size_t i = 0; i < rows.size(); i++)
        if (rows[i].group == limit.group && rows[i].last >= limit_tick && !rows[i].is(Row::inert))
            rows[i].flags |= Row::carried;
}

size_t mark_awaited(RowSpan rows, uint32_t carried_hash)
{
    size_t count = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        if (rows[i].group == carried_hash && !rows[i].is(Row::inert)) {
            rows[i].flags |= Row::awaited;
            count++;
        }
    }
    return count;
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

} // namespace temporal::core
