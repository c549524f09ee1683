// The numbered steps are those of the k-ordered tree, which ktree.hpp lists.
#include "core/aggregate/input/stream.hpp"

namespace temporal::core {

namespace {

// The portions grow to so many rows, whose batch still stays in the processor's cache.
constexpr size_t largest_portion = 2048;

} // namespace

StreamedBatches::StreamedBatches(Host &host, const AggregateSpec &spec)
    : host_(host), spec_(spec), order_(spec.input_order), source_(spec.source), waiting_(host, spec.format),
      example_(host), unfinished_(host, spec)
{
    assert(order_.streams() && spec.alike == nullptr);
    assert(order_.by_all_keys || !order_.by_start ||
           (spec.product != Product::ranks && spec.product != Product::layers));
}

bool StreamedBatches::is_in_run(const Row &row, const Row &other) const
{
    return order_.same_run == nullptr || order_.same_run->equal(row, other);
}

bool StreamedBatches::has_waiting_row()
{
    while (next_ == waiting_.size() && source_ != nullptr) {
        waiting_.clear();
        next_ = 0;
        portion_ = std::min(2 * portion_, largest_portion);
        if (!source_->read(waiting_,
                           std::min({portion_ * waiting_.row_cost(), limit_ / 8, file_buffer_size(host_, 2)})))
            source_ = nullptr;
    }
    return next_ < waiting_.size();
}

// Takes the rows of the current run from one portion, as far as they fit. Returns false if the run has ended.
bool StreamedBatches::take_from_run(RowBuffer &into, size_t limit)
{
    if (!has_waiting_row())
        return false;
    for (; next_ < waiting_.size() && !into.is_full(limit); next_++) {
        const Row &row = waiting_[next_];
        if (!is_in_run(row, example_.get()))
            return false;
        assert(!order_.by_start || row.start() >= threshold_);
        // Steps 1 and 2: with k = 0, the row that is added gives the threshold.
        into.add_copy(row);
        threshold_ = earliest_start_at(row.first);
    }
    return true;
}

bool StreamedBatches::fill(Batch &batch)
{
    assert(batch.rows.empty());
    limit_ = unfinished_.limit_beside(batch.rows);
    if (divider_ && fill_from_divider(batch))
        return true;
    if (!has_run_) {
        if (!has_waiting_row())
            return false;
        example_.assign(waiting_[next_], spec_.format);
        has_run_ = true;
        is_begun_ = false;
        threshold_ = cut_ = no_start;
        carried_ = 0;
    }

    RowBuffer &rows = unfinished_.rows();
    const size_t most = limit_ / 8 * 7;
    // Carrying more rows than this from batch to batch would leave too little room for new ones.
    while (!rows.is_full(order_.by_start ? most / 4 * 3 : most)) {
        // Each batch has twice as many new rows as old ones, so that carrying costs less than reading.
        do {
            if (!take_from_run(rows, most)) {
                finish_run(batch);
                return true;
            }
        } while (rows.size() < 3 * carried_ && !rows.is_full(most));
        if (order_.by_start)
            move_finished_part(batch);
        if (!batch.rows.empty())
            return true;
    }
    divided_ = 0;
    divider_.emplace(host_, spec_, static_cast<RowSource &>(*this),
                     order_.by_all_keys ? std::optional<Period>({cut_, no_end}) : std::nullopt);
    return fill_from_divider(batch);
}

// Moves the rest of the run to the batch. The further runs that end within the waiting rows join it, unless it
// is the last stretch of a group, which must be a batch by itself.
void StreamedBatches::finish_run(Batch &batch)
{
    unfinished_.move_all(batch.rows);
    has_run_ = false;
    if (is_begun_) {
        batch.example = &example_.get();
        return;
    }
    size_t end = waiting_.size();
    while (source_ != nullptr && end > next_ && is_in_run(waiting_[end - 1], waiting_[waiting_.size() - 1]))
        end--;
    for (; next_ < end; next_++)
        batch.rows.add_copy(waiting_[next_]);
}

// Step 3: what the threshold has passed leaves as a batch.
void StreamedBatches::move_finished_part(Batch &batch)
{
    Cut cut = no_start;
    if (!spec_.finds_islands())
        cut = unfinished_.move_pieces(threshold_, order_.by_all_keys ? Keys() : spec_.keys, batch.rows);
    else if (order_.by_all_keys)
        unfinished_.move_starts(threshold_, batch.rows);
    else
        unfinished_.move_islands(threshold_, batch.rows);
    // The last row is always left, so the run does go on.
    carried_ = unfinished_.rows().size();
    assert(carried_ > 0);
    if (batch.rows.empty() || !order_.by_all_keys)
        return;
    is_begun_ = batch.is_continued = true;
    batch.example = &example_.get();
    batch.continues_at = cut_ = cut;
}

bool StreamedBatches::fill_from_divider(Batch &batch)
{
    if (divider_->fill(batch)) {
        batch.example = &example_.get();
        return true;
    }
    discard(divider_);
    has_run_ = false;
    return false;
}

bool StreamedBatches::read(RowBuffer &into, size_t limit)
{
    RowBuffer &rows = unfinished_.rows();
    for (; divided_ < rows.size(); divided_++) {
        if (into.is_full(limit))
            return true;
        into.add_copy(rows[divided_]);
    }
    rows.release();
    while (!into.is_full(limit))
        if (!take_from_run(into, limit))
            return false;
    return true;
}

} // namespace temporal::core
