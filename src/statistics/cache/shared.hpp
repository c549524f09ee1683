// A store of bytes in shared memory, through which a new session gets the samples that other sessions drew.
//
// The store exists only if the library is in shared_preload_libraries. It knows nothing of rights, so a caller
// must check them before it asks.
#pragma once

#include "pg/base/memory.hpp"

namespace temporal::shared_store {

using Bytes = std::span<const std::byte>;

// Asks the server for the memory. This may be called only while shared_preload_libraries are loaded.
void request();
bool exists();

// Returns a copy of the value in the current memory context, or no bytes if the store lacks the key.
Bytes find(const char *key);
// Stores a value, over the oldest ones if the store is full.
void add(const char *key, Bytes value);

} // namespace temporal::shared_store
