// Reads and writes the server's numerics as integers, without its arithmetic.
//
// The layout of a numeric is private to the server. It cannot change, though, since tables store it.
#pragma once

#include "core/states/decimal.hpp"
#include "pg/base/server.hpp"

namespace temporal {

// Returns nothing for a value that is too wide for a Decimal, or is toasted.
std::optional<core::Decimal> decimal_of(Datum numeric);

// Builds a numeric in the current memory context. The value is given in units of Decimal::max_scale, and must
// have no digits beyond the display scale.
Datum make_numeric(core::Int128 finest_units, int scale);

// These convert between a numeric and a word that is a packed Decimal or, for a wide value, an even address.
// Either may allocate in the current memory context.
Datum to_decimal_form(Datum numeric);
Datum from_decimal_form(Datum word);

} // namespace temporal
