// Keeps what a function works out from the type of its range argument, from one call to the next.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// Returns the T for the range's type, which is constructed from its Oid. A function must always ask for the
// same T.
template <typename T>
const T &cached_for(FunctionCallInfo fcinfo, const RangeType *range)
{
    struct Entry {
        Oid type;
        T value;
    };
    FmgrInfo *function = fcinfo->flinfo;
    const Oid type = RangeTypeGetOid(range);
    if (function->fn_extra == nullptr || static_cast<Entry *>(function->fn_extra)->type != type) [[unlikely]]
        function->fn_extra = new (MemoryContextAlloc(function->fn_mcxt, sizeof(Entry))) Entry{type, T(type)};
    return static_cast<Entry *>(function->fn_extra)->value;
}

} // namespace temporal
