// Feeds the k-ordered aggregation tree (Kline and Snodgrass, section 5.3), for input that is nearly in time
// order. If no row is more than k places from its place in order of start, the paper takes these steps:
//
//   1. Add the next row to the tree, and keep the starts of the last 2k + 1 rows.
//   2. Take the start of the row 2k + 1 places back as the threshold. No later row starts before it.
//   3. Return the pieces that end by the threshold, and free their nodes.
//
// Memory then follows k and the depth of overlap, not the size of the input. The paper frees a node at a time,
// from a tree that sorted input makes a list. We take step 3 once enough rows have come, and build a balanced
// tree over the finished pieces.
//
// A piece that has been returned cannot be taken back, so the steps need a k that is certain. The order of an
// index gives k = 0, and input/stream.hpp then takes them as the rows arrive. This file is for a k that is a
// guess from statistics. A first pass writes the input to a file and sets aside the rows that come too late;
// the second knows those from the start. If they or the unfinished rows outgrow memory, the rest is divided as
// for any other algorithm.
#pragma once

#include <array>
#include <optional>

#include "core/aggregate/input/divider.hpp"
#include "core/aggregate/input/unfinished.hpp"

namespace temporal::core {

class KOrderedBatches final : public BatchSource, RowSource {
public:
    KOrderedBatches(Host &host, const AggregateSpec &spec, AggregateStats &stats);

    bool fill(Batch &batch) override;

private:
    // The Threshold advances with the starts of the rows that are on time, in both passes.
    class Threshold {
    public:
        explicit Threshold(size_t k) : step_((2 * k + 1 + slots - 1) / slots), length_((2 * k + step_) / step_)
        {
        }

        Cut value() const { return first_pass_ ? value_ : later(value_, latest_ - greatest_lag_); }
        void pass(Cut start);
        void begin_second_pass();

    private:
        // For a large k, we remember the start of every step_-th row only, in at most so many slots.
        static constexpr size_t slots = 64;

        struct Start {
            Cut cut;
        };

        size_t step_;
        size_t length_;
        std::array<Start, slots> starts_{};
        size_t kept_ = 0;
        size_t until_next_ = 1;
        Cut value_ = no_start;

        // A k that is too large does no harm: the first pass learns how far behind the latest start a row can
        // be.
        bool first_pass_ = true;
        Cut latest_ = no_start;
        Cut greatest_lag_ = 0;
    };

    void set_aside_late_rows();
    bool take_rows(size_t limit);
    void give_up();
    // Reads the rows that are left after give_up(), for the Divider.
    bool read(RowBuffer &into, size_t limit) override;

    Host &host_;
    const AggregateSpec &spec_;
    AggregateStats &stats_;
    Threshold threshold_;
    RowFile on_time_;
    RowFile late_;
    std::optional<RowReader> on_time_reader_;
    std::optional<RowReader> late_reader_;
    UnfinishedRows unfinished_;
    bool done_ = false;
    std::optional<Divider> divider_;
};

} // namespace temporal::core
