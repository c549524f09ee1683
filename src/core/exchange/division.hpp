// The ways in which the workers of a parallel node can divide their rows.
#pragma once

#include <cstdint>

namespace temporal::core {

// Every row is at home in one slice, by the hash of its keys and then by its start. All divisions but the first
// may cut a frequent hash in time, and they differ in what becomes of a row that lasts beyond the cut.
enum class Division : uint8_t {
    whole_groups, // No hash is cut.
    by_start,     // The row is in its own slice only.
    // Each slice gets the part of the row that lies in it. Every cut is the start of some row, and a hash is
    // cut only if it has one key: see key_examples.hpp.
    clipped,
    // The rest are for two inputs.
    pairs,       // Two rows that overlap meet in one part, in the slice of the one that starts later.
    first_input, // A row of the first input is in its own slice only, and meets all its partners there.
    both_inputs, // So does a row of the second. The partners that other slices lend are flagged as borrowed.
};

} // namespace temporal::core
