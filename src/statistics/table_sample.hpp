// A sample of some columns of a table, read while a query is planned.
//
// ANALYZE describes each column by itself, and so keeps neither the durations of a pair of columns nor how keys
// go with times. We read a few hundred pages, one from each stretch of the table so that a table in time order
// is covered evenly, and keep some rows of each. The caller checks the user's rights.
#pragma once

#include "pg/base/expressions.hpp"
#include "pg/base/host.hpp"

namespace temporal {

// A table that holds rows: the table itself, or one of its partitions or heirs.
struct TablePart {
    Oid table;
    BlockNumber pages;
    List *columns; // the attribute numbers that the sampled columns have there
};

struct TableSample {
    struct Row {
        double place; // in a sequential scan, from 0 to 1
        uint16 page;  // among those that were read
        Datum *values;
        bool *nulls;
    };

    std::span<Row> rows;
    double fraction; // of the table's rows

    // Fills a virtual slot that has the sampled columns.
    static void store(const Row &row, TupleTableSlot *slot);
};

// Null unless all parts, which the planner has locked, are heaps. Samples with different numbers are
// independent.
const TableSample *draw_sample(ServerHost &host, List *parts, TupleDesc columns, int draw);

// A number that changes when the parts are analyzed, or grow or shrink by a few percent.
uint64 version_of(List *parts);

} // namespace temporal
