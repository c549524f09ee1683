#include "core/join/totals/spilled/spool.hpp"

namespace temporal::core {

Hull Hull::of(const RowSpan rows)
{
    Hull hull;
    for (size_t i = 0; i < rows.size(); i++)
        if (!rows[i].is(Row::inert))
            hull = hull.with({rows[i].first, rows[i].last});
    return hull;
}

bool go_with_time(const RowSpan rows)
{
    const size_t quarter = rows.size() / 4;
    return !Hull::of(rows.subspan(0, quarter))
                .overlaps(Hull::of(rows.subspan(rows.size() - quarter, rows.size())));
}

Spool::Spool(Host &host, RowFormat format) : file_(host, format, file_buffer_size(host, 4)), blocks_(host) {}

void Spool::add(RowSpan rows)
{
    const size_t most_blocks =
        std::clamp<size_t>(file_.host().budget() / 64 / sizeof(Block), 8, 4096) & ~size_t{1};
    while (!rows.empty()) {
        if (room_in_block_ == 0 && blocks_.size() == most_blocks) {
            for (size_t i = 0; i < most_blocks; i += 2)
                blocks_[i / 2] = {blocks_[i].begin, blocks_[i + 1].end,
                                  blocks_[i].hull.with(blocks_[i + 1].hull)};
            blocks_.resize(most_blocks / 2);
            rows_in_block_ *= 2;
        }
        if (room_in_block_ == 0) {
            blocks_.push_back({size(), size(), {}});
            room_in_block_ = rows_in_block_;
        }
        const RowSpan part = rows.subspan(0, std::min(rows.size(), room_in_block_));
        file_.add(part);
        blocks_.back().end = size();
        blocks_.back().hull = blocks_.back().hull.with(Hull::of(part));
        room_in_block_ -= part.size();
        rows = rows.subspan(part.size(), rows.size());
    }
}

uint64_t Spool::size_within(const Hull &hull) const
{
    uint64_t bytes = 0;
    for (const Block &block : blocks_)
        bytes += block.hull.overlaps(hull) ? block.end - block.begin : 0;
    return bytes;
}

void Spool::select(const Hull &hull)
{
    assert(!reader_);
    file_.flush();
    selected_ = hull;
    next_block_ = 0;
}

void Spool::select_all(RowSource *further)
{
    select({});
    selected_.reset();
    further_ = further;
}

// Opens the next selected blocks that follow each other. Returns false if there are none.
bool Spool::open_blocks()
{
    const auto is_selected = [&](const Block &block) { return !selected_ || block.hull.overlaps(*selected_); };
    Block *begin = std::find_if(blocks_.begin() + next_block_, blocks_.end(), is_selected);
    Block *end = std::find_if_not(begin, blocks_.end(), is_selected);
    next_block_ = end - blocks_.begin();
    if (begin < end)
        reader_.emplace(file_, begin->begin, end[-1].end, file_buffer_size(file_.host(), 4));
    return begin < end;
}

bool Spool::read(RowBuffer &into, size_t limit)
{
    while (reader_ || open_blocks()) {
        if (reader_->read(into, limit))
            return true;
        discard(reader_);
    }
    // All rows are selected only for the last reading.
    if (!selected_) {
        file_.release();
        blocks_.release();
        next_block_ = 0;
    }
    return further_ != nullptr && further_->read(into, limit);
}

} // namespace temporal::core
