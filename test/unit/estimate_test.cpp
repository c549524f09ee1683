// The estimates from samples of a table against counts over the whole of it.
#include <cmath>
#include <functional>
#include <map>
#include <random>
#include <set>

#include "core/estimate/coverage.hpp"
#include "core/estimate/histories.hpp"
#include "test_host.hpp"

namespace temporal::core {
namespace {

// A period [start, end) of whole numbers.
struct Fact {
    uint32_t key;
    double start;
    double end;
};

using Table = std::vector<Fact>;
using Island = std::pair<double, double>;

std::map<uint32_t, std::vector<Island>> islands_of(Table table)
{
    std::ranges::sort(table, {}, &Fact::start);
    std::map<uint32_t, std::vector<Island>> islands;
    for (const Fact &fact : table) {
        std::vector<Island> &of_key = islands[fact.key];
        if (of_key.empty() || of_key.back().second < fact.start)
            of_key.emplace_back(fact.start, fact.end);
        of_key.back().second = std::max(of_key.back().second, fact.end);
    }
    return islands;
}

double true_islands(const Table &table)
{
    double count = 0;
    for (const auto &[key, islands] : islands_of(table))
        count += static_cast<double>(islands.size());
    return count;
}

double true_pieces(const Table &table)
{
    std::set<std::pair<uint32_t, double>> bounds;
    for (const Fact &fact : table)
        bounds.insert({{fact.key, fact.start}, {fact.key, fact.end}});
    return static_cast<double>(bounds.size()) - true_islands(table);
}

double true_pairs(const Table &a, const Table &b)
{
    std::vector<std::pair<uint32_t, double>> starts;
    std::vector<std::pair<uint32_t, double>> ends;
    for (const Fact &fact : b) {
        starts.emplace_back(fact.key, fact.start);
        ends.emplace_back(fact.key, fact.end);
    }
    std::ranges::sort(starts);
    std::ranges::sort(ends);
    double pairs = 0;
    for (const Fact &fact : a)
        pairs += static_cast<double>(
            (std::ranges::lower_bound(starts, std::pair(fact.key, fact.end)) - starts.begin()) -
            (std::ranges::upper_bound(ends, std::pair(fact.key, fact.start)) - ends.begin()));
    return pairs;
}

Coverage true_coverage(const Table &covered, const Table &other)
{
    auto islands = islands_of(other);
    Coverage sums{};
    for (const Fact &fact : covered) {
        const std::vector<Island> &of_key = islands[fact.key];
        const auto first = std::ranges::upper_bound(of_key, fact.start, {}, &Island::second);
        const auto last = std::ranges::lower_bound(of_key, fact.end, {}, &Island::first);
        const auto pieces = static_cast<double>(last - first);
        sums.matched += pieces > 0;
        sums.covered_pieces += pieces;
        sums.gaps += pieces == 0 ? 1 : pieces - 1 + (first->first > fact.start) + (last[-1].second < fact.end);
    }
    return sums;
}

class Estimate : public testing::Test {
protected:
    static constexpr int rows = 60000;
    static constexpr double time_range = 1e7;

    using Draw = std::function<double()>;

    double uniform() { return std::uniform_real_distribution<>()(random_); }
    Draw up_to(double limit)
    {
        return [this, limit] { return limit * uniform(); };
    }

    Table independent(const Draw &start, const Draw &duration, const Draw &key, int count = rows)
    {
        Table table;
        for (int i = 0; i < count; i++) {
            const double from = std::floor(start());
            table.push_back({static_cast<uint32_t>(key()), from, from + 1 + std::floor(duration())});
        }
        return table;
    }

    // One version in five leaves a gap. Key k is born at about k * spacing.
    Table histories(int keys, double spacing)
    {
        Table table;
        for (int key = 0; key < keys; key++) {
            double time = key * spacing;
            for (int version = 0; version < rows / keys; version++) {
                const double next = time + 10 + std::floor(80 * uniform());
                table.push_back({static_cast<uint32_t>(key), time, next - (uniform() < 0.2 ? 8 : 0)});
                time = next;
            }
        }
        std::ranges::shuffle(table, random_);
        return table;
    }

