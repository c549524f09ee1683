// This cache keeps what the backend has worked out about tables from one query to the next, in bounded memory.
//
// An entry is found by a list of nodes that holds everything it depends on, the version of its table included.
// So nothing is ever invalidated: an entry that is out of date is no longer asked for, and ages out.
#pragma once

#include "pg/base/expressions.hpp"
#include "pg/base/host.hpp"
#include "statistics/cache/shared.hpp"

namespace temporal::statistics_cache {

// Scopes are in order of width.
enum class Scope : uint8 {
    // The value depends on a query's constants. Such values have a small part of the cache to themselves, so
    // that a stream of different constants evicts no sample.
    constants,
    session,
    server, // Other sessions may have the value too.
};

struct Key {
    const char *kind;
    List *nodes;
    Scope scope;
};

// Frees the entries that were used longest ago, if there are too many. No other call frees one, so pointers
// hold until the next of these, or until code that may plan a query runs.
void trim();
// Returns a number that changes whenever an entry is freed.
uint64 generation();

// Returns a node that stands for a number in a key.
Node *key_part(uint64 number);

// A type whose values can have the scope of the server specializes this, with the functions
//
//     static shared_store::Bytes flatten(const T &value);
//     static const T *restore(ServerHost &host, shared_store::Bytes bytes);
template <typename T>
struct Flat {
};

namespace detail {

struct Entry;

Entry *find(const Key &key);
// Until it is published, an entry lives in the caller's memory, and goes with it after an error.
Entry *prepare(const Key &key);
void publish(Entry *entry, const void *value);
ServerHost &host_of(Entry *entry);
const void *value_of(const Entry *entry);

// Returns the key of an entry in the shared store, or null if the entry has no place there.
const char *shared_key_of(const Entry *entry);
// Tells whether a value that is built now can hold only committed rows.
bool sees_only_committed_rows();
void mark_uncommitted(Entry *entry);

template <typename T, typename Build>
const T *fetch_or_build(Entry *entry, Build build)
{
    if constexpr (requires { &Flat<T>::flatten; }) {
        if (const char *key = shared_key_of(entry)) {
            if (const shared_store::Bytes bytes = shared_store::find(key); !bytes.empty())
                return Flat<T>::restore(host_of(entry), bytes);
            const T *value = build(host_of(entry));
            if (!sees_only_committed_rows())
                mark_uncommitted(entry);
            else if (value != nullptr)
                shared_store::add(key, Flat<T>::flatten(*value));
            return value;
        }
    }
    return build(host_of(entry));
}

} // namespace detail

// Returns the value for a key, which may be null. If no cache has it, build(host) makes it in the host's
// memory; what is allocated in the current context meanwhile is freed.
template <typename T, typename Build>
const T *get(const Key &key, Build build)
{
    detail::Entry *entry = detail::find(key);
    if (entry == nullptr) {
        CHECK_FOR_INTERRUPTS();
        entry = detail::prepare(key);
        MemoryContext scratch =
            AllocSetContextCreate(CurrentMemoryContext, "temporal_ext estimate", ALLOCSET_DEFAULT_SIZES);
        MemoryContext caller = MemoryContextSwitchTo(scratch);
        const T *value = detail::fetch_or_build<T>(entry, build);
        MemoryContextSwitchTo(caller);
        detail::publish(entry, value);
        MemoryContextDelete(scratch);
    }
    return static_cast<const T *>(detail::value_of(entry));
}

} // namespace temporal::statistics_cache
