// Adds a hint to an error that the server's parser has raised over a call of one of our functions.
//
// The parser rejects a call with the wrong types, or a marker that is no grouping key, before any of our code
// sees the query. More signatures cannot catch those calls, since they would make the right ones ambiguous. So
// we meet the error on its way to the client, and find the call from its position in the query's text.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// Changes nothing but the hint. It reads no catalog, since the transaction has already failed.
void add_hint(ErrorData *error);

} // namespace temporal
