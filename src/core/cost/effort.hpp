// What the cost formulas are told of an input, and what they answer.
#pragma once

namespace temporal::core {

// Work in the processor, as a number of operator calls that take as long, and pages written to temporary files
// and read back.
struct Effort {
    double before_first_row = 0;
    double afterwards = 0;
    double pages = 0;
};

struct InputWork {
    double rows = 0;
    double row_size = 0;  // as stored
    double footprint = 0; // of a row, with all that the algorithm needs for it
    double groups = 1;
    double mean_depth = 1;     // the rows of a group that are valid at once
    double greatest_depth = 1; // and the most that are
    double long_lived_fraction = 0;
    double disorder = 0; // how many places a row may lie from its place in order of start
    bool sorted = false; // by group and start
    int key_lookups = 0; // the pointers that lead to a row's group; none without keys
    bool ranked = false; // the bounds must be sorted by the server first
};

} // namespace temporal::core
