// Keys for types that do not fit in 64 bits, such as numeric and text: each bound's rank among all the bounds.
//
//     1. Rows go to a file. Each bound goes to a sort, with a ticket, and the row keeps the ticket.
//     2. In sorted order the bounds are numbered, and (ticket, rank) goes to a second sort.
//     3. The rows are read back, and meet their ranks in the order of the tickets.
//
// The sorts are the server's, so this works for any type with a B-tree order and for inputs beyond memory.
#pragma once

#include "core/spill/row_file.hpp"
#include "pg/base/host.hpp"
#include "pg/period/period_reader.hpp"

namespace temporal {

class RowLoader;

class Ranks {
public:
    // The fraction of a node's memory that goes to ranking.
    static size_t budget_within(size_t memory) { return memory / 2; }

    // Lives in the host's memory context. Only if it keeps the values can ranks be turned back into them.
    Ranks(ServerHost &host, const RankOrder &order, bool keeps_values);

    // Reads all of the loader's rows. The sources must be read after finish(), in the order in which they came.
    core::RowSource *add(RowLoader &loader, core::RowFormat format);
    void finish();
    void close();

    void issue_tickets(core::Row &row, const Reading &reading);
    // In the current memory context.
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

    ServerHost &host_;
    RankOrder order_;
    bool keeps_values_;
    int16 length_;
    bool by_value_;
    PairSort by_bound_;
    PairSort by_ticket_;
    int64 tickets_ = 0;
    core::RowFile values_;  // plain bytes: the value of each rank
    core::RowFile offsets_; // where each ends
};

} // namespace temporal
