// Runs the inner child of a nested loop for one outer row at a time, in place of the loop itself.
//
// Only a NestLoop can hand a row's values to an index scan: the planner makes the parameters for it, and
// EXPLAIN finds their names there. But its rows do not say where one outer row's partners end. So a node that
// needs to know has a NestLoop for its child, never runs it, and reads the loop's two children.
#pragma once

#include "pg/base/lists.hpp"

namespace temporal {

class LookupLoop {
public:
    explicit LookupLoop(PlanState *loop) : loop_(castNode(NestLoopState, loop)) { assert(loop != nullptr); }

    PlanState *child(size_t number) const
    {
        return number == 0 ? outerPlanState(loop_) : innerPlanState(loop_);
    }

    // Gives the inner child's parameters their values from the row, which must last until the next call.
    void pass_down(TupleTableSlot *outer_row) const
    {
        PlanState &loop = loop_->js.ps;
        for (const NestLoopParam *parameter : Each<NestLoopParam>(castNode(NestLoop, loop.plan)->nestParams)) {
            ParamExecData &value = loop.state->es_param_exec_vals[parameter->paramno];
            value.value = slot_getattr(outer_row, parameter->paramval->varattno, &value.isnull);
            child(1)->chgParam = bms_add_member(child(1)->chgParam, parameter->paramno);
        }
        // EXPLAIN would otherwise say that the loop was never executed.
        if (loop.instrument != nullptr) {
            InstrStartNode(loop.instrument);
            InstrStopNode(loop.instrument, 1);
        }
    }

    // Tells the inner child of a rescan. It must not start over yet, since its parameters have no values.
    void note_changed(Bitmapset *parameters) const
    {
        if (parameters != nullptr)
            UpdateChangedParamSet(child(1), parameters);
    }

private:
    NestLoopState *loop_;
};

} // namespace temporal
