#include "core/base/shares.hpp"

namespace temporal::core {

Position ShareReader::reach() const
{
    if (!share_.end || share_.end->time == no_start)
        return share_.end.value_or(Position{UINT32_MAX, no_end});
    Position reach = share_.begin;
    for (const RowFile &file : files_)
        for_each_row(file, [&](const Row &row) {
            if (const Position end{row.group, row.end()}; reach < end && share_.holds(row.position()))
                reach = end;
        });
    return reach;
}

void ShareReader::take(const Row &row, RowBuffer &into) const
{
    if (clips_) {
        const Period part = row.period().intersect({share_.begin.time, share_.end ? share_.end->time : no_end});
        if (!part.empty())
            into.add_copy(row).set_period(part);
    } else if (share_.holds(row.position())) {
        into.add_copy(row);
    } else if (borrow_until_ && row.position() < *borrow_until_ &&
               share_.begin < Position{row.group, row.end()} && !row.is(Row::inert)) {
        into.add_copy(row).flags |= Row::borrowed;
    }
}

bool ShareReader::read(RowBuffer &into, size_t limit)
{
    while (!into.is_full(limit)) {
        if (const Row *row = reader_ ? reader_->peek() : nullptr) {
            take(*row, into);
            reader_->advance(*row);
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
