// What a nearest join is asked to do: to find, for each probe, its first few partners in some order.
#pragma once

#include <optional>

#include "core/join/spec.hpp"
#include "core/spill/row_merge.hpp"

namespace temporal::core {

// A walk is the way in which a probe goes through the build rows of its key, which stand in order of start.
enum class Walk : uint8_t {
    any,      // The wanted order, if there is one, has nothing to do with the starts.
    backward, // The latest start comes first.
    forward,  // The earliest start comes first.
    outward,  // The start that is nearest to the probe's anchor comes first.
};

inline constexpr std::array walk_names{"any", "backward", "forward", "outward"};

// The rules tell the join what only the caller can work out. As a TieOrder, they give the wanted order of two
// build rows that start together.
class NearestRules : public PairTest, public TieOrder {
public:
    // Returns whether one partner comes strictly before another in the wanted order.
    virtual bool prefers(const Row &probe, const Row &a, const Row &b) = 0;
    // Returns nothing if the starts do not tell how far the rows are from this probe.
    virtual std::optional<Tick> anchor_of(const Row &probe) = 0;
    // Calls search(argument), which may call the other rules. Returns false if one of them raised an error.
    virtual bool attempt(void (*search)(void *), void *argument) = 0;

protected:
    ~NearestRules() = default;
};

// This part of the spec is plain data, and is kept in plans.
struct Choice {
    // A probe's partners are listed in memory, so their number must have a limit.
    static constexpr uint32_t most_partners = 1000;

    Walk walk = Walk::any;
    uint32_t count = 1;      // So many partners are wanted, including those that are skipped.
    uint32_t skipped = 0;    // The first so many are not returned.
    bool wants_sole = false; // A probe with more than one partner is left undecided.
    bool sorts_ties = false; // Build rows that start together are put in order once, for all probes.
    bool compares = false;   // Each probe must compare those partners that the walk does not put in order.
    bool has_window = true;  // A partner must overlap the probe. Otherwise every row of its key is one.
    bool may_fail = false;   // A probe on which a rule raises an error is left undecided.
    // In an outward walk, a row whose start is less than so many ticks away comes before all that are further.
    uint64_t trusted_distance = 0;
    // If no more probes than these need a search, they are left undecided and the build side is not read.
    uint64_t few_probes = 0;
};

struct NearestSpec {
    Choice choice;
    BySide<JoinInput> inputs; // Only the probe side may yield anything, and only its unmatched rows.
    Keys keys;
    NearestRules *rules = nullptr;
    bool has_conditions = false; // Every pair needs the test, not only those with an inexact row.
    // Row::bounds() decides a recheck. Unless the walk is `any`, no build row may then be reversed.
    bool exact_bounds = false;
    // This takes the place of the build side's source. Its index must fit in memory, and unless the walk is
    // `any`, the bounds must be exact.
    const SharedBuildSide *shared_builds = nullptr;
};

// An undecided probe comes once, without a partner. The caller has another way to find its answer.
struct NearestResults : JoinResults {
    std::array<bool, capacity> undecided;

    bool is_full() const { return count == capacity; }
    void add(const Row &probe, const Row *partner, bool is_undecided = false)
    {
        undecided[count] = is_undecided;
        JoinResults::add(probe_side, &probe, partner);
    }
};

struct NearestStats {
    JoinStats join;
    uint64_t undecided = 0;
};

} // namespace temporal::core
