// Tells the core which stored rows are of one class, and which an exclusion keeps apart.
#pragma once

#include "core/join/totals/spec.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

struct StoredLabel {
    Columns::Place place;
    Oid type;
};

// Rows are of one class if these columns have the same bytes, so that any expression over them has the same
// value. Equal values that differ in their bytes still end up in one group, by way of two classes.
class ClassLabels final : public core::Labels {
public:
    explicit ClassLabels(std::span<const StoredLabel> labels);

    uint64_t hash(core::Side side, const core::Row &row) override;
    bool equal(core::Side side, const core::Row &row, const core::Row &build) override;

private:
    struct Column {
        Columns::Place place;
        int16 length;

        // Returns whether the row's own words have all of the value. Those of a NULL do.
        bool is_in_words(const core::Row &row) const;
    };

    std::span<Column> columns_;
};

// These labels are compared as the exclusion's operator does.
class ExclusionLabels final : public core::Labels {
public:
    // The operator's functions run in the scratch memory.
    ExclusionLabels(const KeyForm &form, core::BySide<StoredLabel> labels, MemoryContext scratch);

    uint64_t hash(core::Side side, const core::Row &row) override;
    bool equal(core::Side side, const core::Row &row, const core::Row &build) override;

private:
    template <typename Work>
    auto in_scratch(Work work);

    KeyForm form_;
    core::BySide<Columns::Place> places_;
    core::BySide<KeyHash> hashes_;
    FmgrInfo equal_{};
    MemoryContext scratch_;
};

} // namespace temporal::join
