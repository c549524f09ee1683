#include "nodes/fetch/exec.hpp"

#include "pg/base/nodes.hpp"
#include "rewrite/shards/citus.hpp"

namespace temporal::fetch {

namespace {

struct State {
    CustomScanState scan;
    QueryDesc *statement;
    Tuplestorestate *rows; // It is null until the statement has run.
    TupleTableSlot *stored_row;
};

State &state_of(void *node)
{
    return *static_cast<State *>(node);
}

void begin(CustomScanState *node, EState *estate, int flags)
{
    State &state = state_of(node);
    PushActiveSnapshot(estate->es_snapshot);
    PlannedStmt *plan =
        shards::citus::plan_fetch(linitial_node(Query, castNode(CustomScan, node->ss.ps.plan)->custom_private),
                                  estate->es_param_list_info);
    state.statement =
        CreateQueryDesc(plan, estate->es_sourceText, estate->es_snapshot, InvalidSnapshot, None_Receiver,
                        estate->es_param_list_info, estate->es_queryEnv, estate->es_instrument);
    ExecutorStart(state.statement, flags & EXEC_FLAG_EXPLAIN_ONLY);
    PopActiveSnapshot();
    state.stored_row =
        ExecInitExtraTupleSlot(estate, CreateTupleDescCopy(state.statement->tupDesc), &TTSOpsMinimalTuple);
}

void run_statement(State &state)
{
    EState *estate = state.scan.ss.ps.state;
    MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
    state.rows = tuplestore_begin_heap(false, false, work_mem);
    state.statement->dest = CreateTuplestoreDestReceiver();
    SetTuplestoreDestReceiverParams(state.statement->dest, state.rows, estate->es_query_cxt, false, nullptr,
                                    nullptr);
    PushActiveSnapshot(estate->es_snapshot);
    compat::run_to_end(state.statement);
    PopActiveSnapshot();
    MemoryContextSwitchTo(caller);
}

TupleTableSlot *next_row(ScanState *node)
{
    State &state = state_of(node);
    if (state.rows == nullptr)
        run_statement(state);
    TupleTableSlot *row = ExecClearTuple(node->ss_ScanTupleSlot);
    if (!tuplestore_gettupleslot(state.rows, true, false, state.stored_row))
        return row;
    // A statement for no columns has one all the same.
    const int columns = row->tts_tupleDescriptor->natts;
    slot_getallattrs(state.stored_row);
    std::copy_n(state.stored_row->tts_values, columns, row->tts_values);
    std::copy_n(state.stored_row->tts_isnull, columns, row->tts_isnull);
    return ExecStoreVirtualTuple(row);
}

void rescan(CustomScanState *node)
{
    if (state_of(node).rows != nullptr)
        tuplestore_rescan(state_of(node).rows);
    ExecScanReScan(&node->ss);
}

void end(CustomScanState *node)
{
    State &state = state_of(node);
    ExecClearTuple(state.stored_row);
    if (state.rows != nullptr)
        tuplestore_end(state.rows);
    if ((state.statement->estate->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY) == 0)
        ExecutorFinish(state.statement);
    ExecutorEnd(state.statement);
    FreeQueryDesc(state.statement);
}

// Printing a statement overwrites what EXPLAIN knows of the range table, so it gets a copy of that state.
void explain(CustomScanState *node, List *, ExplainState *outer)
{
    ExplainState inner = *outer;
    inner.settings = false;
    inner.printed_subplans = nullptr;
    ExplainPrintPlan(&inner, state_of(node).statement);
    outer->grouping_stack = inner.grouping_stack;
}

CustomExecMethods make_methods(const char *name)
{
    CustomExecMethods methods{};
    methods.CustomName = name;
    methods.BeginCustomScan = begin;
    // A fetch is never the subject of a recheck, since the rewrite fences it off where there may be one.
    methods.ExecCustomScan = [](CustomScanState *node) {
        return ExecScan(&node->ss, next_row, [](ScanState *, TupleTableSlot *) { return true; });
    };
    methods.ReScanCustomScan = rescan;
    methods.EndCustomScan = end;
    methods.ExplainCustomScan = explain;
    return methods;
}

} // namespace

Node *create_state(CustomScan *plan)
{
    static const CustomExecMethods methods = make_methods(plan->methods->CustomName);
    auto *state = create<State>();
    NodeSetTag(state, T_CustomScanState);
    state->scan.methods = &methods;
    return as_node(state);
}

} // namespace temporal::fetch
