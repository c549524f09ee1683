#include "core/join/nearest/nearest_join.hpp"

namespace temporal::core {

namespace {

// A chunk of probes of this footprint stays in the processor's cache.
constexpr size_t largest_chunk = 256 << 10;

size_t chunk_size(size_t room)
{
    return std::min(room / 8, largest_chunk);
}

} // namespace

bool NearestJoin::Probes::read(RowBuffer &into, size_t limit)
{
    while (next_held < held.size() && !into.is_full(limit))
        into.add_copy(held[next_held++]);
    if (next_held < held.size())
        return true;
    held.release();
    next_held = 0;
    if (rest != nullptr && !rest->read(into, limit))
        rest = nullptr;
    return rest != nullptr;
}

bool NearestJoin::Probes::lend(RowBuffer &into, size_t limit)
{
    if (!held.empty() || rest == nullptr)
        return read(into, limit);
    if (!rest->lend(into, limit))
        rest = nullptr;
    return rest != nullptr;
}

// Reversed bounds meet a probe that ends after their start and starts before their end, like any others.
bool NearestJoin::Builds::read(RowBuffer &into, size_t limit)
{
    const size_t old_rows = into.size();
    const bool has_more = spec_.inputs[build_side].source->read(into, limit);
    for (size_t i = old_rows; spec_.choice.walk != Walk::any && !spec_.exact_bounds && i < into.size(); i++) {
        Row &row = into[i];
        const uint16_t kept_flags = row.flags & (Row::inexact | Row::inert);
        if (row.is(Row::reversed))
            std::swap(row.first, row.last);
        row.set_interval(row.first, row.last);
        row.flags |= kept_flags;
    }
    return has_more;
}

NearestJoin::NearestJoin(Host &host, const NearestSpec &spec, NearestStats &stats)
    : host_(host), spec_(spec), stats_(stats), room_(row_budget(host.budget())),
      stage_(spec.choice.few_probes > 0 ? Stage::counting : Stage::searching),
      probes_(host, spec.inputs[probe_side]), builds_(spec_),
      reversed_ties_(spec.rules), batch_{{RowBuffer(host, spec.inputs[probe_side].format),
                                          RowBuffer(host, spec.inputs[build_side].format,
                                                    MemoryIndex::scratch_per_row(spec.inputs[build_side].format,
                                                                                 spec.keys))},
                                         std::nullopt}
{
    [[maybe_unused]] const Choice &choice = spec.choice;
    assert(spec.inputs[build_side].yield == Yield::nothing);
    assert(spec.inputs[probe_side].yield == Yield::unmatched ||
           (!choice.wants_sole && !choice.may_fail && choice.few_probes == 0));
}

void NearestJoin::probe_again()
{
    assert(has_index());
    if (sorted_probes_)
        sorted_probes_->release();
    sorted_probes_.reset();
    probes_.held.release();
    probes_.next_held = 0;
    probes_.rest = spec_.inputs[probe_side].source;
    chunk().clear();
    has_more_probes_ = true;
    chunk_is_searched_ = false;
    next_unsearched_ = 0;
}

bool NearestJoin::next(NearestResults &results)
{
    results.count = 0;
    if (file_index_ != nullptr)
        file_index_->forget_kept();
    // Results point into the chunk, so the next one must wait until they have been taken.
    while (!fill(results) && results.count == 0)
        if (!next_chunk())
            return false;
    return true;
}

// Returns false if the chunk has ended.
bool NearestJoin::fill(NearestResults &results)
{
    if (chunk_is_searched_)
        return memory_search_ != nullptr ? memory_search_->fill(results) : file_search_->fill(results);
    while (next_unsearched_ < chunk().size() && !results.is_full()) {
        const Row &probe = chunk()[next_unsearched_++];
        stats_.undecided += !probe.is(Row::inert);
        results.add(probe, nullptr, !probe.is(Row::inert));
    }
    return results.is_full();
}

bool NearestJoin::next_chunk()
{
    host_.check_interrupts();
    chunk().clear();
    chunk_is_searched_ = false;
    next_unsearched_ = 0;
    if (!has_more_probes_)
        return false;
    if (stage_ == Stage::counting) {
        count_probes();
        return true;
    }
    if (stage_ == Stage::searching && !has_index())
        make_index();

    if (file_search_ == nullptr) {
        has_more_probes_ = probes_.lend(chunk(), chunk_size(room_));
    } else {
        if (!sorted_probes_) {
            file_index_->release_caches();
            const size_t room = room_ - std::min(room_ / 2, room_ / 8 + probes_.held.footprint());
            sorted_probes_.emplace(host_, batch_, BySide<RowSource *>{&probes_, nullptr}, room, stats_.join);
        }
        for (; sorted_probes_->peek() != nullptr && !chunk().is_full(chunk_size(room_));
             sorted_probes_->advance())
            chunk().add_copy(*sorted_probes_->peek());
        has_more_probes_ = sorted_probes_->peek() != nullptr;
    }
    chunk_is_searched_ = stage_ == Stage::searching;
    if (memory_search_ != nullptr)
        memory_search_->begin(chunk().rows());
    else if (file_search_ != nullptr)
        file_search_->begin(chunk().rows());
    return true;
}

// Reads a chunk, and leaves in it only the probes that can have no partner.
void NearestJoin::count_probes()
{
    RowBuffer &rows = chunk();
    if (!probes_.rest->read(rows, chunk_size(room_) / 2))
        probes_.rest = nullptr;
    size_t inert = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        if (!rows[i].is(Row::inert))
            probes_.held.add_copy(rows[i]);
        else if (inert++ != i)
            copy_row(rows[inert - 1], rows[i], rows.format());
    }
    rows.truncate(inert);
    if (probes_.held.size() > spec_.choice.few_probes || probes_.held.is_full(room_ / 8))
        stage_ = Stage::searching;
    else if (probes_.rest == nullptr)
        stage_ = Stage::declining;
}

void NearestJoin::make_index()
{
    TieOrder *ties = !spec_.choice.sorts_ties              ? nullptr
                     : spec_.choice.walk == Walk::backward ? static_cast<TieOrder *>(&reversed_ties_)
                                                           : spec_.rules;
    chunk().release();
    RowBuffer &rows = batch_.rows[build_side];
    const size_t room = room_ - std::min(room_ / 2, chunk_size(room_) + probes_.held.footprint());
    rows.expect(spec_.inputs[build_side].expected_rows, room);
    stats_.join.batches++;
    if (!builds_.read(rows, room)) {
        rows.shrink_to_fit();
        auto *index = host_.create<MemoryIndex>(host_, rows.rows(), spec_.keys, ties, stats_.join);
        memory_search_ = host_.create<Search<MemoryIndex>>(host_, spec_, *index, stats_);
        return;
    }
    stats_.join.sorts += 2;
    SortedRuns runs(host_, batch_, {nullptr, &builds_}, room, stats_.join, ties);
    file_index_ = host_.create<FileIndex>(host_, runs, rows.format(), spec_.keys, room_);
    runs.release();
    file_search_ = host_.create<Search<FileIndex>>(host_, spec_, *file_index_, stats_);
}

} // namespace temporal::core
