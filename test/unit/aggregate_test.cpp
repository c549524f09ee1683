// Every algorithm against a look at each stretch between two bounds.
#include <map>
#include <set>

#include "core/aggregate/aggregation.hpp"
#include "random_rows.hpp"

namespace temporal::core {
namespace {

using Rows = std::vector<TestRow>;
// Key, start, end; then count, sum, greatest and a checksum of the ids, as far as the product has them.
using Result = std::array<__int128, 7>;

struct Method {
    const char *name;
    AggregateAlgorithm algorithm;
    Product product;
    bool tallies = false;
};

constexpr Method tree{"tree", AggregateAlgorithm::tree, Product::states};
constexpr Method ktree{"ktree", AggregateAlgorithm::ktree, Product::states};
constexpr Method sweep{"sweep", AggregateAlgorithm::sweep, Product::states};
constexpr Method tally{"tally", AggregateAlgorithm::sweep, Product::states, true};
constexpr Method dip{"dip", AggregateAlgorithm::dip, Product::members};
constexpr Method islands{"islands", AggregateAlgorithm::sweep, Product::islands};

constexpr std::array<NativeAggregate, 3> natives{{{NativeKind::count, WordType::int64, 0, 0, 0},
                                                  {NativeKind::integer_sum, WordType::int64, 2, 0, 0},
                                                  {NativeKind::greatest, WordType::int64, 2, 0, 0}}};

void add_member(Result &result, uint64_t id)
{
    result[3]++;
    result[4] += id;
    result[5] = std::max<__int128>(result[5], id);
    result[6] += id * id;
}

struct Scenario final : StateStack {
    Scenario(Rows given, Method how) : rows(std::move(given)), method(how) {}

    Rows rows;
    Method method;
    size_t disorder = 4;
    bool blobs = true;
    InputOrder order;
    size_t read_for_first_result = 0;
    AggregateStats stats;
    std::vector<uint64_t> stack;
    uint64_t additions = 0;

    void push() override { stack.push_back(stack.empty() ? 0 : stack.back()); }
    void add(const Row &row) override
    {
        stack.back() += id_of(row) * id_of(row);
        additions++;
    }
    void pop() override { stack.pop_back(); }
    void overflow() override { FAIL(); }

    bool sweeps() const { return method.algorithm == AggregateAlgorithm::sweep; }

    std::vector<Result> run(TestHost &host)
    {
        TestSource source(rows);
        const bool states = method.product == Product::states;
        stats = {};
        Aggregation aggregation(host,
                                {.algorithm = method.algorithm,
                                 .product = method.product,
                                 .source = &source,
                                 .format = {test_words, blobs},
                                 .keys = test_keys(has_keys(rows)),
                                 .expected_rows = 10,
                                 .states = {std::span(natives).first(!states    ? 0
                                                                     : sweeps() ? 2
                                                                                : 3),
                                            this, states && !sweeps(), nullptr, sweeps()},
                                 .disorder = disorder,
                                 .tallies = method.tallies,
                                 .input_order = order},
                                stats);
        std::vector<Result> results;
        for (AggregateResult piece; aggregation.next(piece);) {
            read_for_first_result = results.empty() ? source.delivered : read_for_first_result;
            const Result empty{piece.row->words()[1], piece.period.start, piece.period.end};
            if (method.product != Product::members || results.empty() ||
                !std::equal(empty.begin(), empty.begin() + 3, results.back().begin()))
                results.push_back(empty);
            Result &result = results.back();
            if (method.product == Product::members)
                add_member(result, id_of(*piece.row));
            if (states)
                result = {result[0],
                          result[1],
                          result[2],
                          piece.natives[0].count,
                          piece.natives[1].integer,
                          sweeps() ? 0 : piece.natives[2].integer,
                          sweeps() ? 0 : stack.back()};
        }
        EXPECT_TRUE(stack.empty());
        EXPECT_TRUE(!order.by_all_keys || std::ranges::is_sorted(results));
        std::sort(results.begin(), results.end());
        return results;
    }

