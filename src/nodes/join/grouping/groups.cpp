#include "nodes/join/grouping/groups.hpp"

namespace temporal::join {

using core::Accumulator;
using core::no_group;
using core::Row;

Groups::Groups(List *key_forms, List *stored, Aggregates &aggregates, ServerHost &host, ExprContext *scratch)
    : aggregates_(aggregates), host_(host), scratch_(scratch->ecxt_per_tuple_memory),
      key_count_(list_length(key_forms)), columns_(stored), keys_(key_forms, stored, columns_, true, scratch),
      table_(host, keys_.describe_lasting(columns_)), key_rows_(host, columns_.format()),
      record_columns_(list_concat_copy(stored, aggregates.general_inputs())),
      record_format_(record_columns_.format()),
      record_values_(create_array<Vector>(list_length(stored) + list_length(aggregates.general_inputs()))),
      records_(host, {}), files_(host), waiting_files_(host)
{
    assert(key_forms != NIL || stored == NIL);
    record_format_.words += aggregates.width() * sizeof(Accumulator) / sizeof(uint64);
    records_ = {host, record_format_};
}

void Groups::add(Selection rows, Selection firsts, std::span<const Vector> stored)
{
    assert(next_group_ == no_group);
    if (key_count_ == 0) {
        aggregates_.add(nullptr, table_.size());
        peak_memory_ = std::max(peak_memory_, host_.memory.now);
        return;
    }
    const core::RowSpan key_rows = columns_.store_anew(key_rows_, stored, firsts, scratch_);
    keys_.hash(key_rows, stored.first(key_count_), firsts);
    for (size_t i = 0; is_full() && i < firsts.size(); i++)
        hashes_[firsts[i]] = key_rows[i].group;
    is_full() ? table_.look_up(key_rows) : table_.number(key_rows);

    const uint32 in_table = table_.size();
    uint32 groups = in_table;
    for (size_t i = 0; i < firsts.size(); i++)
        group_of_[firsts[i]] = key_rows[i].group != no_group ? key_rows[i].group : groups++;
    if (firsts.size() < rows.size()) {
        size_t next_first = 0;
        uint32 group = no_group;
        for_each_place(rows, [&](size_t i) {
            const bool is_first = next_first < firsts.size() && firsts[next_first] == i;
            next_first += is_first;
            group = group_of_[i] = is_first ? group_of_[i] : group;
        });
    }

    aggregates_.resize(groups);
    aggregates_.add(group_of_.data(), in_table);
    if (groups > in_table) {
        write_records(overflowing_.select(firsts, [&](size_t i) { return group_of_[i] >= in_table; }), stored);
        aggregates_.resize(in_table);
    }
    check_memory();
}

// The arrays of the table and of the states grow by steps, for which room must be left.
void Groups::check_memory()
{
    const size_t used = host_.memory.now + aggregates_.general_memory();
    peak_memory_ = std::max(peak_memory_, used);
    // With less memory than this, so few groups of a file fit that creating more files takes most of the time.
    const size_t least_memory = depth_ > 0 ? 128 << 10 : 0;
    if (is_full() || used <= std::max(memory_ / 2, least_memory) || size() == 0)
        return;
    constexpr size_t usual_buffer = 8 << 10;
    const size_t count = std::clamp<size_t>(memory_ / 4 / usual_buffer, 4, 32);
    const size_t buffer_size = std::clamp<size_t>(memory_ / 4 / count, 512, 64 << 10);
    for (size_t i = 0; i < count; i++)
        files_.push_back({{host_, record_format_, buffer_size}, depth_ + 1});
}

void Groups::write_records(Selection rows, std::span<const Vector> stored)
{
    std::ranges::copy(stored, record_values_.begin());
    aggregates_.get_general_inputs(rows, record_values_.subspan(stored.size()));
    const core::RowSpan records = record_columns_.store_anew(records_, record_values_, rows, scratch_);
    for (size_t i = 0; i < rows.size(); i++) {
        Row &record = records[i];
        std::ranges::copy(aggregates_.states_of(group_of_[rows[i]]),
                          reinterpret_cast<Accumulator *>(record.words() + record_columns_.format().words));
        files_[core::draw(uint64{depth_} << 32 | hashes_[rows[i]], files_.size())].records.add(record);
    }
}

void Groups::read_records(File &file)
{
    if (record_spaces_.empty())
        record_spaces_ = create_array<VectorSpace>(record_values_.size());
    const size_t stored = record_values_.size() - list_length(aggregates_.general_inputs());
    const auto values = create_array<Vector>(record_values_.size());
    depth_ = file.depth;
    const size_t buffer_size = std::clamp<size_t>(memory_ / 16, 512, 64 << 10);
    core::RowBuffer chunk(host_, record_format_);
    core::RowReader reader(file.records, buffer_size);
    for (bool has_more = true; has_more; chunk.clear()) {
        has_more = reader.read(chunk, std::min(buffer_size, (vector_size - 1) * chunk.row_cost()));
        const Selection rows = first_rows(chunk.size());
        ByRow<const Row *> records; // NOLINT: filled as far as it is read
        Partials partials;          // NOLINT: likewise
        for (const size_t i : rows) {
            records[i] = &chunk[i];
            partials[i] =
                reinterpret_cast<const Accumulator *>(chunk[i].words() + record_columns_.format().words);
        }
        for (size_t i = 0; i < values.size(); i++)
            values[i] = record_columns_[i].gather(records.data(), rows, record_spaces_[i]);
        aggregates_.take_partials(rows, partials, values.subspan(stored));
        add(rows, rows, values.first(stored));
    }
    pfree(values.data());
    reader.release();
    chunk.release();
    file.records.release();
}

void Groups::set_memory(size_t memory)
{
    memory_ = memory;
    aggregates_.set_memory(memory);
}

void Groups::finish(size_t memory)
{
    set_memory(memory);
    next_group_ = core::only_group;
    set_files_aside();
}

void Groups::set_files_aside()
{
    for (File &file : files_) {
        if (file.records.rows() == 0)
            continue;
        file.records.flush();
        waiting_files_.push_back(file);
        files_written_++;
    }
    files_.clear();
}

uint32 Groups::next()
{
    while (next_group_ == table_.size()) {
        CHECK_FOR_INTERRUPTS();
        next_group_ = no_group;
        depth_ = 0;
        table_.clear();
        aggregates_.clear();
        // Arrays that have grown near the limit would keep the next groups out, once a file is being read too.
        if (host_.memory.now > memory_ / 4) {
            table_.release();
            aggregates_.release();
        }
        if (waiting_files_.empty())
            break;
        File file = waiting_files_.back();
        waiting_files_.pop_back();
        read_records(file);
        finish(memory_);
    }
    return next_group_ == no_group ? no_group : next_group_++;
}

void Groups::reset(size_t memory)
{
    aggregates_.clear();
    aggregates_.release();
    table_.release();
    for (core::RowBuffer *buffer : {&key_rows_, &records_})
        buffer->release();
    files_.release();
    waiting_files_.release();
    host_.reset();
    aggregates_.resize(table_.size());
    set_memory(memory);
    depth_ = 0;
    next_group_ = no_group;
}

} // namespace temporal::join
