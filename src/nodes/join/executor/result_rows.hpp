// Writes one result of the core's join, a pair or a padded row, into the node's output.
#pragma once

#include "nodes/common/output.hpp"
#include "nodes/join/executor/stored_inputs.hpp"

namespace temporal::join {

class ResultRows {
public:
    ResultRows(const Options &options, const Output &output, Inputs &inputs, const StoredInputs &stored,
               MemoryContext row_memory);

    // Returns false if the result is a piece that turns out empty.
    bool fill(const core::JoinResults &results, size_t result)
    {
        if (has_blobs_)
            prefetch_blobs(results, result);
        copiers_[probe_side].copy(results.rows[probe_side][result], output_.slot());
        copiers_[build_side].copy(results.rows[build_side][result], output_.slot());
        return !codec_ || fill_carriers(results, result);
    }

private:
    void prefetch_blobs(const core::JoinResults &results, size_t result) const;
    bool fill_carriers(const core::JoinResults &results, size_t result);

    const Options &options_;
    const Output &output_;
    const Inputs &inputs_;
    MemoryContext row_memory_;
    BySide<ColumnCopier> copiers_;
    bool has_blobs_ = false;
    std::optional<RangeCodec> codec_; // exists if a carrier is in the output
    BySide<std::span<int>> carrier_places_;
    BySide<RangeSpace> carrier_spaces_;
};

} // namespace temporal::join
