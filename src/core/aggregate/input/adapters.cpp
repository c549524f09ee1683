#include "core/aggregate/input/adapters.hpp"

namespace temporal::core {

RowSpan RowFeed::next_rows()
{
    rows_.clear();
    limit_ = std::min(2 * limit_, most_);
    while (rows_.empty() && source_ != nullptr)
        if (!source_->read(rows_, limit_))
            source_ = nullptr;
    if (rows_.empty())
        rows_.release();
    next_ = rows_.size();
    return rows_.rows();
}

const Row *RowFeed::next_row()
{
    if (next_ == rows_.size()) {
        if (next_rows().empty())
            return nullptr;
        next_ = 0;
    }
    return &rows_[next_++];
}

Row &RowFeed::add_widened(const Row &row, RowBuffer &into) const
{
    assert(into.format().words >= format().words && into.format().has_blob == format().has_blob);
    Row &copy = into.add();
    copy_row(copy, row, format());
    if (format().has_blob)
        into.copy_blob(copy);
    return copy;
}

bool NumberedRows::read(RowBuffer &into, size_t limit)
{
    while (!into.is_full(limit)) {
        const Row *row = feed_.next_row();
        if (row == nullptr)
            return false;
        uint64_t *added = feed_.add_widened(*row, into).words() + feed_.format().words;
        added[0] = row->first;
        added[1] = count_++;
    }
    return true;
}

JoinedRows::JoinedRows(Host &host, const AggregateSpec &spec)
    : feed_(host, spec, 4), same_group_(spec.keys.equality), alike_(spec.alike), latest_(host)
{
    assert(same_group_ != nullptr && alike_ != nullptr);
    latest_.assign(std::bit_floor(file_buffer_size(host, 4) / sizeof(uint32_t)), 0);
}

bool JoinedRows::read(RowBuffer &into, size_t limit)
{
    while (!into.is_full(limit)) {
        const Row *row = feed_.next_row();
        if (row == nullptr)
            return false;
        uint32_t &place = latest_[row->group & (latest_.size() - 1)];
        if (Row *earlier = place < into.size() ? &into[place] : nullptr;
            earlier && earlier->end() == row->start() && same_group_->equal(*earlier, *row) &&
            alike_->equal(*earlier, *row)) {
            earlier->set_period({earlier->start(), row->end()});
        } else {
            place = static_cast<uint32_t>(into.size());
            into.add_copy(*row);
        }
    }
    return true;
}

} // namespace temporal::core
