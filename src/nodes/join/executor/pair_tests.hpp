// Evaluates the conditions of a join on the pairs that the core cannot decide by their periods.
#pragma once

#include "nodes/common/output.hpp"
#include "nodes/join/executor/stored_inputs.hpp"

namespace temporal::join {

class PairTests final : public core::PairTest {
public:
    PairTests(CustomScanState *node, const PlanData &data, const StoredInputs &stored);

    // Returns whether every pair needs a test, and not only those with a doubtful row.
    bool has_conditions() const { return conditions_ != nullptr; }
    bool accepts(const core::Row &probe, const core::Row &build, bool recheck) override;

private:
    ExprState *conditions_;
    ExprState *rechecks_;
    ExprContext *context_;
    BySide<ColumnCopier> copiers_;
};

} // namespace temporal::join
