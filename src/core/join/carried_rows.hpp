// The rows of one side that outlast their batch. They all have one hash, that of the batch's limit, and they
// are in files, so any number of rows may be valid at once.
//
// A settled row can only be a partner to others, so it is written once and never changes. Such rows go into
// segments, latest end first, and a batch reads each segment only as far as it still reaches a row that needs a
// partner. A pending row may yet yield something by itself. It is rewritten with its match state, but only by a
// batch that has rows for it to meet.
#pragma once

#include "core/join/match_state.hpp"
#include "core/spill/row_file.hpp"
#include <optional>

namespace temporal::core {

class SettledRows {
public:
    SettledRows(Host &host, RowFormat format);

    bool empty() const { return segments_.empty(); }
    // The row must stay where it is until the next end_segment().
    void add(const Row &row) { added_.push_back(&row); }
    void end_segment();
    // Forgets the segments in which no row reaches the tick.
    void drop_before(Tick tick);
    void release();

    // Starts on the segments, in the order of their latest ends.
    void rewind();
    // Leaves the rest of the current segment unread. Returns the period of the next one's first row, if any.
    const Row *next_segment();
    // Adds some rows of the current segment to an empty chunk, more with each call. Returns false at its end.
    bool read(RowBuffer &chunk, size_t limit);
    void close_segment();

private:
    struct Segment {
        Row latest; // has no words
        uint64_t begin;
        uint64_t end;
    };

    RowFile file_;
    Array<const Row *> added_;
    Array<Segment> segments_;
    size_t next_segment_ = 0;
    std::optional<RowReader> reader_;
    size_t portion_ = 0;
};

class PendingRows {
public:
    PendingRows(Host &host, RowFormat format);

    bool empty() const { return rows_.rows() == 0; }
    void add(const Row &row, const MatchState &state);
    // Adds the next rows to an empty chunk, and starts the state on them. Returns false at the end.
    bool read(RowBuffer &chunk, size_t limit, MatchState &state);
    void release();

private:
    RowFile rows_;
    RowFile states_; // holds plain bytes
    std::optional<RowReader> reader_;
    uint64_t states_read_ = 0;
};

} // namespace temporal::core
