// min or max over a column of the join whose values are passed by reference, such as text.
#pragma once

#include "core/join/spec.hpp"
#include "pg/input/columns.hpp"

namespace temporal::join {

class Extreme {
public:
    static bool can_compute(const Aggref *call);

    Extreme(const Aggref *call, const Columns::Place &place);

    // A row may be missing.
    void add(std::span<const core::Row *const> rows);
    NullableDatum value() const { return best_; }
    void reset() { best_ = {0, true}; }

private:
    Columns::Place place_;
    SortSupport order_; // the best comes first
    MemoryContext memory_;
    NullableDatum best_{0, true};
    int16 length_;
};

} // namespace temporal::join
