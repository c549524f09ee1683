// The cost formulas are told of each input by an InputWork, and answer with an Effort.
#pragma once

namespace temporal::core {

// Work in the processor counts as the number of operator calls that take as long. The pages are those written
// to temporary files and read back.
struct Effort {
    double before_first_row = 0;
    double afterwards = 0;
    double pages = 0;
};

struct InputWork {
    double rows = 0;
    double row_size = 0;  // A stored row has so many bytes.
    double footprint = 0; // A row takes so many bytes with all that the algorithm needs for it.
    double groups = 1;
    double mean_depth = 1;     // So many rows of a group are valid at once.
    double greatest_depth = 1; // No more rows of a group than these are valid at once.
    double long_lived_fraction = 0;
    double disorder = 0; // A row may lie so many places from its place in order of start.
    bool sorted = false; // The rows arrive in order of group and start.
    int key_lookups = 0; // So many pointers lead to a row's group. There are none without keys.
    bool ranked = false; // The server must sort the bounds first.
};

} // namespace temporal::core
