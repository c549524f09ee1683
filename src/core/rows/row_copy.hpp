// A RowCopy keeps one row beyond the life of the buffer that it came from.
#pragma once

#include "core/base/array.hpp"
#include "core/rows/row.hpp"

namespace temporal::core {

// Writes the row to this place, and its blob so many spare bytes behind it. The two can then move together.
inline Row &copy_with_blob(std::byte *place, const Row &row, const RowFormat &format, size_t spare = 0)
{
    Row &copy = *reinterpret_cast<Row *>(place);
    copy_row(copy, row, format);
    if (format.has_blob && row.has_blob())
        copy.set_blob(
            static_cast<Blob *>(std::memcpy(place + format.size() + spare, row.blob(), row.blob()->size)));
    return copy;
}

class RowCopy {
public:
    explicit RowCopy(Host &host) : bytes_(host) {}

    // The copy has so many more words than the format says. They are not initialised.
    Row &assign(const Row &row, const RowFormat &format, uint32_t more_words = 0)
    {
        const size_t spare = more_words * sizeof(uint64_t);
        bytes_.resize(format.stored_size(row) + spare);
        return copy_with_blob(bytes_.begin(), row, format, spare);
    }

    Row &get() const { return *reinterpret_cast<Row *>(&bytes_[0]); }
    void release() { bytes_.release(); }

private:
    Array<std::byte> bytes_;
};

} // namespace temporal::core
