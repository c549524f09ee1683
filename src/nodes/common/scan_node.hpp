// What the executors of both nodes share: the server's callbacks, output, and the report for EXPLAIN.
#pragma once

#include "nodes/common/inputs.hpp"

namespace temporal {

// A copy of expressions over the scan tuple that reads a child's own tuple instead, whose columns begin at the
// given place in the scan tuple.
List *over_child(List *expressions, int first_column);

// EXPLAIN cannot read such copies. Points the node's subplans, once they are compiled, back at the originals.
void restore_subplans(CustomScanState *node);

// The places in the scan tuple that the expressions read.
Bitmapset *columns_read(List *expressions);

// The place among expressions over a child of the one that is just this column of it, or -1.
int stored_place(List *expressions, int column_number);

// The Aggrefs at the end of a plan's scan tuple.
List *aggregates_of(const CustomScan *plan);

// Copies stored columns of one input to a slot; without a row, NULLs.
class ColumnCopier {
public:
    explicit ColumnCopier(size_t most = 0) : moves_(create_array<Move>(most).data()) {}

    void add(const Columns::Place &from, int to) { moves_[count_++] = {from, to}; }

    void copy(const core::Row *row, TupleTableSlot *slot) const
    {
        Datum *values = slot->tts_values;
        bool *nulls = slot->tts_isnull;
        const std::span moves(moves_, count_);
        if (row == nullptr) {
            for (const Move &move : moves)
                nulls[move.to] = true;
            return;
        }
        for (const Move &move : moves) {
            values[move.to] = move.from.value(*row);
            nulls[move.to] = move.from.is_null(*row);
        }
    }

private:
    struct Move {
        Columns::Place from;
        int to;
    };

    Move *moves_;
    size_t count_ = 0;
};

// Where a node writes the columns of its next row. If the plan only picks columns of the scan tuple, that is
// the result slot itself, and no projection runs.
class Output {
public:
    explicit Output(CustomScanState *node);

    // Calls add(place in the scan tuple, place in slot()) for each column that has to be filled.
    template <typename Add>
    void for_each_column(Add add) const
    {
        for (int place = 0; place < list_length(sources_); place++)
            if (list_nth_int(sources_, place) >= 0)
                add(list_nth_int(sources_, place), place);
    }

    TupleTableSlot *slot() const { return slot_; }
    size_t width() const { return list_length(sources_); }

    void set(int place, NullableDatum value) const
    {
        slot_->tts_values[place] = value.value;
        slot_->tts_isnull[place] = value.isnull;
    }

    // The row to return, or nothing if the plan's filter rejects it.
    TupleTableSlot *finish() const
    {
        // The slot may have been materialised by whoever got the last row.
        if (TTS_SHOULDFREE(slot_)) [[unlikely]]
            release_copy();
        slot_->tts_flags &= ~TTS_FLAG_EMPTY;
        slot_->tts_nvalid = static_cast<AttrNumber>(slot_->tts_tupleDescriptor->natts);
        return direct_ ? slot_ : filter_and_project();
    }

private:
    TupleTableSlot *filter_and_project() const;
    void release_copy() const;

    CustomScanState *node_;
    TupleTableSlot *slot_;
    List *sources_ = NIL;
    bool direct_;
};

void explain_expressions(const char *label, List *expressions, bool are_conditions, CustomScanState *node,
                         List *ancestors, ExplainState *explain);

// The resources that a node used, in the process that used the most.
struct Usage {
    uint64 peak_memory = 0;
    uint64 peak_disk = 0;

    void note(const core::Host &host) { merge({host.memory.peak, host.disk.peak}); }
    void merge(const Usage &other)
    {
        peak_memory = std::max(peak_memory, other.peak_memory);
        peak_disk = std::max(peak_disk, other.peak_disk);
    }
    void explain(ExplainState *explain) const;
};

// The server's callbacks for an Executor, which has a constructor from the node, inputs(), next(), restart(),
// report() and explain(). A Report is plain data with a Usage and merge().
template <typename Executor>
class ScanNode {
public:
    static Node *create_state(CustomScan *plan)
    {
        static const CustomExecMethods methods = make_methods(plan->methods->CustomName);
        auto *state = create<State>();
        NodeSetTag(state, T_CustomScanState);
        state->scan.methods = &methods;
        return as_node(state);
    }

private:
    using Report = typename Executor::Report;
    static_assert(sizeof(Report) <= Exchange::report_size && std::is_trivially_copyable_v<Report>);

