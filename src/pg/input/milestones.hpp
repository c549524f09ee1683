// The exchange cuts a frequent key in time, but bounds that need ranks have no ticks yet. So the workers agree
// on some hundreds of milestones, each the start of some row, and a bound's tick is the number of those before
// it:
//
//     milestones            m1        m2        m3
//     row              |----+---------+---|     |                from tick 0 to tick 2
//
// Rows that overlap then share a tick. The milestones are in order of hash first, so only the rows of a
// frequent hash are compared with any.
#pragma once

#include <span>

#include "core/base/array.hpp"
#include "pg/base/host.hpp"
#include "pg/internals/executor_state.hpp"
#include "pg/period/period_reader.hpp"

namespace temporal {

// Milestones live in the host's memory.
class Milestones {
public:
    // This process's proposals are written to the space, for all workers to read.
    Milestones(ServerHost &host, const RankOrder &order, std::span<std::byte> space);

    // Proposes the start of a row, if it has one and there is room.
    void propose(uint32 hash, const Reading &reading);
    // Each worker must adopt the proposals of all, and then finish.
    void adopt(std::span<std::byte> space);
    void finish();

    // Returns the first and the last tick of a row.
    std::pair<core::Tick, core::Tick> place(uint32 hash, const Reading &reading) const;
    // Returns the milestone at which a tick begins, as a bound of a Reading.
    core::Cut start_of(core::Tick tick) const;
    bool by_value() const { return by_value_; }

    // Calls the function, and frees the memory that it leaves behind.
    template <typename Function>
    void in_scratch(Function function) const
    {
        MemoryContext caller = MemoryContextSwitchTo(scratch_);
        function();
        MemoryContextSwitchTo(caller);
        reset_if_used(scratch_);
    }

private:
    struct Milestone {
        uint32 hash;
        uint32 is_after;
        Datum value;
    };

    static Milestone milestone_at(uint32 hash, core::Cut cut);
    int compare(const Milestone &a, const Milestone &b) const;

    ServerHost &host_;
    int16 length_;
    bool by_value_;
    SortSupport comparison_;
    MemoryContext scratch_;
    std::span<std::byte> space_;
    core::Array<Milestone> milestones_;
};

} // namespace temporal
