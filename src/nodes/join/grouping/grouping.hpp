// Groups and aggregates the results of the join, a vector at a time. Handing them to an Agg node one by one
// would cost several times as much as finding them.
#pragma once

#include "nodes/join/executor/explain.hpp"
#include "nodes/join/executor/result_columns.hpp"
#include "nodes/join/grouping/grouper.hpp"

namespace temporal::join {

class Grouping : private Grouper {
public:
    // Returns the part of the node's memory that the join must leave to the grouping.
    static size_t memory_for(const Options &options)
    {
        return static_cast<size_t>(options.memory_for_groups * static_cast<double>(get_hash_memory_limit()));
    }

    Grouping(CustomScanState *node, const PlanData &data, const StoredInputs &stored, ResultColumns &columns,
             const Output &output);

    // Adds results, once next() has returned false. With partials, each result stands for any number of pairs,
    // whose native states are given, and no argument is evaluated.
    void add(const core::JoinResults &results, const Partials *partials = nullptr);
    // Says that the groups so far get no more results.
    void finish_groups() { groups_.finish(memory_for(data_.options)); }
    // Says that the join will need no more memory than it has now.
    void take_memory_left_by(const core::Host &of_join);
    // Says that no results are to come. The groups may then take the memory that the join has freed.
    void end(const core::Host &of_join);
    void add_to(Report &report, const core::Host &of_join) const;

    using Grouper::has_ended;
    using Grouper::next;
    using Grouper::reset;

private:
    Selection first_of_runs(const core::JoinResults &results, Selection rows);

    const PlanData &data_;
    ResultColumns &columns_;
    Filter filter_;

    // Each step gathers the columns that the ones before have not, for the rows that are left.
    Bitmapset *filter_columns_;
    Bitmapset *argument_columns_;
    Bitmapset *stored_columns_;
    std::optional<Side> key_side_; // The keys depend on the row of this side alone.
    std::optional<Columns::Place> probe_number_;
    VectorSpace probe_numbers_;
    SelectionSpace with_partner_;
    SelectionSpace firsts_;

    uint64 rows_aggregated_ = 0;
    size_t peak_beside_join_ = 0;
    std::optional<size_t> join_memory_; // It is known if it does not change while results come.
};

} // namespace temporal::join
