// A build side in one block of memory, which several processes fill and then all read. It holds no addresses,
// so each may have the block at another place.
//
// Every process first makes a BuildSide of its own, a piece, from some whole groups. The pieces are then laid
// end to end, and only the table of groups is mixed:
//
//     | slots | sections | examples | rows of piece 0 | rows of piece 1 | ... | the search's index | blobs |
#pragma once

#include "core/join/algorithms/search.hpp"

namespace temporal::core {

class SharedBuildSide {
public:
    struct Size {
        uint64_t rows = 0;
        uint64_t groups = 0;
        uint64_t blob_bytes = 0;

        static Size of(const BuildSide &piece);
        Size operator+(const Size &other) const
        {
            return {rows + other.rows, groups + other.groups, blob_bytes + other.blob_bytes};
        }
    };

    // The size is that of all pieces together. The object may be used only once it has been given its block.
    SharedBuildSide(const JoinSpec &spec, const Size &size);
    size_t bytes() const { return bytes_; }
    void set_block(std::byte *block) { block_ = block; }

    // All processes must have cleared their fraction of the table before any adds its piece.
    void clear(size_t process, size_t processes) const;
    // `before` is the size of the pieces that go before this one.
    void add(Host &host, const BuildSide &piece, const Size &before) const;

    RowSpan rows() const { return {block_ + rows_, size_.rows, format_.size()}; }
    std::span<GroupIndex::Section> sections() const { return array<GroupIndex::Section>(sections_, groups()); }
    void lend_to(GroupTable &table) const;
    SearchKernel::Index search_index() const;

private:
    template <typename T>
    std::span<T> array(size_t offset, size_t count) const
    {
        return {reinterpret_cast<T *>(block_ + offset), count};
    }
    // Counts no_group too. A join without keys has its only group even if it has no rows.
    size_t groups() const { return std::max<size_t>(size_.groups, only_group) + 1; }
    RowFormat example_format() const { return {keys_.words, keys_.in_blob}; }
    RowSpan examples() const;

    RowFormat format_;
    Keys keys_;
    bool has_search_index_;
    Size size_;
    std::byte *block_ = nullptr;
    // These are offsets in the block, which begins with the slots.
    size_t sections_;
    size_t examples_;
    size_t rows_;
    size_t firsts_;
    size_t entries_;
    size_t blobs_;
    size_t bytes_;
};

} // namespace temporal::core
