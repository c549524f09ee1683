// A sample of some columns of a table is read while a query is planned.
//
// ANALYZE describes each column by itself, and so keeps neither the durations of a pair of columns nor how keys
// go with times. We read up to a few hundred pages, one from each stretch of the table so that a table in time
// order is covered evenly, and keep some rows of each. The caller checks the user's rights.
#pragma once

#include "pg/base/host.hpp"
#include "statistics/table_state.hpp"

namespace temporal {

// A sample is one block of memory without pointers, so that sessions can share it. This header is followed by
// the Rows, by a word for each of their values, and by the bytes of the values that are not passed by value.
struct TableSample {
    struct Row {
        double place; // This runs from 0 to 1 over a sequential scan.
        uint32 nulls; // Each column has a bit.
        uint16 page;  // This counts the pages that were read.
        uint16 lot;   // The row is in the sample because this random number is low.
    };
    static constexpr int most_columns = 32;

    size_t bytes;
    size_t count;
    uint64 checksum;          // Samples with equal checksums have the same rows.
    double fraction;          // The sample has this fraction of the table's rows.
    double fraction_of_pages; // This fraction of the table's pages was read.
    int pages_with_rows;
    int pages_read;

    std::span<const Row> rows() const { return {reinterpret_cast<const Row *>(this + 1), count}; }
    // Puts a row into a virtual slot that has the sampled columns.
    void store(size_t row, TupleTableSlot *slot) const;
    // Tells whether the sample can stand for its table, which it cannot if most of the rows are dead.
    bool represents(const TableState &table) const;
};

// Returns the most rows that a sample may have for this cost, or 0 if even the smallest sample costs more.
int affordable_sample_size(const TableState &table, Cost allowance);

// Draws at most `size` rows from inspected parts. Draws with different numbers are independent.
const TableSample *draw_sample(ServerHost &host, List *parts, const TableState &table, TupleDesc columns,
                               int size, int draw);

} // namespace temporal
