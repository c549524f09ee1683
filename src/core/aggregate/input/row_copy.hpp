// A RowCopy keeps one row beyond the life of the buffer that it came from.
#pragma once

#include "core/base/array.hpp"
#include "core/rows/row.hpp"

namespace temporal::core {

class RowCopy {
public:
    explicit RowCopy(Host &host) : bytes_(host) {}

    // The copy has so many more words than the format says. They are not initialised.
    Row &assign(const Row &row, const RowFormat &format, uint32_t more_words = 0)
    {
        const size_t size = format.size() + more_words * sizeof(uint64_t);
        const bool has_blob = format.has_blob && row.has_blob();
        bytes_.resize(size + (has_blob ? row.blob()->size : 0));
        copy_row(get(), row, format);
        if (has_blob) {
            std::memcpy(&bytes_[size], row.blob(), row.blob()->size);
            get().set_blob(reinterpret_cast<const Blob *>(&bytes_[size]));
        }
        return get();
    }

    Row &get() const { return *reinterpret_cast<Row *>(&bytes_[0]); }
    void release() { bytes_.release(); }

private:
    Array<std::byte> bytes_;
};

} // namespace temporal::core