    // As the server does it: some rows from one page of each stretch.
    const SpanSample &sample(const Table &table, size_t stride = 2, double fraction_of_page = 0.25)
    {
        constexpr size_t page_size = 60;
        std::vector<SampledRow> drawn;
        for (size_t stretch = 0; stretch * stride * page_size < table.size(); stretch++) {
            const size_t first = (stretch * stride + random_() % stride) * page_size;
            for (size_t i = first; i < std::min(first + page_size, table.size()); i++)
                if (uniform() < fraction_of_page)
                    drawn.push_back({{table[i].start, table[i].end - 0.5},
                                     static_cast<double>(i) / static_cast<double>(table.size()),
                                     table[i].key,
                                     static_cast<uint16_t>(drawn.size()),
                                     static_cast<uint16_t>(stretch)});
        }
        const Sampling sampling{static_cast<double>(drawn.size()),
                                fraction_of_page / static_cast<double>(stride), 0.5};
        return *host_.create<SpanSample>(host_, drawn, sampling);
    }

    Population population(const Table &table)
    {
        const SpanSample &first = sample(table);
        const Neighbours neighbours = measure_neighbours(host_, first, sample(table));
        return {first.arrivals(), neighbours, static_cast<double>(table.size()),
                static_cast<double>(islands_of(table).size()), neighbours.pairs.same_key};
    }

    // Two tables of each shape.
    std::map<std::string, std::array<Table, 2>> shapes()
    {
        const Draw even = up_to(time_range);
        const Draw one_key = up_to(0);
        const Draw skewed = [&] { return std::pow(3000, uniform()); };
        const auto twice = [](auto make) { return std::array{make(), make()}; };
        const auto in_order = [](Table table) {
            std::ranges::sort(table, {}, &Fact::start);
            return table;
        };
        const Draw growing = [&] { return time_range * (1 + std::log(1 - uniform()) / 5); };
        const Draw heavy = [&] { return std::min(20 / std::pow(1 - uniform(), 0.6), 1e5); };
        const Draw late = [&] { return time_range * (0.8 + uniform()); };
        return {
            {"even", twice([&] { return independent(even, up_to(300), one_key); })},
            {"growing", twice([&] { return independent(growing, up_to(100), one_key); })},
            {"heavy tail", twice([&] { return independent(even, heavy, one_key); })},
            {"in order", twice([&] { return in_order(independent(even, up_to(300), one_key)); })},
            {"other times", {independent(even, up_to(300), one_key), independent(late, up_to(300), one_key)}},
            {"few times", twice([&] { return independent(up_to(300), up_to(30), one_key); })},
            {"skewed keys", twice([&] { return independent(even, up_to(4000), skewed); })},
            {"lasting histories", twice([&] { return histories(300, 0); })},
            {"brief histories", twice([&] { return histories(10000, 1000); })},
        };
    }

    static testing::AssertionResult within(double factor, double estimate, double truth)
    {
        estimate = std::max(estimate, 1.0);
        truth = std::max(truth, 1.0);
        return testing::AssertionResult(estimate <= truth * factor && truth <= estimate * factor)
               << "estimated " << estimate << ", but there are " << truth;
    }

