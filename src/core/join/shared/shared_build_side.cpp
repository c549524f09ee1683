#include "core/join/shared/shared_build_side.hpp"

namespace temporal::core {

SharedBuildSide::Size SharedBuildSide::Size::of(const BuildSide &piece)
{
    const RowSpan rows = piece.rows();
    Size size{rows.size(), rows.empty() ? 0 : piece.groups() - 1};
    for (size_t i = 0; piece.format().has_blob && i < rows.size(); i++)
        size.blob_bytes += rows[i].has_blob() ? rows[i].blob()->size : 0;
    return size;
}

SharedBuildSide::SharedBuildSide(const JoinSpec &spec, const Size &size)
    : format_(spec.inputs[build_side].format), keys_(spec.keys), has_search_index_(spec.searches), size_(size),
      sections_(GroupTable::slots_for(size.groups) * sizeof(GroupTable::Slot)),
      examples_(sections_ + groups() * sizeof(GroupIndex::Section)),
      rows_(examples_ + (keys_.equality != nullptr ? size.groups * example_format().size() : 0)),
      firsts_(rows_ + size.rows * format_.size()),
      entries_(firsts_ + (has_search_index_ ? size.rows * sizeof(Tick) : 0)),
      blobs_(entries_ + (has_search_index_ ? size.rows * sizeof(SearchKernel::Entry) : 0)),
      bytes_(blobs_ + size.blob_bytes)
{
}

RowSpan SharedBuildSide::examples() const
{
    return {block_ + examples_, keys_.equality != nullptr ? size_.groups : 0, example_format().size()};
}

void SharedBuildSide::lend_to(GroupTable &table) const
{
    table.borrow(array<GroupTable::Slot>(0, GroupTable::slots_for(size_.groups)), examples(),
                 static_cast<uint32_t>(size_.groups));
}

SearchKernel::Index SharedBuildSide::search_index() const
{
    assert(has_search_index_);
    return {array<Tick>(firsts_, size_.rows), array<SearchKernel::Entry>(entries_, size_.rows)};
}

void SharedBuildSide::clear(size_t process, size_t processes) const
{
    static_assert(no_group == 0);
    std::fill(block_ + examples_ * process / processes, block_ + examples_ * (process + 1) / processes,
              std::byte{});
}

void SharedBuildSide::add(Host &host, const BuildSide &piece, const Size &before) const
{
    const RowSpan from = piece.rows();
    if (from.empty())
        return;
    const RowSpan to = rows().subspan(before.rows, before.rows + from.size());
    std::byte *next_blob = block_ + blobs_ + before.blob_bytes;
    for (size_t i = 0; i < from.size(); i++) {
        assert(from[i].group != no_group);
        host.check_interrupts();
        copy_row(to[i], from[i], format_);
        to[i].group += before.groups;
        if (format_.has_blob && from[i].has_blob()) {
            std::memcpy(next_blob, from[i].blob(), from[i].blob()->size);
            to[i].set_blob(reinterpret_cast<const Blob *>(next_blob));
            next_blob += from[i].blob()->size;
        }
    }

    const std::span<GroupIndex::Section> own = sections().subspan(before.groups + 1, piece.groups() - 1);
    for (uint32_t i = 0; i < own.size(); i++) {
        const auto [begin, end] = piece.section(i + 1);
        own[i] = {static_cast<uint32_t>(before.rows + begin), static_cast<uint32_t>(before.rows + end)};
        if (keys_.equality != nullptr)
            copy_row(examples()[before.groups + i], to[begin], example_format());
    }
    if (has_search_index_)
        search_index().fill(host, rows(), own);

    GroupTable table(host, keys_);
    lend_to(table);
    table.merge(piece.table(), static_cast<uint32_t>(before.groups));
}

} // namespace temporal::core
