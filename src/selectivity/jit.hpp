// Our estimates must not set off JIT compilation that the server's own would not.
//
// The server compiles a plan whose cost is above jit_above_cost, which takes tens or hundreds of milliseconds
// however few rows are then read. So where we have raised an estimate, the plan is judged by the least cost
// that it can have had without us.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// One of these stands around the planning of each statement.
class JitJudge {
public:
    JitJudge() : outer_growth_(std::exchange(growth_, 1)) {}

    // Notes that an estimate of the statement is so many times the server's.
    static void note_correction(double factor) { growth_ *= std::max(factor, 1.0); }
    void finish(PlannedStmt *plan) const;

private:
    static inline double growth_ = 1;
    double outer_growth_; // A function that the planner calls may plan a statement of its own.
};

} // namespace temporal
