#include "core/join/nearest/key_parts.hpp"

#include <array>
#include <cmath>

#include "core/base/random.hpp"

namespace temporal::core {

namespace {

size_t part_of(const Row &row, size_t parts)
{
    return row.is(Row::inert) ? 0 : draw(row.group, parts);
}

} // namespace

size_t KeyParts::count_for(const RowBuffer &first_rows, double expected_rows, size_t room)
{
    assert(!first_rows.empty());
    // Smaller parts than the room allows are quicker to search, and reuse memory that the system has cleared.
    constexpr size_t best_footprint = 8 << 20;
    const auto seen = static_cast<double>(first_rows.size());
    const double footprint = static_cast<double>(first_rows.footprint()) * std::max(expected_rows / seen, 4.0);
    const double wanted = std::ceil(footprint / static_cast<double>(std::min(room / 4, best_footprint)));
    auto count = static_cast<size_t>(std::min<double>(wanted, most_parts));
    while (count > 1 && file_buffer_size(first_rows.host(), count) < least_buffer)
        count--;

    std::array<double, most_parts> rows{};
    for (size_t i = 0; i < first_rows.size(); i++)
        rows[part_of(first_rows[i], count)]++;
    double fitting = 0;
    for (const double in_part : rows)
        fitting += footprint * in_part / seen < static_cast<double>(room) ? in_part : 0;
    return 2 * fitting > seen ? count : 0;
}

KeyParts::KeyParts(size_t count, RowBuffer &rows, RowSource &rest, size_t chunk) : files_(rows.host())
{
    Host &host = rows.host();
    files_.reserve(count);
    for (size_t part = 0; part < count; part++)
        files_.push_back({host, rows.format(), file_buffer_size(host, count)});
    const auto deal = [&] {
        for (size_t i = 0; i < rows.size(); i++) {
            host.check_interrupts();
            files_[part_of(rows[i], count)].add(rows[i]);
        }
        rows.clear();
    };
    deal();
    rows.release();
    for (bool has_more = true; has_more; deal())
        has_more = rest.read(rows, chunk);
    rows.release();
    for (RowFile &file : files_)
        file.flush();
}

uint64_t KeyParts::select(size_t begin, size_t end)
{
    assert(begin < end && end <= size());
    discard(reader_);
    next_ = begin;
    end_ = end;
    uint64_t rows = 0;
    for (size_t part = begin; part < end; part++)
        rows += files_[part].rows();
    return rows;
}

bool KeyParts::read(RowBuffer &into, size_t limit)
{
    for (; next_ < end_; next_++) {
        if (!reader_)
            reader_.emplace(files_[next_], file_buffer_size(into.host(), 4));
        if (reader_->read(into, limit))
            return true;
        discard(reader_);
    }
    return false;
}

void KeyParts::release()
{
    discard(reader_);
    for (RowFile &file : files_)
        file.release();
    files_.release();
}

} // namespace temporal::core
