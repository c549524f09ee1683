// Runs a TemporalFetch. Its plan holds a whole query, which gets an executor of its own, since Citus does part
// of its work in the executor's hooks. The query runs once, into a tuple store that rescans read again.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::fetch {

Node *create_state(CustomScan *plan);

} // namespace temporal::fetch
