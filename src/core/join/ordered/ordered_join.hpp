// A join of two inputs that arrive in order of key and start. It returns results as they become final, and
// reads no further than it must for them.
//
// Its memory grows with the rows that are valid at once, and not with the inputs. It writes a file only if
// those rows exceed the host's budget, or the results of one row or instant do.
#pragma once

#include "core/join/ordered/merge.hpp"

namespace temporal::core {

class OrderedJoin {
public:
    OrderedJoin(Host &host, const OrderedSpec &spec, JoinStats &stats);

    // Returns false, with no results, at the end. `undecided` is needed only if a sole partner is wanted.
    bool next(JoinResults &results, std::span<bool> undecided = {});

private:
    OrderedSpec spec_;
    ResultQueue queue_;
    Merge *merge_; // It is null once it has ended.
    size_t wanted_ = 1;
};

} // namespace temporal::core
