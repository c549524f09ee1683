// The core's surroundings, without a server.
#pragma once

#include <cstdlib>
#include <deque>
#include <unordered_set>
#include <vector>

#include <gtest/gtest.h>

#include "core/join/ordered/spec.hpp"

namespace temporal::core {

class TestHost final : public Host {
public:
    struct Cancelled {};

    explicit TestHost(size_t budget = size_t{1} << 30) : Host(budget, &cancel) {}
    TestHost(const TestHost &) = delete;
    TestHost &operator=(const TestHost &) = delete;
    ~TestHost()
    {
        for (void *block : blocks_)
            std::free(block);
    }

    TempFile *create_file() override { return &files_.emplace_back(); }

    volatile sig_atomic_t cancel = 0;

private:
    struct File final : TempFile {
        void write(uint64_t offset, const std::byte *data, size_t size) override
        {
            ASSERT_LE(offset, bytes.size());
            bytes.resize(std::max(bytes.size(), offset + size));
            std::memcpy(bytes.data() + offset, data, size);
        }
        void read(uint64_t offset, std::byte *data, size_t size) override
        {
            ASSERT_LE(offset + size, bytes.size());
            std::memcpy(data, &bytes[offset], size);
        }
        void close() override { bytes = {}; }

        std::vector<std::byte> bytes;
    };

    void *reallocate(void *block, size_t size) override
    {
        blocks_.erase(block);
        if (size == 0) {
            std::free(block);
            return nullptr;
        }
        return *blocks_.insert(std::realloc(block, size)).first;
    }

    void interrupt() override { throw Cancelled{}; }

    std::unordered_set<void *> blocks_;
    std::deque<File> files_;
};

// A row as the tests write it. Stored, its words are a blob that repeats its id, its key and its id.
struct TestRow {
    Period period;
    uint64_t key = 0;
    bool inert = false;
};

inline constexpr uint32_t test_words = 3;

inline TestRow from_to(Tick first, Tick end, uint64_t key = 0)
{
    return {{before(first), before(end)}, key};
}

inline uint64_t id_of(const Row &row)
{
    if (row.words()[0] != 0) {
        EXPECT_EQ(row.words()[2], reinterpret_cast<const uint64_t *>(row.blob())[1]);
    }
    return row.words()[2];
}

class TestSource final : public RowSource {
public:
    explicit TestSource(const std::vector<TestRow> &rows) : rows_(rows) {}

    bool read(RowBuffer &into, size_t limit) override
    {
        for (; delivered < rows_.size() && !into.is_full(limit); delivered++) {
            const TestRow &given = rows_[delivered];
            Row &row = into.add();
            row.flags = given.inert ? Row::inert : 0;
            row.set_period(given.period);
            // Keys collide in pairs.
            row.group = given.inert ? no_group : least_hash + given.key / 2;
            row.words()[0] = 0;
            if (into.format().has_blob && delivered % 11 < 7) {
                Blob *blob = into.add_blob(delivered % 97 == 96 ? 1024 : 16);
                reinterpret_cast<uint64_t *>(blob)[1] = delivered;
                row.set_blob(blob);
            }
            row.words()[1] = given.key;
            row.words()[2] = delivered;
        }
        return delivered < rows_.size();
    }

    size_t delivered = 0;
    uint32_t least_hash = only_group;

private:
    const std::vector<TestRow> &rows_;
};

// Rows that all have the first key are joined and grouped without keys.
inline bool has_keys(const std::vector<TestRow> &rows)
{
    return std::any_of(rows.begin(), rows.end(), [](const TestRow &row) { return row.key != 0; });
}

struct TestKeyOrder final : KeyOrder {
    bool precedes(const Row &probe, const Row &build) override { return probe.words()[1] < build.words()[1]; }
};

inline Keys test_keys(bool any)
{
    static struct SameKey final : KeyEquality {
        bool equal(const Row &a, const Row &b) override { return a.words()[1] == b.words()[1]; }
    } equality;
    return any ? Keys{true, &equality, 2} : Keys{};
}

} // namespace temporal::core
