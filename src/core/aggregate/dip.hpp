// Aggregates over disjoint partitions (Cafagna and Böhlen, "Disjoint interval partitioning", section 6.3), for
// functions that need the rows themselves.
//
// A group's rows are distributed over partitions whose rows do not overlap. At any instant each partition has
// at most one row, so the full outer join of all partitions lists the rows of each piece:
//
//     1   |--a--|    |----b----|          a | a c | c | b | b d | b
//     2      |--c--|     |-d-|
//
// The paper joins the partitions two at a time and stores each result. We merge them all at once, with a mark
// in each that never goes back. Each piece looks at every open partition, as in the paper's lemma 9.
#pragma once

#include <optional>

#include "core/aggregate/batch.hpp"
#include "core/rows/disjoint_partitions.hpp"

namespace temporal::core {

class Members final : public Evaluator {
public:
    static constexpr size_t scratch_per_row = DisjointPartitions::scratch_per_row + 2 * sizeof(uint32_t);

    Members(Host &host, AggregateStats &stats)
        : host_(host), stats_(stats), partitions_(host), marks_(host), members_(host)
    {
    }

    void begin(const Batch &batch) override;
    bool next(AggregateResult &result) override;
    void release() override;

private:
    bool next_group();
    bool next_piece();
    const Row *next_of_backdrop();

    Host &host_;
    AggregateStats &stats_;
    const Backdrop *backdrop_ = nullptr;
    RowSpan remaining_;
    RowSpan group_;
    DisjointPartitions partitions_;
    size_t unopened_ = 0;
    Array<uint32_t> marks_;

    Period piece_{};
    Array<uint32_t> members_;
    size_t next_member_ = 0;
    std::optional<RowReader> backdrop_rows_;
    const Row *backdrop_row_ = nullptr;
};

} // namespace temporal::core
