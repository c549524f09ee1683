// Inputs that are not joined in one go are divided into batches, by the hash of their keys and then by start.
#pragma once

#include <optional>

#include "core/join/spec.hpp"

namespace temporal::core {

inline constexpr size_t cache_sized_batch = 2 << 20;
// Rows of this footprint are sorted or bucketed at a time, where there is a choice.
inline constexpr size_t cache_sized_run = 16 << 20;

struct JoinBatch {
    BySide<RowBuffer> rows;
    // No row of a later batch stands before this. The last batch has none.
    std::optional<Position> limit;
    // The last batch read so much of the rows that were carried into it.
    size_t carried_bytes = 0;

    size_t footprint() const { return rows[probe_side].footprint() + rows[build_side].footprint(); }

    // A small batch stays in the processor's cache, but each batch reads carried rows again.
    size_t best_footprint() const { return cache_sized_batch + 64 * carried_bytes; }

    // Gives each side room in proportion to its fraction of so many rows.
    void expect(BySide<uint64_t> counts, size_t footprint)
    {
        const double per_row = static_cast<double>(footprint) / static_cast<double>(counts[0] + counts[1] + 1);
        for (const Side side : {probe_side, build_side})
            rows[side].expect(static_cast<double>(counts[side]),
                              static_cast<size_t>(per_row * static_cast<double>(counts[side])));
    }

    // Reads one side until the batch has this footprint. Returns whether it has more rows; if not, the source
    // becomes null.
    bool read(BySide<RowSource *> &sources, Side side, size_t most)
    {
        if (sources[side] != nullptr &&
            !sources[side]->read(rows[side], most - std::min(most, rows[other(side)].footprint())))
            sources[side] = nullptr;
        return sources[side] != nullptr;
    }

    // Calls take(side, rows) on the rows that are here, and then on the rest, a portion() at a time.
    template <typename Portion, typename Take>
    void drain(BySide<RowSource *> rest, Portion portion, Take take)
    {
        for (const Side side : {build_side, probe_side}) {
            rows[side].shrink_to_fit();
            if (!rows[side].empty())
                take(side, rows[side]);
            rows[side].release();
        }
        for (const Side side : {build_side, probe_side}) {
            for (bool has_more = rest[side] != nullptr; has_more; rows[side].clear()) {
                has_more = rest[side]->read(rows[side], portion());
                // Blobs may have filled it early.
                if (rows[side].format().has_blob)
                    rows[side].shrink_to_fit();
                if (!rows[side].empty())
                    take(side, rows[side]);
            }
            rows[side].release();
        }
    }

    void release()
    {
        rows[probe_side].release();
        rows[build_side].release();
        limit.reset();
    }
};

class JoinBatchSource {
public:
    // Fills an empty batch with the next rows, each of which comes once.
    virtual void fill(JoinBatch &batch) = 0;

protected:
    ~JoinBatchSource() = default;
};

} // namespace temporal::core
