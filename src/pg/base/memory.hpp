// Creates C++ objects in the server's memory contexts.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// Creates an object in the current memory context. It is never destroyed, only freed with the context.
template <typename T, typename... Arguments>
T *create(Arguments &&...arguments)
{
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= MAXIMUM_ALIGNOF);
    return new (palloc0(sizeof(T))) T(std::forward<Arguments>(arguments)...);
}

template <typename T>
std::span<T> create_array(size_t count)
{
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= MAXIMUM_ALIGNOF);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
    return {static_cast<T *>(palloc0(sizeof(T) * count)), count};
}

// Appends an item to a span. The caller must have allocated room beyond the span's end.
template <typename T>
T &append(std::span<T> &items, const T &item)
{
    items = {items.data(), items.size() + 1};
    return items.back() = item;
}

} // namespace temporal
