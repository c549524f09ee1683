#include "core/join/totals/spilled/twins.hpp"

#include "core/base/random.hpp"
#include "core/join/runs.hpp"

namespace temporal::core {

TwinSurvey::TwinSurvey(Host &host, const TotalsSpec &spec)
    : host_(host), labels_(spec.exclusion), watchers_{Watcher(*this, probe_side), Watcher(*this, build_side)},
      notes_(host, {}, file_buffer_size(host, 4))
{
}

bool TwinSurvey::Watcher::read(RowBuffer &into, size_t limit)
{
    const size_t old_rows = into.size();
    const bool has_more = source->read(into, limit);
    survey_.note(side_, into.rows().subspan(old_rows, into.size()));
    return has_more;
}

void TwinSurvey::note(Side side, const RowSpan rows)
{
    for (size_t i = 0; i < rows.size(); i++) {
        const Row &row = rows[i];
        if (row.is(Row::inert))
            continue;
        const uint64_t hash = scramble(scramble(labels_->hash(side, row)) + row.group);
        const Row note{static_cast<uint32_t>(hash), row.first, static_cast<uint32_t>(hash >> 32), 0, side};
        notes_.append(reinterpret_cast<const std::byte *>(&note), sizeof(note));
    }
}

BySide<RowSource *> TwinSurvey::watch(const JoinBatch &begun, BySide<RowSource *> rest)
{
    for (const Side side : {probe_side, build_side}) {
        if (labels_ != nullptr)
            note(side, begun.rows[side].rows());
        if (labels_ != nullptr && rest[side] != nullptr)
            watchers_[side].source = std::exchange(rest[side], &watchers_[side]);
    }
    return rest;
}

TwinDistance TwinSurvey::finish(JoinStats &stats)
{
    if (labels_ == nullptr)
        return std::nullopt;
    RowReader reader(notes_, file_buffer_size(host_, 4));
    JoinBatch batch{{RowBuffer(host_, {}), RowBuffer(host_, {})}, {}};
    SortedRuns sorted(host_, batch, {&reader, nullptr}, row_budget(host_.budget()), stats);
    const uint64_t rows = notes_.size() / sizeof(Row);
    reader.release();
    notes_.release();

    // Labels with equal hashes count as one, which can only make the distance greater.
    uint64_t distance = 0;
    uint64_t labels = 0;
    for (; sorted.peek() != nullptr; labels++) {
        const TickOrdinal hash = sorted.peek()->first_ordinal();
        BySide<Tick> earliest{max_tick, max_tick};
        BySide<Tick> latest{min_tick, min_tick};
        for (const Row *note = sorted.peek(); note != nullptr && note->first_ordinal() == hash;
             sorted.advance(), note = sorted.peek()) {
            earliest[note->nulls] = std::min(earliest[note->nulls], note->last);
            latest[note->nulls] = std::max(latest[note->nulls], note->last);
        }
        if (earliest[probe_side] <= latest[probe_side] && earliest[build_side] <= latest[build_side])
            for (const Side side : {probe_side, build_side})
                distance = std::max(
                    distance, static_cast<uint64_t>(later(0, Int128{latest[side]} - earliest[other(side)])));
    }
    sorted.release();
    constexpr uint64_t most_rows_with_one_id = 16;
    return rows <= most_rows_with_one_id * labels ? TwinDistance(distance) : std::nullopt;
}

} // namespace temporal::core
