// Finds the group of each row in a hash table, and returns the groups once they are finished.
//
// When the memory is spent, the table takes no new keys. A row of any other group then goes to one of several
// files, by its hash, as a record:
//
//     | keys and other stored columns | inputs of the general states | native states |
//
// The native states are those of the row, or of a run of rows. After the groups in memory, each file is read as
// an input of its own, and may overflow in turn.
#pragma once

#include "core/spill/row_file.hpp"
#include "nodes/join/grouping/aggregates.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

class Groups {
public:
    // The stored expressions begin with the keys. Without keys there is one group, and nothing is stored.
    Groups(List *key_forms, List *stored, Aggregates &aggregates, ServerHost &host, ExprContext *scratch);

    const Columns &columns() const { return columns_; }
    size_t size() const { return table_.size() - 1; }
    bool is_full() const { return !files_.empty(); }

    // Returns whether add() may be given runs, for the input that the aggregates now have.
    bool takes_runs() const { return !is_full() || aggregates_.can_merge_rows(); }
    // Adds the input that the aggregates have for these rows. Only the first rows of runs have stored values,
    // and each of the others is in the group of the row before it.
    void add(Selection rows, Selection firsts, std::span<const Vector> stored);

    void set_memory(size_t memory);
    // Says that the groups so far get no more rows, and how much memory those in files may take.
    void finish(size_t memory);
    // Returns a finished group, which lasts until the next call. After no_group, rows may be added again.
    uint32 next();
    const core::Row &example(uint32 group) const { return table_.example(group); }

    // Drops all groups, and says how much memory the next ones may take.
    void reset(size_t memory);

    size_t peak_memory() const { return peak_memory_; }
    size_t take_peak_memory() { return std::exchange(peak_memory_, 0); }
    uint64 files_written() const { return files_written_; }

private:
    struct File {
        core::RowFile records;
        uint32 depth; // This counts the files that have held these records, this one included.
    };

    void check_memory();
    void write_records(Selection rows, std::span<const Vector> stored);
    void read_records(File &file);
    void set_files_aside();

    Aggregates &aggregates_;
    ServerHost &host_;
    MemoryContext scratch_;
    size_t key_count_;
    Columns columns_;
    KeyReader keys_;
    core::GroupTable table_;
    core::RowBuffer key_rows_;
    ByRow<uint32> hashes_;
    ByRow<uint32> group_of_; // A row that goes to a file has a number beyond those of the table.
    SelectionSpace overflowing_;

    Columns record_columns_;
    core::RowFormat record_format_;
    std::span<Vector> record_values_;
    std::span<VectorSpace> record_spaces_; // These are made when they are first needed.
    core::RowBuffer records_;
    core::Array<File> files_;
    core::Array<File> waiting_files_;
    uint32 depth_ = 0;

    size_t memory_ = 0;
    size_t peak_memory_ = 0;
    uint64 files_written_ = 0;
    uint32 next_group_ = core::no_group; // It is no_group unless the groups are finished.
};

} // namespace temporal::join
