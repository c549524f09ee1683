#include "core/join/algorithms/partition.hpp"

#include <cmath>

#include "core/join/algorithms/partition_size.hpp"
#include "core/rows/row_sort.hpp"

namespace temporal::core {

Partitions::Partitions(Host &host, JoinBatch &batch, BySide<RowSource *> inputs, BySide<double> expected_rows,
                       JoinStats &stats)
    : Partitions(host, batch, row_budget(host.budget()), stats)
{
    stats_.partitions++;
    divide(batch, inputs, expected_rows, true);
}

Partitions::Partitions(Host &host, const JoinBatch &batch, size_t room, JoinStats &stats)
    : host_(host), stats_(stats), runs_{BucketedRuns(host, batch.rows[0].format()),
                                        BucketedRuns(host, batch.rows[1].format())},
      room_(room), boundaries_(host)
{
}

// This is figure 2 up to its last step, in another order, since the inputs can be read only once.
void Partitions::divide(JoinBatch &batch, BySide<RowSource *> inputs, BySide<double> expected_rows,
                        bool may_divide_again)
{
    double expected = 0;
    for (const Side side : {probe_side, build_side})
        expected += expected_rows[side] * static_cast<double>(batch.rows[side].row_cost());
    const double working = working_room(expected, static_cast<double>(room_));
    // Samples of one capacity that are offered equally many rows keep the same ones.
    PositionSample starts(host_, sample_capacity(host_.budget()));
    PositionSample ends(host_, sample_capacity(host_.budget()));
    PartitionWork work{};

    // Figure 2, steps 2 and 3, doPartitioning: store the rows of both inputs, and sample them on the way.
    const auto portion = [&] { return static_cast<size_t>(run_footprint(work.footprint, working)); };
    batch.drain(inputs, portion, [&](Side side, RowBuffer &rows) {
        work.rows += static_cast<double>(rows.size());
        work.footprint += static_cast<double>(rows.footprint());
        work.buckets = std::max(work.buckets, static_cast<double>(buckets_for(rows.size())));
        stats_.rows_written += rows.size();
        starts.offer(rows.size(), [&](size_t i) { return BucketedRuns::boundary_before(rows[i]); });
        ends.offer(rows.size(), [&](size_t i) {
            const Row &row = rows[i];
            return row.is(Row::inert) ? BucketedRuns::boundary_before(row)
                                      : Position{row.group, after(row.last)};
        });
        if (side == probe_side)
            runs_[build_side].finish();
        const size_t bytes = rows.size() * rows.format().size() + rows.blob_bytes();
        const double fitting_runs = (static_cast<double>(room_) - working) / static_cast<double>(bytes);
        if (fitting_runs >= 1) {
            runs_[side].keep(
                rows, std::min(1.05 * expected_rows[side], fitting_runs * static_cast<double>(rows.size())));
            room_ -= bytes;
            work.kept_runs++;
        } else {
            runs_[side].write(rows);
            work.written_bytes += static_cast<double>(bytes);
            work.written_runs++;
        }
    });
    for (BucketedRuns &runs : runs_)
        runs.finish();

    // Step 1, determinePartIntervals: estimate the cache (figure 12), choose the size (figure 10), and take the
    // boundaries from the sample (figure 11).
    work.buckets = std::max(work.buckets, 1.0);
    work.carried = work.rows * carried_fraction(host_, starts, ends);
    work.room = static_cast<double>(room_);
    work.sample_size = starts.size();
    ends.release();
    PartitionChoice choice = work.choose(may_divide_again);
    boundaries_ = starts.quantiles(choice.partitions);
    starts.release();
    divides_again_ = choice.divides_again;
    footprint_ = work.footprint;
    stats_.partitions += boundaries_.size();
}

void Partitions::select_next(JoinBatch &batch)
{
    const double fraction = 1 / static_cast<double>(boundaries_.size() + 1);
    const PositionRange range = range_of(boundaries_, next_, next_);
    next_++;
    limit_ = range.end;
    for (BucketedRuns &runs : runs_)
        runs.select(range, fraction);
    batch.expect({runs_[0].rows(), runs_[1].rows()},
                 std::min(static_cast<size_t>(1.25 * fraction * footprint_), room_));
}

// Step 4, joinPartitions (figure 9), is batch_join.hpp, which asks here for one partition after the other.
void Partitions::fill(JoinBatch &batch)
{
    if (!overflow_ && finer_ == nullptr) {
        select_next(batch);
        BySide<RowSource *> rest{&runs_[probe_side], &runs_[build_side]};
        if (batch.read(rest, build_side, room_) || batch.read(rest, probe_side, room_))
            take_over(batch, rest);
    }
    if (overflow_ || finer_ != nullptr) {
        overflow_ ? overflow_->fill(batch) : finer_->fill(batch);
        if (batch.limit)
            return;
        release_overflow();
    }
    batch.limit = limit_;
}

// Finds a source for a partition that does not fit. That can also happen where it was not planned: no boundary
// can split a crowded instant, and a sample can be wrong.
void Partitions::take_over(JoinBatch &batch, BySide<RowSource *> rest)
{
    if (!divides_again_) {
        overflow_.emplace(host_, batch, rest, room_, stats_);
        return;
    }
    finer_ = host_.create<Partitions>(Partitions(host_, batch, room_, stats_));
    // With so many rows expected, no run stays in memory.
    finer_->divide(batch, rest, {HUGE_VAL, HUGE_VAL}, false);
}

void Partitions::release_overflow()
{
    discard(overflow_);
    if (finer_ == nullptr)
        return;
    for (BucketedRuns &runs : finer_->runs_)
        runs.release();
    finer_->boundaries_.release();
    host_.resize(std::exchange(finer_, nullptr), sizeof(Partitions), 0);
}

} // namespace temporal::core
