#include "core/join/nearest/file_index.hpp"

namespace temporal::core {

namespace {

constexpr uint64_t no_page = UINT64_MAX;
// A larger cache would only push the probes out of the processor's.
constexpr size_t largest_cache = 32 << 20;

} // namespace

CachedFile::CachedFile(Host &host, RowFormat format, size_t cache_size)
    : file_(host, format, file_buffer_size(host, 8)),
      page_bits_(std::clamp(static_cast<int>(std::bit_width(cache_size)) - 5, 8, 14)),
      slots_(std::bit_floor(std::max<size_t>(2, std::min(cache_size, largest_cache) >> page_bits_))),
      pages_(host), cache_(host)
{
}

void CachedFile::load(uint64_t page, size_t slot)
{
    file_.host().check_interrupts();
    if (pages_.empty()) {
        cache_.resize(slots_ << page_bits_);
        pages_.assign(slots_, no_page);
    }
    const uint64_t offset = page << page_bits_;
    file_.read(offset, &cache_[slot << page_bits_], std::min(uint64_t{1} << page_bits_, file_.size() - offset));
    pages_[slot] = page;
}

void CachedFile::read(uint64_t offset, void *to, size_t size)
{
    const size_t page_size = size_t{1} << page_bits_;
    for (size_t done = 0, part = 0; done < size; done += part) {
        part = std::min<size_t>(size - done, page_size - (offset + done) % page_size);
        std::memcpy(static_cast<std::byte *>(to) + done, bytes_at(offset + done), part);
    }
}

void CachedFile::release_cache()
{
    pages_.release();
    cache_.release();
}

FileIndex::FileIndex(Host &host, SortedRuns &runs, RowFormat format, const Keys &keys, size_t room)
    : keys_(keys), rows_(host, format, room / 8), slots_(host, {}, room / 8),
      groups_(host, {}, room / 32), copies_{Copy{Array<std::byte>(host)}, Copy{Array<std::byte>(host)}},
      kept_(host)
{
    ReachWriter writer;
    Tick greatest = min_tick;
    uint64_t count = 0;
    std::optional<uint32_t> hash;
    const auto end_group = [&] {
        groups_.append(Group{*hash, count});
        group_count_++;
        greatest = min_tick;
    };
    for (; runs.peek() != nullptr; runs.advance()) {
        host.check_interrupts();
        const Row &row = *runs.peek();
        if (row.is(Row::inert))
            continue;
        if (hash && row.group != *hash)
            end_group();
        hash = row.group;
        count++;
        rows_.file().add(row);
        slots_.append(Slot{row.first, {row.last, greatest}, rows_.file().size(), row.is(Row::inexact)});
        greatest = std::max(greatest, row.last);
        writer.add(row.last, [&](int level, Tick tick) {
            if (levels_[level] == nullptr)
                levels_[level] = host.create<CachedFile>(host, RowFormat{}, room / 16 >> level);
            levels_[level]->append(tick);
        });
    }
    if (hash)
        end_group();
    const size_t widest = rows_.file().widest_row();
    kept_.reserve(std::clamp(room / 16, widest, JoinResults::capacity * widest));
}

void FileIndex::locate(RowSpan probes, std::span<const Tick> ticks, std::span<Place> places)
{
    for (size_t i = 0; i < probes.size(); i++) {
        places[i] = {};
        if (probes[i].is(Row::inert))
            continue;
        const uint32_t hash = probes[i].group;
        last_group_ = search_from(last_group_, 0, group_count_,
                                  [&](uint64_t group) { return groups_.item<Group>(group).hash < hash; });
        if (last_group_ == group_count_ || groups_.item<Group>(last_group_).hash != hash)
            continue;
        const uint64_t begin = last_group_ > 0 ? groups_.item<Group>(last_group_ - 1).end : 0;
        const uint64_t end = groups_.item<Group>(last_group_).end;
        last_row_ = search_from(last_row_, begin, end, [&](uint64_t row) { return first(row) <= ticks[i]; });
        places[i] = {begin, end, last_row_};
    }
}

// Appends a row to the bytes. It leads to its blob, which follows it as it did in the file.
const Row *FileIndex::fetch(uint64_t number, Array<std::byte> &into)
{
    const uint64_t begin = number > 0 ? slots_.item<Slot>(number - 1).row_end : 0;
    const size_t size = slots_.item<Slot>(number).row_end - begin;
    std::byte *copy = into.extend(size);
    rows_.read(begin, copy, size);
    return reinterpret_cast<const Row *>(copy);
}

const Row &FileIndex::row(uint64_t number, int copy)
{
    Array<std::byte> &bytes = copies_[copy].bytes;
    if (std::exchange(copies_[copy].number, number) != number) {
        bytes.clear();
        fetch(number, bytes);
    }
    return *reinterpret_cast<const Row *>(bytes.begin());
}

template <typename Visit>
void FileIndex::for_each_file(Visit visit)
{
    for (CachedFile *file : {&rows_, &slots_, &groups_})
        visit(*file);
    for (CachedFile *file : levels_)
        if (file != nullptr)
            visit(*file);
}

void FileIndex::release_caches()
{
    for_each_file([](CachedFile &file) { file.release_cache(); });
}

void FileIndex::release()
{
    release_caches();
    for_each_file([](CachedFile &file) { file.file().release(); });
    for (CachedFile *level : levels_)
        if (level != nullptr)
            rows_.file().host().resize(level, sizeof(CachedFile), 0);
    for (Copy &copy : copies_)
        copy.bytes.release();
    kept_.release();
}

} // namespace temporal::core
