#include "core/spill/slices.hpp"

namespace temporal::core {

void SliceReader::borrow_for(Cut longest)
{
    assert(!clips_ && next_file_ == 0);
    const std::optional<Position> &end = slice_.end;
    borrow_until_ = !end                    ? Position{UINT32_MAX, no_end}
                    : end->time == no_start ? *end
                                            : Position{end->group, end->time + longest};
}

// Clips the row or flags it as borrowed, if need be. Returns whether it is wanted.
bool SliceReader::adapt(Row &row) const
{
    if (clips_) {
        const Period part = row.period().intersect({slice_.begin.time, slice_.end ? slice_.end->time : no_end});
        if (!part.empty())
            row.set_period(part);
        return !part.empty();
    }
    if (slice_.holds(row.position()))
        return true;
    row.flags |= Row::borrowed;
    return borrow_until_ && row.position() < *borrow_until_ && slice_.begin < Position{row.group, row.end()} &&
           !row.is(Row::inert);
}

// Whether a row is near the slice is a matter of chance, so that is settled first, and without a branch. Most
// of those that are lie well within it.
void SliceReader::take(const RowSpan rows, RowBuffer &into) const
{
    const TickOrdinal begin = slice_.first_ordinal();
    const TickOrdinal end = slice_.end_ordinal();
    const TickOrdinal reach = borrow_until_ ? std::max(end, SortPosition::of(*borrow_until_).ordinal()) : end;
    const size_t old_rows = into.size();
    const RowSpan to = into.add(rows.size());
    size_t near = 0;
    with_format(into.format(), [=, &near](const RowFormat format) {
        size_t count = 0;
        for (size_t i = 0; i < rows.size(); i++) {
            const bool is_near = (rows[i].first_ordinal() <= reach) & (rows[i].last_ordinal() >= begin);
            copy_row(to[count], rows[i], format);
            count += is_near;
        }
        near = count;
    });

    size_t taken = 0;
    for (size_t i = 0; i < near; i++) {
        if ((to[i].first_ordinal() <= begin || to[i].last_ordinal() >= end) && !adapt(to[i]))
            continue;
        if (taken != i)
            copy_row(to[taken], to[i], into.format());
        if (into.format().has_blob)
            into.copy_blob(to[taken]);
        taken++;
    }
    into.truncate(old_rows + taken);
}

bool SliceReader::read(RowBuffer &into, size_t limit)
{
    constexpr size_t rows_at_once = 256;
    while (!into.is_full(limit)) {
        if (reader_ && reader_->peek() != nullptr) {
            const RowSpan rows = reader_->peek_some(std::min(rows_at_once, into.room(limit)));
            take(rows, into);
            reader_->skip(rows.size() * into.format().stored_size(rows[0]));
            continue;
        }
        if (reader_)
            reader_->release();
        if (next_file_ == files_.size())
            return false;
        reader_.emplace(files_[next_file_], file_buffer_size(into.host(), 2));
        next_file_++;
    }
    return true;
}

} // namespace temporal::core
