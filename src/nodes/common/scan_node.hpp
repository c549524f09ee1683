// Connects the executor of either node to the server's callbacks for a custom scan.
#pragma once

#include "nodes/common/inputs.hpp"
#include "nodes/common/scan_tuple.hpp"

namespace temporal {

// ScanNode provides the callbacks for an Executor, which must have a constructor from the node, inputs(),
// next(), restart(), report() and explain(). Its Report must be plain data with a Usage and merge(). It may
// have scan_tuples(), for a node of ours above it, and close(), if it holds more than its inputs.
template <typename Executor>
class ScanNode {
public:
    static Node *create_state(CustomScan *plan)
    {
        static const CustomExecMethods methods = make_methods(plan->methods->CustomName);
        auto *state = create<State>();
        NodeSetTag(state, T_CustomScanState);
        state->own.scan.methods = &methods;
        state->own.close = close;
        return as_node(state);
    }

private:
    using Report = typename Executor::Report;
    static_assert(sizeof(Report) <= Exchange::report_size && std::is_trivially_copyable_v<Report>);

    struct State {
        OwnScan own;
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
        if constexpr (requires { executor_of(node).scan_tuples(); })
            state_of(node).own.scan_tuples = executor_of(node).scan_tuples();
        restore_subplans(node);
    }

    static void close(CustomScanState *node)
    {
        executor_of(node).inputs().close();
        if constexpr (requires { executor_of(node).close(); })
            executor_of(node).close();
    }

    // Passes the workers' reports on, since the shared memory is about to go. A worker gets here before the
    // leader learns that it has no more rows.
    static void shut_down(CustomScanState *node)
    {
        Exchange *exchange = std::exchange(exchange_of(node), nullptr);
        if (exchange != nullptr && IsParallelWorker())
            new (exchange->report_of(ParallelWorkerNumber)) Report(own_report(node));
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
        methods.ExecCustomScan = [](CustomScanState *node) { return executor_of(node).next(); };
        methods.EndCustomScan = OwnScan::end;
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
