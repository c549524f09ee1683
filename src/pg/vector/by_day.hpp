// Casts between dates and timestamps, and date_trunc() or extract() of a day or more, depend on the local day
// alone. The server takes a timestamp apart each time. We find its day by arithmetic, and remember what the
// function gave for that day.
#pragma once

#include "pg/vector/shortcuts.hpp"

namespace temporal {

// Returns null for any other call.
Shortcut *shortcut_by_day(const Function &call);

} // namespace temporal
