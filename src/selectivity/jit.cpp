#include "selectivity/jit.hpp"

namespace temporal {

void JitJudge::finish(PlannedStmt *plan) const
{
    const Cost cost = plan->planTree->total_cost / growth_;
    const bool has_grown = std::exchange(growth_, outer_growth_) > 1;
    if (!has_grown)
        return;
    if (cost <= jit_above_cost)
        plan->jitFlags = PGJIT_NONE;
    if (cost <= jit_optimize_above_cost)
        plan->jitFlags &= ~PGJIT_OPT3;
    if (cost <= jit_inline_above_cost)
        plan->jitFlags &= ~PGJIT_INLINE;
}

} // namespace temporal
