#include "core/join/runs.hpp"

#include "core/base/merge_sort.hpp"

namespace temporal::core {

SortedRuns::SortedRuns(Host &host, JoinBatch &batch, BySide<RowSource *> rest, size_t room, JoinStats &stats,
                       TieOrder *ties)
    : host_(host), stats_(stats), ties_(ties),
      room_(room), files_{RowFile(host, batch.rows[0].format(), file_buffer_size(host, 4)),
                          RowFile(host, batch.rows[1].format(), file_buffer_size(host, 4))},
      runs_(host), readers_(host), merge_(host, ties)
{
    batch.drain(
        rest, [room] { return room; }, [&](Side side, RowBuffer &rows) { add_run(side, rows); });

    // Runs are merged until all can be read at once.
    std::sort(runs_.begin(), runs_.end(), [](const Run &a, const Run &b) {
        return std::pair(a.side, a.begin) < std::pair(b.side, b.begin);
    });
    const size_t smallest_buffer = std::max({files_[0].widest_row(), files_[1].widest_row(), size_t{512}});
    const size_t fan_in = std::max<size_t>(4, host_.budget() / 8 / smallest_buffer);
    while (runs_.size() > fan_in)
        merge_pass(fan_in);
    open_readers(0, runs_.size());
    if (!runs_.empty())
        merge_.begin(readers_.begin(), readers_.size());
}

void SortedRuns::add_run(Side side, RowBuffer &rows)
{
    rows.sort();
    const uint64_t begin = files_[side].size();
    if (ties_ != nullptr)
        write_with_ties(rows.rows(), files_[side]);
    else
        files_[side].add(rows.rows());
    files_[side].flush();
    stats_.rows_written += rows.size();
    runs_.push_back({side, begin, files_[side].size()});
}

void SortedRuns::write_with_ties(RowSpan rows, RowFile &file)
{
    Array<const Row *> tied(host_);
    Array<const Row *> spare(host_);
    for (size_t next = 0; next < rows.size(); tied.clear()) {
        while (next < rows.size() && (tied.empty() || rows[next].position() == tied[0]->position()))
            tied.push_back(&rows[next++]);
        merge_sort(host_, std::span(tied), spare,
                   [&](const Row *a, const Row *b) { return ties_->precedes(*a, *b); });
        for (const Row *row : tied)
            file.add(*row);
    }
    spare.release();
    tied.release();
}

void SortedRuns::merge_pass(size_t fan_in)
{
    const size_t buffer_size = file_buffer_size(host_, 1);
    BySide<RowFile> merged{RowFile(host_, files_[0].format(), buffer_size),
                           RowFile(host_, files_[1].format(), buffer_size)};
    size_t kept = 0;
    for (size_t first = 0, count = 0; first < runs_.size(); first += count) {
        const Side side = runs_[first].side;
        for (count = 1; count < fan_in && first + count < runs_.size() && runs_[first + count].side == side;)
            count++;
        const uint64_t begin = merged[side].size();
        open_readers(first, count);
        for (merge_.begin(readers_.begin(), count); merge_.row() != nullptr; merge_.advance())
            merged[side].add(*merge_.row());
        close_readers();
        runs_[kept++] = {side, begin, merged[side].size()};
    }
    runs_.resize(kept);
    for (const Side side : {probe_side, build_side}) {
        merged[side].flush();
        stats_.rows_written += merged[side].rows();
        files_[side].release();
    }
    files_ = merged;
}

void SortedRuns::open_readers(size_t first_run, size_t count)
{
    readers_.reserve(count);
    for (size_t i = first_run; i < first_run + count; i++)
        readers_.push_back(
            {files_[runs_[i].side], runs_[i].begin, runs_[i].end, file_buffer_size(host_, count)});
}

void SortedRuns::close_readers()
{
    for (RowReader &reader : readers_)
        reader.release();
    readers_.clear();
}

void SortedRuns::fill(JoinBatch &batch)
{
    assert(!batch.limit);
    const size_t budget = std::min(room_, batch.best_footprint());
    batch.expect({files_[0].rows(), files_[1].rows()}, budget);
    for (; peek() != nullptr; advance()) {
        const Row &row = *peek();
        RowBuffer &rows = batch.rows[runs_[merge_.reader()].side];
        if (batch.footprint() >= budget || rows.is_full(budget)) {
            batch.limit = row.position();
            return;
        }
        rows.add_copy(row);
    }
}

void SortedRuns::release()
{
    close_readers();
    readers_.release();
    runs_.release();
    merge_.release();
    for (RowFile &file : files_)
        file.release();
}

} // namespace temporal::core
