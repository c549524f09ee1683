// Rows in a temporary file, in the order in which they came, with the time that each block of them spans.
//
// Events tend to be stored in order of time, and to be short. A chunk of probes then finds all its partners in
// a few blocks of the build side, and neither side needs sorting however large it is.
#pragma once

#include <optional>

#include "core/spill/row_file.hpp"

namespace temporal::core {

// A hull runs from the earliest first tick of some rows to their latest last one. Inert rows do not count.
struct Hull {
    Tick first = max_tick;
    Tick last = min_tick;

    static Hull of(RowSpan rows);
    bool overlaps(const Hull &other) const { return first <= other.last && other.first <= last; }
    Hull with(const Hull &other) const { return {std::min(first, other.first), std::max(last, other.last)}; }
};

// Returns whether rows that lie far apart in the span lie apart in time too.
bool go_with_time(RowSpan rows);

class Spool final : public RowSource {
public:
    Spool(Host &host, RowFormat format);

    void add(RowSpan rows);
    uint64_t size() const { return file_.size(); }
    // Returns the size of the blocks that overlap the hull.
    uint64_t size_within(const Hull &hull) const;

    // These make read() give the rows of those blocks, or all rows and then those of a further source.
    void select(const Hull &hull);
    void select_all(RowSource *further = nullptr);
    bool read(RowBuffer &into, size_t limit) override;

private:
    struct Block {
        uint64_t begin;
        uint64_t end;
        Hull hull;
    };

    bool open_blocks();

    RowFile file_;
    Array<Block> blocks_;
    size_t rows_in_block_ = 1; // This doubles whenever there are too many blocks.
    size_t room_in_block_ = 0;

    std::optional<Hull> selected_;
    size_t next_block_ = 0;
    std::optional<RowReader> reader_;
    RowSource *further_ = nullptr;
};

} // namespace temporal::core
