// The partition join (Soo, Snodgrass and Jensen, "Efficient evaluation of the valid-time natural join").
//
// A sample gives boundaries that divide both inputs into partitions of about equal size. A row is stored once,
// in the partition where it starts, and is carried into later ones in a cache for as long as it lasts:
//
//     partition    1        |    2         |    3
//     a            |-----|  |              |               stored in 1
//     b               |-----|--------------|---|           stored in 1, cached for 2 and 3
//     c                     |   |----|     |               stored in 2, where it meets b
//
// The paper stores a row in its last partition and works backwards; its footnote 1 has this direction. Its
// pseudocode also joins cached rows with each other, which repeats pairs; batch_join.hpp, which has the cache,
// does not. Keys come before time in the order of positions, so a partition is many small keys or part of one.
//
// The size of a partition is chosen by cost: see partition_size.hpp. The inputs can be read only once, so there
// is no sample before rows must be stored. They are therefore stored as bucketed runs, in which each partition
// is one section whatever the boundaries turn out to be. If the inputs are expected to take less than eight
// times the budget, runs stay in memory until they fill three quarters of it. Larger inputs go to disk whole,
// since the memory then does more good in longer runs.
#pragma once

#include "core/join/algorithms/bucketed_runs.hpp"
#include "core/join/runs.hpp"

namespace temporal::core {

class Partitions final : public JoinBatchSource {
public:
    // Takes the rows in the batch, which is left empty, and all that the inputs have. An input may be null.
    Partitions(Host &host, JoinBatch &batch, BySide<RowSource *> inputs, BySide<double> expected_rows,
               JoinStats &stats);

    void fill(JoinBatch &batch) override;

private:
    Partitions(Host &host, const JoinBatch &batch, size_t room, JoinStats &stats);

    void divide(JoinBatch &batch, BySide<RowSource *> inputs, BySide<double> expected_rows,
                bool may_divide_again);
    void select_next(JoinBatch &batch);
    void take_over(JoinBatch &batch, BySide<RowSource *> rest);
    void release_overflow();

    Host &host_;
    JoinStats &stats_;
    BySide<BucketedRuns> runs_;
    double footprint_ = 0;
    size_t room_; // what the runs in memory leave of the budget

    Array<Position> boundaries_;
    bool divides_again_ = false;
    size_t next_ = 0;
    std::optional<Position> limit_;
    // At most one of these has the rest of a partition that takes several batches.
    Partitions *finer_ = nullptr;
    std::optional<SortedRuns> overflow_;
};

} // namespace temporal::core
