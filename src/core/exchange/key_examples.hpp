// An aggregate's pieces may end at a cut only if a row of their own group starts there. A cut is chosen where
// some row with that hash starts, so it is safe if all rows of the hash have the same key. Each worker compares
// its rows with one example of each hash that is cut, and then one of them compares the examples.
#pragma once

#include "core/exchange/bucket_file.hpp"
#include "core/rows/groups.hpp"

namespace temporal::core {

// KeyExamples keeps all its state in the space that it is given, which may be shared memory.
class KeyExamples {
public:
    KeyExamples(std::span<std::byte> space, RowFormat format, const Keys &keys)
        : space_(space), format_(format), keys_(keys)
    {
    }

    void clear() { end() = sizeof(uint64_t); }

    // Returns whether the row has the key of its hash's example. The first row of a hash becomes the example,
    // and is refused only if there is no room for it.
    bool admits(const Row &row);
    // Returns whether that holds for all rows of the file that have this hash.
    bool admits(const BucketFile &file, uint32_t hash);

    template <typename Visit>
    void for_each(Visit visit) const
    {
        for (size_t offset = sizeof(uint64_t); offset < end(); offset += format_.stored_size(row_at(offset)))
            visit(row_at(offset));
    }

private:
    // The space begins with this offset, and the examples follow.
    uint64_t &end() const { return *reinterpret_cast<uint64_t *>(space_.data()); }
    Row &row_at(size_t offset) const { return *reinterpret_cast<Row *>(&space_[offset]); }
    const Row *example_for(const Row &row);

    std::span<std::byte> space_;
    RowFormat format_;
    Keys keys_;
};

} // namespace temporal::core
