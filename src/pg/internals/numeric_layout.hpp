// Reads and writes the server's numerics as integers, without its arithmetic.
//
// The layout of a numeric is private to the server. It cannot change, though, since tables store it.
#pragma once

#include "core/states/decimal.hpp"
#include "pg/base/server.hpp"

namespace temporal {

// Nothing for a value that is wide.
std::optional<core::Decimal> decimal_of(Datum numeric);

// The value is given in the finest units, and has no digits beyond the scale. The result is in the current
// context.
Datum make_numeric(core::Int128 finest_units, int scale);

} // namespace temporal
