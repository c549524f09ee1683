#include "core/join/ordered/rows/result_queue.hpp"

#include "core/rows/row_copy.hpp"

namespace temporal::core {

namespace {

constexpr RowFormat queued_format{.words = 1, .has_blob = true};

} // namespace

ResultQueue::ResultQueue(Host &host, const JoinSpec &spec, bool sorts_by_end, size_t room, JoinStats &stats)
    : host_(host), formats_{spec.inputs[0].format, spec.inputs[1].format}, sorts_by_end_(sorts_by_end),
      room_(room), stats_(stats), rows_(host, queued_format),
      file_(host, queued_format, file_buffer_size(host, 4))
{
}

bool ResultQueue::has(size_t count) const
{
    return rows_.size() >= count || rows_.is_full(portion()) || file_.rows() > 0;
}

void ResultQueue::add(const Result &result)
{
    assert(next_row_ == 0 && !reader_);
    if (rows_.is_full(room_))
        spill();
    size_t size = sizeof(Packed);
    BySide<uint64_t> offsets{};
    for (const Side side : {probe_side, build_side})
        if (const Row *row = result.rows[side])
            offsets[side] = std::exchange(size, size + formats_[side].stored_size(*row));

    Packed *packed = new (rows_.add_blob(size)) Packed{{size}, offsets, result.period, result.is_undecided};
    for (const Side side : {probe_side, build_side})
        if (const Row *row = result.rows[side])
            copy_with_blob(reinterpret_cast<std::byte *>(packed) + offsets[side], *row, formats_[side]);
    // Rows sort by group and start, so the step goes in place of the group and the end in place of the start.
    Row &queued = rows_.add() = {.first = 0, .last = 0, .group = step_, .flags = 0, .nulls = 0};
    if (sorts_by_end_)
        queued.set_period({result.period.end - 1, result.period.end});
    queued.set_blob(packed);
}

void ResultQueue::spill()
{
    file_.add(rows_.rows());
    stats_.rows_written += rows_.size();
    rows_.clear();
}

void ResultQueue::seal()
{
    step_ = 0;
    if (file_.rows() == 0) {
        if (sorts_by_end_)
            rows_.sort();
        return;
    }
    spill();
    rows_.release();
    reader_.emplace(file_, file_buffer_size(host_, 4));
    if (sorts_by_end_) {
        JoinBatch batch{{rows_, rows_}, std::nullopt};
        runs_.emplace(host_, batch, BySide<RowSource *>{&*reader_, nullptr}, room_, stats_);
    }
}

void ResultQueue::read_spilled()
{
    if (!runs_)
        reader_->read(rows_, portion());
    for (; runs_ && runs_->peek() != nullptr && !rows_.is_full(portion()); runs_->advance())
        rows_.add_copy(*runs_->peek());
    if (!rows_.empty())
        return;
    discard(runs_);
    discard(reader_);
    file_.release();
}

bool ResultQueue::take(JoinResults &results, std::span<bool> undecided)
{
    if (next_row_ == rows_.size()) {
        rows_.clear();
        next_row_ = 0;
        if (reader_)
            read_spilled();
    }
    results.ends_probes = false;
    results.count = std::min(rows_.size() - next_row_, JoinResults::capacity);
    for (size_t i = 0; i < results.count; i++) {
        const auto *packed = static_cast<const Packed *>(rows_[next_row_++].blob());
        for (const Side side : {probe_side, build_side})
            results.rows[side][i] =
                packed->offsets[side] == 0
                    ? nullptr
                    : reinterpret_cast<const Row *>(reinterpret_cast<const std::byte *>(packed) +
                                                    packed->offsets[side]);
        results.pieces[i] = packed->period;
        if (!undecided.empty())
            undecided[i] = packed->is_undecided != 0;
    }
    return results.count > 0;
}

} // namespace temporal::core
