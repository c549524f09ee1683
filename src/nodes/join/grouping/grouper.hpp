// Groups and aggregates vectors of a node's scan tuple, and writes the finished groups into its output.
//
// A group keeps its keys, and the columns that the output reads, from its first row. The output computes any
// expression from those columns again.
#pragma once

#include "nodes/common/explain.hpp"
#include "nodes/common/output.hpp"
#include "nodes/join/grouping/groups.hpp"

namespace temporal::join {

class Grouper {
public:
    struct Spec {
        List *keys;
        List *key_forms;
        List *aggregate_inputs; // These are as in PlanData.
        size_t memory;
    };

    // The scan tuple has these columns, and then the Aggrefs.
    Grouper(CustomScanState *node, const Spec &spec, const Workspace &workspace,
            std::span<const Vector> columns, const Output &output);

    // Adds rows of the columns, once next() has returned false.
    void add(Selection waiting);
    // Says that no rows are to come, and how much memory the groups in files may take.
    void end(size_t memory);
    bool has_ended() const { return has_ended_; }

    // Writes a finished group into the output. Returns false if there is none for now.
    bool next();

    void reset();

    uint64 files_written() const { return groups_.files_written(); }
    Usage usage() const { return {groups_.peak_memory(), host_.disk.peak}; }

protected:
    void evaluate_stored(Selection rows);

    Evaluator evaluator_;
    List *stored_; // These are the keys and then the other columns that a group keeps.
    std::span<Vector> stored_values_;
    ServerHost host_;
    Aggregates aggregates_;
    Groups groups_;

private:
    struct Value {
        int aggregate;
        int place;
    };

    const Output &output_;
    ExprContext *row_context_;
    size_t memory_;
    std::span<VectorExpr *> stored_expressions_;
    ColumnCopier to_output_;
    std::span<Value> values_; // These are in the order of the aggregates.
    bool has_ended_ = false;
};

} // namespace temporal::join
