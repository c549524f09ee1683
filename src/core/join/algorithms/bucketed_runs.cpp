#include "core/join/algorithms/bucketed_runs.hpp"

#include "core/rows/row_sort.hpp"

namespace temporal::core {

namespace {

constexpr size_t rows_at_once = 256;

// Copies the blobs to the space, in the order of their rows. Those of a range then lie together too.
void line_up_blobs(RowSpan rows, std::byte *space)
{
    for (size_t i = 0; i < rows.size(); i++) {
        rows[std::min(i + 12, rows.size() - 1)].blob()->prefetch();
        if (!rows[i].has_blob())
            continue;
        const Blob *blob = rows[i].blob();
        rows[i].set_blob(static_cast<Blob *>(std::memcpy(space, blob, blob->size)));
        space += blob->size;
    }
}

} // namespace

BucketedRuns::BucketedRuns(Host &host, RowFormat format)
    : file_(host, format, file_buffer_size(host, 4)), kept_(host), runs_(host), space_(host)
{
}

Position BucketedRuns::boundary_before(const Row &row)
{
    return {row.group, earliest_start_at(row.first)};
}

void BucketedRuns::keep(RowBuffer &rows, double expected_rows)
{
    const size_t begin = kept_.size();
    const size_t end = begin + rows.size() * file_.format().size();
    // Room for all runs is reserved at once, since a large block gets huge pages.
    const uintptr_t old_place = address_of(kept_.begin());
    kept_.reserve(begin == 0 ? std::max(end, static_cast<size_t>(expected_rows) * file_.format().size()) : end);
    kept_rows().note_move(old_place, file_.format());
    kept_.resize(end);
    const RowSpan bucketed{&kept_[begin], rows.size(), file_.format().size()};
    bucket_rows(file_.host(), rows.rows(), bucketed, file_.format());
    if (rows.blob_bytes() > 0)
        line_up_blobs(bucketed, static_cast<std::byte *>(file_.host().resize(nullptr, 0, rows.blob_bytes())));
    runs_.push_back({true, end - begin, begin, end});
    rows_ += rows.size();
}

void BucketedRuns::write(RowBuffer &rows)
{
    const RowFormat &format = file_.format();
    space_.resize(rows.size() * format.size());
    const RowSpan bucketed{space_.begin(), rows.size(), format.size()};
    bucket_rows(file_.host(), rows.rows(), bucketed, format);
    const uint64_t begin = file_.size();
    file_.add(bucketed);
    file_.flush();
    runs_.push_back({false, file_.size() - begin, begin, file_.size()});
    rows_ += rows.size();
}

void BucketedRuns::finish()
{
    const uintptr_t old_place = address_of(kept_.begin());
    kept_.shrink_to_fit();
    kept_rows().note_move(old_place, file_.format());
    space_.release();
}

void BucketedRuns::release()
{
    assert(kept_.empty() && !reader_);
    file_.release();
    runs_.release();
}

void BucketedRuns::select(const PositionRange &range, double fraction)
{
    assert(!scan_);
    range_ = range;
    fraction_ = fraction;
    next_run_ = 0;
}

bool BucketedRuns::read(RowBuffer &into, size_t limit)
{
    for (; next_run_ < runs_.size(); next_run_++) {
        Run &run = runs_[next_run_];
        if (!scan_)
            scan_ = {run.unread};
        while (!scan_->is_over && scan_->place < run.end) {
            into.host().check_interrupts();
            if (into.is_full(limit))
                return true;
            const size_t most = std::min(rows_at_once, into.room(limit));
            if (run.is_kept)
                read_kept(run, into, most);
            else
                read_written(run, into, most);
        }
        scan_.reset();
        discard(reader_);
    }
    return false;
}

void BucketedRuns::read_kept(Run &run, RowBuffer &into, size_t most)
{
    const size_t row_size = file_.format().size();
    pick({&kept_[scan_->place], std::min<size_t>(most, (run.end - scan_->place) / row_size), row_size},
         row_size, run, into);
}

void BucketedRuns::read_written(Run &run, RowBuffer &into, size_t most)
{
    if (!reader_) {
        // One read should bring the range, and the buckets at its ends.
        const auto expected = static_cast<size_t>(static_cast<double>(run.size) * (fraction_ + 1.0 / 512));
        reader_.emplace(file_, run.unread, run.end,
                        std::min(expected + 512, file_buffer_size(file_.host(), 2)));
    }
    const RowSpan rows = reader_->peek_some(most);
    const size_t stored_size = file_.format().stored_size(rows[0]);
    if (pick(rows, stored_size, run, into) > 0 && file_.format().has_blob)
        into.copy_blob(into[into.size() - 1]);
    reader_->skip(rows.size() * stored_size);
}

// Adds those of the run's next rows that are in the range, and returns how many. In the buckets at either end
// that is a matter of chance, so each row is copied, and the copy overwritten if it was not wanted.
size_t BucketedRuns::pick(const RowSpan rows, size_t stored_size, Run &run, RowBuffer &into)
{
    const TickOrdinal begin = range_.first_ordinal();
    const TickOrdinal end = range_.end_ordinal();
    const size_t old_rows = into.size();
    const RowSpan to = into.add(rows.size());
    Scan &scan = *scan_;
    size_t count = 0;
    with_format(file_.format(), [&, rows, to, begin, end](const RowFormat format) {
        size_t picked = 0;
        size_t i = 0;
        if (!scan.met_end) {
            for (TickOrdinal place = 0; i < rows.size() && (place = rows[i].first_ordinal()) < end; i++) {
                prefetch(reinterpret_cast<const std::byte *>(&rows[i]) + 1024);
                copy_row(to[picked], rows[i], format);
                picked += place >= begin;
            }
            run.unread += i * stored_size;
            scan.met_end = i < rows.size();
        }
        bool in_bucket = true;
        for (; in_bucket && i < rows.size(); i++) {
            in_bucket = rows[i].is(Row::bucket_goes_on);
            const bool wanted = rows[i].first_ordinal() - begin < end - begin;
            copy_row(to[picked], rows[i], format);
            picked += wanted;
        }
        scan.is_over = !in_bucket;
        count = picked;
    });
    scan.place += rows.size() * stored_size;
    into.truncate(old_rows + count);
    return count;
}

} // namespace temporal::core
