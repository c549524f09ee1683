#include "core/aggregate/ktree.hpp"

namespace temporal::core {

void KOrderedBatches::Threshold::pass(Cut start)
{
    latest_ = later(latest_, start);
    greatest_lag_ = later(greatest_lag_, latest_ - start);
    if (--until_next_ > 0)
        return;
    until_next_ = step_;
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
      late_(host, spec.format, file_buffer_size(host, 4)), unfinished_(host, spec.format)
{
}

void KOrderedBatches::set_aside_late_rows()
{
    for (bool has_more = true; has_more; unfinished_.clear()) {
        has_more = spec_.source->read(unfinished_, file_buffer_size(host_, 1));
        for (size_t i = 0; i < unfinished_.size(); i++) {
            const Row &row = unfinished_[i];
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

    // Memory must hold two copies of each unfinished row: one in the batch, where it costs more, and one that
    // waits for the next batch.
    const size_t limit =
        row_budget(host_.budget()) / (batch.rows.row_cost() + unfinished_.row_cost()) * unfinished_.row_cost();
    bool fits = true;
    if (!on_time_reader_) {
        set_aside_late_rows();
        fits = !late_reader_->read(unfinished_, limit / 2);
    }
    if (!fits || !take_rows(limit)) {
        give_up();
        return divider_->fill(batch);
    }
    cut_off_finished(batch.rows);
    return true;
}

// Reads up to twice as many rows as are unfinished, so that copying those from batch to batch costs no more
// than reading. Returns false if the unfinished rows leave no room.
bool KOrderedBatches::take_rows(size_t limit)
{
    constexpr size_t fewest_rows = 4096;
    if (unfinished_.footprint() > limit / 4 * 3)
        return false;
    for (size_t wanted = std::max(fewest_rows, 2 * unfinished_.size());
         wanted > 0 && !unfinished_.is_full(limit); wanted--) {
        const Row *row = on_time_reader_->peek();
        if (row == nullptr)
            break;
        threshold_.pass(row->start());
        unfinished_.add_copy(*row);
        on_time_reader_->advance(*row);
    }
    done_ = on_time_reader_->peek() == nullptr;
    return true;
}

// Moves the finished time into the batch. Each group is divided at its last bound up to the threshold, so that
// its pieces stay whole.
void KOrderedBatches::cut_off_finished(RowBuffer &finished)
{
    const Cut threshold = done_ ? no_end : threshold_.value();
    RowBuffer rows = unfinished_;
    unfinished_.forget();
    Array<uint32_t> hashes(host_);
    for (size_t i = 0; i < rows.size(); i++)
        hashes.push_back(rows[i].group);
    GroupTable groups(host_, spec_.keys);
    groups.number(rows.rows());

    Array<Period> finished_time(host_);
    finished_time.assign(groups.size(), {no_start, no_start});
    for (size_t i = 0; i < rows.size(); i++) {
        Cut &end = finished_time[rows[i].group].end;
        for (const Cut bound : {rows[i].start(), rows[i].end()})
            end = bound <= threshold ? later(end, bound) : end;
    }
    for (size_t i = 0; i < rows.size(); i++) {
        host_.check_interrupts();
        Row &row = rows[i];
        const Period past = finished_time[row.group];
        row.group = hashes[i];
        if (const Period part = row.period().intersect(past); !part.empty())
            finished.add_copy(row).set_period(part);
        if (const Period part = row.period().intersect({past.end, no_end}); !part.empty())
            unfinished_.add_copy(row).set_period(part);
    }
    finished_time.release();
    groups.release();
    hashes.release();
    rows.release();
}

void KOrderedBatches::give_up()
{
    const uint64_t unread = late_reader_->offset();
    late_reader_->release();
    late_.add(unfinished_.rows());
    late_reader_.emplace(late_, unread, late_.size(), file_buffer_size(host_, 4));
    unfinished_.release();
    divider_.emplace(host_, spec_, static_cast<RowSource &>(*this));
}

bool KOrderedBatches::read(RowBuffer &into, size_t limit)
{
    return late_reader_->read(into, limit) || on_time_reader_->read(into, limit);
}

} // namespace temporal::core
