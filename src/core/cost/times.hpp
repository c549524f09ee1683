// These are the times of the steps that all algorithms share. The cost formulas add these up for the steps that
// our code takes. The terms come from the papers' analyses, and the constants are fitted to measurements.
#pragma once

#include "core/cost/effort.hpp"
#include <algorithm>
#include <cmath>

namespace temporal::core::times {

// The constants are in nanoseconds, on a machine where the server's joins take this long per cpu_operator_cost.
inline constexpr double operator_time = 12;
inline constexpr double page_size = 8192;

inline constexpr double start_time = 10000;
inline constexpr double store_time = 4;
inline constexpr double hold_time = 4;          // A row that is held takes memory that is not in the cache.
inline constexpr double fresh_byte_time = 0.15; // The system clears memory before it hands it out.
inline constexpr double group_time = 5;
inline constexpr double rank_time = 700;
inline constexpr double compare_time = 25; // The server compares two numeric or text values in this time.
inline constexpr double pair_time = 2;
inline constexpr double carry_time = 25;
inline constexpr double deal_time = 13; // A row is put into its bucket, and picked from it for its partition.
inline constexpr double spill_byte_time = 0.25;
// A random access costs this much more once the data is as large as this.
inline constexpr double cache_miss_time = 100;
inline constexpr double beyond_cache = 1e8;

inline double log2_of(double value)
{
    return std::log2(std::max(value, 2.0));
}

inline double load(const InputWork &input)
{
    return input.rows *
           (store_time + input.row_size / 8 + input.key_lookups * group_time + (input.ranked ? rank_time : 0));
}

inline double sort(const InputWork &input)
{
    return input.rows * (input.sorted ? 2 : 8 + input.row_size / 3);
}

// This adds the time for writing the rows out once and reading them back. Few of the pages get as far as the
// disk.
inline void spill(Effort &time, const InputWork &input)
{
    time.before_first_row += input.rows * input.row_size * spill_byte_time;
    time.pages += input.rows * input.row_size / page_size / 4;
}

inline Effort in_operator_calls(const Effort &time)
{
    return {time.before_first_row / operator_time, time.afterwards / operator_time, time.pages};
}

} // namespace temporal::core::times
