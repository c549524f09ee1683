#include "core/aggregate/dip.hpp"

namespace temporal::core {

void Members::begin(const Batch &batch)
{
    backdrop_ = batch.backdrop;
    remaining_ = batch.rows.rows();
    if (backdrop_ != nullptr)
        backdrop_rows_.emplace(backdrop_->ordered[0].file, file_buffer_size(host_, 4));
}

bool Members::next(AggregateResult &result)
{
    for (;;) {
        while (next_member_ == members_.size())
            if (!next_piece() && !next_group())
                return false;
        // Figure 20, line 5, applies the aggregate to a piece's members. That is left to the node above.
        const Row &member = group_[members_[next_member_]];
        result.row = member.is(Row::borrowed) ? next_of_backdrop() : &member;
        result.period = piece_;
        next_member_ += result.row == nullptr || result.row == &member;
        if (result.row != nullptr)
            return true;
    }
}

// Returns the next row of the backdrop. After the last it returns null, and then starts over.
const Row *Members::next_of_backdrop()
{
    if (backdrop_row_ != nullptr)
        backdrop_rows_->advance(*backdrop_row_);
    backdrop_row_ = backdrop_rows_->peek();
    if (backdrop_row_ == nullptr)
        backdrop_rows_->seek(0);
    return backdrop_row_;
}

bool Members::next_group()
{
    const size_t count = remaining_.empty() ? 0 : end_of_group(remaining_, 0, true);
    group_ = remaining_.subspan(0, count);
    remaining_ = remaining_.subspan(count, remaining_.size());
    // Figure 20, temporal aggregation, line 1: CreateDIP.
    partitions_.create(count, [&](size_t row) { return group_[row].period(); });
    stats_.partitions = std::max<uint64_t>(stats_.partitions, partitions_.size());
    unopened_ = 0;
    piece_ = {no_start, no_start};
    return count > 0;
}

// Lines 2 to 4: the full outer join of all partitions, one row of its result at a time.
// Moves to the piece from the end of the previous one to the nearest bound in any partition. It may have no
// members.
bool Members::next_piece()
{
    host_.check_interrupts();
    if (marks_.empty() && unopened_ == partitions_.size())
        return false;
    members_.clear();
    next_member_ = 0;
    piece_ = {piece_.end, no_end};
    for (; unopened_ < partitions_.size(); unopened_++) {
        const Cut start = group_[partitions_.head(unopened_)].start();
        if (start > piece_.start) {
            piece_.end = start;
            break;
        }
        marks_.push_back(partitions_.head(unopened_));
    }

    size_t open = 0;
    for (uint32_t row : marks_) {
        if (group_[row].end() <= piece_.start)
            row = partitions_.next(row);
        if (row == DisjointPartitions::none)
            continue;
        marks_[open++] = row;
        const bool is_valid = group_[row].start() <= piece_.start;
        if (is_valid)
            members_.push_back(row);
        piece_.end = earlier(piece_.end, is_valid ? group_[row].end() : group_[row].start());
    }
    marks_.resize(open);
    return true;
}

void Members::release()
{
    partitions_.release();
    marks_.release();
    members_.release();
    next_member_ = unopened_ = 0;
    discard(backdrop_rows_);
}

} // namespace temporal::core
