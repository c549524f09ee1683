// These reach into the executor's structures, mostly for speed. README.md says what each assumes.
#pragma once

#include "pg/base/nodes.hpp"

namespace temporal {

// Resets a context only if something was allocated in it, which saves a call for most rows. An expanded array
// allocates nothing there, but lives in a child context.
inline void reset_if_used(MemoryContext memory)
{
    if (!memory->isReset || memory->firstchild != nullptr)
        MemoryContextReset(memory);
}

// Makes a virtual slot hold the values that were just written into it, as clearing and storing it would.
inline void mark_as_filled(TupleTableSlot *slot)
{
    // Whoever got the last row may have materialised the slot. Clearing frees that copy, and leaves the values.
    if (TTS_SHOULDFREE(slot)) [[unlikely]]
        ExecClearTuple(slot);
    slot->tts_flags &= ~TTS_FLAG_EMPTY;
    slot->tts_nvalid = static_cast<AttrNumber>(slot->tts_tupleDescriptor->natts);
}

// Compiles an expression that is only a part of the node's work, and so would not repay the time that JIT
// takes.
inline ExprState *compile_without_jit(Expr *expression, PlanState *parent)
{
    const int flags = std::exchange(parent->state->es_jit_flags, 0);
    ExprState *state = ExecInitExpr(expression, parent);
    parent->state->es_jit_flags = flags;
    return state;
}

// An AggregateCaller stands in for the Agg node that the functions of an aggregate ask for memory, callbacks
// and their Aggref.
class AggregateCaller {
public:
    explicit AggregateCaller(EState *query) : node_(makeNode(AggState))
    {
        node_->ss.ps.state = query;
        node_->tmpcontext = CreateExprContext(query);
        node_->curpertrans = create<AggStatePerTransData>();
    }

    // This goes into the FunctionCallInfo of each function.
    Node *context() const { return as_node(node_); }
    EState *query() const { return node_->ss.ps.state; }
    // Returns the context for what a transition function needs only during one call.
    ExprContext *scratch() const { return node_->tmpcontext; }

    // Says which aggregate the next call is for, and where its state lives.
    void prepare(Aggref *call, ExprContext *states) const
    {
        node_->curpertrans->aggref = call;
        node_->curaggcontext = states;
    }

private:
    AggState *node_;
};

} // namespace temporal
