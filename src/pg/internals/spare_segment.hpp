// Creates dynamic shared memory that a query can do without.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// Returns null if the system has no room for the segment, or would be left with little for other queries.
dsm_segment *create_spare_segment(size_t size);

} // namespace temporal
