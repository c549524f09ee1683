#include "core/exchange/exchange_cost.hpp"

#include "core/cost/times.hpp"
#include "core/exchange/slicing.hpp"

namespace temporal::core {

using namespace times;

Effort effort_of_exchange(const InputWork &input, double budget)
{
    constexpr double bucket_time = 6;
    constexpr double parcel_time = 250;    // Bounds that need ranks are packed, placed and unpacked.
    constexpr double sent_byte_time = 0.5; // The bytes are copied four times, once into fresh memory.
    Effort time{.before_first_row = input.rows * (bucket_time + input.row_size * sent_byte_time +
                                                  (input.ranked ? parcel_time : 0))};
    if (input.rows * input.row_size > budget / 4)
        spill(time, input);
    return in_operator_calls(time);
}

double slices_for(double footprint, double budget, double workers)
{
    const double wanted = footprint / std::min<double>(Slicing::cache_sized, budget / 2);
    return std::max(std::min(wanted, Slicing::max_slices / workers), 1.0);
}

// Shared memory has small pages. One worker has them all allocated and freed while the others wait, each worker
// maps them all, and a search among them misses the processor's table of pages.
Sharing effort_of_sharing(const InputWork &builds, double probes, double filled)
{
    constexpr double index_size = 32;
    constexpr double page_byte_time = 0.9;
    constexpr double first_touch_byte_time = 0.8;
    constexpr double mapped_at_once = 12e6;
    constexpr double page_miss_time = 10;
    const double bytes = builds.rows * (builds.row_size + index_size);
    const double missing = 1 - mapped_at_once / std::max(bytes, mapped_at_once);
    return {in_operator_calls({.before_first_row = bytes * (page_byte_time + filled * first_touch_byte_time)}),
            in_operator_calls({.afterwards = probes * missing * (builds.key_lookups + 3) * page_miss_time})};
}

} // namespace temporal::core
