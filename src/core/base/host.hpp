// The host gives the algorithms memory, temporary files and a chance to be cancelled.
//
// Any call to the host may leave by longjmp. Everything in core/ is therefore trivially destructible, and the
// host frees whatever is left when the operator ends.
#pragma once

#include <algorithm>
#include <cassert>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>

namespace temporal::core {

// Asks the processor to fetch memory that will soon be read. Without the asm statement, GCC would drop the call
// as having no effect.
inline void prefetch(const void *address)
{
    __builtin_prefetch(address);
    asm volatile("");
}

class TempFile {
public:
    virtual void write(uint64_t offset, const std::byte *data, size_t size) = 0;
    virtual void read(uint64_t offset, std::byte *data, size_t size) = 0;
    virtual void close() = 0;

protected:
    ~TempFile() = default;
};

// A Gauge tracks a quantity and its high-water mark.
struct Gauge {
    size_t now = 0;
    size_t peak = 0;

    void change(size_t from, size_t to)
    {
        assert(from <= now);
        now = now - from + to;
        peak = std::max(peak, now);
    }
};

class Host {
public:
    Gauge memory;
    Gauge disk;

    // Returns the bytes that the operator may hold in memory.
    size_t budget() const { return budget_; }
    // An operator that is running must not have its budget changed.
    void set_budget(size_t budget) { budget_ = budget; }

    // Works like realloc: it allocates if the block is null, and frees if the new size is 0. Blocks are aligned
    // to 8 bytes.
    void *resize(void *block, size_t old_size, size_t new_size)
    {
        assert((block == nullptr) == (old_size == 0));
        if (old_size == new_size)
            return block;
        void *resized = reallocate(block, new_size);
        memory.change(old_size, new_size);
        return resized;
    }

    template <typename T, typename... Arguments>
    T *create(Arguments &&...arguments)
    {
        static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= 8);
        return new (resize(nullptr, 0, sizeof(T))) T(std::forward<Arguments>(arguments)...);
    }

    void check_interrupts()
    {
        if (*interrupt_pending_) [[unlikely]]
            interrupt();
    }

    virtual TempFile *create_file() = 0;

protected:
    Host(size_t budget, const volatile sig_atomic_t *interrupt_pending)
        : budget_(budget), interrupt_pending_(interrupt_pending)
    {
    }
    ~Host() = default;

    virtual void *reallocate(void *block, size_t size) = 0;
    virtual void interrupt() = 0;

private:
    size_t budget_;
    const volatile sig_atomic_t *interrupt_pending_;
};

// Frees what the object holds, if there is one, and leaves none. No destructor would do that.
template <typename T>
void discard(std::optional<T> &object)
{
    if (object)
        object->release();
    object.reset();
}

} // namespace temporal::core
