// A stable sort for orders that a user defines. Unlike std::sort, it stays within its array even if the order
// is inconsistent, as that of a faulty operator class can be.
#pragma once

#include <span>

#include "core/base/array.hpp"

namespace temporal::core {

// The spare array grows to hold half of the items, and what it held is lost.
template <typename T, typename Precedes>
void merge_sort(Host &host, std::span<T> items, Array<T> &spare, const Precedes &precedes)
{
    if (items.size() < 2)
        return;
    const size_t half = items.size() / 2;
    spare.reserve(half);
    merge_sort(host, items.first(half), spare, precedes);
    merge_sort(host, items.subspan(half), spare, precedes);
    host.check_interrupts();
    if (!precedes(items[half], items[half - 1]))
        return;

    T *first_half = spare.begin();
    std::copy_n(items.begin(), half, first_half);
    for (size_t left = 0, right = half, to = 0; left < half; to++) {
        host.check_interrupts();
        const bool takes_right = right < items.size() && precedes(items[right], first_half[left]);
        items[to] = takes_right ? items[right++] : first_half[left++];
    }
}

} // namespace temporal::core
