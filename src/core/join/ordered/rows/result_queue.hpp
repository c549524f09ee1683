// The results of an ordered join, from when they are final until they are returned.
//
// Each is a row whose blob has copies of the probe and the build row. A merge can therefore forget its rows at
// any time, and never has to stop in the middle of a step. Should one step give more results than fit in
// memory, they wait in a file.
#pragma once

#include <span>

#include "core/join/runs.hpp"

namespace temporal::core {

class ResultQueue {
public:
    struct Result {
        BySide<const Row *> rows;
        Period period{no_start, no_end}; // This is the piece, or the time that a pair shares.
        bool is_undecided = false;
    };

    // With `sorts_by_end`, the results of each step leave in order of the ends of their periods.
    ResultQueue(Host &host, const JoinSpec &spec, bool sorts_by_end, size_t room, JoinStats &stats);

    // Returns whether there are so many results, or enough to fill the processor's cache.
    bool has(size_t count) const;
    void add(const Result &result);
    void end_step() { step_++; }
    // Ends the adding. It can begin again once take() has returned false.
    void seal();
    // Hands out the next results, if there are any. `undecided` may be empty.
    bool take(JoinResults &results, std::span<bool> undecided);

private:
    struct Packed : Blob {
        BySide<uint64_t> offsets; // The offset of a missing row is zero.
        Period period;
        uint64_t is_undecided;
    };
    static_assert(std::has_unique_object_representations_v<Packed>, "no padding may reach a file");

    size_t portion() const { return std::min<size_t>(room_ / 2, 256 << 10); }
    void spill();
    void read_spilled();

    Host &host_;
    BySide<RowFormat> formats_;
    bool sorts_by_end_;
    size_t room_;
    JoinStats &stats_;
    RowBuffer rows_;
    size_t next_row_ = 0;
    uint32_t step_ = 0;
    RowFile file_;
    std::optional<RowReader> reader_;
    std::optional<SortedRuns> runs_;
};

} // namespace temporal::core
