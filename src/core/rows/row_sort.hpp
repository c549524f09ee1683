// Sorts rows by group and then by start. The rows move, so that whatever scans them afterwards finds their
// columns in the same cache lines.
//
// One pass puts the rows into buckets by the top bits of their positions. Each bucket is then small enough for
// the processor's cache, and is sorted there on its way back.
#pragma once

#include "core/base/host.hpp"
#include "core/rows/row.hpp"

namespace temporal::core {

// Sorting takes a second copy of the rows, and at worst two words for each.
void sort_rows(Host &host, RowSpan rows, RowFormat format);

// Only puts the rows into many small buckets, and flags all but the last of each with bucket_goes_on. A
// bucket that turns out large is sorted. The first copy of the rows is lost.
void bucket_rows(Host &host, RowSpan from, RowSpan to, RowFormat format);
size_t buckets_for(size_t rows);

} // namespace temporal::core
