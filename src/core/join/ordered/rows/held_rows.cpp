#include "core/join/ordered/rows/held_rows.hpp"

#include "core/spill/row_file.hpp"

namespace temporal::core {

void HeldRows::Entries::clear()
{
    bytes.clear();
    begin = 0;
}

void HeldRows::Entries::slide_down()
{
    if (begin == 0)
        return;
    std::memmove(bytes.begin(), data(), size());
    bytes.resize(size());
    begin = 0;
}

HeldRows::HeldRows(Host &host, RowFormat format, size_t room)
    : host_(host), format_(format), room_(room), front_{Array<std::byte>(host)},
      blocks_(host), back_{Array<std::byte>(host)}, fetched_{Array<std::byte>(host)}
{
}

void HeldRows::add(const Row &row, const Progress &progress)
{
    const size_t size = entry_size(row);
    const bool fits = blocks_.empty() && back_.empty() && make_room_in_front(size);
    if (!fits) {
        const size_t block_size = file_buffer_size(host_, 4);
        if (back_.bytes.size() + size > block_size)
            write_back();
        back_.bytes.reserve(std::max(block_size, size));
    }
    std::byte *place = (fits ? front_ : back_).bytes.extend(size);
    new (place) Progress(progress);
    copy_with_blob(place + sizeof(Progress), row, format_);
    count_++;
}

Row *HeldRows::last() const
{
    assert(format_.words == 0);
    const Entries &entries = blocks_.empty() && back_.empty() ? front_ : back_;
    return entries.empty() ? nullptr : &reinterpret_cast<Entry *>(entries.bytes.end())[-1].row;
}

bool HeldRows::make_room_in_front(size_t size)
{
    Array<std::byte> &bytes = front_.bytes;
    // Sliding must gain enough to pay for itself.
    if (bytes.size() + size > bytes.capacity() && front_.begin >= front_.size() / 4)
        front_.slide_down();
    const size_t needed = bytes.size() + size;
    if (needed <= bytes.capacity())
        return true;
    // Half of what is left stays for the other side.
    const size_t most = bytes.capacity() + (room_ - std::min(room_, host_.memory.now)) / 2;
    if (needed > most && !front_.empty())
        return false;
    bytes.reserve(std::max(needed, std::min(2 * needed + 1024, most)));
    return true;
}

bool HeldRows::move_to_front(Entries &entries)
{
    if (!entries.empty() && !make_room_in_front(entries.size()))
        return false;
    std::copy_n(entries.data(), entries.size(), front_.bytes.extend(entries.size()));
    entries.clear();
    return true;
}

// Makes a block of the back.
void HeldRows::write_back()
{
    if (!back_.empty()) {
        if (file_ == nullptr)
            file_ = host_.create_file();
        file_->write(file_size_, back_.data(), back_.size());
        blocks_.push_back({file_size_, back_.size()});
        file_size_ += back_.size();
        host_.disk.change(0, back_.size());
    }
    back_.clear();
}

HeldRows::Entries &HeldRows::fetch(size_t block)
{
    fetched_.clear();
    fetched_.bytes.resize(blocks_[block].size);
    file_->read(blocks_[block].offset, fetched_.data(), fetched_.size());
    return fetched_;
}

// Stores what is left of the block that was fetched. Returns the number that the next block now has.
size_t HeldRows::put_back(size_t block)
{
    if (fetched_.empty() || (block == 0 && move_to_front(fetched_))) {
        std::copy(blocks_.begin() + block + 1, blocks_.end(), blocks_.begin() + block);
        blocks_.pop_back();
        return block;
    }
    blocks_[block].size = fetched_.size();
    file_->write(blocks_[block].offset, fetched_.data(), fetched_.size());
    return block + 1;
}

void HeldRows::end_sift(bool was_whole)
{
    count_when_sifted_ = was_whole ? count_ : std::min(count_when_sifted_, count_);
    if (!blocks_.empty())
        return;
    if (!back_.empty())
        move_to_front(back_);
    if (file_ != nullptr) {
        std::exchange(file_, nullptr)->close();
        host_.disk.change(std::exchange(file_size_, 0), 0);
    }
}

} // namespace temporal::core