    struct State {
        CustomScanState scan;
        Executor *executor;
        Report of_workers;
    };

    static State &state_of(CustomScanState *node) { return *reinterpret_cast<State *>(node); }
    static Executor &executor_of(CustomScanState *node) { return *state_of(node).executor; }
    static Exchange *&exchange_of(CustomScanState *node) { return executor_of(node).inputs().exchange; }

    static Report own_report(CustomScanState *node)
    {
        Report report = executor_of(node).report();
        report.usage.note(executor_of(node).inputs().host());
        return report;
    }

    static void begin(CustomScanState *node, EState *estate, int flags)
    {
        // The children are read once, forwards.
        flags &= ~(EXEC_FLAG_REWIND | EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
        for (Plan *child : Each<Plan>(castNode(CustomScan, node->ss.ps.plan)->custom_plans))
            node->custom_ps = lappend(node->custom_ps, ExecInitNode(child, estate, flags));
        state_of(node).executor = create<Executor>(node);
        restore_subplans(node);
    }

    static TupleTableSlot *execute(CustomScanState *node)
    {
        TupleTableSlot *row = executor_of(node).next();
        if (row == nullptr && IsParallelWorker() && exchange_of(node) != nullptr) [[unlikely]]
            new (exchange_of(node)->report_of(ParallelWorkerNumber)) Report(own_report(node));
        return row;
    }

    static void end(CustomScanState *node)
    {
        executor_of(node).inputs().close();
        for (PlanState *child : Each<PlanState>(node->custom_ps))
            ExecEndNode(child);
    }

    // The shared memory is about to go.
    static void shut_down(CustomScanState *node)
    {
        Exchange *exchange = std::exchange(exchange_of(node), nullptr);
        for (int worker = 0; exchange != nullptr && !IsParallelWorker() && worker < exchange->workers();
             worker++)
            state_of(node).of_workers.merge(*reinterpret_cast<Report *>(exchange->report_of(worker)));
    }

    static void explain(CustomScanState *node, List *ancestors, ExplainState *explain)
    {
        Report report = own_report(node);
        report.merge(state_of(node).of_workers);
        executor_of(node).explain(report, ancestors, explain);
    }

    static CustomExecMethods make_methods(const char *name)
    {
        CustomExecMethods methods{};
        methods.CustomName = name;
        methods.BeginCustomScan = begin;
        methods.ExecCustomScan = execute;
        methods.EndCustomScan = end;
        methods.ReScanCustomScan = [](CustomScanState *node) {
            executor_of(node).inputs().rescan();
            executor_of(node).restart();
        };
        methods.EstimateDSMCustomScan = [](CustomScanState *, ParallelContext *parallel) {
            return Exchange::size_for(parallel);
        };
        // Without a segment there will be no workers, and the leader's children return all their rows.
        methods.InitializeDSMCustomScan = [](CustomScanState *node, ParallelContext *parallel, void *shared) {
            exchange_of(node) = parallel->seg != nullptr ? new (shared) Exchange(parallel) : nullptr;
        };
        methods.ReInitializeDSMCustomScan = [](CustomScanState *node, ParallelContext *parallel, void *shared) {
            executor_of(node).inputs().close();
            if (parallel->seg != nullptr)
                (exchange_of(node) = static_cast<Exchange *>(shared))->reset();
        };
        methods.InitializeWorkerCustomScan = [](CustomScanState *node, shm_toc *, void *shared) {
            (exchange_of(node) = static_cast<Exchange *>(shared))->attach_worker();
        };
        methods.ShutdownCustomScan = shut_down;
        methods.ExplainCustomScan = explain;
        return methods;
    }
};

} // namespace temporal
