// Array is a growable array in the host's memory. Unlike std::vector it has no destructor for a longjmp to
// skip.
#pragma once

#include "core/base/host.hpp"

namespace temporal::core {

template <typename T>
class Array {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= 8);

public:
    explicit Array(Host &host) : host_(&host) {}

    size_t size() const { return size_; }
    size_t capacity() const { return capacity_; }
    bool empty() const { return size_ == 0; }
    T *begin() const { return items_; }
    T *end() const { return items_ + size_; }
    T &back() const
    {
        assert(size_ > 0);
        return items_[size_ - 1];
    }
    T &operator[](size_t index) const
    {
        assert(index < size_);
        return items_[index];
    }

    // Makes an empty array stand for items that it does not own. It must then not grow.
    void borrow(T *items, size_t size)
    {
        assert(capacity_ == 0);
        items_ = items;
        size_ = size;
    }

    void reserve(size_t capacity)
    {
        if (capacity > capacity_)
            set_capacity(capacity);
    }

    // New items are not initialised.
    void resize(size_t size)
    {
        reserve(size);
        size_ = size;
    }

    void assign(size_t size, const T &value)
    {
        resize(size);
        std::fill_n(items_, size, value);
    }

    // Adds uninitialised items and returns the first.
    T *extend(size_t count)
    {
        if (size_ + count > capacity_) [[unlikely]]
            set_capacity(std::max(size_ + count, capacity_ + capacity_ / 2 + 8));
        size_ += count;
        return items_ + size_ - count;
    }

    void push_back(const T &item) { new (extend(1)) T(item); }
    void pop_back()
    {
        assert(size_ > 0);
        size_--;
    }
    void clear() { size_ = 0; }
    void shrink_to_fit() { set_capacity(size_); }

    void release()
    {
        clear();
        shrink_to_fit();
    }

private:
    void set_capacity(size_t capacity)
    {
        T *owned = capacity_ > 0 ? items_ : nullptr;
        // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
        items_ = static_cast<T *>(host_->resize(owned, capacity_ * sizeof(T), capacity * sizeof(T)));
        capacity_ = capacity;
    }

    Host *host_;
    T *items_ = nullptr;
    size_t size_ = 0;
    size_t capacity_ = 0;
};

// Turns the size of each of some consecutive ranges into its beginning, as a counting sort does.
inline void sizes_to_beginnings(const Array<uint32_t> &sizes)
{
    uint32_t total = 0;
    for (uint32_t &size : sizes)
        total += std::exchange(size, total);
}

} // namespace temporal::core
