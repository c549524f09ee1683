// Reads and writes ranges of 4-byte and 8-byte integers as range_serialize() lays them out.
//
//     | varlena header | type | lower bound, if any | upper bound, if any | flags |
#pragma once

#include "core/base/period.hpp"
#include "pg/base/bytes.hpp"

namespace temporal {

// A RangeSpace has room for a range over a type that is passed by value.
struct RangeSpace {
    alignas(8) std::array<char, 32> bytes;
};

// The bounds of most periods are of one of two kinds, for which there are quick ways.
enum class BoundsKind : uint8 { both, only_start, other };

// Reads the usual ranges, [lower, upper) and [lower,), in place.
inline BoundsKind read_half_open_range(Datum range, int width, std::array<core::Tick, 2> &bounds)
{
    const auto *stored = reinterpret_cast<const varlena *>(DatumGetPointer(range));
    if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored))
        return BoundsKind::other;
    const char flags = VARDATA_ANY(stored)[VARSIZE_ANY_EXHDR(stored) - 1];
    if ((flags & ~RANGE_UB_INF) != RANGE_LB_INC)
        return BoundsKind::other;
    const bool has_end = flags == RANGE_LB_INC;
    const char *lower = VARDATA_ANY(stored) + sizeof(Oid);
    const char *upper = has_end ? lower + width : lower;
    bounds = width == sizeof(int64)
                 ? std::array{load_word<core::Tick>(lower), load_word<core::Tick>(upper)}
                 : std::array<core::Tick, 2>{load_word<int32>(lower), load_word<int32>(upper)};
    return has_end ? BoundsKind::both : BoundsKind::only_start;
}

// Writes [lower, upper) for a type with 8-byte bounds.
[[gnu::always_inline]] inline Datum write_half_open_range(Oid type, const std::array<core::Tick, 2> &bounds,
                                                          RangeSpace &space)
{
    auto *range = reinterpret_cast<RangeType *>(space.bytes.data());
    SET_VARSIZE(range, sizeof(RangeType) + sizeof(bounds) + 1);
    range->rangetypid = type;
    memcpy(range + 1, bounds.data(), sizeof(bounds));
    space.bytes[sizeof(RangeType) + sizeof(bounds)] = RANGE_LB_INC;
    return RangeTypePGetDatum(range);
}

// Writes any period that is not empty.
inline Datum write_range(Oid type, int width, const core::Period &period, RangeSpace &space)
{
    // Only the bounds that exist are stored.
    auto *range = reinterpret_cast<RangeType *>(space.bytes.data());
    char *end = space.bytes.data() + sizeof(RangeType);
    const auto append = [&](core::Cut cut) {
        const core::Tick tick = core::tick_at(cut);
        const auto narrow = static_cast<int32>(tick);
        if (width == 4)
            memcpy(end, &narrow, 4);
        else
            memcpy(end, &tick, 8);
        end += width;
    };
    int flags = 0;
    if (period.start == core::no_start) {
        flags |= RANGE_LB_INF;
    } else {
        flags |= core::is_after(period.start) ? 0 : RANGE_LB_INC;
        append(period.start);
    }
    if (period.end == core::no_end) {
        flags |= RANGE_UB_INF;
    } else {
        flags |= core::is_after(period.end) ? RANGE_UB_INC : 0;
        append(period.end);
    }
    *end++ = static_cast<char>(flags);
    range->rangetypid = type;
    SET_VARSIZE(range, end - space.bytes.data());
    return RangeTypePGetDatum(range);
}

} // namespace temporal
