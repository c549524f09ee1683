// The joins over ordered inputs against nested loops: their rows, their order and their memory.
#include "core/join/ordered/ordered_join.hpp"
#include "join_scenario.hpp"

namespace temporal::core {
namespace {

constexpr Kind full{true, {Yield::gaps, Yield::gaps}};
constexpr Kind anti{false, {Yield::gaps, Yield::nothing}};

Rows in_order(Rows rows)
{
    std::ranges::stable_sort(rows, [](const TestRow &a, const TestRow &b) {
        return a.key != b.key ? a.key < b.key : a.period.start < b.period.start;
    });
    return rows;
}

struct Outcome {
    std::vector<Result> results; // These are sorted, and the others in the order of their coming.
    std::vector<std::array<__int128, 3>> places;
    std::vector<int> probes;
    size_t rows_read = 0;
};

Outcome run(Scenario &scenario, JoinAlgorithm algorithm, Pace pace, TestHost &host, size_t wanted = SIZE_MAX)
{
    BySide<TestSource> sources{TestSource(scenario.rows[0]), TestSource(scenario.rows[1])};
    TestKeyOrder key_order;
    const OrderedSpec spec{
        .join = scenario.spec(algorithm, sources), .key_order = &key_order, .pace = pace, .choice = {}};
    scenario.stats = {};
    OrderedJoin join(host, spec, scenario.stats);
    Outcome got;
    for (JoinResults batch; got.results.size() < wanted && join.next(batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            const Result result = Scenario::result_of(batch, i, spec.join);
            const Row *probe = batch.rows[probe_side][i];
            const Row *build = batch.rows[build_side][i];
            const Period period =
                probe && build ? probe->period().intersect(build->period()) : Period{result[2], result[3]};
            got.results.push_back(result);
            got.places.push_back(
                {(probe ? probe : build)->words()[1], period.start, pace == Pace::by_period ? period.end : 0});
            got.probes.push_back(int(result[0]));
        }
    }
    std::ranges::sort(got.results);
    got.rows_read = sources[0].delivered + sources[1].delivered;
    return got;
}

Scenario random_scenario(uint64_t seed)
{
    std::mt19937_64 random(seed);
    const Shape shape = random_shape(random);
    const auto rows = [&] {
        return in_order(random_rows(random, shape, std::array{0, 1, 12, 90, 200}[random() % 5]));
    };
    Scenario scenario(rows(), rows(), kinds[seed % kinds.size()]);
    scenario.conditions = random() % 3 == 0;
    scenario.blobs = random() % 2 == 0;
    const bool pads_both = scenario.kind.yields == full.yields;
    for (const Side side : {probe_side, build_side})
        for (TestRow &row : scenario.rows[side])
            row.inert = scenario.kind.yields[side] != Yield::nothing &&
                        (pads_both && !scenario.conditions ? row.key == 2 : random() % 20 == 0);
    return scenario;
}

TEST(OrderedJoin, AgreesWithNestedLoopsAndKeepsItsOrder)
{
    for (uint64_t seed = 0; seed < 260; seed++) {
        Scenario scenario = random_scenario(seed);
        const std::vector<Result> expected = scenario.expected();
        const BySide<Yield> yields = scenario.kind.yields;
        const auto check = [&](JoinAlgorithm algorithm, Pace pace, bool is_by_time) {
            for (const size_t budget : {1 << 26, 1 << 13}) {
                SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << name_of(algorithm) << ", pace "
                                                << int(pace) << ", budget " << budget);
                TestHost host(budget);
                const Outcome got = run(scenario, algorithm, pace, host);
                ASSERT_TRUE(got.results == expected);
                ASSERT_TRUE(std::ranges::is_sorted(got.places, {}, [](auto &place) { return place[0]; }));
                ASSERT_TRUE(!is_by_time || std::ranges::is_sorted(got.places));
                ASSERT_TRUE(pace != Pace::by_probe || std::ranges::is_sorted(got.probes));
                ASSERT_EQ(host.disk.now, 0U);
            }
        };
        const Pace pace = seed / kinds.size() % 2 == 0 ? Pace::by_start : Pace::by_period;
        check(JoinAlgorithm::sweep, yields == inner.yields ? pace : Pace::by_start, yields == inner.yields);
        if (yields[build_side] == Yield::nothing)
            check(JoinAlgorithm::sweep, Pace::by_probe, false);
        if ((is_pieces(yields[0]) || is_pieces(yields[1])) && !scenario.conditions)
            check(JoinAlgorithm::dip, pace, true);
    }
}

// At any instant, `depth` rows are valid. Every tenth row is missing.
Rows steady(int count, int depth)
{
    Rows rows;
    for (int i = 0; i < count; i++)
        if (i % 10 != 0)
            rows.push_back(from_to(2 * i, 2 * (i + depth) - 1));
    return rows;
}

TEST(OrderedJoin, NeedsNoMoreMemoryForTenTimesTheRows)
{
    for (const Kind &kind : kinds) {
        const bool splits = is_pieces(kind.yields[0]) || is_pieces(kind.yields[1]);
        std::array<size_t, 2> peaks{};
        for (const int count : {1000, 10000}) {
            Scenario scenario(steady(count, 3), steady(count, 1), kind);
            scenario.blobs = false;
            TestHost host(1 << 20);
            run(scenario, splits ? JoinAlgorithm::dip : JoinAlgorithm::sweep, Pace::by_start, host);
            peaks[count > 1000] = host.memory.peak;
            EXPECT_EQ(host.disk.peak, 0U);
            EXPECT_LE(scenario.stats.most_held, 32U);
        }
        EXPECT_LE(peaks[1], peaks[0] + peaks[0] / 10);
    }
}

TEST(OrderedJoin, ReadsLittleForItsFirstResults)
{
    for (const Kind &kind : kinds) {
        Scenario scenario(steady(5000, 1), steady(5000, 1), kind);
        // Some rows of each side have a partner, and some have none.
        std::erase_if(scenario.rows[0], [](const TestRow &row) { return row.period.start % 28 == 0; });
        std::erase_if(scenario.rows[1], [](const TestRow &row) { return row.period.start % 12 == 0; });
        TestHost host;
        const Outcome got = run(scenario, JoinAlgorithm::sweep, Pace::by_start, host, 5);
        EXPECT_GE(got.results.size(), 5U);
        EXPECT_LE(got.rows_read, 600U);
    }
}

TEST(OrderedJoin, KeepsToTheBudgetWhenAllRowsAreValidAtOnce)
{
    Rows crowd;
    for (int i = 0; i < 6000; i++)
        crowd.push_back(from_to(0, 100 + i * 7919 % 6000));
    const Rows few{from_to(5, 20), from_to(30, 3000), from_to(5000, 5001)};
    for (const auto &[algorithm, pace] : {std::pair(JoinAlgorithm::dip, Pace::by_period),
                                          {JoinAlgorithm::sweep, Pace::by_start},
                                          {JoinAlgorithm::sweep, Pace::by_probe}}) {
        const bool by_probe = pace == Pace::by_probe;
        Scenario scenario(by_probe ? few : crowd, by_probe ? crowd : few,
                          {true, {Yield::gaps, Yield::nothing}});
        TestHost host(128 << 10);
        const Outcome got = run(scenario, algorithm, pace, host);
        EXPECT_TRUE(got.results == scenario.expected());
        EXPECT_TRUE(pace != Pace::by_period || std::ranges::is_sorted(got.places));
        EXPECT_GT(host.disk.peak, 0U);
        EXPECT_LE(host.memory.peak, host.budget());
    }
}

// Each probe passes all that is held, so holding the rows themselves would take quadratic time.
TEST(OrderedJoin, HoldsAHistoryWithoutHolesAsOneIsland)
{
    Rows open_ended;
    Rows history;
    for (int i = 0; i < 300; i++) {
        open_ended.push_back({{before(i), no_end}});
        history.push_back(from_to(i, i + 1));
    }
    for (const Yield yield : {Yield::gaps, Yield::covered}) {
        Scenario scenario(open_ended, history, {false, {yield, Yield::nothing}});
        TestHost host;
        EXPECT_TRUE(run(scenario, JoinAlgorithm::sweep, Pace::by_probe, host).results == scenario.expected());
        EXPECT_EQ(scenario.stats.most_held, 1U);
    }
}

TEST(OrderedJoin, AnswersACancel)
{
    Scenario scenario({from_to(0, 1)}, {from_to(0, 1)});
    TestHost host;
    host.cancel = 1;
    EXPECT_THROW(run(scenario, JoinAlgorithm::sweep, Pace::by_start, host), TestHost::Cancelled);
}

Result piece(int probe, int build, Tick first, Tick end)
{
    return {probe, build, before(first), before(end)};
}

// Figures 12 and 15.
TEST(DipMerge, ThePapersHotelsHaveOneGap)
{
    Scenario scenario(
        {from_to(1, 5), from_to(6, 8), from_to(7, 8), from_to(7, 10), from_to(10, 11), from_to(10, 13)},
        {from_to(0, 8), from_to(1, 2), from_to(3, 4), from_to(5, 11), from_to(9, 12), from_to(11, 12)}, anti);
    TestHost host;
    EXPECT_TRUE(run(scenario, JoinAlgorithm::dip, Pace::by_start, host).results ==
                std::vector{piece(5, none, 12, 13)});
}

// Example 8 joins the partitions R1 and R2. Section 7.2 asks that the result be a sorted partition again.
TEST(DipMerge, TheFullJoinOfTwoPartitionsIsThePapers)
{
    Scenario scenario({from_to(1, 5), from_to(6, 8), from_to(10, 13)}, {from_to(7, 8), from_to(10, 11)}, full);
    TestHost host;
    std::vector<std::array<__int128, 3>> places;
    for (const auto &[first, end] : {std::pair(1, 5), {6, 7}, {7, 8}, {10, 11}, {11, 13}})
        places.push_back({0, before(first), before(end)});
    const Outcome got = run(scenario, JoinAlgorithm::dip, Pace::by_period, host);
    EXPECT_TRUE(got.places == places);
    EXPECT_TRUE(got.results == scenario.expected());
}

// The lemma allows c * n, for c partitions of the n probes.
TEST(DipMerge, ComparisonsWithoutResultStayWithinLemma7)
{
    std::mt19937_64 random(2);
    constexpr size_t rows = 2000;
    for (const double long_fraction : {0.0, 0.01}) {
        Scenario scenario(in_order(random_rows(random, {100000, 300, 1, long_fraction, 0}, rows)),
                          in_order(random_rows(random, {100000, 30, 1, 0, 0}, rows)), anti);
        TestHost host;
        EXPECT_TRUE(run(scenario, JoinAlgorithm::dip, Pace::by_start, host).results == scenario.expected());
        EXPECT_GT(scenario.stats.misses, 0U);
        EXPECT_LE(scenario.stats.misses, rows);
    }
}

} // namespace
} // namespace temporal::core
