// Sorts the arguments of an aggregate that has DISTINCT or ORDER BY, for all groups at once, and drops the
// duplicates.
#pragma once

#include "core/rows/groups.hpp"
#include "pg/base/nodes.hpp"
#include "pg/base/vectors.hpp"

namespace temporal::join {

class SortedInput {
public:
    static bool is_needed_by(const Aggref *call) { return call->aggdistinct != NIL || call->aggorder != NIL; }

    // Returns whether the aggregate would have a native state without its DISTINCT or ORDER BY.
    static bool has_small_state(const Aggref *call);

    explicit SortedInput(const Aggref *call);

    // Returns whether the rows of a group come together, so that one state at a time is enough. For small
    // states they do not, since the server sorts several times faster when its first key has few ties.
    bool is_by_group() const { return is_by_group_; }
    int arguments() const { return list_length(call_->aggargtypes); }

    // The values are those of the call's arguments, and then of any further sort keys. The first row says
    // how much memory the sort gets.
    void add(uint32 group, std::span<const Vector> values, size_t row, size_t memory);

    // Returns the group of the current row, or no_group at the end. The first call sorts.
    uint32 group();
    NullableDatum argument(int number) const
    {
        return {current_->tts_values[number], current_->tts_isnull[number]};
    }
    void advance();

    void clear();

private:
    void begin_sort(size_t memory);
    bool repeats_previous() const;

    const Aggref *call_;
    bool is_by_group_;
    MemoryContext memory_;
    List *order_; // These are SortGroupClauses over the targets.
    List *targets_;
    std::span<SortSupportData> comparisons_;
    TupleTableSlot *input_;
    TupleTableSlot *current_;
    TupleTableSlot *previous_;
    Tuplesortstate *sort_ = nullptr;
    bool is_sorted_ = false;
};

} // namespace temporal::join