    TestHost host_;

private:
    std::mt19937_64 random_{1};
};

TEST_F(Estimate, JoinsOfEveryShape)
{
    for (const auto &[name, tables] : shapes()) {
        SCOPED_TRACE(name);
        const auto &[a, b] = tables;
        const SpanSample &first = sample(a);
        const PairFractions fractions = measure_pairs(first, sample(b), false);
        const double matches = fractions.same_key * fractions.overlapping * rows;
        EXPECT_TRUE(within(1.3, matches * rows, true_pairs(a, b)));

        const Coverage estimate = cover(first.arrivals(), population(b), fractions.skew, matches, 1);
        const Coverage truth = true_coverage(a, b);
        EXPECT_TRUE(within(1.5, rows * estimate.matched, truth.matched));
        EXPECT_TRUE(within(2, rows * estimate.covered_pieces, truth.covered_pieces));
        // A share of less than a hundredth is lost in the noise.
        EXPECT_TRUE(within(2, rows * (estimate.gaps + 0.01), truth.gaps + 0.01 * rows));
    }
}

TEST_F(Estimate, DepthPiecesAndIslandsOfEveryShape)
{
    for (const auto &[name, tables] : shapes()) {
        SCOPED_TRACE(name);
        const Table &table = tables[0];
        const Population estimate = population(table);
        EXPECT_TRUE(within(1.3, 1 + estimate.crowd(), 1 + (true_pairs(table, table) / rows - 1) / 2));
        EXPECT_TRUE(within(1.5, estimate.pieces(), true_pieces(table)));
        EXPECT_TRUE(within(2, estimate.islands(), true_islands(table)));
    }
}

TEST_F(Estimate, WindowsOfEveryShape)
{
    for (const auto &[name, tables] : shapes()) {
        SCOPED_TRACE(name);
        const Table &table = tables[0];
        const SpanSample &drawn = sample(table);
        const double start = drawn.rows()[drawn.rows().size() / 2].span.start;
        const double end = drawn.rows()[drawn.rows().size() / 2 + 20].span.start + 1;
        const auto truth =
            std::ranges::count_if(table, [&](const Fact &f) { return f.start < end && start < f.end; });
        EXPECT_TRUE(within(1.6, rows * drawn.fraction_in({start, end - 0.5}), static_cast<double>(truth)));
    }
}

TEST_F(Estimate, ExactForWholeTables)
{
    const Table a = independent(up_to(1000), up_to(50), up_to(5), 500);
    const Table b = independent(up_to(1000), up_to(50), up_to(5), 7);
    const PairFractions fractions = measure_pairs(sample(a, 1, 1), sample(b, 1, 1), false);
    EXPECT_NEAR(fractions.same_key * fractions.overlapping * 500 * 7, true_pairs(a, b), 1e-6);
}

TEST_F(Estimate, NoRows)
{
    const SpanSample &none = sample({});
    EXPECT_EQ(none.fraction_in(all_time), 0);
    EXPECT_EQ(measure_pairs(none, sample(histories(10, 0)), false).overlapping, 0);
}

TEST_F(Estimate, AFlatSampleIsRestored)
{
    const SpanSample &drawn = sample(histories(100, 10));
    std::vector<std::byte> flat(drawn.flat_size());
    drawn.flatten(flat);
    const SpanSample restored(host_, flat);
    EXPECT_EQ(restored.size(), drawn.size());
    EXPECT_EQ(restored.fraction_in({5000, 5100}), drawn.fraction_in({5000, 5100}));
    EXPECT_EQ(count_pairs(restored, drawn, 10), count_pairs(drawn, drawn, 10));
}

TEST_F(Estimate, OnlyAWholeTableShowsThatThereIsNoRow)
{
    const Table table = histories(100, 10);
    const Span later{1e12, 2e12};
    const SpanSample &part = sample(table);
    EXPECT_FALSE(part.has_evidence_in(later));
    EXPECT_GT(part.fraction_in(later) * rows, 1);
    EXPECT_LT(part.fraction_in(later) * part.size(), 1);
    EXPECT_TRUE(sample(table, 1, 1).has_evidence_in(later));
    EXPECT_EQ(sample(table, 1, 1).fraction_in(later), 0);
}

// Equation 4.1: histories that arrive at rate r and live for k meet a time filter of length w at r * (w + k).
TEST_F(Estimate, HistoriesAsInThePaper)
{
    constexpr int keys = 1500;
    constexpr double spacing = 10;
    const double life = 49.5 * rows / keys;
    const Table table = histories(keys, spacing);
    const Histories estimate(host_, sample(table), sample(table));
    for (const double length : {25, 100, 1000})
        EXPECT_TRUE(within(1.05, estimate.living_in({7000, 7000 + length}, keys), (length + life) / spacing));
}

// Equation 5.1 takes the middle between its bounds, of n and 2n - 1 pairs for two histories of n rows. The
// upper bound is reached whenever no two bounds coincide, so the truth lies near it.
TEST_F(Estimate, TwoHistoriesMeetMoreOftenThanThePaperExpects)
{
    const Table a = histories(300, 0);
    const Table b = histories(300, 0);
    const PairFractions fractions = measure_pairs(sample(a), sample(b), false);
    const double pairs = fractions.same_key * fractions.overlapping * rows * rows;
    EXPECT_TRUE(within(1.15, pairs, true_pairs(a, b)));
    EXPECT_GT(pairs, 1.5 * rows);
    EXPECT_GT(true_pairs(a, b), 1.8 * rows);
}

TEST_F(Estimate, DisorderAndLongLives)
{
    Table table = independent(
        up_to(time_range), [&] { return uniform() < 0.1 ? time_range / 10 : 10; }, up_to(0));
    EXPECT_EQ(sample(table).disorder(), 1);
    EXPECT_NEAR(sample(table).fraction_lasting(0.01), 0.1, 0.02);

    std::ranges::sort(table, {}, &Fact::start);
    EXPECT_EQ(sample(table).disorder(), 0);
    constexpr int stretch = 1000;
    for (int first = 0; first < rows; first += stretch)
        std::reverse(table.begin() + first, table.begin() + first + stretch);
    EXPECT_TRUE(within(1.5, rows * sample(table).disorder(), stretch));
}

} // namespace
} // namespace temporal::core
