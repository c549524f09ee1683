// Finds islands: the longest chains of a group's rows in which each starts no later than those before it end,
// or after a hole that is tolerated. It sorts no ends, since only the latest so far matters.
//
//     rows       |--a--|     |-c-|          |--d--|
//                   |-b-|
//     islands    |---------------|          |-----|          if the hole before c is tolerated
//
// An island that reaches the end of a batch stays open, with its states, or with its rows in a file.
#pragma once

#include "core/aggregate/batch.hpp"
#include "core/rows/row_copy.hpp"

namespace temporal::core {

class Islands final : public Evaluator {
public:
    Islands(Host &host, const AggregateSpec &spec);

    void begin(const Batch &batch) override;
    bool next(AggregateResult &result) override;
    void release() override {}

private:
    bool find_own_island();
    bool find_island();
    void leave_over();
    bool joins(const Row &row) const;
    void add(const Row &row);
    const Row *next_member();

    Host &host_;
    const AggregateSpec &spec_;
    bool lists_members_;
    bool has_states_;
    bool keeps_members_; // The rows of an island are listed, or may have to be left over.
    const Batch *batch_ = nullptr;
    size_t next_ = 0;

    bool is_open_ = false;
    Period island_{};
    uint32_t hash_ = 0;            // This and the next are known only if there are seams.
    Cut earlier_start_ = no_start; // The group's previous island in the batch starts here.
    const Row *first_row_ = nullptr;
    RowCopy copy_; // This holds the first row once its batch is gone.
    RowCopy leftover_;
    Summary summary_;
    bool has_level_ = false; // The island has a level of the StateStack.

    // The members are those of earlier batches, and then the rows from next_member_ up to next_.
    RowFile earlier_members_;
    std::optional<RowReader> reader_;
    const Row *member_ = nullptr; // This is the last that the reader gave.
    size_t next_member_ = 0;
};

} // namespace temporal::core
