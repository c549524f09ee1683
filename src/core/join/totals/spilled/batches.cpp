#include "core/join/totals/spilled/batches.hpp"

#include "core/join/preparation.hpp"

namespace temporal::core {

namespace {

// Sorting takes a second copy of a row and two words, and is over before that memory is needed again.
size_t beyond_sorting(size_t scratch, RowFormat format)
{
    return scratch - std::min(scratch, RowBuffer::row_cost(format.size(), 0) - format.size());
}

void swap_rows(Row &a, Row &b, RowFormat format)
{
    if (&a == &b)
        return;
    std::swap(a, b);
    std::swap_ranges(a.words(), a.words() + format.words, b.words());
    if (format.has_blob) {
        a.note_move(address_of(&b) - address_of(&a));
        b.note_move(address_of(&a) - address_of(&b));
    }
}

RowBuffer buffer_for(Host &host, const TotalsSpec &spec, const Sums &sums, Side side, RowFormat format)
{
    return {host, format,
            std::max(totals_scratch(spec, sums, side, format, true),
                     beyond_sorting(CarriedRows::scratch_per_row(side, sums.size()), format))};
}

} // namespace

size_t totals_scratch(const TotalsSpec &spec, const Sums &sums, Side side, RowFormat format, bool is_held)
{
    const size_t visit =
        Meeting::scratch_per_row(side, sums.size(), spec.classes != nullptr, spec.exclusion != nullptr);
    const Keys &keys = spec.join.keys;
    const size_t for_key = is_held && keys.any ? keys.scratch_per_row() + KeyedRows::scratch_per_group : 0;
    return beyond_sorting(visit, format) + KeyedRows::scratch_per_row + for_key;
}

TotalsBatches::TotalsBatches(Host &host, const TotalsSpec &spec, const Sums &sums, Meeting &meeting,
                             JoinStats &stats, JoinBatch &begun, BySide<RowSource *> rest)
    : meeting_(meeting), stats_(stats), room_(row_budget(host.budget())), survey_(host, spec),
      runs_(host, begun, survey_.watch(begun, rest), room_, stats), twins_(survey_.finish(stats)),
      batch_{{buffer_for(host, spec, sums, probe_side, spec.join.inputs[probe_side].format),
              buffer_for(host, spec, sums, build_side, spec.join.inputs[build_side].format)},
             {}},
      carried_{CarriedRows(host, spec, sums, twins_, probe_side, stats),
               CarriedRows(host, spec, sums, twins_, build_side, stats)},
      chunks_{buffer_for(host, spec, sums, probe_side, carried_[probe_side].format()),
              buffer_for(host, spec, sums, build_side, carried_[build_side].format())},
      history_(host, spec, sums, twins_),
      history_chunk_(buffer_for(host, spec, sums, build_side, history_.format()))
{
    // A chunk of carried rows takes three eighths of the room, and one of the history the last eighth.
    runs_.limit_batches(room_ / 2);
}

void TotalsBatches::open_batch()
{
    stats_.batches++;
    runs_.fill(batch_);
    for (const Side side : {probe_side, build_side}) {
        batch_.rows[side].shrink_to_fit();
        const RowSpan rows = batch_.rows[side].rows();
        if (batch_.limit)
            mark_carried(rows, *batch_.limit);
        // Inert rows, which may have the carried hash too, are moved out of the way.
        size_t awaited = 0;
        for (size_t i = 0; !carried_[other(side)].empty() && i < rows.size() && rows[i].group == carried_hash_;
             i++)
            if (!rows[i].is(Row::inert))
                swap_rows(rows[awaited++], rows[i], batch_.rows[side].format());
        awaited_[side] = rows.subspan(0, awaited);
    }

    if (awaited_[probe_side].empty()) {
        begin_carried_probes();
        return;
    }
    carried_[build_side].wake(latest_start(probe_side));
    hold_awaited(probe_side);
    step_ = Step::carried_builds;
}

// Returns the tick from which on a carried row overlaps all awaited rows, or nothing if one is irregular.
std::optional<Tick> TotalsBatches::latest_start(Side side) const
{
    const RowSpan rows = awaited_[side];
    Tick latest = min_tick;
    for (size_t i = 0; i < rows.size(); i++) {
        if (rows[i].is(irregular))
            return std::nullopt;
        latest = std::max(latest, rows[i].first);
    }
    return latest;
}

void TotalsBatches::restore_hash(const RowSpan rows) const
{
    for (size_t i = 0; i < rows.size(); i++)
        rows[i].group = carried_hash_;
}

void TotalsBatches::hold_awaited(Side side)
{
    restore_hash(awaited_[side]);
    meeting_.hold(side, awaited_[side], batch_.rows[side].format());
}

void TotalsBatches::carry(Side side, RowSpan rows)
{
    if (batch_.limit)
        carried_[side].add(rows, *batch_.limit, history_.size());
}

void TotalsBatches::visit_with_carried_builds()
{
    RowBuffer &chunk = chunks_[build_side];
    carry(build_side, chunk.rows());
    chunk.clear();
    if (!carried_[build_side].read(chunk, room_ / 8 * 3)) {
        chunk.release();
        begin_carried_probes();
        return;
    }
    restore_hash(chunk.rows());
    // The rows of a summary are still at rest.
    for (size_t i = 0; hash_goes_on() && i < chunk.size(); i++)
        if (!chunk[i].is(summary))
            mark_carried(chunk.rows().subspan(i, i + 1), *batch_.limit);
    meeting_.visit(chunk.rows(), chunk.format(), false);
}

void TotalsBatches::begin_carried_probes()
{
    meeting_.release();
    CarriedRows &probes = carried_[probe_side];
    if (!probes.has_resting())
        history_.release();
    if (probes.empty() || (awaited_[build_side].empty() && hash_goes_on())) {
        meet_own_rows();
        return;
    }
    earlier_history_ = history_.size();
    const std::optional<Tick> spans_from = hash_goes_on() ? latest_start(build_side) : std::nullopt;
    if (spans_from && probes.has_resting())
        history_.add(awaited_[build_side], carried_hash_);
    probes.wake(spans_from);
    step_ = Step::wake_probes;
}

void TotalsBatches::wake_probes()
{
    RowBuffer &chunk = chunks_[probe_side];
    CarriedRows &probes = carried_[probe_side];
    chunk.clear();
    if (!probes.read(chunk, room_ / 8 * 3)) {
        chunk.release();
        meet_own_rows();
        return;
    }
    restore_hash(chunk.rows());
    if (batch_.limit)
        mark_carried(chunk.rows(), *batch_.limit);

    const auto missed_from = [&](const Row &probe) {
        return probe.is(resting) ? probes.history_met(probe) : earlier_history_;
    };
    uint64_t begin = earlier_history_;
    for (size_t i = 0; i < chunk.size(); i++)
        begin = std::min(begin, missed_from(chunk[i]));
    if (begin == earlier_history_) {
        visit_with_carried_probes();
        return;
    }

    // The probes move to the time line of the history.
    for (size_t i = 0; i < chunk.size(); i++) {
        Row &probe = chunk[i];
        probes.spare_words(probe) = {static_cast<uint64_t>(probe.first), static_cast<uint64_t>(probe.last)};
        probe.first = static_cast<Tick>(missed_from(probe));
        probe.last = max_tick;
    }
    meeting_.hold(probe_side, chunk.rows(), chunk.format());
    history_reader_.emplace(history_.reader(begin, earlier_history_));
    step_ = Step::history;
}

void TotalsBatches::visit_with_history()
{
    history_chunk_.clear();
    history_reader_->read(history_chunk_, room_ / 8);
    if (!history_chunk_.empty()) {
        stats_.carried_reads += history_chunk_.size();
        meeting_.visit(history_chunk_.rows(), history_chunk_.format(), false);
        return;
    }
    history_chunk_.release();
    history_reader_->release();
    const RowSpan probes = chunks_[probe_side].rows();
    for (size_t i = 0; i < probes.size(); i++) {
        const auto [first, last] = carried_[probe_side].spare_words(probes[i]);
        probes[i].first = static_cast<Tick>(first);
        probes[i].last = static_cast<Tick>(last);
    }
    restore_hash(probes);
    visit_with_carried_probes();
}

void TotalsBatches::visit_with_carried_probes()
{
    hold_awaited(build_side);
    meeting_.visit(chunks_[probe_side].rows(), chunks_[probe_side].format(), true);
    step_ = Step::carried_probes;
}

void TotalsBatches::meet_own_rows()
{
    for (const Side side : {probe_side, build_side}) {
        restore_hash(awaited_[side]);
        if (!hash_goes_on())
            carried_[side].release();
    }
    if (!hash_goes_on())
        history_.release();
    meeting_.hold(build_side, batch_.rows[build_side].rows(), batch_.rows[build_side].format());
    meeting_.visit(batch_.rows[probe_side].rows(), batch_.rows[probe_side].format(), true);
    step_ = Step::own_rows;
}

void TotalsBatches::close_batch()
{
    meeting_.release();
    for (const Side side : {probe_side, build_side})
        carry(side, batch_.rows[side].rows());
    step_ = batch_.limit ? Step::open : Step::done;
    if (batch_.limit)
        carried_hash_ = batch_.limit->group;
    else
        runs_.release();
    batch_.release();
    // Rows that end in a later batch are read in larger portions if there are fewer batches.
    batch_.carried_bytes =
        carried_[probe_side].head_bytes() + carried_[build_side].head_bytes() + history_.size();
}

std::optional<RowSpan> TotalsBatches::advance()
{
    switch (step_) {
    case Step::open:
        open_batch();
        break;
    case Step::carried_builds:
        visit_with_carried_builds();
        break;
    case Step::wake_probes:
        wake_probes();
        break;
    case Step::history:
        visit_with_history();
        break;
    case Step::carried_probes:
        step_ = Step::carry_probes;
        return chunks_[probe_side].rows();
    case Step::carry_probes:
        meeting_.release();
        carry(probe_side, chunks_[probe_side].rows());
        step_ = Step::wake_probes;
        break;
    case Step::own_rows:
        step_ = Step::close;
        return batch_.rows[probe_side].rows();
    case Step::close:
        close_batch();
        break;
    case Step::done:
        return std::nullopt;
    }
    return RowSpan{};
}

} // namespace temporal::core
