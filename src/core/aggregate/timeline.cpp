#include "core/aggregate/timeline.hpp"

namespace temporal::core {

size_t Timeline::take_block(RowSpan remaining)
{
    constexpr size_t enough_rows = 2048;
    ordinals_.clear();
    uint32_t ordinal = 0;
    Cut reach = no_start;
    size_t count = 0;
    for (; count < remaining.size(); count++) {
        const Row &row = remaining[count];
        if (count > 0 && row.group != remaining[count - 1].group) {
            ordinal++;
            reach = no_start;
        }
        if (count >= enough_rows && row.start() >= reach)
            break;
        reach = later(reach, row.end());
        ordinals_.push_back(ordinal);
    }
    return count;
}

// Merges the starts, which are in order, with the sorted ends.
void Timeline::build(RowSpan remaining)
{
    const RowSpan rows = rows_ = remaining.slice(0, take_block(remaining));
    const auto count = static_cast<uint32_t>(rows.size());
    const uint32_t *ordinals = ordinals_.begin();
    ends_.sort(count, [&](size_t row) { return rows[row].end_key(ordinals[row]); });
    spans_.resize(count);
    pieces_.resize(2 * size_t{count});

    Piece *pieces = pieces_.begin();
    uint32_t made = 0;
    uint32_t last_bound = 0;
    Cut last_cut = no_start;
    for (uint32_t started = 0, ended = 0; ended < count;) {
        host_.check_interrupts();
        const uint32_t ending = ends_[ended];
        const uint32_t starting = std::min(started, count - 1);
        const Cut end = rows[ending].end();
        const Cut start = rows[starting].start();
        // Starts and ends alternate at random, so nothing here branches on which it is.
        const bool starts = (started < count) & (ordinals[starting] == ordinals[ending]) & (start < end);
        const Cut cut = starts ? start : end;
        const uint32_t bound = starts ? 2 * starting : 2 * ending + 1;
        pieces[made] = {last_bound, bound};
        made += (started > ended) & (cut > last_cut);
        *(starts ? &spans_[starting].first : &spans_[ending].end) = made;
        last_bound = bound;
        last_cut = cut;
        started += starts;
        ended += !starts;
    }
    pieces_.resize(made);
}

void Timeline::release()
{
    ends_.release();
    ordinals_.release();
    spans_.release();
    pieces_.release();
    rows_ = {};
}

} // namespace temporal::core
