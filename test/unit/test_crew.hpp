// Takes the steps of an exchange for several workers, one worker after the other.
#pragma once

#include "core/base/random.hpp"
#include "core/exchange/dealer.hpp"
#include "core/exchange/key_examples.hpp"
#include "core/exchange/slicing.hpp"
#include "random_rows.hpp"

namespace temporal::core {

// Keys collide in pairs. Their hashes are scattered, or else are small integers around 0, as narrow keys have.
inline uint32_t hash_of_key(uint64_t key, bool scatters)
{
    return static_cast<uint32_t>(scatters ? scramble(key / 2 + 1) : key / 2 - 1);
}

// Gives the rows that one of the workers reads. Their ids are their places in the whole input.
class WorkerSource final : public RowSource {
public:
    WorkerSource(const std::vector<TestRow> &rows, size_t worker, size_t workers, bool scatters)
        : rows_(rows.begin(), rows.begin() + rows.size() * (worker + 1) / workers), scatters_(scatters)
    {
        source_.delivered = rows.size() * worker / workers;
    }

    bool read(RowBuffer &into, size_t limit) override
    {
        const size_t old_rows = into.size();
        const bool has_more = source_.read(into, limit);
        for (size_t i = old_rows; i < into.size(); i++)
            into[i].group = hash_of_key(into[i].words()[1], scatters_);
        return has_more;
    }

private:
    std::vector<TestRow> rows_;
    TestSource source_{rows_};
    bool scatters_;
};

class TestCrew {
public:
    TestCrew(Division division, size_t workers, size_t budget)
        : host(budget), division_(division), workers_(workers), sample_(host, 4096)
    {
    }

    // Deals the rows of one worker. A file on disk is then opened afresh, as another process would open it.
    void deal(size_t input, RowSource &source, RowFormat format, bool on_disk)
    {
        TempFile &shared = *host.create_file();
        BucketFile file(host, format, on_disk ? 0 : size_t{1} << 30);
        file.adopt(shared);
        core::deal(host, source, division_ != Division::whole_groups, file, sample_);
        file.finish();
        footprint_ += static_cast<double>(file.layout().row_bytes);
        if (on_disk) {
            file.move_to_disk();
            files_[input].emplace_back(host, format, 0).adopt(shared, file.layout());
        } else {
            files_[input].push_back(file);
        }
    }

    size_t usual_slices() const
    {
        return Slicing::wanted_slices(sample_.offered(), footprint_, host.budget(),
                                      buckets_per_chunk(host.budget(), files_[0][0].contents().format()),
                                      workers_);
    }

    // With keys, no hash is cut that two of them share.
    void slice(size_t wanted, const Keys &keys = {})
    {
        slicing.choose_boundaries(host, division_, sample_, wanted);
        for (size_t worker = 0; worker < workers_; worker++) {
            std::vector<Slicing::Contents> contents(slicing.size());
            for (size_t input = 0; input < max_inputs && !files_[input].empty(); input++)
                slicing.survey(files_[input][worker], input, contents);
            slicing.add(contents);
        }
        compare_keys(keys);
        slicing.assign(workers_);
    }

    // Calls visit(worker, part).
    template <typename Visit>
    void for_each_part(Visit visit) const
    {
        for (size_t worker = 0; worker < workers_; worker++)
            for (std::optional<Part> part; (part = slicing.next_part(worker, part));)
                visit(worker, *part);
    }

    PartReader reader(const Part &part, size_t input) const { return {files_[input], slicing, part, input}; }

    // Returns how many rows are in the buckets that a part needs. They are all sent or read, wanted or not.
    uint64_t rows_fetched(const Part &part, size_t input) const
    {
        uint64_t rows = 0;
        for (const BucketFile &file : files_[input])
            for (BucketCursor cursor(file, slicing.sieve(part, input)); cursor.peek(); cursor.advance())
                rows += cursor.peek()->rows;
        return rows;
    }

    TestHost host;
    Slicing slicing;

private:
    // The spaces are so small that some examples find no room.
    void compare_keys(const Keys &keys)
    {
        const RowFormat format = files_[0][0].contents().format();
        std::array<std::array<uint64_t, 64>, 2> spaces{};
        KeyExamples of_all(std::as_writable_bytes(std::span(spaces[0])), format, keys);
        of_all.clear();
        for (const BucketFile &file : files_[0]) {
            KeyExamples own(std::as_writable_bytes(std::span(spaces[1])), format, keys);
            own.clear();
            for (size_t slice = 0; slice < slicing.size(); slice++)
                if (const auto hash = slicing.hash_first_cut_at(slice); hash && !own.admits(file, *hash))
                    slicing.keep_whole(*hash);
            own.for_each([&](const Row &example) {
                if (!of_all.admits(example))
                    slicing.keep_whole(example.group);
            });
        }
    }

    Division division_;
    size_t workers_;
    PositionSample sample_;
    double footprint_ = 0;
    ByInput<std::vector<BucketFile>> files_;
};

} // namespace temporal::core
