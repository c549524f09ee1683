#include "core/join/carried_rows.hpp"

#include "core/base/sort.hpp"

namespace temporal::core {

namespace {

// Up to so many files of carried rows are open at once.
constexpr size_t open_files = 16;

} // namespace

SettledRows::SettledRows(Host &host, RowFormat format)
    : file_(host, format, file_buffer_size(host, open_files)), added_(host), segments_(host)
{
}

void SettledRows::end_segment()
{
    if (added_.empty())
        return;
    Sorter order(file_.host());
    order.sort(added_.size(), [&](size_t i) { return added_[i]->end_position(0); });
    const uint64_t begin = file_.size();
    for (size_t rank = added_.size(); rank-- > 0;)
        file_.add(*added_[order[rank]]);
    segments_.push_back({*added_[order[added_.size() - 1]], begin, file_.size()});
    order.release();
    added_.release();
}

void SettledRows::drop_before(Tick tick)
{
    const Segment *end = std::remove_if(segments_.begin(), segments_.end(),
                                        [tick](const Segment &segment) { return segment.latest.last < tick; });
    segments_.resize(end - segments_.begin());
    if (segments_.empty())
        release();
}

void SettledRows::release()
{
    assert(!reader_ && added_.empty());
    segments_.release();
    file_.release();
}

void SettledRows::rewind()
{
    std::sort(segments_.begin(), segments_.end(),
              [](const Segment &a, const Segment &b) { return a.latest.end() > b.latest.end(); });
    next_segment_ = 0;
}

const Row *SettledRows::next_segment()
{
    close_segment();
    if (next_segment_ == segments_.size())
        return nullptr;
    const Segment &segment = segments_[next_segment_++];
    reader_.emplace(file_, segment.begin, segment.end, file_buffer_size(file_.host(), open_files));
    portion_ = 0;
    return &segment.latest;
}

// The first row often settles all that wait for it, so the portions start small.
bool SettledRows::read(RowBuffer &chunk, size_t limit)
{
    assert(chunk.empty());
    portion_ = std::min(std::max(4 * portion_, 8 * chunk.row_cost()), limit);
    if (reader_)
        reader_->read(chunk, portion_);
    return !chunk.empty();
}

void SettledRows::close_segment()
{
    discard(reader_);
}

PendingRows::PendingRows(Host &host, RowFormat format)
    : rows_(host, format, file_buffer_size(host, open_files)),
      states_(host, {}, file_buffer_size(host, open_files))
{
}

void PendingRows::add(const Row &row, const MatchState &state)
{
    assert(!reader_ && !state.is_settled(row));
    rows_.add(row);
    if (const std::span<std::byte> bytes = state.bytes_of(row, 1); !bytes.empty())
        states_.append(bytes.data(), bytes.size());
}

bool PendingRows::read(RowBuffer &chunk, size_t limit, MatchState &state)
{
    assert(chunk.empty());
    if (!reader_)
        reader_.emplace(rows_, file_buffer_size(rows_.host(), open_files));
    reader_->read(chunk, limit);
    if (chunk.empty())
        return false;
    state.begin(chunk.rows());
    const std::span<std::byte> bytes = state.bytes_of(chunk[0], chunk.size());
    states_.read(states_read_, bytes.data(), bytes.size());
    states_read_ += bytes.size();
    return true;
}

void PendingRows::release()
{
    discard(reader_);
    rows_.release();
    states_.release();
    states_read_ = 0;
}

} // namespace temporal::core
