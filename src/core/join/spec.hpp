// What a join is asked to do, and what it gives back.
//
// The two inputs are the probe side, whose rows look for partners one after the other, and the build side,
// among whose rows they look. Every SQL join type is a choice of what each side yields beside the pairs:
//
//     inner   pairs                      semi   probe: matched
//     left    pairs, probe: unmatched    anti   probe: unmatched
//     full    pairs, both: unmatched     and, when sequenced, gaps for unmatched and covered for matched
#pragma once

#include <array>

#include "core/base/algorithms.hpp"
#include "core/rows/groups.hpp"

namespace temporal::core {

enum Side : uint8_t { probe_side, build_side };

constexpr Side other(Side side)
{
    return side == probe_side ? build_side : probe_side;
}

template <typename T>
using BySide = std::array<T, 2>;

enum class Yield : uint8_t {
    nothing,
    unmatched, // each row that has no partner
    matched,   // each row that has one
    gaps,      // each longest part of a row's period in which it has no partner
    covered,   // each longest part in which it has one
};

constexpr bool is_pieces(Yield yield)
{
    return yield == Yield::gaps || yield == Yield::covered;
}

class PairTest {
public:
    // Returns whether the pair passes the further conditions and, on a recheck, the overlap condition as
    // written.
    virtual bool accepts(const Row &probe, const Row &build, bool recheck) = 0;

protected:
    ~PairTest() = default;
};

class SharedBuildSide;

struct JoinInput {
    RowSource *source = nullptr;
    RowFormat format;
    Yield yield = Yield::nothing;
    double expected_rows = 0;
};

struct JoinSpec {
    JoinAlgorithm algorithm = JoinAlgorithm::sweep;
    BySide<JoinInput> inputs;
    bool pairs = true;
    Keys keys;
    PairTest *test = nullptr;
    bool has_conditions = false; // every pair needs the test, not only those with an inexact row
    bool exact_bounds = false;   // Row::bounds() decides a recheck, with no test, as pieces require
    uint32_t oip_granules = 0;
    bool keeps_build_side = false; // the join may be run again with other probes
    bool searches = false;         // in place of a sweep, each probe searches the rows of its key
    bool ends_at_probes = false;   // the results should often end between two probes
    const SharedBuildSide *shared_builds = nullptr; // if it is set, the build side has no source

    bool splits() const { return is_pieces(inputs[probe_side].yield) || is_pieces(inputs[build_side].yield); }
    // Returns whether all that counts of the build side is the time that each of its groups covers.
    bool needs_only_islands() const { return !pairs && !has_conditions && is_pieces(inputs[probe_side].yield); }
};

// Results come a vector at a time. Their rows last until the next vector is asked for.
struct JoinResults {
    static constexpr size_t capacity = 256;

    size_t count = 0;
    bool ends_probes = false;                       // no probe that has had a result will have another
    BySide<std::array<const Row *, capacity>> rows; // a row is null where the other has no partner
    std::array<Period, capacity> pieces; // a piece is set for a row without partner, if its side has pieces

    void add(Side side, const Row *row, const Row *partner)
    {
        assert(count < capacity && row != nullptr);
        rows[side][count] = row;
        rows[other(side)][count] = partner;
        count++;
    }
};

struct JoinStats {
    uint64_t misses = 0;     // comparisons of two rows that gave no result
    uint64_t partitions = 0; // dip: the most in a group; oip and partition: all
    uint64_t granules = 0;   // oip: the most in a group
    uint64_t batches = 0;    // sets of rows that were in memory together
    uint64_t sorts = 0;      // counts each side of a batch that had to be sorted
    uint64_t most_held = 0;  // ordered inputs: the most rows of one side that waited for partners at once
    uint64_t rows_written = 0;
    uint64_t rows_carried = 0;  // counts each time that a row is written for later batches
    uint64_t carried_reads = 0; // counts each time that such a row is read back
};

} // namespace temporal::core
