// Divides the dealt rows of all workers into slices, and gives each slice to a worker. It takes three steps:
//
//     choose_boundaries()    one worker cuts a sample of all rows into even parts
//     survey()               each worker measures how its own buckets fall into those
//     assign()               one worker drops cuts that too many rows would cross, and shares the slices out
//
// A slice is small enough for the processor's cache, so their number depends on the rows and not on the
// workers. Only where many rows last across cuts are there as few slices as workers.
#pragma once

#include "core/exchange/bucket_file.hpp"
#include "core/exchange/division.hpp"
#include "core/spill/position_sample.hpp"

namespace temporal::core {

inline constexpr size_t max_inputs = 2;
template <typename T>
using ByInput = std::array<T, max_inputs>;

// A Part is the work that is done in one go. A slice of Division::pairs may have two: its own rows of the first
// input are in one, and those that last into it are in the other.
struct Part {
    size_t slice = 0;
    bool is_for_earlier_rows = false;
};

// A Slicing holds no pointers, so that it can lie in shared memory.
class Slicing {
public:
    static constexpr size_t max_slices = 256;
    static constexpr size_t cache_sized = 4 << 20; // This is the footprint that a slice should have.

    // The counts are estimates.
    struct Contents {
        ByInput<uint64_t> rows{};
        ByInput<uint64_t> earlier_rows{};        // These start in an earlier slice, and last into this one.
        ByInput<Tick> reach{min_tick, min_tick}; // No row that crosses the slice's end lasts longer.
    };

    // Returns how many slices to aim for. The footprint is that of all rows while they are worked on.
    static size_t wanted_slices(uint64_t rows, double footprint, size_t budget, size_t buckets_per_chunk,
                                size_t workers);

    void choose_boundaries(Host &host, Division division, const PositionSample &sample, size_t wanted);
    // Adds what the file has to the contents, of which there must be one for each slice.
    void survey(const BucketFile &file, size_t input, std::span<Contents> contents) const;
    void add(std::span<const Contents> contents);
    // Has assign() drop the cuts within this hash.
    void keep_whole(uint32_t hash);
    void assign(size_t workers);

    size_t size() const { return count_; }
    PositionRange range(size_t slice) const;
    // Returns the hash that the slice begins in, if it begins at the first cut within one.
    std::optional<uint32_t> hash_first_cut_at(size_t slice) const;
    // Returns the worker's first part, or the one that follows another.
    std::optional<Part> next_part(size_t worker, const std::optional<Part> &previous) const;
    Sieve sieve(const Part &part, size_t input) const;
    double expected_rows(const Part &part, size_t input) const;
    // Returns how long the first input's rows last that start before the slice and have the hash that it begins
    // in.
    Tick reach_into(size_t slice) const;
    Division division() const { return division_; }

private:
    struct Slice {
        Position begin;
        Contents contents{};
        size_t worker = 0;
        bool joins_previous = false; // The cut at its beginning is to be dropped.
    };

    bool begins_within_hash(size_t slice) const
    {
        return slice < count_ && slices_[slice].begin.time != no_start;
    }
    bool borrows(size_t input) const;
    size_t slice_at(TickOrdinal ordinal) const;
    Tick measure_reach(const BucketFile &file, size_t slice) const;
    uint64_t rows_of_others(size_t slice, size_t input) const;
    void mark_costly_cuts(size_t workers);
    void drop_marked_cuts();

    Division division_ = Division::whole_groups;
    size_t count_ = 0;
    std::array<Slice, max_slices> slices_;
};

// Reads the rows that one input has for a part, and clips or flags them as the division says.
class PartReader final : public RowSource {
public:
    PartReader(std::span<const BucketFile> files, const Slicing &slicing, const Part &part, size_t input)
        : reader_(files, slicing.sieve(part, input)), division_(slicing.division()),
          range_(slicing.range(part.slice))
    {
    }

    bool read(RowBuffer &into, size_t limit) override;

private:
    void clip(RowBuffer &rows, size_t from) const;

    BucketReader reader_;
    Division division_;
    PositionRange range_;
};

} // namespace temporal::core
