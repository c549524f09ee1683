// Says for each probe which build rows are its partners, with two numbers.
//
//     build   a |------|    b |---------------|    c |--|    d |--|
//     probe                        p |---------------|
//
// Three rows have started by the end of p, and one has ended before its start. A row that has ended has also
// started, so the partners are the first three in order of start, less the first one in order of end.
#pragma once

#include "core/base/sort.hpp"
#include "core/join/totals/classes.hpp"

namespace temporal::core {

struct Ranking {
    explicit Ranking(Host &host) : by_start(host), by_end(host), started(host), ended(host) {}

    // These have places in the list of build rows. One that is empty stands for the order of that list.
    Array<uint32_t> by_start;
    Array<uint32_t> by_end;
    // These have a number for each probe.
    Array<uint32_t> started;
    Array<uint32_t> ended;

    static uint32_t place_at(const Array<uint32_t> &order, size_t rank)
    {
        return order.empty() ? static_cast<uint32_t>(rank) : order[rank];
    }

    void release();
};

class Ranker {
public:
    static constexpr BySide<size_t> scratch_per_row{8, 28};
    static constexpr BySide<size_t> exclusion_scratch_per_row{12, 20 + Numbering::scratch_per_row};

    explicit Ranker(Host &host);

    // Both lists must be in order of start, and neither may be empty.
    void rank(RowList probes, RowList builds);
    const Ranking &partners() const { return partners_; }
    // Returns whether the partners of each probe are consecutive rows, and begin and end no sooner than those
    // of the probe before.
    bool slides() const { return slides_; }

    // Ranks the same rows again, so that the partners of a probe are only those that have its label.
    void rank_twins(RowList probes, RowList builds, Labels &labels);
    const Ranking &twins() const { return twins_; }
    // Returns the number of the label of the row at this place, which for a probe may be Numbering::none.
    uint32_t label_of(Side side, size_t place) const { return labels_[side][place]; }

    void release();

private:
    void order_by_label(const Array<uint32_t> &order, Array<uint32_t> &into);

    Host &host_;
    Sorter sorter_;
    Array<Tick> ticks_;
    Ranking partners_;
    bool slides_ = false;

    Numbering numbering_;
    BySide<Array<uint32_t>> labels_;
    Array<uint32_t> label_ends_;
    Ranking twins_;
};

} // namespace temporal::core
