// What this backend has worked out about tables, kept from one query to the next in bounded memory.
//
// An entry is found by a list of nodes that holds everything it depends on, the state of its table's statistics
// included. So nothing is ever invalidated: an entry that is out of date is no longer asked for, and ages out.
#pragma once

#include "pg/base/expressions.hpp"
#include "pg/base/host.hpp"

namespace temporal::statistics_cache {

// Frees the entries that were used longest ago, if there are too many. No other call frees one, so pointers
// hold until the next of these, or until code that may plan a query runs.
void trim();

// A number as part of a key.
Node *key_part(uint64 number);

namespace detail {

struct Entry;

Entry *find(List *key);
// Until it is published, an entry lives in the caller's memory, and goes with it after an error.
Entry *prepare(List *key);
void publish(Entry *entry, const void *value);
ServerHost &host_of(Entry *entry);
const void *value_of(const Entry *entry);

} // namespace detail

// The value for a key, from build(host) the first time. It may be null. It is built in the host's memory; what
// is allocated in the current context meanwhile is freed.
template <typename T, typename Build>
const T *get(const char *kind, List *key, Build build)
{
    key = lcons(makeString(const_cast<char *>(kind)), list_copy(key));
    detail::Entry *entry = detail::find(key);
    if (entry == nullptr) {
        entry = detail::prepare(key);
        MemoryContext scratch =
            AllocSetContextCreate(CurrentMemoryContext, "temporal_ext estimate", ALLOCSET_DEFAULT_SIZES);
        MemoryContext caller = MemoryContextSwitchTo(scratch);
        const T *value = build(detail::host_of(entry));
        MemoryContextSwitchTo(caller);
        detail::publish(entry, value);
        MemoryContextDelete(scratch);
    }
    return static_cast<const T *>(detail::value_of(entry));
}

} // namespace temporal::statistics_cache
