// Sums up many rows that have few distinct bounds, such as dates, without storing or sorting them.
//
// A hash table has an entry for each bound of each group, with the change that the states undergo there. In the
// end the entries are sorted, and each piece becomes one row that brings its states along:
//
//     rows      |--5--|             changes   +7   +1  -7   -1          rows   |-7-|-8-|-1-|
//               |--2--|
//                  |--1--|
//
// Those rows are then aggregated like any others. So can the rows that the table does not take: one with a wide
// decimal, and all that come after the table has grown too large.
#pragma once

#include "core/aggregate/input/adapters.hpp"

namespace temporal::core {

class BoundTally final : public RowSource {
public:
    // Returns whether all states can be tallied. A decimal's scale can, since each scale gets entries of its
    // own.
    static bool can_take(const AggregateSpec &spec);

    // Reads as much of the input as the table takes, and changes the spec to read from here.
    BoundTally(Host &host, AggregateSpec &spec);

    bool read(RowBuffer &into, size_t limit) override;

private:
    class Table;

    // Writes the row's own native states behind its words.
    void add_states(Row &widened) const;

    const StateSpec states_;
    RowFeed feed_;
    RowFile file_;
    std::optional<RowReader> reader_;
};

} // namespace temporal::core
