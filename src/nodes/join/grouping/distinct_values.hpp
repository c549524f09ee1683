// Finds the values that a DISTINCT aggregate meets for the first time in their group, by a hash table. Once the
// memory is spent the table takes no more, and the values that it lacks must be sorted.
#pragma once

#include "pg/base/host.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

class DistinctValues {
public:
    struct Sifted {
        Selection fresh;   // These rows have the first occurrence of a value in its group.
        Selection unknown; // The table was full, and lacks the values of these rows.
    };

    // The order of the values must not matter to the aggregate.
    static bool can_sift_for(const Aggref *call);

    DistinctValues(const Aggref *call, ServerHost &host, ExprContext *scratch);

    // The table grows only while the host holds less than the limit.
    Sifted sift(Selection rows, const uint32 *group_of, Vector values, size_t limit);
    void clear();

private:
    List *stored_; // These stand for the group's number and the value.
    Columns columns_;
    KeyReader keys_;
    core::GroupTable table_;
    core::RowBuffer rows_;
    ExprContext *scratch_;
    bool is_full_ = false;
    VectorSpace groups_;
    SelectionSpace sifted_;
};

} // namespace temporal::join
