// Sorting, dealing and sampling rows.
#include <set>
#include <span>

#include "core/rows/row_sort.hpp"
#include "core/spill/position_sample.hpp"
#include "random_rows.hpp"

namespace temporal::core {
namespace {

TEST(RowSort, IsAStableSortByGroupAndStart)
{
    for (uint64_t seed = 0; seed < 45; seed++) {
        std::mt19937_64 random(seed);
        const Shape shape = random_shape(random);
        const std::vector<TestRow> given =
            random_rows(random, shape, std::array{2, 30, 700, 20000, 70000}[seed % 5]);
        TestHost host;
        RowBuffer rows(host, {test_words, false});
        TestSource(given).read(rows, SIZE_MAX);
        std::vector<std::pair<Position, uint64_t>> expected;
        for (size_t i = 0; i < rows.size(); i++) {
            rows[i].group *= seed % 3 == 0 ? 0x9E3779B9 : 1;
            expected.emplace_back(rows[i].position(), i);
        }
        std::stable_sort(expected.begin(), expected.end(), [](const auto &a, const auto &b) {
            return a.first.group != b.first.group ? a.first.group < b.first.group : a.first.time < b.first.time;
        });

        sort_rows(host, rows.rows(), rows.format());
        for (size_t i = 0; i < rows.size(); i++)
            ASSERT_EQ(id_of(rows[i]), expected[i].second) << "seed " << seed;
    }
}

TEST(RowDeal, LeavesOnlyUnsettledRowsOutOfOrder)
{
    for (uint64_t seed = 0; seed < 60; seed++) {
        std::mt19937_64 random(seed);
        const std::vector<TestRow> given =
            random_rows(random, random_shape(random), std::array{1, 40, 5000}[seed % 3]);
        TestHost host;
        RowBuffer rows(host, {test_words, false});
        RowBuffer bucketed(host, rows.format());
        TestSource(given).read(rows, SIZE_MAX);
        bucket_rows(host, rows.rows(), bucketed.add(rows.size()), rows.format());

        std::set<uint64_t> ids;
        Position settled{0, no_start};
        Position greatest = settled;
        for (size_t i = 0, in_bucket = 1; i < bucketed.size(); i++, in_bucket++) {
            ids.insert(id_of(bucketed[i]));
            ASSERT_TRUE(bucketed[i].period() == given[id_of(bucketed[i])].period);
            ASSERT_FALSE(bucketed[i].position() < settled) << "seed " << seed;
            ASSERT_LE(in_bucket, 8 * given.size() / buckets_for(given.size()));
            greatest = std::max(greatest, bucketed[i].position());
            if (!bucketed[i].is(Row::bucket_goes_on)) {
                settled = greatest;
                in_bucket = 0;
            }
        }
        EXPECT_EQ(ids.size(), given.size());
        EXPECT_FALSE(bucketed[bucketed.size() - 1].is(Row::bucket_goes_on));
    }
}

TEST(PositionSample, CutsSortedInputIntoEvenParts)
{
    constexpr Tick rows = 1000000;
    TestHost host;
    PositionSample sample(host, 4000);
    for (Tick first = 0; first < rows; first += 1000)
        sample.offer(1000, [&](size_t i) { return Position{0, before(first + Tick(i))}; });
    const Array<Position> boundaries = sample.quantiles(10);
    ASSERT_EQ(boundaries.size(), 9U);
    for (size_t i = 0; i < boundaries.size(); i++)
        EXPECT_NEAR(double(tick_at(boundaries[i].time)) / rows, double(i + 1) / 10, 0.03);
}

TEST(Row, KeepsAnyTwoBoundsInEitherOrder)
{
    const std::array cuts{no_start,  before(min_tick), after(min_tick), before(0), after(0),
                          before(1), before(max_tick), after(max_tick), no_end};
    for (const Cut start : std::span(cuts).first(cuts.size() - 1)) {
        for (const Cut end : std::span(cuts).subspan(1)) {
            Row row{};
            row.set_bounds({start, end});
            EXPECT_TRUE(row.bounds() == (Period{start, end}));
            EXPECT_LE(row.first, row.last);
        }
    }
}

} // namespace
} // namespace temporal::core
