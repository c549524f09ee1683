// These sources stand between the caller's rows and the Divider, and change the rows on their way.
#pragma once

#include "core/aggregate/spec.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// A RowFeed reads a source a few rows at a time, and fewer at first, for a reader that may stop early.
class RowFeed {
public:
    // It takes as much memory as the buffer of one among so many files.
    RowFeed(Host &host, const AggregateSpec &spec, size_t files = 2)
        : source_(spec.source), rows_(host, spec.format), most_(file_buffer_size(host, files))
    {
    }

    const RowFormat &format() const { return rows_.format(); }
    // Returns the next rows, which last until the next call. There are none at the end.
    RowSpan next_rows();
    // Returns the next row, or null at the end.
    const Row *next_row();
    // Adds a copy of one of our rows to a buffer whose rows have more words. Those are not initialised.
    Row &add_widened(const Row &row, RowBuffer &into) const;

private:
    RowSource *source_; // It is null once it has given its last row.
    RowBuffer rows_;
    size_t most_;
    size_t limit_ = 2048;
    size_t next_ = 0;
};

// NumberedRows adds the two words that AggregateSpec::numbers_rows() describes. They survive clipping and
// spilling, so that of rows that tie, the one that started first stays ahead as long as both last.
class NumberedRows final : public RowSource {
public:
    static constexpr uint32_t more_words = 2;

    NumberedRows(Host &host, const AggregateSpec &spec, uint64_t &count) : feed_(host, spec), count_(count) {}

    bool read(RowBuffer &into, size_t limit) override;

private:
    RowFeed feed_;
    uint64_t &count_;
};

// JoinedRows joins a row to a recent one that it continues, if the two are alike. That is only a first step
// toward their island, but for the results of a window, which come piece by piece, it leaves little to store.
class JoinedRows final : public RowSource {
public:
    JoinedRows(Host &host, const AggregateSpec &spec);

    bool read(RowBuffer &into, size_t limit) override;

private:
    RowFeed feed_;
    KeyEquality *same_group_;
    KeyEquality *alike_;
    Array<uint32_t> latest_; // For each hash, this has the place of a row in the buffer. It may be out of date.
};

} // namespace temporal::core
