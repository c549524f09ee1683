// The executor of TemporalGrouping, which gives the rows of its child to a Grouper.
#include "nodes/common/scan_node.hpp"
#include "nodes/join/grouping/above/plan_data.hpp"
#include "nodes/join/grouping/grouper.hpp"

namespace temporal::join {

namespace {

class GroupingExecutor {
public:
    struct Report {
        Usage usage;
        uint64 group_files = 0;

        void merge(const Report &other)
        {
            usage.merge(other.usage);
            group_files += other.group_files;
        }
    };

    explicit GroupingExecutor(CustomScanState *node)
        : node_(node), data_(GroupingData::from(castNode(CustomScan, node->ss.ps.plan))),
          inputs_(&node->ss.ps, {.order = {}, .builds_ranges = false}), output_(node),
          child_(nth<PlanState>(node->custom_ps, 0), Workspace(&node->ss.ps), false),
          grouper_(node, {data_.keys, data_.key_forms, data_.aggregate_inputs, get_hash_memory_limit()},
                   Workspace(&node->ss.ps, Subplans::repeatable), child_.columns(), output_)
    {
    }

    Inputs &inputs() { return inputs_; }

    TupleTableSlot *next()
    {
        if (!grouper_.has_ended())
            read_child();
        for (;;) {
            CHECK_FOR_INTERRUPTS();
            reset_if_used(node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
            if (!grouper_.next())
                return nullptr;
            if (TupleTableSlot *row = output_.finish())
                return row;
        }
    }

    void restart()
    {
        child_.restart(node_->ss.ps.chgParam);
        close();
    }

    void close() { grouper_.reset(); }

    Report report() const { return {grouper_.usage(), grouper_.files_written()}; }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_expressions("Group Key", data_.keys, false, node_, ancestors, explain);
        explain_expressions("Aggregates", aggregates_of(castNode(CustomScan, node_->ss.ps.plan)), false, node_,
                            ancestors, explain);
        if (!explain->analyze)
            return;
        if (report.group_files > 0 || explain->format != EXPLAIN_FORMAT_TEXT)
            ExplainPropertyUInteger("Group Files", nullptr, report.group_files, explain);
        report.usage.explain(explain);
    }

private:
    void read_child()
    {
        while (!child_.is_empty()) {
            const Selection rows = child_.take(vector_size);
            inputs_.teamwork().count_rows(rows.size());
            grouper_.add(rows);
        }
        grouper_.end(get_hash_memory_limit());
    }

    CustomScanState *node_;
    GroupingData data_;
    Inputs inputs_; // The child is not among them, since none of its rows is stored or exchanged.
    Output output_;
    ChildScan child_;
    Grouper grouper_;
};

} // namespace

const CustomScanMethods grouping_scan_methods{grouping_node_name, ScanNode<GroupingExecutor>::create_state};

} // namespace temporal::join
