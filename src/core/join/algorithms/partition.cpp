#include "core/join/algorithms/partition.hpp"

#include <cmath>

#include "core/rows/row_sort.hpp"

namespace temporal::core {

double kolmogorov_error(size_t sample_size)
{
    assert(sample_size > 0);
    return 1.63 / std::sqrt(static_cast<double>(sample_size));
}

Partitions::Partitions(Host &host, JoinBatch &batch, BySide<RowSource *> inputs, BySide<double> expected_rows,
                       JoinStats &stats)
    : host_(host), stats_(stats), runs_{BucketedRuns(host, batch.rows[0].format()),
                                        BucketedRuns(host, batch.rows[1].format())},
      room_(row_budget(host.budget())), boundaries_(host)
{
    double expected = 0;
    for (const Side side : {probe_side, build_side})
        expected += expected_rows[side] * static_cast<double>(batch.rows[side].row_cost());
    // Where few of the rows could stay, the memory does more good in longer runs and larger partitions.
    const size_t working_room = expected < 8 * static_cast<double>(room_) ? room_ / 4 : room_;
    // Runs are bucketed in the same memory again and again, and in the processor's cache unless there are very
    // many.
    const auto run_footprint = [&] {
        return std::min(std::max(cache_sized_run, static_cast<size_t>(footprint_ / 256)), working_room);
    };
    PositionSample sample(host, std::min<size_t>(host.budget() / 16 / sizeof(Position), 1 << 14));
    size_t longest_run = 0;

    batch.drain(inputs, run_footprint, [&](Side side, RowBuffer &rows) {
        footprint_ += static_cast<double>(rows.footprint());
        longest_run = std::max(longest_run, rows.size());
        stats.rows_written += rows.size();
        sample.offer(rows.size(), [&](size_t i) { return BucketedRuns::boundary_before(rows[i]); });
        if (side == probe_side)
            runs_[build_side].finish();
        const size_t row_bytes = rows.size() * rows.format().size();
        if (const size_t bytes = row_bytes + rows.blob_bytes(); bytes + working_room <= room_) {
            const double fitting_runs = static_cast<double>(room_ - working_room) / static_cast<double>(bytes);
            runs_[side].keep(
                rows, std::min(1.05 * expected_rows[side], fitting_runs * static_cast<double>(rows.size())));
            room_ -= bytes;
        } else {
            runs_[side].write(rows);
        }
    });
    for (BucketedRuns &runs : runs_)
        runs.finish();
    choose_boundaries(sample, buckets_for(longest_run));
    sample.release();
}

// The paper weighs the cost of sampling against that of small partitions. Our sample costs no I/O, only memory,
// so we take the largest and leave room in the buffer for the error that it allows.
void Partitions::choose_boundaries(PositionSample &sample, size_t buckets)
{
    const auto room = static_cast<double>(room_);
    const double error = std::min(kolmogorov_error(sample.size() + 1) * footprint_, room / 2);
    const size_t for_budget = std::min(static_cast<size_t>(footprint_ / (room - error)), buckets) + 1;
    const size_t for_cache = std::min(static_cast<size_t>(footprint_ / cache_sized_batch), buckets / 4) + 1;
    most_together_ = std::max(for_budget, for_cache) / for_budget;
    boundaries_ = sample.quantiles(std::max(for_budget, for_cache));
    stats_.partitions += boundaries_.size() + 1;
}

// A batch takes several partitions if it has many carried rows to go through.
void Partitions::select_next(JoinBatch &batch)
{
    const auto partitions = static_cast<double>(boundaries_.size() + 1);
    const double wanted = static_cast<double>(batch.best_footprint()) * partitions / (footprint_ + 1);
    const auto count = static_cast<size_t>(std::clamp(wanted, 1.0, static_cast<double>(most_together_)));
    const double fraction = static_cast<double>(count) / partitions;
    const PositionRange range = range_of(boundaries_, next_, next_ + count - 1);
    next_ += count;
    limit_ = range.end;
    for (BucketedRuns &runs : runs_)
        runs.select(range, fraction);
    batch.expect({runs_[0].rows(), runs_[1].rows()},
                 std::min(static_cast<size_t>(1.25 * fraction * footprint_), room_));
}

void Partitions::fill(JoinBatch &batch)
{
    if (!overflow_) {
        select_next(batch);
        BySide<RowSource *> rest{&runs_[probe_side], &runs_[build_side]};
        // No boundary can split a crowded instant, and a sample can be wrong.
        if (batch.read(rest, build_side, room_) || batch.read(rest, probe_side, room_))
            overflow_.emplace(host_, batch, rest, room_, stats_);
    }
    if (overflow_) {
        overflow_->fill(batch);
        if (batch.limit)
            return;
        overflow_->release();
        overflow_.reset();
    }
    batch.limit = limit_;
}

} // namespace temporal::core
