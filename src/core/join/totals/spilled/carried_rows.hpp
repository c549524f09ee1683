// Rows of one side that outlast their batch, kept so that a batch which they span need not read them.
//
// A batch leaves its carried rows in segments, each in order of end. The first row of a segment is its head.
// The heads are in one file, which each batch rewrites, and the other rows in another, where they rest:
//
//     heads    a ---------->  b c d          a batch reads a, b and c, since they end within it,
//              e ---------->  f              and leaves d as a head; e spans the batch, and so does f
//
// A row is woken by the batch in which it ends, and meets that batch's rows like any other. A segment of build
// rows has a single key and class, and each of its rows also has the sums from there to the segment's end. So a
// head that spans a batch is a summary of its segment. Probes catch up on the batches that they have spanned
// from a History.
//
// An irregular row never rests, and is read by every batch. Nor does a row while it may yet meet a twin. A
// batch with an irregular row wakes all rows of the other side.
#pragma once

#include "core/base/sort.hpp"
#include "core/join/totals/classes.hpp"
#include "core/join/totals/spilled/twins.hpp"
#include "core/join/totals/sums.hpp"

namespace temporal::core {

class CarriedRows {
public:
    // Returns the memory that add() takes for each row.
    static size_t scratch_per_row(Side side, size_t sums);

    CarriedRows(Host &host, const TotalsSpec &spec, const Sums &sums, TwinDistance twins, Side side,
                JoinStats &stats);

    // The rows that read() gives have this format, which begins with the words of their side.
    RowFormat format() const { return format_; }
    bool empty() const { return heads_.rows() == 0; }
    bool has_resting() const { return has_resting_; }
    // Returns the bytes that a batch has to read in any case.
    size_t head_bytes() const { return heads_.size(); }

    // Keeps the rows that are flagged as carried. They have the hash of the limit, which is that of their
    // batch. A probe has met all that is in the history so far, which has the given size.
    void add(RowSpan rows, const Position &limit, uint64_t history_size);

    // Begins to wake the rows that end before the tick, or all rows if there is none.
    void wake(std::optional<Tick> tick);
    // Adds woken rows and summaries, until the buffer is full for this limit. Returns whether it has any.
    bool read(RowBuffer &into, size_t limit);

    // Returns the size that the history had when a woken probe was put to rest.
    uint64_t history_met(const Row &probe) const { return links_of(probe).history_met; }
    // A woken row has two words that the caller may use.
    std::array<uint64_t, 2> &spare_words(const Row &row) const { return links_of(row).rest; }

    void release();

private:
    // These are the last words of a row.
    struct Links {
        uint64_t history_met;
        std::array<uint64_t, 2> rest; // The rows that follow a head lie between these offsets.
    };

    static constexpr uint32_t link_words = sizeof(Links) / sizeof(uint64_t);

    Links &links_of(const Row &row) const
    {
        return *reinterpret_cast<Links *>(const_cast<uint64_t *>(row.words()) + format_.words - link_words);
    }

    Row &widened(const Row &row, uint64_t history_size);
    void add_segment(RowList rows, uint64_t history_size);
    void add_head(Row &row, uint64_t rest_begin, uint64_t rest_end);
    bool take(Row &row, RowBuffer &into, uint64_t rest_begin, uint64_t rest_end);

    Host &host_;
    const TotalsSpec &spec_;
    const Sums &sums_;
    TwinDistance twins_;
    Side side_;
    JoinStats &stats_;
    RowFormat format_;
    RowFile heads_;
    RowFile rests_;
    bool has_resting_ = false;

    Array<uint64_t> wide_row_;
    Array<Row *> to_rest_;
    Classes classes_;
    Sorter by_end_;
    Array<Accumulator> suffixes_;

    std::optional<Tick> wakes_before_;
    RowFile old_heads_;
    RowFile old_rests_; // These are the rests while all rows are being woken.
    std::optional<RowReader> head_reader_;
    std::optional<RowReader> rest_reader_;
    uint64_t rest_end_ = 0;
};

// The history has a summary of each class in each batch that probes have rested through. It has a time line of
// its own: a summary lies at its offset in the file, and a probe lasts from the offset that it has met.
class History {
public:
    History(Host &host, const TotalsSpec &spec, const Sums &sums, TwinDistance twins);

    RowFormat format() const { return file_.format(); }
    uint64_t size() const { return file_.size(); }

    // The build rows must be regular, and have this hash.
    void add(RowSpan builds, uint32_t hash);
    RowReader reader(uint64_t begin, uint64_t end) const;
    void release() { file_.release(); }

private:
    Host &host_;
    const TotalsSpec &spec_;
    const Sums &sums_;
    TwinDistance twins_;
    RowFile file_;
    Array<uint64_t> summary_;
    Array<Row *> rows_;
    Classes classes_;
};

} // namespace temporal::core
