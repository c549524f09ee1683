// An overlap join, by any algorithm and within the host's budget.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

class BatchJoin;

class Join {
public:
    Join(Host &host, const JoinSpec &spec, JoinStats &stats) : host_(host), spec_(spec), stats_(stats) {}

    // Returns false, with no results, at the end.
    bool next(JoinResults &results);

private:
    void start();

    Host &host_;
    JoinSpec spec_;
    JoinStats &stats_;
    BatchJoin *batches_ = nullptr;
};

} // namespace temporal::core
