#include "core/aggregate/ktree.hpp"

namespace temporal::core {

void KOrderedBatches::Threshold::pass(Cut start)
{
    latest_ = later(latest_, start);
    greatest_lag_ = later(greatest_lag_, latest_ - start);
    if (--until_next_ > 0)
        return;
    until_next_ = step_;
    // Section 5.3, step 2: the start that drops out of the list is the threshold.
    Cut &oldest = starts_[kept_ % length_].cut;
    if (kept_++ >= length_)
        value_ = later(value_, oldest);
    oldest = start;
}

void KOrderedBatches::Threshold::begin_second_pass()
{
    first_pass_ = false;
    kept_ = 0;
    until_next_ = 1;
    value_ = latest_ = no_start;
}

KOrderedBatches::KOrderedBatches(Host &host, const AggregateSpec &spec, AggregateStats &stats)
    : host_(host), spec_(spec), stats_(stats), threshold_(spec.disorder),
      on_time_(host, spec.format, file_buffer_size(host, 4)),
      late_(host, spec.format, file_buffer_size(host, 4)), unfinished_(host, spec)
{
}

void KOrderedBatches::set_aside_late_rows()
{
    RowBuffer &rows = unfinished_.rows();
    for (bool has_more = true; has_more; rows.clear()) {
        has_more = spec_.source->read(rows, file_buffer_size(host_, 1));
        for (size_t i = 0; i < rows.size(); i++) {
            const Row &row = rows[i];
            const bool is_late = row.start() < threshold_.value();
            (is_late ? late_ : on_time_).add(row);
            if (!is_late)
                threshold_.pass(row.start());
        }
    }
    stats_.late_rows += late_.rows();
    threshold_.begin_second_pass();
    on_time_reader_.emplace(on_time_, file_buffer_size(host_, 4));
    late_reader_.emplace(late_, file_buffer_size(host_, 4));
}

bool KOrderedBatches::fill(Batch &batch)
{
    assert(batch.rows.empty());
    if (divider_)
        return divider_->fill(batch);
    if (done_)
        return false;

    const size_t limit = unfinished_.limit_beside(batch.rows);
    bool fits = true;
    if (!on_time_reader_) {
        set_aside_late_rows();
        fits = !late_reader_->read(unfinished_.rows(), limit / 2);
    }
    if (!fits || !take_rows(limit)) {
        give_up();
        return divider_->fill(batch);
    }
    // Section 5.3, step 3: the finished pieces leave as a batch.
    unfinished_.move_pieces(done_ ? no_end : threshold_.value(), spec_.keys, batch.rows);
    return true;
}

// Reads up to twice as many rows as are unfinished, so that copying those from batch to batch costs no more
// than reading. Returns false if the unfinished rows leave no room.
bool KOrderedBatches::take_rows(size_t limit)
{
    constexpr size_t fewest_rows = 4096;
    RowBuffer &rows = unfinished_.rows();
    if (rows.footprint() > limit / 4 * 3)
        return false;
    for (size_t wanted = std::max(fewest_rows, 2 * rows.size()); wanted > 0 && !rows.is_full(limit); wanted--) {
        const Row *row = on_time_reader_->peek();
        if (row == nullptr)
            break;
        // Section 5.3, step 1: the row is added, and its start is kept.
        rows.add_copy(*row);
        threshold_.pass(row->start());
        on_time_reader_->advance(*row);
    }
    done_ = on_time_reader_->peek() == nullptr;
    return true;
}

void KOrderedBatches::give_up()
{
    const uint64_t unread = late_reader_->offset();
    late_reader_->release();
    late_.add(unfinished_.rows().rows());
    late_reader_.emplace(late_, unread, late_.size(), file_buffer_size(host_, 4));
    unfinished_.rows().release();
    divider_.emplace(host_, spec_, static_cast<RowSource &>(*this));
}

bool KOrderedBatches::read(RowBuffer &into, size_t limit)
{
    return late_reader_->read(into, limit) || on_time_reader_->read(into, limit);
}

} // namespace temporal::core
