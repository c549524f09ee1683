// Deals rows into buckets, a chunk at a time, without knowing anything of the rows to come.
//
// A chunk is divided by the top bits of its hashes, and a part that is still large is divided again. The rows
// of one frequent hash are divided by start, and first into tiers by length:
//
//     tier 0    |-| |-|  |-| |-|   |-| |-|  |-| |-|       four buckets
//     tier 3      |------------------------------->       one bucket
//                              |------------------>
//
// Whoever wants the rows that are valid at a late time then reads the long rows, but not the short ones that
// began beside them.
#pragma once

#include "core/exchange/bucket_file.hpp"
#include "core/spill/position_sample.hpp"

namespace temporal::core {

// A bucket has no more bytes than this, unless it has just one row.
inline constexpr size_t largest_usual_bucket = 16 << 10;

// Returns into about how many buckets a chunk is dealt. More slices than that would each read many strange
// rows.
size_t buckets_per_chunk(size_t budget, RowFormat format);

// Deals all rows of the source, and offers them to the sample. It takes half of the host's budget at most.
void deal(Host &host, RowSource &source, bool divides_groups, BucketFile &file, PositionSample &sample);

} // namespace temporal::core
