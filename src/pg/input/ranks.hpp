// Ticks for types that do not fit in 64 bits, such as numeric and text: each bound's rank among all the bounds.
//
//     1. Rows go to a file. Each bound goes to a sort, with a ticket, and the row keeps the ticket.
//     2. In sorted order the bounds are numbered, and (ticket, rank) goes to a second sort.
//     3. The rows are read back, and meet their ranks in the order of the tickets.
//
// The sorts are the server's, so this works for any type with a B-tree order and for inputs beyond memory.
//
// A plain join compares bounds only across its sides. If those of the build side fit in memory, they alone are
// ranked, on the odd ticks. A probe's bound is then placed among them by binary search, on the even tick
// between two if it equals none. The probes can so be streamed, and the build side serves for any probes.
#pragma once

#include "core/spill/row_file.hpp"
#include "pg/base/host.hpp"
#include "pg/period/period_reader.hpp"

namespace temporal {

// A BoundsTaker is given the bounds of each row as values, and decides what the row holds in their place.
class BoundsTaker {
public:
    // Unless the reading is of no period, the row must then come out of its source, and in this order.
    virtual void set_bounds(core::Row &row, const Reading &reading) = 0;

protected:
    ~BoundsTaker() = default;
};

// This is a source of rows that hands their bounds to a BoundsTaker, if it is given one.
class UnrankedRows : public core::RowSource {
public:
    void set_ranks(BoundsTaker *ranks) { ranks_ = ranks; }

protected:
    ~UnrankedRows() = default;

    BoundsTaker *ranks_ = nullptr;
};

class Ranks final : public BoundsTaker {
public:
    // Returns what ranking in this order, if there is one, leaves of a node's memory.
    static size_t budget_within(size_t memory, const RankOrder &order)
    {
        return OidIsValid(order.type) ? memory / 2 : memory;
    }

    // The object lives in the host's memory context. Only if it keeps the values can ranks be turned into them.
    Ranks(ServerHost &host, const RankOrder &order, bool keeps_values);

    // Reads all of the loader's rows. The sources must be read after finish(), in the order in which they came.
    core::RowSource *add(UnrankedRows &loader, core::RowFormat format);
    void finish();
    // Returns whether the bounds added so far can stay in memory for finish_and_place().
    bool can_place_others() const { return !keeps_values_ && bytes_added_ <= host_.budget() / 2; }
    // Finishes, and has the loader's rows placed among the bounds that were added.
    void finish_and_place(UnrankedRows &loader);
    bool places_others() const { return places_others_; }
    void close();

    // Gives the row tickets for its bounds, or after finish_and_place() its bounds themselves.
    void set_bounds(core::Row &row, const Reading &reading) override;
    // Returns a copy in the current memory context.
    Datum value_at(core::Tick rank) const;

private:
    class RankedRows;

    // A server sort of rows of two columns, by the first.
    struct PairSort {
        Tuplesortstate *state = nullptr;
        TupleTableSlot *input = nullptr;
        TupleTableSlot *output = nullptr;

        void begin(const RankOrder &order, size_t memory);
        void add(Datum first, int64 second) const;
        bool next() const;
        void end();
    };

    core::Tick ticket_for(core::Cut cut);
    core::Cut redeem(core::Tick ticket);
    void keep_value(Datum value);
    core::Tick place(Datum value) const;
    core::Period place(const Reading &reading) const;

    ServerHost &host_;
    RankOrder order_;
    bool keeps_values_;
    int16 length_;
    bool by_value_;
    PairSort by_bound_;
    PairSort by_ticket_;
    int64 tickets_ = 0;
    size_t bytes_added_ = 0;
    bool places_others_ = false;
    SortSupport comparison_ = nullptr;
    core::Array<Datum> distinct_; // This has the value of each rank, if others are placed.
    core::RowFile values_;        // This has the value of each rank, as plain bytes.
    core::RowFile offsets_;       // This has the offset at which each value ends.
};

} // namespace temporal
