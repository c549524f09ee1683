// Groups and aggregates the results of the join, a vector at a time. Handing them to an Agg node one by one
// would cost several times as much as finding them.
//
// A group keeps its keys, and the columns that the output reads, from its first result. The output computes any
// expression from those columns again.
#pragma once

#include "nodes/common/output.hpp"
#include "nodes/join/executor/explain.hpp"
#include "nodes/join/executor/result_columns.hpp"
#include "nodes/join/grouping/groups.hpp"

namespace temporal::join {

class Grouping {
public:
    // Returns the part of the node's memory that the join must leave to the grouping.
    static size_t memory_for(const Options &options)
    {
        return static_cast<size_t>(options.memory_for_groups * static_cast<double>(get_hash_memory_limit()));
    }

    // `returned` has the columns of the results that the output reads.
    Grouping(CustomScanState *node, const PlanData &data, const StoredInputs &stored, ResultColumns &columns,
             const Output &output, const Bitmapset *returned);

    // Adds results, once next() has returned false. With partials, each result stands for any number of pairs,
    // whose native states are given, and no argument is evaluated.
    void add(const core::JoinResults &results, const Partials *partials = nullptr);
    // Says that the groups so far get no more results.
    void finish_groups() { groups_.finish(memory_for(data_.options)); }
    // Says that the join will need no more memory than it has now.
    void take_memory_left_by(const core::Host &of_join);
    // Says that no results are to come. The groups may then take the memory that the join has freed.
    void end(const core::Host &of_join);
    bool has_ended() const { return has_ended_; }

    // Writes a finished group into the output. Returns false if there is none for now.
    bool next();

    void reset();
    void add_to(Report &report, const core::Host &of_join) const;

private:
    struct Value {
        int aggregate;
        int place;
    };

    List *stored_expressions(CustomScanState *node, const Bitmapset *returned) const;
    Selection first_of_runs(const core::JoinResults &results, Selection rows);

    const PlanData &data_;
    ResultColumns &columns_;
    const Output &output_;
    ExprContext *row_context_;
    Workspace workspace_;
    Evaluator evaluator_;
    Filter filter_;
    List *stored_; // These are the keys and then the other columns that a group keeps.
    std::span<VectorExpr *> stored_expressions_;
    std::span<Vector> stored_values_;
    ServerHost host_;
    Aggregates aggregates_;
    Groups groups_;

    // Each step gathers the columns that the ones before have not, for the rows that are left.
    Bitmapset *filter_columns_;
    Bitmapset *argument_columns_;
    Bitmapset *stored_columns_;
    std::optional<Side> key_side_; // The keys depend on the row of this side alone.
    std::optional<Columns::Place> probe_number_;
    VectorSpace probe_numbers_;
    SelectionSpace with_partner_;
    SelectionSpace firsts_;

    ColumnCopier to_output_;
    std::span<Value> values_; // These are in the order of the aggregates.

    bool has_ended_ = false;
    uint64 rows_aggregated_ = 0;
    size_t peak_beside_join_ = 0;
    std::optional<size_t> join_memory_; // It is known if it does not change while results come.
};

} // namespace temporal::join