    std::vector<Result> expected() const
    {
        std::map<uint64_t, std::set<__int128>> bounds;
        for (const TestRow &row : rows)
            bounds[row.key].insert({row.period.start, row.period.end});
        std::vector<Result> results;
        for (const auto &[key, cuts] : bounds) {
            for (auto from = cuts.begin(), to = std::next(from); to != cuts.end(); from = to++) {
                Result result{key, *from, *to};
                for (uint64_t id = 0; id < rows.size(); id++)
                    if (rows[id].key == key && rows[id].period.start <= *from && *to <= rows[id].period.end)
                        add_member(result, id);
                if (result[3] == 0)
                    continue;
                if (sweeps())
                    std::fill(result.begin() + (method.product == Product::islands ? 3 : 5), result.end(), 0);
                if (method.product == Product::islands && !results.empty() && results.back()[0] == key &&
                    results.back()[2] == *from)
                    results.back()[2] = *to;
                else
                    results.push_back(result);
            }
        }
        return results;
    }
};

class EveryAggregateAlgorithm : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(Aggregate, EveryAggregateAlgorithm,
                         testing::Values(tree, ktree, sweep, tally, dip, islands),
                         [](auto &info) { return info.param.name; });

TEST_P(EveryAggregateAlgorithm, AgreesWithBruteForce)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        std::mt19937_64 random(seed);
        const Shape shape = random_shape(random);
        Scenario scenario(random_rows(random, shape, std::array{0, 1, 12, 90, 400}[random() % 5]), GetParam());
        scenario.disorder = std::array{0, 3, 1000}[random() % 3];
        scenario.blobs = random() % 2 == 0;
        const std::vector<Result> expected = scenario.expected();
        for (const size_t budget : {1 << 26, 1 << 16, 1 << 12}) {
            TestHost host(budget);
            ASSERT_TRUE(scenario.run(host) == expected) << "seed " << seed << ", budget " << budget;
        }
    }
}

TEST_P(EveryAggregateAlgorithm, KeepsToTheBudgetOverSeveralBlocks)
{
    std::mt19937_64 random(1);
    for (const Shape &shape :
         {Shape{1000000, 20, 1, 0, 0}, Shape{100, 20, 20000, 0, 0}, Shape{1, 5, 1, 0, 0}}) {
        Scenario scenario(random_rows(random, shape, 9000), GetParam());
        TestHost roomy;
        TestHost tight(128 << 10);
        EXPECT_TRUE(scenario.run(tight) == scenario.run(roomy));
        EXPECT_TRUE(tight.disk.peak > 0 || GetParam().tallies);
        EXPECT_LE(tight.memory.peak, tight.budget());
    }
}

TEST(AggregationTree, CountsThePapersEmployees)
{
    Scenario scenario({{{before(18), no_end}}, from_to(8, 21), from_to(7, 13), from_to(18, 22)}, tree);
    TestHost host;
    std::vector<std::pair<Tick, int>> counts;
    for (const Result &result : scenario.run(host))
        counts.emplace_back(tick_at(result[1]), result[3]);
    EXPECT_EQ(counts, (std::vector<std::pair<Tick, int>>{{7, 1}, {8, 2}, {13, 1}, {18, 3}, {21, 2}, {22, 1}}));
}

// The paper's tree also has a leaf for the time before the first row, and so two nodes more.
TEST(AggregationTree, HasTwoNodesForEachNewTimestamp)
{
    Scenario scenario({{{before(18), no_end}}, from_to(8, 21), from_to(7, 13), from_to(18, 22)}, tree);
    TestHost host;
    scenario.run(host);
    EXPECT_EQ(scenario.stats.tree_nodes, 2U * 6 - 1);
}

// Each piece looks at each partition once, so these two counts give the bound of DIP's lemma 9.
TEST(DipAggregate, MergesAsManyPartitionsAsTheDepthIntoFewerThanTwoPiecesARow)
{
    constexpr Tick count = 1000;
    constexpr Tick depth = 7;
    Rows rows;
    for (Tick i = 0; i < count; i++)
        rows.push_back(from_to(2 * i, 2 * (i + depth) - 1));
    Scenario scenario(rows, dip);
    TestHost host;
    EXPECT_EQ(scenario.run(host).size(), 2U * count - 1);
    EXPECT_EQ(scenario.stats.partitions, 1U * depth);
}

