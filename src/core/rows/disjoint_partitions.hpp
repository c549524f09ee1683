// CreateDIP (Cafagna and Böhlen, "Disjoint interval partitioning", section 5.1): divides rows, in order of
// start, into the fewest partitions whose rows do not overlap. That is as many as ever overlap at once.
//
//     [1,5) [6,8) [7,8) [7,10) [10,11) [10,13)   ->   [1,5) [6,8) [10,13)  |  [7,8) [10,11)  |  [7,10)
//
// A min-heap holds the end of each partition's last row. A row either fits behind the root, or overlaps the
// last row of every partition and opens a new one.
#pragma once

#include "core/base/array.hpp"
#include "core/base/period.hpp"

namespace temporal::core {

class DisjointPartitions {
public:
    static constexpr uint32_t none = UINT32_MAX;
    static constexpr size_t scratch_per_row = 48;

    explicit DisjointPartitions(Host &host) : host_(&host), heads_(host), next_(host), heap_(host) {}

    // period_of(row) gives the periods of the rows below count, in order of start. So the caller has done
    // line 1 of the paper's algorithm 1, whose other lines are numbered below.
    template <typename PeriodOf>
    void create(size_t count, PeriodOf period_of)
    {
        assert(count < none);
        heads_.clear();
        heap_.clear();
        next_.assign(count, none);
        const auto ends_later = [](const Tail &a, const Tail &b) { return a.end > b.end; };
        for (uint32_t row = 0; row < count; row++) {
            host_->check_interrupts();
            const Period period = period_of(row);
            assert(row == 0 || period_of(row - 1).start <= period.start);
            // Line 4: by lemma 3, the last row of the root's partition is all that the row can overlap there.
            if (heap_.empty() || heap_[0].end > period.start) {
                // Lines 5 and 6: open a partition.
                heads_.push_back(row);
            } else {
                // Line 9: add the row to the root's partition.
                next_[heap_[0].row] = row;
                std::pop_heap(heap_.begin(), heap_.end(), ends_later);
                heap_.pop_back();
            }
            // Lines 7 and 10: put the heap in order again.
            heap_.push_back({period.end, row});
            std::push_heap(heap_.begin(), heap_.end(), ends_later);
        }
    }

    // Partitions are numbered in the order of their first rows, and each is a chain that ends in none.
    size_t size() const { return heads_.size(); }
    uint32_t head(size_t partition) const { return heads_[partition]; }
    uint32_t next(uint32_t row) const { return next_[row]; }

    void release()
    {
        heads_.release();
        next_.release();
        heap_.release();
    }

private:
    struct Tail {
        Cut end;
        uint32_t row;
    };

    Host *host_;
    Array<uint32_t> heads_;
    Array<uint32_t> next_;
    Array<Tail> heap_;
};

} // namespace temporal::core
