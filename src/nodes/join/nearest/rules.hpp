// Evaluates the conditions and the sort keys of a nearest join for the core.
#pragma once

#include "nodes/join/executor/pair_tests.hpp"
#include "nodes/join/nearest/plan_data.hpp"

namespace temporal::join {

class NearestRules final : public core::NearestRules {
public:
    NearestRules(CustomScanState *node, const PlanData &join, const NearestData &data,
                 const StoredInputs &stored);

    bool has_conditions() const { return tests_.has_conditions(); }

    bool accepts(const core::Row &probe, const core::Row &build, bool recheck) override;
    bool precedes(const core::Row &a, const core::Row &b) override;
    bool prefers(const core::Row &probe, const core::Row &a, const core::Row &b) override;
    std::optional<core::Tick> anchor_of(const core::Row &probe) override;
    bool attempt(void (*search)(void *), void *argument) override;

private:
    // A Value is an expression over a pair of rows. One that is a plain column is read without the executor.
    struct Value {
        std::optional<StoredColumn> column;
        ExprState *expression = nullptr;
        BySide<ColumnCopier> copiers{ColumnCopier(), ColumnCopier()};
    };
    struct Key {
        Value value;
        SortSupportData support;
    };

    Value compile(Expr *expression, const StoredInputs &stored) const;
    std::span<Key> compile(const Ordering &ordering, const StoredInputs &stored) const;
    NullableDatum evaluate(const Value &value, const core::Row *probe, const core::Row *build) const;
    bool is_less(std::span<Key> keys, const core::Row *probe, const core::Row &a, const core::Row &b) const;

    CustomScanState *node_;
    PairTests tests_;
    Risk risk_;
    ExprContext *context_;
    std::span<Key> order_;
    std::span<Key> ties_;
    Value anchor_;
    Oid anchor_type_ = InvalidOid;
    Scale anchor_scale_ = Scale::int64;
    Risk anchor_risk_ = Risk::none;
};

} // namespace temporal::join
