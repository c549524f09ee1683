// Computes min or max over a column of the join whose values are passed by reference, such as text.
#pragma once

#include "core/join/spec.hpp"
#include "pg/input/columns.hpp"

namespace temporal::join {

class Extreme {
public:
    static bool can_compute(const Aggref *call);

    Extreme(const Aggref *call, const Columns::Place &place);

    // Adds the values of the rows. A row is null where an outer join pads this side.
    void add(std::span<const core::Row *const> rows);
    NullableDatum value() const { return best_; }
    void reset() { best_ = {0, true}; }

private:
    Columns::Place place_;
    SortSupport order_; // This order puts the best value first.
    MemoryContext memory_;
    NullableDatum best_{0, true};
    int16 length_;
};

} // namespace temporal::join
