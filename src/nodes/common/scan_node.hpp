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
    static_assert(std::is_trivially_copyable_v<Report> && alignof(Report) <= MAXIMUM_ALIGNOF);

    // This is what one process has done in all its runs.
    struct Process {
        Report report{};
        uint64 rows = 0;
        bool has_run = false;

        void merge(const Process &other)
        {
            report.merge(other.report);
            rows += other.rows;
            has_run |= other.has_run;
        }
    };

    // The node's shared memory has this, a Process for each worker, and the Crew if there is one.
    struct alignas(8) Shared {
        size_t workers;

        std::span<Process> processes() { return {reinterpret_cast<Process *>(this + 1), workers}; }
        void *end() { return processes().data() + workers; }
    };

    struct State {
        OwnScan own;
        Executor *executor;
        ParallelContext *parallel; // Only the leader has it.
        Shared *shared;
        std::span<Process> workers;
    };

    static State &state_of(CustomScanState *node) { return *reinterpret_cast<State *>(node); }
    static Executor &executor_of(CustomScanState *node) { return *state_of(node).executor; }
    static Inputs &inputs_of(CustomScanState *node) { return executor_of(node).inputs(); }

    static Process own_process(CustomScanState *node)
    {
        Report report = executor_of(node).report();
        const Teamwork &teamwork = inputs_of(node).teamwork();
        report.usage.note(inputs_of(node).host());
        teamwork.add_to(report.usage);
        return {report, teamwork.rows(), true};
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

    static Size shared_size(CustomScanState *node, ParallelContext *parallel)
    {
        return add_size(sizeof(Shared) + parallel->nworkers * sizeof(Process),
                        inputs_of(node).needs_crew() ? Crew::size_for(parallel) : 0);
    }

    // Without a segment there will be no workers, and the leader's children return all their rows.
    static void create_shared(CustomScanState *node, ParallelContext *parallel, void *memory)
    {
        if (parallel->seg == nullptr)
            return;
        State &state = state_of(node);
        state.parallel = parallel;
        state.shared = new (memory) Shared{static_cast<size_t>(parallel->nworkers)};
        std::ranges::fill(state.shared->processes(), Process{});
        if (state.workers.empty()) {
            state.workers = create_array<Process>(state.shared->workers);
            std::ranges::fill(state.workers, Process{});
        }
        if (inputs_of(node).needs_crew())
            inputs_of(node).teamwork().attach(new (state.shared->end()) Crew(parallel), parallel);
    }

    static void reset_shared(CustomScanState *node, ParallelContext *parallel, void *memory)
    {
        inputs_of(node).close();
        if (parallel->seg == nullptr || !inputs_of(node).needs_crew())
            return;
        auto *crew = static_cast<Crew *>(static_cast<Shared *>(memory)->end());
        crew->reset();
        inputs_of(node).teamwork().attach(crew, parallel);
    }

    static void attach_worker(CustomScanState *node, shm_toc *, void *memory)
    {
        Shared *shared = state_of(node).shared = static_cast<Shared *>(memory);
        if (!inputs_of(node).needs_crew())
            return;
        auto *crew = static_cast<Crew *>(shared->end());
        crew->attach_worker();
        inputs_of(node).teamwork().attach(crew, nullptr);
    }

    // The Gather node is about to wait for the workers, and then to free the shared memory. Their reports are
    // complete only in between, since a LIMIT may have stopped the leader first.
    static void shut_down(CustomScanState *node)
    {
        State &state = state_of(node);
        inputs_of(node).teamwork().attach(nullptr, nullptr);
        ParallelContext *parallel = std::exchange(state.parallel, nullptr);
        if (node->ss.ps.instrument == nullptr || state.shared == nullptr)
            return;
        if (parallel != nullptr)
            on_dsm_detach(parallel->seg, take_reports, PointerGetDatum(node));
        else if (IsParallelWorker())
            std::exchange(state.shared, nullptr)->processes()[ParallelWorkerNumber].merge(own_process(node));
    }

    static void take_reports(dsm_segment *, Datum node)
    {
        State &state = state_of(reinterpret_cast<CustomScanState *>(DatumGetPointer(node)));
        const std::span<Process> processes = std::exchange(state.shared, nullptr)->processes();
        for (size_t worker = 0; worker < std::min(processes.size(), state.workers.size()); worker++)
            state.workers[worker].merge(processes[worker]);
    }

    static void explain(CustomScanState *node, List *ancestors, ExplainState *explain)
    {
        const std::span<Process> workers = state_of(node).workers;
        const Process leader = own_process(node);
        Process all = leader;
        for (const Process &worker : workers)
            all.merge(worker);
        executor_of(node).explain(all.report, ancestors, explain);
        if (!explain->analyze || !node->ss.ps.plan->parallel_aware)
            return;
        ExplainOpenGroup("Processes", "Processes", false, explain);
        explain_process(std::nullopt, leader.rows, leader.report.usage, explain);
        for (size_t worker = 0; worker < workers.size(); worker++)
            if (workers[worker].has_run)
                explain_process(worker, workers[worker].rows, workers[worker].report.usage, explain);
        ExplainCloseGroup("Processes", "Processes", false, explain);
    }

    static CustomExecMethods make_methods(const char *name)
    {
        CustomExecMethods methods{};
        methods.CustomName = name;
        methods.BeginCustomScan = begin;
        methods.ExecCustomScan = [](CustomScanState *node) { return executor_of(node).next(); };
        methods.EndCustomScan = OwnScan::end;
        methods.ReScanCustomScan = [](CustomScanState *node) { executor_of(node).restart(); };
        methods.EstimateDSMCustomScan = shared_size;
        methods.InitializeDSMCustomScan = create_shared;
        methods.ReInitializeDSMCustomScan = reset_shared;
        methods.InitializeWorkerCustomScan = attach_worker;
        methods.ShutdownCustomScan = shut_down;
        methods.ExplainCustomScan = explain;
        return methods;
    }
};

} // namespace temporal
