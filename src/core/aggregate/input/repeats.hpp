// Serves DISTINCT counts and sums where the rows of one instant do not fit in memory.
//
// Each stretch would have to read all the values of its backdrop, to find those that its own rows repeat. So
// before such a group is divided, it is sorted by value once, and each row is split where its earlier peers
// end. The first part is flagged as a repeat:
//
//     peers     |-----a-----|                  become      |-----a-----|
//                    |-----b-----|                              |repeat|--b--|
//
// The rest is distinct at each instant, and a backdrop needs only its sum. No other aggregate notices the
// split, since a row ended there anyway.
#pragma once

#include "core/aggregate/spec.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// Returns a copy of the orders in which those that can do with a sum have a flag for their repeats.
std::span<const OrderSpec> with_flags_for_repeats(Host &host, std::span<const OrderSpec> orders);

inline bool flags_repeats(const OrderSpec &order)
{
    return order.order.repeated.mask != 0;
}

// Replaces the rows of a file, which must be of one group.
void flag_repeats(RowFile &file, std::span<const OrderSpec> orders);

} // namespace temporal::core
