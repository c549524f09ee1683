// We read some plan nodes without running them. These functions do what running them would have done.
#pragma once

#include "pg/base/vectors.hpp"

namespace temporal {

// Returns read(), having done around it what ExecProcNode() does around a node's own work.
template <typename Read>
Selection in_place_of(PlanState *plan, Read read)
{
    check_stack_depth();
    if (plan->chgParam != nullptr)
        ExecReScan(plan);
    if (plan->instrument != nullptr)
        InstrStartNode(plan->instrument);
    const Selection rows = read();
    if (plan->instrument != nullptr)
        InstrStopNode(plan->instrument, static_cast<double>(rows.size()));
    return rows;
}

// Calls read(number of a child) until that gives rows, going from child to child as the Append would. The node
// thus still prunes partitions, and shares them out among workers. It must have no asynchronous children.
template <typename Read>
Selection next_of_append(AppendState *append, Read read)
{
    assert(append->as_nasyncplans == 0);
    if (!append->as_begun && (append->as_nplans == 0 || !append->choose_next_subplan(append)))
        return {};
    append->as_begun = true;
    for (;;) {
        CHECK_FOR_INTERRUPTS();
        const Selection rows = read(append->as_whichplan);
        if (!rows.empty() || !append->choose_next_subplan(append))
            return rows;
    }
}

} // namespace temporal
