// Every algorithm and join type against nested loops, and the claims of the papers.
#include <map>

#include "core/join/algorithms/granules.hpp"
#include "core/join/algorithms/partition_size.hpp"
#include "core/rows/disjoint_partitions.hpp"
#include "core/spill/position_sample.hpp"
#include "join_scenario.hpp"

namespace temporal::core {
namespace {

class EveryJoinAlgorithm : public testing::TestWithParam<JoinAlgorithm> {};
INSTANTIATE_TEST_SUITE_P(Join, EveryJoinAlgorithm, testing::ValuesIn(join_algorithms),
                         [](auto &info) { return name_of(info.param); });

TEST_P(EveryJoinAlgorithm, AgreesWithNestedLoops)
{
    for (uint64_t seed = 0; seed < 390; seed++) {
        std::mt19937_64 random(seed);
        const Shape shape = random_shape(random);
        const auto size = [&] { return std::array{0, 1, 12, 90, 260}[random() % 5]; };
        Scenario scenario(random_rows(random, shape, size()), random_rows(random, shape, size()),
                          kinds[seed % kinds.size()]);
        scenario.conditions = random() % 3 == 0;
        scenario.blobs = random() % 2 == 0;
        scenario.granules = std::array{0, 0, 1, 7, 1000000}[random() % 5];
        scenario.searches = seed % 2 == 0;
        for (const Side side : {probe_side, build_side})
            for (TestRow &row : scenario.rows[side])
                row.inert = random() % 20 == 0;
        const std::vector<Result> expected = scenario.expected();
        for (const size_t budget : {1 << 26, 1 << 16, 1 << 12}) {
            TestHost host(budget);
            ASSERT_TRUE(scenario.run(GetParam(), host) == expected) << "seed " << seed << ", budget " << budget;
        }
    }
}

TEST(Search, SortsNoProbeAndSkipsNestedRowsByLeaps)
{
    // The outermost row is the only partner, and lies behind thousands that end too early.
    constexpr int count = 4096;
    Rows nested{from_to(-1, 10 * count)};
    Rows probes;
    for (int i = 0; i < count; i++) {
        nested.push_back(from_to(i, 2 * count - i));
        probes.push_back(from_to(9 * count - i, 9 * count - i + 1));
    }
    Scenario scenario(probes, nested);
    scenario.searches = true;
    EXPECT_TRUE(scenario.run(JoinAlgorithm::sweep) == scenario.expected());
    EXPECT_EQ(scenario.stats.sorts, 0U);
    EXPECT_LE(scenario.stats.misses, 12U * 12U * count);
}

TEST(Search, AProbeThatACarriedRowHasSettledDoesNotMisleadTheNext)
{
    // A long row reaches into a later batch, and ends among its probes. Each later probe has its own partner.
    Rows builds{from_to(0, 5000)};
    Rows probes;
    for (int i = 1; i < 1000; i++) {
        builds.push_back(from_to(10 * i, 10 * i + 2));
        probes.push_back(from_to(10 * i + 1, 10 * i + 2));
    }
    for (const Yield yield : {Yield::matched, Yield::unmatched}) {
        Scenario scenario(probes, builds, {false, {yield, Yield::nothing}});
        scenario.searches = true;
        TestHost host(16 << 10);
        EXPECT_TRUE(scenario.run(JoinAlgorithm::sweep, host) == scenario.expected());
        EXPECT_GT(scenario.stats.rows_carried, 0U);
    }
}

TEST_P(EveryJoinAlgorithm, KeepsToTheBudget)
{
    std::mt19937_64 random(1);
    const Kind anti{false, {Yield::unmatched, Yield::nothing}};
    for (const Shape &shape :
         {Shape{1000000, 20, 1, 0, 0}, Shape{100, 20, 20000, 0, 0}, Shape{1, 5, 1, 0, 0}}) {
        Scenario scenario(random_rows(random, shape, 6000), random_rows(random, shape, 6000), anti);
        TestHost host(128 << 10);
        scenario.run(GetParam(), host);
        EXPECT_GT(host.disk.peak, 0U);
        EXPECT_LE(host.memory.peak, host.budget());
    }
}

TEST_P(EveryJoinAlgorithm, AnswersACancel)
{
    Scenario scenario({from_to(0, 1)}, {from_to(0, 1)});
    TestHost host;
    host.cancel = 1;
    EXPECT_THROW(scenario.run(GetParam(), host), TestHost::Cancelled);
}

TEST_P(EveryJoinAlgorithm, LooksAtFewPairsOfACrowdWhenNoneAreWanted)
{
    const Rows crowd(3000, from_to(0, 10));
    for (const Yield yield : {Yield::matched, Yield::unmatched, Yield::gaps, Yield::covered}) {
        Scenario scenario(crowd, crowd, {false, {yield, Yield::nothing}});
        scenario.conditions = true;
        EXPECT_EQ(scenario.run(GetParam()).size(),
                  yield == Yield::matched || yield == Yield::covered ? crowd.size() : 0);
        EXPECT_LE(scenario.tests, 3 * crowd.size());
    }
}

// Half of the rows never end, so each batch has thousands carried into it.
Rows staggered(int count, Tick length)
{
    Rows rows;
    for (int i = 0; i < count; i++)
        rows.push_back(from_to(i, i % 2 == 0 ? max_tick : i + length));
    return rows;
}

TEST_P(EveryJoinAlgorithm, SpendsNothingOnRowsThatAreMatchedOrCovered)
{
    constexpr int count = 20000;
    for (const Kind &kind : kinds) {
        if (kind.pairs || (kind.yields[build_side] != Yield::nothing && GetParam() != JoinAlgorithm::oip))
            continue;
        Scenario scenario(staggered(count, 300), staggered(count, 300), kind);
        scenario.conditions = true;
        const std::vector<Result> in_memory = scenario.run(GetParam());
        scenario.tests = 0;
        TestHost host(128 << 10);
        EXPECT_TRUE(scenario.run(GetParam(), host) == in_memory);
        EXPECT_GT(scenario.stats.batches, 30U);
        EXPECT_LE(scenario.tests, 20U * count);
        EXPECT_LE(scenario.stats.rows_carried, 2U * count);
        EXPECT_LE(scenario.stats.carried_reads, 1U * count);
    }
}

TEST_P(EveryJoinAlgorithm, LeavesLastingRowsAloneWhileNoRowCanMeetThem)
{
    constexpr int count = 20000;
    for (const Kind &kind : kinds) {
        // The other side has rows enough to spill, but all of them before the lasting ones, save one.
        Rows early;
        for (int i = 1; i <= count; i++)
            early.push_back(from_to(-2 * i, -2 * i + 1));
        early.push_back(from_to(2 * count, 2 * count + 1));
        for (const Side lasting : {probe_side, build_side}) {
            Scenario scenario(early, early, kind);
            scenario.rows[lasting] = staggered(count, 1);
            TestHost host(128 << 10);
            scenario.run(GetParam(), host);
            EXPECT_GE(scenario.stats.rows_written, 1U * count);
            EXPECT_LE(scenario.stats.rows_carried, 2U * count);
            EXPECT_LE(scenario.stats.carried_reads, 1U * count);
        }
    }
}

TEST_P(EveryJoinAlgorithm, SpillsNoProbeWhenTheIslandsFit)
{
    constexpr int count = 20000;
    Rows chain;
    for (int i = 0; i < count; i++)
        chain.push_back(from_to(i, i + 1));
    Scenario scenario(staggered(count, 1), chain, {false, {Yield::gaps, Yield::nothing}});
    TestHost host(128 << 10);
    EXPECT_EQ(scenario.run(GetParam(), host).size(), count / 2U);
    EXPECT_LE(scenario.stats.carried_reads, 1U * count);
}

TEST_P(EveryJoinAlgorithm, JoinsAKeptBuildSideWithOtherProbes)
{
    std::mt19937_64 random(6);
    const Shape shape{2000, 50, 3, 0.02, 0.01};
    for (const Kind &kind : kinds) {
        Scenario scenario(random_rows(random, shape, 300), random_rows(random, shape, 200), kind);
        scenario.conditions = true;
        BySide<TestSource> sources{TestSource(scenario.rows[0]), TestSource(scenario.rows[1])};
        JoinSpec spec = scenario.spec(GetParam(), sources);
        spec.keeps_build_side = true;
        TestHost host;
        Join join(host, spec, scenario.stats);
        JoinResults abandoned;
        join.next(abandoned);
        // Pieces of the build side need all probes in order.
        ASSERT_EQ(join.keeps_build_side(), !is_pieces(kind.yields[build_side]));
        for (const int probes : {40, 0, 500}) {
            if (!join.keeps_build_side())
                break;
            scenario.rows[probe_side] = random_rows(random, shape, probes);
            sources[probe_side].delivered = 0;
            join.probe_again();
            EXPECT_TRUE(Scenario::results_of(join, spec) == scenario.expected());
        }
    }
}

TEST(Join, WritesNothingWhileTheBuildSideIsSmall)
{
    std::mt19937_64 random(4);
    const Shape shape{20000, 50, 3, 0.02, 0.01};
    for (const Kind &kind : kinds) {
        Scenario scenario(random_rows(random, shape, 4000), random_rows(random, shape, 60), kind);
        const std::vector<Result> expected = scenario.expected();
        for (const JoinAlgorithm algorithm : {JoinAlgorithm::sweep, JoinAlgorithm::dip, JoinAlgorithm::oip}) {
            TestHost host(128 << 10);
            EXPECT_TRUE(scenario.run(algorithm, host) == expected);
            // Pieces of the build side need all probes in order.
            EXPECT_EQ(host.disk.peak > 0, is_pieces(kind.yields[build_side]));
            EXPECT_LE(host.memory.peak, host.budget());
        }
    }
}

size_t partition_count(Rows rows)
{
    std::sort(rows.begin(), rows.end(), [](auto &a, auto &b) { return a.period.start < b.period.start; });
    TestHost host;
    DisjointPartitions partitions(host);
    partitions.create(rows.size(), [&](size_t i) { return rows[i].period; });
    size_t chained = 0;
    for (size_t i = 0; i < partitions.size(); i++)
        for (uint32_t row = partitions.head(i); row != DisjointPartitions::none;
             row = partitions.next(row), chained++)
            EXPECT_TRUE(partitions.next(row) == DisjointPartitions::none ||
                        rows[row].period.end <= rows[partitions.next(row)].period.start);
    EXPECT_EQ(chained, rows.size());
    return partitions.size();
}

TEST(Dip, ThePapersHotelsHaveThreeAndTwoPartitions)
{
    EXPECT_EQ(partition_count({from_to(1, 5), from_to(6, 8), from_to(7, 8), from_to(7, 10), from_to(10, 11),
                               from_to(10, 13)}),
              3U);
    EXPECT_EQ(partition_count({from_to(0, 8), from_to(1, 2), from_to(3, 4), from_to(5, 11), from_to(9, 12),
                               from_to(11, 12)}),
              2U);
}

TEST(Dip, HasAsManyPartitionsAsTheGreatestDepth)
{
    for (uint64_t seed = 0; seed < 100; seed++) {
        std::mt19937_64 random(seed);
        const Rows rows = random_rows(random, random_shape(random), 150);
        size_t depth = 0;
        for (const TestRow &at : rows)
            depth = std::max<size_t>(depth, std::count_if(rows.begin(), rows.end(), [&](const TestRow &row) {
                                         return row.period.start <= at.period.start &&
                                                at.period.start < row.period.end;
                                     }));
        EXPECT_EQ(partition_count(rows), depth) << "seed " << seed;
    }
}

// Lemma 5 counts c * n for each of the two sides, and then drops the factor of two.
TEST(Dip, ComparisonsWithoutResultStayWithinLemma5)
{
    std::mt19937_64 random(2);
    constexpr size_t rows = 2000;
    for (const double long_fraction : {0.0, 0.01}) {
        const Shape shape{100000, 30, 1, long_fraction, 0};
        Scenario scenario(random_rows(random, shape, rows), random_rows(random, shape, rows));
        scenario.run(JoinAlgorithm::dip);
        EXPECT_GT(scenario.stats.misses, 0U);
        EXPECT_LE(scenario.stats.misses, 2 * scenario.stats.partitions * rows);
    }
}

// By lemma 1, such a row makes a sort-merge join quadratic.
TEST(Dip, OneLongRowCostsOnePartitionAndNoBacktracking)
{
    constexpr Tick count = 2000;
    Scenario scenario({}, {from_to(0, 2 * count)});
    for (Tick i = 0; i < count; i++) {
        scenario.rows[probe_side].push_back(from_to(2 * i, 2 * i + 1));
        scenario.rows[build_side].push_back(from_to(2 * i + 1, 2 * i + 2));
    }
    EXPECT_EQ(scenario.run(JoinAlgorithm::dip).size(), 1U * count);
    EXPECT_EQ(scenario.stats.partitions, 2U);
    EXPECT_LE(scenario.stats.misses, 2U * count);
}

// The build side is duration complete (section 5.1): it has every period of up to 40 ticks in a range of 240.
// The probes are all periods of one length that overlap the range.
Scenario duration_complete(uint32_t granules, Tick probe_length)
{
    constexpr Tick range = 240;
    Scenario scenario({}, {});
    for (Tick first = 1 - probe_length; first < range; first++) {
        scenario.rows[probe_side].push_back(from_to(first, first + probe_length));
        for (Tick end = first + 1; first >= 0 && end <= std::min(first + 40, range); end++)
            scenario.rows[build_side].push_back(from_to(first, end));
    }
    scenario.granules = granules;
    scenario.blobs = false;
    TestHost host;
    BySide<TestSource> sources{TestSource(scenario.rows[0]), TestSource(scenario.rows[1])};
    Join join(host, scenario.spec(JoinAlgorithm::oip, sources), scenario.stats);
    for (JoinResults results; join.next(results);) {
    }
    return scenario;
}

TEST(Oip, TheFalseHitRatioIsBelowOneInK)
{
    for (const uint32_t granules : {4, 12, 60}) {
        const Scenario scenario = duration_complete(granules, 1);
        EXPECT_EQ(scenario.stats.granules, granules);
        EXPECT_GT(scenario.stats.misses, 0U);
        EXPECT_LT(scenario.stats.misses * granules, scenario.rows[0].size() * scenario.rows[1].size());
    }
}

TEST(Oip, TheSumOfFalseHitsDoesNotDependOnTheLengthOfTheProbes)
{
    EXPECT_EQ(duration_complete(12, 30).stats.misses, duration_complete(12, 1).stats.misses);
}

// A duration complete relation fills every partition that it can.
TEST(Oip, HasThePartitionsOfLemma3)
{
    for (const uint32_t granules : {12, 60}) {
        const uint32_t spanned = granules * 40 / 240;
        EXPECT_EQ(duration_complete(granules, 1).stats.partitions,
                  granules * spanned + granules - (spanned * spanned + spanned) / 2);
    }
}

TEST(Oip, FalseHitsEndWithinAGranuleOfTheProbeHoweverLongTheyAre)
{
    constexpr Tick count = 1000;
    constexpr Tick granule = 10;
    for (const Tick length : {1, 30, 700}) {
        Rows builds{from_to(0, 900 + granule)};
        for (Tick start = 0; start < count; start++)
            builds.push_back(from_to(start, start + length));
        Scenario scenario({from_to(899 + granule, 900 + granule)}, builds);
        scenario.granules = count / granule;
        scenario.run(JoinAlgorithm::oip);
        EXPECT_EQ(scenario.stats.misses, granule - 1U);
    }
}

TEST(Oip, AnOpenEndMakesNoFalseHitsOfRowsThatEndAfterTheLastStart)
{
    constexpr Tick count = 2000;
    Rows builds{from_to(0, max_tick)};
    for (Tick i = 0; i < count; i++)
        builds.push_back(from_to(i, count + i));
    Scenario scenario(Rows(count, from_to(9 * count, 9 * count + 1)), builds);
    EXPECT_EQ(scenario.run(JoinAlgorithm::oip).size(), 1U * count);
    EXPECT_EQ(scenario.stats.misses, 0U);
}

// One build row in a hundred lasts up to 8% of the time, as in the paper's figure 8.
TEST(Oip, TheFormulaPredictsTheFalseHitsAndFindsAKWithFew)
{
    std::mt19937_64 random(7);
    constexpr Tick range = 1 << 24;
    constexpr int builds = 30000;
    constexpr int probes = 1000;
    Scenario scenario({}, {});
    for (int i = 0; i < builds + probes; i++) {
        const auto start = static_cast<Tick>(random() % range);
        const auto length = static_cast<Tick>(i % 100 == 0 && i < builds ? random() % (range / 100 * 8) : 0);
        scenario.rows[i < builds ? build_side : probe_side].push_back(from_to(start, start + length + 1));
    }
    scenario.blobs = false;
    const OipWork work{probes, builds, 0, 0.01 * builds * 0.04, 0.08 * 2 / 3};
    for (const uint32_t granules : {16, 64, 256}) {
        scenario.granules = granules;
        scenario.run(JoinAlgorithm::oip);
        EXPECT_NEAR(std::log2(work.false_hits(granules) * probes / double(scenario.stats.misses)), 0, 1);
    }
    scenario.granules = 0;
    const size_t pairs = scenario.run(JoinAlgorithm::oip).size();
    EXPECT_LT(scenario.stats.misses, pairs);
    EXPECT_LT(scenario.stats.granules, builds / 10U);
}

// The paper's figure 6 shows this trade-off from the side of the costs.
TEST(Oip, KGrowsWithTheProbesAndShrinksWithTheLengthOfThePartners)
{
    const auto granules = [](double probes, double length) {
        return OipWork{probes, 1e6, 0, 1e4, length}.best_granules();
    };
    EXPECT_GT(granules(1e6, 0.01), granules(1, 0.01));
    EXPECT_GT(granules(1e6, 0.01), granules(1e6, 0.5));
}

TEST(Oip, GivesRowsBeforeItHasReadTheProbes)
{
    Scenario scenario(Rows(100000, from_to(0, 5)), {from_to(1, 2)});
    BySide<TestSource> sources{TestSource(scenario.rows[0]), TestSource(scenario.rows[1])};
    TestHost host;
    Join join(host, scenario.spec(JoinAlgorithm::oip, sources), scenario.stats);
    JoinResults batch;
    ASSERT_TRUE(join.next(batch));
    EXPECT_LT(sources[probe_side].delivered, 2000U);
    while (join.next(batch)) {
    }
    EXPECT_LT(host.memory.peak, 256U << 10);
}

TEST(Partition, WritesEachRowOnceAndCarriesTheLongLived)
{
    std::mt19937_64 random(3);
    const Shape shape{1000000, 20, 1, 0.005, 0};
    Scenario scenario(random_rows(random, shape, 2000), random_rows(random, shape, 2000));
    TestHost host(256 << 10);
    EXPECT_TRUE(scenario.run(JoinAlgorithm::partition, host) == scenario.expected());
    EXPECT_EQ(scenario.stats.rows_written, 4000U);
    EXPECT_GT(scenario.stats.partitions, 4U);
    EXPECT_EQ(scenario.stats.batches, scenario.stats.partitions);
    EXPECT_GT(scenario.stats.rows_carried, 0U);
}

TEST(Partition, KeepsTheRunsThatFit)
{
    std::mt19937_64 random(5);
    const Shape shape{1000000, 20, 1, 0.005, 0};
    Scenario scenario(random_rows(random, shape, 3000), random_rows(random, shape, 3000));
    scenario.blobs = false;
    const std::vector<Result> expected = scenario.expected();
    const size_t bytes = 6000 * RowFormat{test_words}.size();
    for (const size_t budget : {bytes, 3 * bytes}) {
        TestHost host(budget);
        EXPECT_TRUE(scenario.run(JoinAlgorithm::partition, host) == expected);
        EXPECT_LE(host.disk.peak, budget == bytes ? bytes * 2 / 3 : 0);
        EXPECT_LE(host.memory.peak, budget);
    }
}

TEST(Partition, DividesAgainWhereTheBudgetCallsForVeryManyPartitions)
{
    std::mt19937_64 random(8);
    const Shape shape{1000000, 20, 1, 0.0005, 0};
    constexpr size_t rows = 20000;
    Scenario scenario(random_rows(random, shape, rows), random_rows(random, shape, rows));
    const std::vector<Result> expected = scenario.run(JoinAlgorithm::sweep);
    TestHost tight(128 << 10);
    EXPECT_TRUE(scenario.run(JoinAlgorithm::partition, tight) == expected);
    // The sample is small, so some partitions turn out too large even then, and are sorted.
    EXPECT_GE(scenario.stats.rows_written, 4 * rows);
    EXPECT_LT(scenario.stats.rows_written, 6 * rows);
    EXPECT_LE(scenario.stats.batches, scenario.stats.partitions * 3 / 2);
    EXPECT_LE(tight.memory.peak, tight.budget());
}

TEST(Partition, MakesLargerPartitionsWhereManyRowsWouldBeCarried)
{
    constexpr Tick count = 100000;
    const auto partitions = [](Tick length) {
        Scenario scenario({from_to(0, 1)}, {});
        for (Tick start = 0; start < count; start++)
            scenario.rows[build_side].push_back(from_to(start, start + length));
        scenario.blobs = false;
        scenario.run(JoinAlgorithm::partition);
        return scenario.stats.partitions;
    };
    EXPECT_GE(partitions(1), 4U);
    EXPECT_LE(partitions(count / 2), 2U);
}

// The long-lived rows are those of the paper's section 4.3: they start in the first half, and last a half.
TEST(Partition, TheSampleGivesEvenPartitionsAndTheRowsThatAreCarried)
{
    std::mt19937_64 random(9);
    constexpr Tick lifespan = 1000000;
    constexpr size_t count = 50000;
    constexpr size_t parts = 50;
    Rows rows;
    for (size_t i = 0; i < count; i++) {
        const Tick length = i % 4 == 0 ? lifespan / 2 : 1;
        const auto start = static_cast<Tick>(random() % (lifespan - length));
        rows.push_back(from_to(start, start + length));
    }
    TestHost host;
    PositionSample starts(host, 2000);
    PositionSample ends(host, 2000);
    starts.offer(count, [&](size_t i) { return Position{only_group, rows[i].period.start}; });
    ends.offer(count, [&](size_t i) { return Position{only_group, rows[i].period.end - 1}; });
    const Array<Position> boundaries = starts.quantiles(parts);
    ASSERT_EQ(boundaries.size(), parts - 1);
    double carried = 0;
    for (size_t i = 0; i < boundaries.size(); i++) {
        double earlier_rows = 0;
        for (const TestRow &row : rows) {
            earlier_rows += row.period.start < boundaries[i].time;
            carried += row.period.start < boundaries[i].time && boundaries[i].time < row.period.end;
        }
        EXPECT_NEAR(earlier_rows / count, double(i + 1) / parts, kolmogorov_error(starts.size()));
    }
    EXPECT_NEAR(carried_fraction(host, starts, ends) * count / (carried / (parts - 1)), 1, 0.1);
}

TEST(Partition, AnErrorOfATenthTakesThePapersSample)
{
    // 16.3 squared
    EXPECT_LT(kolmogorov_error(266), 0.1);
    EXPECT_GT(kolmogorov_error(265), 0.1);
}

} // namespace
} // namespace temporal::core
