// A Summary is the native states of some rows, folded one row at a time.
#pragma once

#include "core/aggregate/spec.hpp"

namespace temporal::core {

struct Summary {
    explicit Summary(Host &host) : natives(host) {}

    Array<Accumulator> natives;
    bool has_wide_decimals = false; // The StateStack has their values.

    // Without another summary, it starts from no rows.
    void start_from(const StateSpec &spec, const Summary *other = nullptr)
    {
        natives.assign(spec.natives.size(), {});
        has_wide_decimals = other != nullptr && other->has_wide_decimals;
        if (other != nullptr)
            std::ranges::copy(other->natives, natives.begin());
    }

    void add(const StateSpec &spec, const Summary &other)
    {
        has_wide_decimals |= other.has_wide_decimals;
        for (size_t i = 0; i < spec.natives.size(); i++)
            if (!with_kind(spec.natives[i].kind,
                           [&]<NativeKind kind> { return merge<kind>(natives[i], other.natives[i]); }))
                spec.stack->overflow();
    }

    void add(const StateSpec &spec, const Row &row)
    {
        for (size_t i = 0; i < spec.natives.size(); i++) {
            has_wide_decimals |= spec.natives[i].has_wide_decimal(row);
            if (!with_kind(spec.natives[i].kind, [&]<NativeKind kind> {
                    return merge<kind>(natives[i], spec.input_of<kind>(row, i));
                }))
                spec.stack->overflow();
        }
    }
};

} // namespace temporal::core