// Sorted rows that all overlap are the paper's worst case, with n squared steps.
TEST(AggregationTree, AddsARowToFewStatesAlsoBeyondMemory)
{
    constexpr Tick count = 4096;
    Rows rows;
    for (Tick start = 0; start < count; start++)
        rows.push_back(from_to(start, start + count));
    for (const size_t budget : {1 << 26, 1 << 17}) {
        Scenario scenario(rows, tree);
        TestHost host(budget);
        EXPECT_EQ(scenario.run(host).size(), 2U * count - 1);
        EXPECT_LE(scenario.additions, 2U * 13 * count);
    }
}

Rows nearly_sorted(Tick count)
{
    Rows rows;
    for (Tick i = 0; i < count; i++)
        rows.push_back(from_to(i ^ 3, (i ^ 3) + 10, i % 2));
    return rows;
}

TEST(KOrderedTree, MemoryDoesNotGrowWithTheInput)
{
    TestHost small;
    TestHost large;
    Scenario(nearly_sorted(20000), ktree).run(small);
    Scenario scenario(nearly_sorted(80000), ktree);
    scenario.run(large);
    EXPECT_EQ(scenario.stats.late_rows, 0U);
    EXPECT_LE(large.memory.peak, small.memory.peak * 11 / 10);
}

TEST(KOrderedTree, HoldsFewNodesUnlessRowsAreLongLived)
{
    constexpr Tick count = 40000;
    const auto most_nodes = [](Tick length) {
        Rows rows;
        for (Tick i = 0; i < count; i++)
            rows.push_back(from_to(2 * (i ^ 3), 2 * ((i ^ 3) + length) + 1));
        Scenario scenario(rows, ktree);
        scenario.blobs = false;
        TestHost host;
        scenario.run(host);
        return scenario.stats.tree_nodes;
    };
    // The whole tree has four nodes for each row.
    EXPECT_LT(most_nodes(10), count / 2U);
    EXPECT_GT(most_nodes(count / 2), 1U * count);
}

TEST(KOrderedTree, NeedsNoMoreMemoryWhenKIsTooLarge)
{
    TestHost right;
    TestHost generous;
    Scenario scenario(nearly_sorted(40000), ktree);
    const std::vector<Result> expected = scenario.run(right);
    scenario.disorder = 1000000;
    EXPECT_TRUE(scenario.run(generous) == expected);
    EXPECT_LE(generous.memory.peak, right.memory.peak * 11 / 10);
}

TEST(KOrderedTree, IsRightWhenARowComesLast)
{
    Rows rows = nearly_sorted(20000);
    rows.push_back(from_to(5, 15000));
    Scenario scenario(rows, ktree);
    TestHost host;
    EXPECT_TRUE(scenario.run(host) == Scenario(rows, tree).run(host));
    EXPECT_EQ(scenario.stats.late_rows, 1U);
    EXPECT_GT(scenario.stats.batches, 2U);
}

class Stream : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(Aggregate, Stream, testing::Values(ktree, sweep, dip, islands),
                         [](auto &info) { return info.param.name; });

TEST_P(Stream, AgreesWithBruteForceInEveryOrder)
{
    for (uint64_t seed = 0; seed < 150; seed++) {
        std::mt19937_64 random(seed);
        const Shape shape = random_shape(random);
        Scenario scenario(random_rows(random, shape, std::array{0, 1, 12, 90, 400}[random() % 5]), GetParam());
        scenario.order = put_in_order(random, scenario.rows, true);
        scenario.blobs = random() % 2 == 0;
        const std::vector<Result> expected = scenario.expected();
        for (const size_t budget : {1 << 26, 1 << 16, 1 << 12}) {
            TestHost host(budget);
            ASSERT_TRUE(scenario.run(host) == expected) << "seed " << seed << ", budget " << budget;
        }
    }
}

TEST_P(Stream, BeginsAtOnceAndNeedsNeitherDiskNorMoreMemoryForMoreRows)
{
    std::array<TestHost, 2> hosts;
    for (const Tick count : {6000, 60000}) {
        Rows rows;
        for (Tick i = 0; i < count; i++)
            rows.push_back(from_to(i + i / 20 * 9, i + i / 20 * 9 + 5));
        Scenario scenario(rows, GetParam());
        scenario.order = {.by_all_keys = true, .by_start = true};
        scenario.run(hosts[count > 6000]);
        EXPECT_LE(scenario.read_for_first_result, 100U);
    }
    EXPECT_EQ(hosts[1].disk.peak, 0U);
    EXPECT_LE(hosts[1].memory.peak, hosts[0].memory.peak * 11 / 10);
}

