#include "core/aggregate/pieces.hpp"

#include <array>

namespace temporal::core {

size_t Pieces::take_block(RowSpan remaining)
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
        assert(reach == no_start || remaining[count - 1].start() <= row.start());
        if (count >= enough_rows && row.start() >= reach)
            break;
        reach = later(reach, row.end());
        ordinals_.push_back(ordinal);
    }
    return count;
}

// Merges the starts, which are in order, with the sorted ends.
void Pieces::build(RowSpan remaining)
{
    assert(!remaining.empty());
    const RowSpan rows = rows_ = remaining.subspan(0, take_block(remaining));
    const auto count = static_cast<uint32_t>(rows.size());
    const uint32_t *ordinals = ordinals_.begin();
    ends_.sort(count, [&](size_t row) { return rows[row].end_position(ordinals[row]); });
    spans_.resize(count);
    pieces_.resize(2 * size_t{count});
    bounds_.resize(2 * size_t{count} + 1);
    Bound *bounds = bounds_.begin();
    for (size_t rank = 0; rank < count; rank++) {
        host_.check_interrupts();
        bounds[2 * rank] = {Position{ordinals[rank], rows[rank].start()}.ordinal()};
        bounds[2 * rank + 1] = {Position{ordinals[rank], rows[ends_[rank]].end()}.ordinal()};
    }
    bounds_.back() = {Position{UINT32_MAX, no_end}.ordinal()};

    Piece *pieces = pieces_.begin();
    Span *spans = spans_.begin();
    uint32_t made = 0;
    uint32_t last = 0;
    for (size_t started = 0, ended = 0; ended < count;) {
        host_.check_interrupts();
        // Starts and ends alternate at random, so nothing here branches on which it is.
        const size_t starts = bounds[2 * started].ordinal < bounds[2 * ended + 1].ordinal;
        const auto choose = [&](size_t if_start, size_t if_end) {
            return if_end ^ ((if_start ^ if_end) & -starts);
        };
        const auto bound = static_cast<uint32_t>(choose(2 * started, 2 * ended + 1));
        pieces[made] = {last, bound};
        made += (started > ended) & (bounds[last].ordinal < bounds[bound].ordinal);
        Span &span = spans[choose(started, ends_[ended])];
        span.*std::array{&Span::end, &Span::first}[starts] = made;
        last = bound;
        started += starts;
        ended += 1 - starts;
    }
    pieces_.resize(made);
    entered_ = left_ = 0;
}

void Pieces::release()
{
    ends_.release();
    ordinals_.release();
    bounds_.release();
    spans_.release();
    pieces_.release();
    rows_ = {};
}

} // namespace temporal::core
