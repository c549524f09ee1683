// Keeps track of the commonest value among the valid rows, and of the first in order among several.
//
// Each set of peers has a count of its valid rows. The sets are the leaves of a tournament, whose inner nodes
// name the winner below them, so a row that enters or leaves replays one path.
#pragma once

#include "core/aggregate/ordered/valid_rows.hpp"

namespace temporal::core {

class Mode {
public:
    explicit Mode(Host &host) : sets_(host), set_at_(host), winners_(host) {}

    void begin(OrderedBlock &ordered);
    void add(uint32_t position, int64_t rows);
    // Returns a valid row with the commonest value. There must be a valid row.
    const Row &winner(ValidRows &valid) const;
    void release();

private:
    static constexpr uint64_t nowhere = UINT64_MAX;

    struct Peers {
        int64_t count;
        uint64_t backdrop_place; // One of them is here in the backdrop, or nowhere.
        uint32_t first_position;
    };

    void replay(size_t node);

    Array<Peers> sets_;
    Array<uint32_t> set_at_; // This is indexed by position.
    // Node i has the children 2i and 2i + 1, and the leaves are the nodes from the number of sets on.
    Array<uint32_t> winners_;
};

} // namespace temporal::core