TEST_P(Stream, KeepsToTheBudgetWhenAnInstantOrAGroupDoesNotFit)
{
    for (const bool by_start : {false, true}) {
        Rows rows;
        for (Tick i = 0; i < 4500; i++)
            rows.push_back(i / 1500 == 1 ? from_to(i / 1200, 10 + i % 3, 1) : from_to(i, i + 2, i / 1500));
        Scenario scenario(rows, GetParam());
        TestHost roomy;
        const std::vector<Result> expected = scenario.run(roomy);
        scenario.order = {test_keys(true).equality, true, by_start};
        TestHost tight(128 << 10);
        EXPECT_TRUE(scenario.run(tight) == expected);
        EXPECT_GT(tight.disk.peak, 0U);
        EXPECT_LE(tight.memory.peak, tight.budget());
    }
}

// The id of a row is its height.
TEST(Layers, HaveTheHeightOfTheRowsAtEachInstantInFewCopies)
{
    std::mt19937_64 random(1);
    Rows rows;
    for (Tick time = 0; time < 6000; time++)
        rows.push_back(from_to(time, time + 1, time < 5000 ? 0 : time % 3));
    std::shuffle(rows.begin() + 4000, rows.end(), random);
    for (const size_t budget : {1 << 26, 1 << 16, 1 << 12}) {
        TestHost host(budget);
        TestSource source(rows);
        Scenario stack({}, islands);
        AggregateStats stats;
        Aggregation layers(host,
                           {AggregateAlgorithm::sweep,
                            Product::layers,
                            &source,
                            {test_words, true},
                            test_keys(true),
                            10,
                            {std::span(natives).last(1), &stack}},
                           stats);
        std::map<std::pair<uint64_t, Tick>, int64_t> steps;
        int64_t early_copies = 0;
        for (AggregateResult layer; layers.next(layer);) {
            const auto height = static_cast<int64_t>(layer.natives[0].integer);
            steps[{layer.row->words()[1], tick_at(layer.period.start)}] += height;
            steps[{layer.row->words()[1], tick_at(layer.period.end)}] -= height;
            early_copies += layer.period.start < before(4000) ? height : 0;
        }
        for (size_t id = 0; id < rows.size(); id++) {
            steps[{rows[id].key, tick_at(rows[id].period.start)}] -= static_cast<int64_t>(id);
            steps[{rows[id].key, tick_at(rows[id].period.end)}] += static_cast<int64_t>(id);
        }
        EXPECT_TRUE(std::ranges::all_of(steps, [](const auto &step) { return step.second == 0; })) << budget;
        EXPECT_EQ(early_copies, 3999) << budget;
    }
}

TEST(NativeStates, OrderDecimalsByValueAndKeepTheirScales)
{
    const auto greatest = [](Decimal value) {
        return state_of<NativeKind::greatest>(value.pack(), WordType::decimal);
    };
    Accumulator state = greatest({-1250, 2});
    merge<NativeKind::greatest>(state, greatest({-12499, 3}));
    merge<NativeKind::greatest>(state, greatest({-13, 0}));
    EXPECT_TRUE(Decimal::finest_units_in(state.integer) == -12'499'000'000'000);
    EXPECT_EQ(Decimal::scale_in(state.integer), 3);
}

TEST(NativeStates, ReportAFloatSumThatOverflows)
{
    const auto real = [](double value) {
        return state_of<NativeKind::float8_sum>(std::bit_cast<uint64_t>(value), WordType::float8);
    };
    Accumulator sum = real(1e308);
    EXPECT_FALSE(merge<NativeKind::float8_sum>(sum, real(1e308)));
    sum = real(HUGE_VAL);
    EXPECT_TRUE(merge<NativeKind::float8_sum>(sum, real(1e308)));
}

} // namespace
} // namespace temporal::core
