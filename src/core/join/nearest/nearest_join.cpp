#include "core/join/nearest/nearest_join.hpp"

namespace temporal::core {

namespace {

// A chunk of probes of this footprint stays in the processor's cache.
constexpr size_t largest_chunk = 256 << 10;
// Build rows of this footprint are enough to show how the keys are spread.
constexpr size_t largest_first_read = 16 << 20;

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
    assert(has_read_build_side());
    discard(sorted_probes_);
    probes_.held.release();
    probes_.next_held = 0;
    probes_.rest = spec_.inputs[probe_side].source;
    chunk().clear();
    has_more_probes_ = true;
    chunk_is_searched_ = false;
    next_unsearched_ = 0;
    if (!build_parts_)
        return;
    // Further runs may have few probes each, for which it would not pay to go through the parts again.
    discard(probe_parts_);
    index_parts(0, build_parts_->size());
    discard(build_parts_);
}

bool NearestJoin::next(NearestResults &results)
{
    results.count = 0;
    if (file_index_)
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
        return memory_search_ ? memory_search_->fill(results) : file_search_->fill(results);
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
    if (!has_more_probes_ && !open_part())
        return false;
    if (stage_ == Stage::counting) {
        count_probes();
        return true;
    }
    if (stage_ == Stage::searching && !has_read_build_side()) {
        read_build_side();
        if (build_parts_ && !open_part())
            return has_more_probes_ = false;
    }

    if (!file_search_) {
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
    if (memory_search_)
        memory_search_->begin(chunk().rows());
    else if (file_search_)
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

size_t NearestJoin::index_room() const
{
    return room_ - std::min(room_ / 2, chunk_size(room_) + probes_.held.footprint());
}

// Leaves either an index of all build rows, or the parts of both sides.
void NearestJoin::read_build_side()
{
    if (spec_.shared_builds != nullptr) {
        memory_index_.emplace(host_, *spec_.shared_builds, spec_.keys, tie_order());
        memory_search_.emplace(host_, spec_, *memory_index_, stats_);
        return;
    }
    chunk().release();
    RowBuffer &rows = batch_.rows[build_side];
    const size_t room = index_room();
    const double expected = spec_.inputs[build_side].expected_rows;
    // Rows that will go to files anyway need not fill the memory first.
    const bool is_too_large = expected * static_cast<double>(rows.row_cost()) > 2 * static_cast<double>(room);
    const size_t first_limit = is_too_large && spec_.keys.any ? std::min(room, largest_first_read) : room;
    rows.expect(expected, first_limit);
    if (!builds_.read(rows, first_limit)) {
        make_index(nullptr);
    } else if (const size_t count = spec_.keys.any ? KeyParts::count_for(rows, expected, room) : 0) {
        build_parts_.emplace(count, rows, builds_, chunk_size(room_));
        probe_parts_.emplace(count, chunk(), probes_, chunk_size(room_));
    } else {
        rows.expect(expected, room);
        make_index(rows.is_full(room) || builds_.read(rows, room) ? &builds_ : nullptr);
    }
}

// Goes on to the next part that has probes, if there is one.
bool NearestJoin::open_part()
{
    for (; probe_parts_ && next_part_ < probe_parts_->size(); next_part_++) {
        if (probe_parts_->select(next_part_, next_part_ + 1) == 0)
            continue;
        discard(sorted_probes_);
        index_parts(next_part_, next_part_ + 1);
        next_part_++;
        probes_.rest = &*probe_parts_;
        return has_more_probes_ = true;
    }
    return false;
}

void NearestJoin::index_parts(size_t begin, size_t end)
{
    drop_index();
    chunk().release();
    RowBuffer &rows = batch_.rows[build_side];
    rows.expect(static_cast<double>(build_parts_->select(begin, end)), index_room());
    make_index(build_parts_->read(rows, index_room()) ? &*build_parts_ : nullptr);
}

TieOrder *NearestJoin::tie_order()
{
    if (!spec_.choice.sorts_ties)
        return nullptr;
    return spec_.choice.walk == Walk::backward ? static_cast<TieOrder *>(&reversed_ties_) : spec_.rules;
}

// Indexes the build rows in memory, and those that follow if they were not all.
void NearestJoin::make_index(RowSource *rest)
{
    TieOrder *ties = tie_order();
    RowBuffer &rows = batch_.rows[build_side];
    stats_.join.batches++;
    if (rest == nullptr) {
        rows.shrink_to_fit();
        memory_index_.emplace(host_, rows.rows(), spec_.keys, ties, stats_.join);
        memory_search_.emplace(host_, spec_, *memory_index_, stats_);
        return;
    }
    stats_.join.sorts += 2;
    SortedRuns runs(host_, batch_, {nullptr, rest}, index_room(), stats_.join, ties);
    file_index_.emplace(host_, runs, rows.format(), spec_.keys, room_);
    runs.release();
    file_search_.emplace(host_, spec_, *file_index_, stats_);
}

void NearestJoin::drop_index()
{
    discard(memory_search_);
    discard(memory_index_);
    discard(file_search_);
    discard(file_index_);
    batch_.rows[build_side].release();
}

} // namespace temporal::core
