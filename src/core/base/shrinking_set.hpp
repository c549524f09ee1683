// The numbers below a bound, from which members are only ever removed. A removed number links to a later one,
// and each search halves the path that it follows, so finding the next member takes about constant time.
#pragma once

#include "core/base/array.hpp"
#include <numeric>

namespace temporal::core {

class ShrinkingSet {
public:
    explicit ShrinkingSet(Host &host) : links_(host) {}

    void fill(size_t bound)
    {
        assert(bound < UINT32_MAX);
        links_.resize(bound + 1);
        std::iota(links_.begin(), links_.end(), 0);
    }

    void remove(uint32_t member)
    {
        assert(links_[member] == member && member + 1 < links_.size());
        links_[member]++;
    }

    // Returns the least member from this number on, or the bound if there is none.
    uint32_t next(uint32_t number)
    {
        while (links_[number] != number)
            number = links_[number] = links_[links_[number]];
        return number;
    }

    void release() { links_.release(); }

private:
    Array<uint32_t> links_;
};

} // namespace temporal::core
