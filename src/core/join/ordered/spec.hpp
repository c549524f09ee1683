// What an ordered join is asked to do. Both its inputs arrive in order of key and then of start.
#pragma once

#include "core/join/nearest/spec.hpp"

namespace temporal::core {

class KeyOrder {
public:
    // Returns whether the probe's keys come before those of the build row. They are known to differ.
    virtual bool precedes(const Row &probe, const Row &build) = 0;

protected:
    ~KeyOrder() = default;
};

// A Pace says what the join goes by within a key, and so in which order the key's results come.
enum class Pace : uint8_t {
    // The rows of both sides take turns by start. Pairs come in order of the start of their shared period, and
    // so do the pieces of a join that goes by leads.
    by_start,
    by_period, // As above, and results that start together come in order of their end.
    by_probe,  // Each probe has all its results before the next. The build side must yield nothing.
};

struct OrderedSpec {
    // The algorithm is `dip` for a join that goes by leads, and otherwise `sweep`. The keys must have an
    // equality, and inert rows must have their keys too.
    JoinSpec join;
    KeyOrder *key_order = nullptr;
    Pace pace = Pace::by_start;

    // With rules, each probe gets only its first few partners. The pace must then be by_probe.
    NearestRules *rules = nullptr;
    Choice choice;
    // Every partner of a probe is one of each later probe of its key too, and has the same place in its order.
    bool partners_accumulate = false;
};

} // namespace temporal::core
