// A stack that keeps its top in memory, and the rest in a temporary file.
#pragma once

#include "core/base/array.hpp"

namespace temporal::core {

template <typename T>
class SpillStack {
    static_assert(std::has_unique_object_representations_v<T>, "no padding may reach a file");

public:
    SpillStack(Host &host, size_t memory) : host_(host), portion_(memory / sizeof(T) / 2 + 1), top_(host) {}

    const T &back() const { return top_.back(); }

    void push_back(const T &item)
    {
        if (top_.size() == 2 * portion_) {
            if (file_ == nullptr)
                file_ = host_.create_file();
            file_->write(written_, reinterpret_cast<std::byte *>(top_.begin()), portion_ * sizeof(T));
            set_written(written_ + portion_ * sizeof(T));
            std::copy_n(top_.begin() + portion_, portion_, top_.begin());
            top_.resize(portion_);
        }
        top_.push_back(item);
    }

    void pop_back()
    {
        top_.pop_back();
        if (top_.empty() && written_ > 0) {
            set_written(written_ - portion_ * sizeof(T));
            file_->read(written_, reinterpret_cast<std::byte *>(top_.extend(portion_)), portion_ * sizeof(T));
        }
    }

private:
    void set_written(uint64_t bytes) { host_.disk.change(std::exchange(written_, bytes), bytes); }

    Host &host_;
    size_t portion_; // so many items go to the file at a time
    Array<T> top_;
    TempFile *file_ = nullptr;
    uint64_t written_ = 0;
};

} // namespace temporal::core
